namespace SmartBlocks.Runs;

/// <summary>
/// What a thread allocates from, in one size class: up to 64 slots of one run, and which of them were free when it
/// last looked. With an empty mask every call takes the slow path, so an unused or disposed allocator needs no check.
/// </summary>
internal unsafe struct Cursor
{
    public ulong Mask;
    public byte* Slots;
    public uint* Cells;
    public long SlotSize;

    /// <summary>Cursors for every class that are all empty, for a thread without any or a disposed allocator.</summary>
    public static Cursor* None { get; } = (Cursor*)Bookkeeping.Allocate(SizeClasses.SweptCount * sizeof(Cursor));

    /// <summary>
    /// Serves a request from the cursor of its class, if it has a class that is swept and a slot left.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryPop(Cursor* cursors, uint tag, Layout layout, out RawBlock block)
    {
        ulong key = SizeClasses.KeyOf(layout);
        if (key < SizeClasses.MaxSweptSize)
        {
            Cursor* cursor = cursors + SizeClasses.OfKey(key);
            ulong mask = cursor->Mask;
            if (mask != 0)
            {
                cursor->Pop(mask, layout, tag, out block);
                return true;
            }
        }

        Unsafe.SkipInit(out block);
        return false;
    }

    /// <summary>Issues the lowest slot of <paramref name="mask"/>, which is <see cref="Mask"/> and not 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Pop(ulong mask, Layout layout, uint tag, out RawBlock block)
    {
        Debug.Assert(layout.Size <= SlotSize, "The slot fits.");
        byte* slot = Pop(mask, out uint* cell);
        RawBlock.Issue(out block, slot, layout, cell, tag);
    }

    /// <summary>Takes the lowest slot of <paramref name="mask"/>. The caller stamps its cell at once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public byte* Pop(ulong mask, out uint* cell)
    {
        Debug.Assert(mask != 0 && mask == Mask, "The cursor has a slot.");
        Mask = mask & (mask - 1);
        long index = (uint)System.Numerics.BitOperations.TrailingZeroCount(mask);
        cell = Cells + index;
        return Slots + (index * SlotSize);
    }
}
