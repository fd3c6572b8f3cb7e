namespace SmartBlocks.Slabs;

/// <summary>Stands between a slab and its parent: keeps empty pages, by size, up to a bound, and counts what is held.</summary>
internal sealed unsafe class PageCache(Parent parent, long maxBytes, bool concurrent)
{
    /// <summary>The size class of a page that is in the cache.</summary>
    public const byte Cached = byte.MaxValue;

    private const long MinSlack = 256 * 1024;

    private readonly PageList[] _bySize = new PageList[SizeClasses.Count];
    private Gate _gate;
    private long _cached;
    private long _held;
    private long _peak;

    /// <summary>Whether taking this much more would pass the most ever held. It steers policy only, so takes no lock.</summary>
    public bool WouldPeak(long size) => size > _peak - _held;

    /// <summary>Counts memory taken from the parent, or given back if negative.</summary>
    public void Account(long size)
    {
        Enter();
        _held += size;
        _peak = Math.Max(_peak, _held);
        Exit();
    }

    /// <summary>An empty page of exactly this size, or null.</summary>
    public CellPage* Take(long size) => Pop(SizeClasses.Of(size));

    /// <summary>Keeps an empty page, or gives it to the parent.</summary>
    public void Put(CellPage* page)
    {
        long size = page->Memory.Size;
        int sizeClass = SizeClasses.Of(size);
        Enter();
        bool keep = _cached + size <= maxBytes && !page->Has(PageTraits.Worn) && SizeClasses.SizeOf(sizeClass) == size;
        if (keep)
        {
            page->SizeClass = Cached;
            _bySize[sizeClass].Add(page);
            _cached += size;
        }

        Exit();
        if (!keep)
            Release(page);
    }

    /// <summary>
    /// Gives back about <paramref name="size"/> bytes before the slab grows by as much, so that memory freed in one class
    /// serves another. Some slack is left, or a steady mix of sizes would trade pages with the parent for ever.
    /// </summary>
    public void MakeRoom(long size) => Shrink(Math.Max(_cached - size, MinSlack + (_held / 16)));

    /// <summary>Gives pages back, the largest first, until at most this much is cached.</summary>
    private void Shrink(long keepBytes)
    {
        for (int sizeClass = SizeClasses.Count - 1; sizeClass >= 0 && _cached > keepBytes; sizeClass--)
        {
            for (CellPage* page; _cached > keepBytes && (page = Pop(sizeClass)) != null;)
                Release(page);
        }
    }

    /// <summary>Gives back every page, and starts the peak afresh. Says whether there was any.</summary>
    public bool Trim()
    {
        bool any = _cached != 0;
        Shrink(0);
        _peak = _held;
        return any;
    }

    /// <summary>Accounts for a page whose memory the parent took back.</summary>
    public void Forget(CellPage* page)
    {
        Enter();
        _held -= page->Memory.Size;
        if (page->SizeClass == Cached)
            Unlink(page);
        Exit();
    }

    /// <summary>Empties the cache, and adds the pages' memory to <paramref name="chunks"/>.</summary>
    public void Destroy(List<RawBlock> chunks)
    {
        for (int sizeClass = 0; sizeClass < SizeClasses.Count; sizeClass++)
        {
            for (CellPage* page; (page = Pop(sizeClass)) != null; CellPagePool.Return(page))
                chunks.Add(page->Memory);
        }
    }

    private CellPage* Pop(int sizeClass)
    {
        // An unlocked look, to save the gate; it is repeated under it.
        if (!_bySize[sizeClass].HasFreeSlot)
            return null;
        Enter();
        CellPage* page = _bySize[sizeClass].First;
        if (page != null)
            Unlink(page);
        Exit();
        return page;
    }

    private void Unlink(CellPage* page)
    {
        _bySize[SizeClasses.Of(page->Memory.Size)].Remove(page);
        _cached -= page->Memory.Size;
    }

    private void Release(CellPage* page)
    {
        RawBlock memory = page->Memory;
        Account(-memory.Size);
        parent.Give(memory);
        CellPagePool.Return(page);
    }

    private void Enter()
    {
        if (concurrent)
            _gate.Enter();
    }

    private void Exit()
    {
        if (concurrent)
            _gate.Exit();
    }
}
