namespace SmartBlocks.Runs;

/// <summary>
/// How the slab and the heap resize when a cursor can serve. No user code runs here. Each method ends by returning or by a
/// tail call to the general path, so that the compiled code is straight and needs no frame.
/// </summary>
internal static unsafe class QuickResize
{
    // Up to here a resize copies in line, 16 bytes at a time; slots are multiples of that, so it cannot overrun.
    private const int InlineCopyLimit = 256;

    /// <summary>Whether a block with memory has a class, and keeps it under the new layout.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool StaysInClass(byte* classes, in RawBlock block, Layout layout)
    {
        ulong from = SizeClasses.KeyOf(block.Layout), to = SizeClasses.KeyOf(layout);
        return (from | to) < SizeClasses.MaxSize && classes[from >> 4] == classes[to >> 4];
    }

    /// <summary>Resizes a block to another class, or serves one without memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Move(
        Route home, Cursor* cursors, byte* classes, uint tag, ref RawBlock block, Layout layout, bool zeroed)
    {
        byte* from = block.Pointer;
        uint* cell = block.Cell;
        long kept = Math.Min(block.Size, layout.Size);
        if (!block.IsQuick || !Cursor.TryPop(cursors, classes, tag, layout, out block))
            return Handles.Dispatch(home, ref block, layout, zeroed);
        if (kept > InlineCopyLimit || zeroed)
            return FinishMove(ref block, from, cell, kept, zeroed);

        byte* to = block.Pointer;
        long offset = 0;
        do
            *(Sixteen*)(to + offset) = *(Sixteen*)(from + offset);
        while ((offset += sizeof(Sixteen)) < kept);
        Stamps.Release(cell);
        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool FinishMove(ref RawBlock block, byte* from, uint* cell, long kept, bool zeroed)
    {
        Bytes.Copy(from, block.Pointer, kept);
        Stamps.Release(cell);
        if (zeroed)
            block.ClearFrom(kept);
        return true;
    }

    private struct Sixteen
    {
        public fixed long Words[2];
    }
}
