namespace SmartBlocks.Slabs;

/// <summary>
/// One thread's share of a heap, or the whole of a slab: a magazine and a list of pages for each size class. Only
/// that thread touches the magazines. Any thread may touch the pages, under the gate, a batch of slots at a time.
/// </summary>
internal sealed unsafe class SlabShard(int index, bool concurrent)
{
    private const int Footprint = SizeClasses.Count * (4 + 2) * sizeof(long);

    private Gate _gate;

    /// <summary>Magazines that are all both empty and full, for a thread without a shard or a disposed allocator.</summary>
    public static Magazine* NoMagazines { get; } = (Magazine*)Bookkeeping.Allocate(Footprint);

    /// <summary>The number of the thread, from <see cref="ThreadSlots"/>.</summary>
    public int Index { get; } = index;

    public Magazine* Magazines { get; } = (Magazine*)Bookkeeping.Allocate(Footprint);

    public PageList* Pages => (PageList*)(Magazines + SizeClasses.Count);

    /// <summary>A hint that the thread has ended, so others should use up these pages. Being wrong is harmless.</summary>
    public bool IsOrphan { get; set; }

    public void Enter()
    {
        if (concurrent)
            _gate.Enter();
    }

    public void Exit()
    {
        if (concurrent)
            _gate.Exit();
    }

    /// <summary>Fills an empty magazine, of this shard or another, from this shard's pages.</summary>
    public bool TryRefill(Magazine* magazine, nint sizeClass, CellPage* newPage = null)
    {
        // An unlocked look, to save the gate: a wrong "no" costs a page, and a wrong "yes" is checked under it.
        if (newPage == null && !Pages[sizeClass].HasFreeSlot)
            return false;
        Enter();
        if (newPage != null)
            Pages[sizeClass].Add(newPage);
        magazine->Refill(ref Pages[sizeClass]);
        Exit();
        return !magazine->IsEmpty;
    }

    /// <summary>Makes every block stale, and adds the pages' memory to <paramref name="chunks"/>.</summary>
    public void Destroy(List<RawBlock> chunks)
    {
        for (int sizeClass = 0; sizeClass < SizeClasses.Count; sizeClass++)
        {
            Magazines[sizeClass].Destroy();
            for (CellPage* page; (page = Pages[sizeClass].First) != null;)
            {
                Pages[sizeClass].Remove(page);
                chunks.Add(page->Memory);
                CellPagePool.RevokeAndReturn(page);
            }
        }

        Bookkeeping.Free(Magazines, Footprint);
    }
}
