namespace SmartBlocks.Runs;

/// <summary>
/// How the slab and the heap resize a quick block to a small class. No user code runs here. Each method ends by
/// returning or by a tail call, so that the compiled code is straight and needs no frame.
/// </summary>
internal static unsafe class QuickResize
{
    // Up to here a resize copies in line, 16 bytes at a time; slots are multiples of that, so it cannot overrun.
    private const int InlineCopyLimit = 256;

    /// <summary>Whether the block is quick, and small before and after, at an alignment that any slot has.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Applies(in RawBlock block, Layout layout) =>
        (block.Tag & (Tags.KindMask | Tags.ShiftMask)) == (Tags.Quick | layout.Shift)
        && layout.Shift <= 4
        && ((ulong)(layout.Size - 1) | (ulong)(block.Size - 1)) < SizeClasses.MaxSmallSize;

    /// <summary>The class of a size for which <see cref="Applies"/> holds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int ClassOf(long size) => SizeClasses.OfSmallKey((ulong)size - 1);

    /// <summary>Whether the block's slot holds that class, and is tiny or at most about twice as large.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Fits(in RawBlock block, int sizeClass) =>
        (uint)(Run.Of(block.Cell)->SizeClass - sizeClass) <= (uint)Math.Clamp(sizeClass, 4, 8);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool CanMove(Cursor* cursor, in RawBlock block) =>
        (cursor->Mask != 0 || TryStay(cursor)) && !CellArray.IsWitness(block.Cell);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryStay(Cursor* cursor) => cursor->TryStay();

    /// <summary>Gives a block that stays in its slot its new size and stamp.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Stay(ref RawBlock block, long size, bool zeroed)
    {
        long kept = block.Size;
        *block.Cell = block.Stamp += Stamps.Step;
        block.Extent = (ulong)size << RawBlock.GenerationBits;
        return !zeroed || ClearTail(ref block, kept);
    }

    /// <summary>Gives the block the next slot of a cursor that has one, and frees its old slot.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Move(Cursor* cursor, ref RawBlock block, long size, bool zeroed)
    {
        byte* from = block.Pointer;
        uint* cell = block.Cell;
        long kept = Math.Min(block.Size, size);
        byte* to = block.Pointer = cursor->Pop(cursor->Mask, out uint* fresh);
        block.Cell = fresh;
        block.Stamp = Stamps.Next(fresh);
        block.Extent = (ulong)size << RawBlock.GenerationBits;
        if (kept > InlineCopyLimit || zeroed)
            return Mover.FinishQuick(ref block, from, cell, kept, zeroed);

        long offset = 0;
        do
            Unsafe.CopyBlockUnaligned(to + offset, from + offset, 16);
        while ((offset += 16) < kept);
        Stamps.Release(cell);
        return true;
    }

    /// <summary>It returns true, so that its caller can end with it.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool ClearTail(ref RawBlock block, long kept)
    {
        block.ClearFrom(kept);
        return true;
    }
}
