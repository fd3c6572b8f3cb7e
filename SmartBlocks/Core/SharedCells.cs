namespace SmartBlocks.Core;

/// <summary>
/// Single cells for any thread, for blocks that are never released in bulk. Each thread caches a few.
/// </summary>
internal static unsafe class SharedCells
{
    private const int CachedPerThread = 64;

    private static Gate s_gate;
    private static PageList s_pages;
    private static Cache?[] s_caches = [];

    /// <summary>A cell that never changes, for borrowed memory.</summary>
    public static uint* Eternal { get; } = Take();

    private static ref Magazine Mine
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            Cache?[] caches = s_caches;
            int slot = ThreadSlots.Current;
            return ref ((uint)slot < (uint)caches.Length && caches[slot] is { } cache ? cache : CreateCache()).Magazine;
        }
    }

    public static uint* Take()
    {
        if (!TryIssue(default, 0, out RawBlock block))
            Throw.OutOfMemory("The C heap", new Layout(CellPage.Size, CellPage.Size));
        return block.Cell;
    }

    /// <summary>Makes a block with a fresh cell, and no memory yet.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryIssue(Layout layout, uint tag, out RawBlock block)
    {
        ref Magazine magazine = ref Mine;
        if (magazine.IsEmpty && !Refill(ref magazine))
            return RawBlock.Refuse(out block);
        magazine.Pop(layout, tag, out block);
        return true;
    }

    /// <summary>Makes a block stale and recycles its cell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Return(in RawBlock block)
    {
        ref Magazine magazine = ref Mine;
        if (!magazine.IsFull && block.Stamp != Stamps.Last)
        {
            magazine.Push(block);
            return;
        }

        s_gate.Enter();
        magazine.PushOrSpill(block, ref s_pages);
        s_gate.Exit();
    }

    private static bool Refill(ref Magazine magazine)
    {
        s_gate.Enter();
        CellPage* page = s_pages.HasFreeSlot ? null : CellPagePool.Rent(0, PageTraits.Permanent);
        if (page != null)
        {
            page->Format(null, 0, CellPage.CellCount);
            s_pages.Add(page);
        }

        magazine.Refill(ref s_pages);
        s_gate.Exit();
        return !magazine.IsEmpty;
    }

    private static Cache CreateCache()
    {
        int slot = ThreadSlots.Claim();
        s_gate.Enter();
        try
        {
            Cache?[] caches = s_caches;
            if (slot >= caches.Length)
                Array.Resize(ref caches, 2 * slot);

            // A release store: other threads read their own entries from the new array without the gate.
            Volatile.Write(ref s_caches, caches);
            return caches[slot] ??= new Cache();
        }
        finally
        {
            s_gate.Exit();
        }
    }

    private sealed class Cache
    {
        public Magazine Magazine;

        public Cache() => Magazine.EnsureCreated(CachedPerThread);
    }
}
