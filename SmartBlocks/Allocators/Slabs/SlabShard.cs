namespace SmartBlocks.Slabs;

/// <summary>
/// One thread's share of a heap, or the whole of a slab: a magazine and a list of pages for each size class, and its
/// empty pages. Only that thread touches the magazines. Any thread may touch the pages, under the shard's gate.
/// </summary>
internal sealed unsafe class SlabShard
{
    private const int CacheLine = 64;

    private readonly Footprint _footprint;
    private readonly bool _concurrent;

    // All that changes is in one native allocation, where it shares no cache line with another thread's.
    private readonly byte* _memory = Bookkeeping.Allocate(MemorySize);
    private readonly Guarded* _guarded;
    private readonly PageList* _pages;

    public SlabShard(int index, Footprint footprint, bool concurrent)
    {
        Index = index;
        _footprint = footprint;
        _concurrent = concurrent;
        Magazines = (Magazine*)Bytes.AlignUp(_memory, CacheLine - 1);
        _guarded = (Guarded*)Bytes.AlignUp((byte*)(Magazines + SizeClasses.Count), CacheLine - 1);
        _pages = (PageList*)(_guarded + 1);
    }

    /// <summary>
    /// Magazines that are all both empty and full, for a thread without a shard or a disposed allocator.
    /// </summary>
    public static Magazine* NoMagazines { get; } =
        (Magazine*)Bookkeeping.Allocate(SizeClasses.Count * sizeof(Magazine));

    /// <summary>The number of the thread, from <see cref="ThreadSlots"/>.</summary>
    public int Index { get; }

    public Magazine* Magazines { get; }

    /// <summary>
    /// A hint that the thread has ended, so others should use up these pages. Being wrong is harmless.
    /// </summary>
    public bool IsOrphan { get; set; }

    /// <summary>The bytes in empty pages. It is read without the gate, to steer policy.</summary>
    public long EmptyBytes => _guarded->Empty.Size;

    private static int MemorySize =>
        (SizeClasses.Count * (sizeof(Magazine) + sizeof(PageList))) + sizeof(Guarded) + (3 * CacheLine);

    /// <summary>A hint, read without the gate.</summary>
    public bool HasFreeSlot(int sizeClass) => _pages[sizeClass].HasFreeSlot;

    /// <summary>Fills an empty magazine, of this shard or another, from this shard's pages of the class.</summary>
    /// <param name="magazine">The magazine.</param>
    /// <param name="sizeClass">Its class.</param>
    /// <param name="newPage">
    /// An empty page to add to the class first; without one, the shard's own is used if need be.
    /// </param>
    public bool TryRefill(Magazine* magazine, int sizeClass, CellPage* newPage = null)
    {
        PageList* pages = _pages + sizeClass;
        Enter();
        if (newPage == null && !pages->HasFreeSlot
            && (newPage = _guarded->Empty.First(SizeClasses.Of(SizeClasses.PageSizeOf(sizeClass)))) != null)
        {
            _guarded->Empty.Remove(newPage, _footprint, leaving: false);
        }

        if (newPage != null)
        {
            int size = SizeClasses.SizeOf(sizeClass);
            newPage->Format(newPage->Memory.Pointer, size, (int)newPage->Memory.Size / size);
            newPage->SizeClass = (byte)sizeClass;
            newPage->Shard = Index;
            pages->Add(newPage);
        }

        magazine->Refill(ref *pages);
        Exit();
        return !magazine->IsEmpty;
    }

    /// <summary>
    /// Takes back the slots from <paramref name="slot"/> on that are this shard's. Returns the first that is not.
    /// </summary>
    /// <param name="slot">The first slot.</param>
    /// <param name="end">The end of the slots.</param>
    /// <param name="sizeClass">Their class.</param>
    /// <param name="surplus">A chain that gets the pages that became empty and cannot be kept.</param>
    public Slot* Give(Slot* slot, Slot* end, int sizeClass, ref CellPage* surplus)
    {
        PageList* pages = _pages + sizeClass;
        int index = Index;
        Enter();
        for (; slot != end && CellPage.Of(slot->Cell)->Shard == index; slot++)
        {
            if (pages->Give(slot->Cell))
                OnEmptied(CellPage.Of(slot->Cell), ref surplus);
        }

        Exit();
        return slot;
    }

    /// <summary>Takes the slot of a retired cell out of use.</summary>
    public void Retire(uint* cell, ref CellPage* surplus)
    {
        Enter();
        if (_pages[CellPage.Of(cell)->SizeClass].GiveOrRetire(cell))
            OnEmptied(CellPage.Of(cell), ref surplus);
        Exit();
    }

    /// <summary>Gives up an empty page whose size is that of the class, or returns null.</summary>
    public CellPage* TakeEmpty(int sizeClass)
    {
        // An unlocked look, to save the gate; it is repeated under it.
        if (_guarded->Empty.First(sizeClass) == null)
            return null;
        Enter();
        CellPage* page = _guarded->Empty.First(sizeClass);
        if (page != null)
            _guarded->Empty.Remove(page, _footprint, leaving: true);
        Exit();
        return page;
    }

    /// <summary>Unlinks a page whose memory the parent took back.</summary>
    public void Forget(CellPage* page)
    {
        if (page->SizeClass == SizeClasses.None)
            _guarded->Empty.Remove(page, _footprint, leaving: true);
        else
            _pages[page->SizeClass].Remove(page);
    }

    /// <summary>Makes every block stale, and adds the pages' memory to <paramref name="chunks"/>.</summary>
    public void Destroy(List<RawBlock> chunks)
    {
        for (int sizeClass = 1; sizeClass < SizeClasses.Count; sizeClass++)
        {
            Magazines[sizeClass].Destroy();
            for (CellPage* page; (page = _pages[sizeClass].First) != null
                || (page = _guarded->Empty.First(sizeClass)) != null;)
            {
                Forget(page);
                chunks.Add(page->Memory);
                CellPagePool.RevokeAndReturn(page);
            }
        }

        Bookkeeping.Free(_memory, MemorySize);
    }

    private void OnEmptied(CellPage* page, ref CellPage* surplus)
    {
        _pages[page->SizeClass].Remove(page);
        if (_guarded->Empty.TryAdd(page, _footprint))
            return;
        page->Next = surplus;
        surplus = page;
    }

    private void Enter()
    {
        if (_concurrent)
            _guarded->Gate.Enter();
    }

    private void Exit()
    {
        if (_concurrent)
            _guarded->Gate.Exit();
    }

    private struct Guarded
    {
        public Gate Gate;
        public EmptyPages Empty;
    }
}
