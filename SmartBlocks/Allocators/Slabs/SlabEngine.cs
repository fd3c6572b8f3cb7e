namespace SmartBlocks.Slabs;

/// <summary>
/// The slow paths of both <see cref="SlabAllocator"/> and <see cref="HeapAllocator"/>: moving slots between magazines
/// and pages, and pages and large blocks to and from the parent. No two gates are ever held at once.
/// </summary>
internal sealed unsafe class SlabEngine
{
    public const long DefaultMaxCachedBytes = 16 * 1024 * 1024;

    // Before the slab grows, the magazines of sizes above this are emptied: each slot there may hold a page back.
    private const int DrainedAbove = 1024;
    private const int ThreadsPolledPerGrowth = 4;

    private readonly Parent _parent;
    private readonly Footprint _footprint;
    private readonly Relay<byte> _large;
    private readonly PageTraits _traits;
    private readonly bool _concurrent;
    private readonly uint _tag;
    private SlabShard?[] _shards = [];
    private uint _nextPolled;

    public SlabEngine(Allocator owner, IAllocator? parent, long maxCachedBytes, bool concurrent)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(maxCachedBytes);
        _traits = owner.IsShared ? PageTraits.Permanent : PageTraits.None;
        _concurrent = concurrent;
        _parent = new Parent(owner, parent, concurrent);
        _footprint = new Footprint(maxCachedBytes);
        _large = new Relay<byte>(owner, _parent, concurrent, _traits);
        _tag = owner.Home.Tag;
    }

    // An acquire load, paired with the release store in AddShard.
    private SlabShard?[] Shards => Volatile.Read(ref _shards);

    public string Describe(string name) => _parent.Suffix.Length == 0 ? name : $"{name}(parent: {_parent})";

    public SlabShard? ShardAt(int index) => Shards is var shards && index < shards.Length ? shards[index] : null;

    /// <summary>Callers must exclude each other.</summary>
    public SlabShard AddShard(int index)
    {
        SlabShard shard = new(index, _footprint, _concurrent);
        SlabShard?[] shards = _shards;
        if (index >= shards.Length)
            Array.Resize(ref shards, index + 1 + (index / 2));

        // Release stores: other threads find shards without a lock, and must see them whole.
        Volatile.Write(ref shards[index], shard);
        Volatile.Write(ref _shards, shards);
        return shard;
    }

    public bool Allocate(SlabShard shard, Layout layout, bool zeroed, out RawBlock block)
    {
        int sizeClass = SizeClasses.Of(layout);
        if (sizeClass == SizeClasses.None)
            return AllocateLarge(shard, layout, zeroed, out block);
        Magazine* magazine = shard.Magazines + sizeClass;
        if (magazine->IsEmpty && !Refill(shard, sizeClass))
            return RawBlock.Refuse(out block);
        magazine->Pop(layout, _tag, out block, FastPaths.HintOf(sizeClass));
        if (zeroed)
            block.ClearFrom(0);
        return true;
    }

    /// <summary>Resizes within a class or between large sizes. Null means that the block must move.</summary>
    public bool? TryResize(SlabShard shard, ref RawBlock block, Layout layout, bool zeroed)
    {
        int sizeClass = SizeClasses.Of(layout);
        if (sizeClass != SizeClasses.Of(block.Layout))
            return null;
        if (sizeClass != SizeClasses.None)
        {
            block.Restamp(block.Pointer, layout, zeroed);
            return true;
        }

        long growth = layout.Size - block.Size;
        MakeRoom(shard, growth);
        if (!_large.TryResize(block.Cell, layout, zeroed)
            && !(Trim(shard) && _large.TryResize(block.Cell, layout, zeroed)))
            return false;
        _footprint.Add(growth);
        block.Restamp(Relay<byte>.EntryOf(block.Cell)->Inner.Pointer, layout);
        return true;
    }

    public void Free(SlabShard shard, in RawBlock block)
    {
        int sizeClass = SizeClasses.Of(block.Layout);
        if (sizeClass == SizeClasses.None)
        {
            _footprint.Add(-block.Size);
            _large.Give(block.Cell);
            return;
        }

        Magazine* magazine = MagazineOf(shard, sizeClass);
        if (magazine->IsFull)
            Spill(magazine, sizeClass, magazine->Batch);
        if (block.Stamp != Stamps.Last)
        {
            magazine->Push(block);
            return;
        }

        CellPage* surplus = null;
        Stamps.Advance(block.Cell);
        Shards[CellPage.Of(block.Cell)->Shard]!.Retire(block.Cell, ref surplus);
        Release(surplus);
    }

    /// <summary>
    /// Gives the parent every empty page that this thread or an ended one has. Says whether there was any.
    /// </summary>
    public bool Trim(SlabShard? shard)
    {
        if (shard is not null)
            Drain(shard);
        foreach (SlabShard? other in Shards)
            TidyIfEnded(other, shard);
        bool any = ReleaseEmptyPages(long.MaxValue);
        _footprint.ResetPeak();
        return any;
    }

    /// <summary>Follows a parent's bulk release, during which no thread may be using the allocator.</summary>
    public void OnRevoked(long token)
    {
        if (token % CellPage.Size != 0)
        {
            _footprint.Add(-Relay<byte>.EntryOf((uint*)token)->Inner.Size);
            _large.Revoke((uint*)token);
            return;
        }

        CellPage* page = (CellPage*)token;
        _footprint.Add(-page->Memory.Size);
        foreach (SlabShard? shard in Shards)
            shard?.Magazines[page->SizeClass].Forget(page);
        Shards[page->Shard]!.Forget(page);
        CellPagePool.RevokeAndReturn(page);
    }

    public void Dispose()
    {
        List<RawBlock> chunks = [];
        foreach (SlabShard? shard in _shards)
            shard?.Destroy(chunks);
        _shards = [];
        try
        {
            _large.Clear();
        }
        finally
        {
            _parent.GiveAllAndClose(chunks);
        }
    }

    private static Magazine* MagazineOf(SlabShard shard, int sizeClass)
    {
        Magazine* magazine = shard.Magazines + sizeClass;
        if (magazine->Bottom == null)
            magazine->EnsureCreated(Magazine.CapacityFor(SizeClasses.SizeOf(sizeClass)));
        return magazine;
    }

    private bool AllocateLarge(SlabShard shard, Layout layout, bool zeroed, out RawBlock block)
    {
        if (layout.Size > RawBlock.MaxSize)
            return RawBlock.Refuse(out block);
        MakeRoom(shard, layout.Size);
        uint* cell = _large.Take(layout, zeroed);
        if (cell == null && (!Trim(shard) || (cell = _large.Take(layout, zeroed)) == null))
            return RawBlock.Refuse(out block);
        _footprint.Add(layout.Size);
        RawBlock.Issue(out block, Relay<byte>.EntryOf(cell)->Inner.Pointer, layout, cell, _tag);
        return true;
    }

    private bool Refill(SlabShard shard, int sizeClass)
    {
        Magazine* magazine = MagazineOf(shard, sizeClass);
        if (shard.TryRefill(magazine, sizeClass) || (_concurrent && TryRefillFromOthers(shard, magazine, sizeClass)))
            return true;
        if (MakeRoom(shard, SizeClasses.PageSizeOf(sizeClass)) && shard.TryRefill(magazine, sizeClass))
            return true;
        CellPage* page = Grow(shard, sizeClass);
        return page != null && shard.TryRefill(magazine, sizeClass, page);
    }

    /// <summary>
    /// Gets a page from the parent: a whole one, if need be in place of idle ones, or else a smaller one.
    /// </summary>
    private CellPage* Grow(SlabShard shard, int sizeClass)
    {
        int size = SizeClasses.SizeOf(sizeClass);
        int count = 1;
        Layout whole = Layout.Unchecked(SizeClasses.PageSizeOf(sizeClass), SizeClasses.MaxShift);
        CellPage* page = _parent.TakePage(whole, ref count, _traits);
        if (page == null)
        {
            count = (int)whole.Size / size / (Trim(shard) ? 1 : 2);
            page = _parent.TakePage(whole.WithSize(size), ref count, _traits);
        }

        if (page != null)
            _footprint.Add(page->Memory.Size);
        return page;
    }

    /// <summary>
    /// Before the slab grows past its peak, gives back as much in empty pages, so that memory freed in one class serves
    /// another. Says whether it looked.
    /// </summary>
    private bool MakeRoom(SlabShard shard, long size)
    {
        if (size <= 0 || !_footprint.WouldPeak(size))
            return false;
        Drain(shard, SizeClasses.Of(DrainedAbove + 1));
        long empty = 0;
        foreach (SlabShard? other in Shards)
            empty += other?.EmptyBytes ?? 0;
        ReleaseEmptyPages(Math.Min(size, empty - _footprint.Slack));
        return true;
    }

    /// <summary>Gives back at least this much in empty pages, the largest first. Says whether there was any.</summary>
    private bool ReleaseEmptyPages(long size)
    {
        long released = 0;
        foreach (SlabShard? shard in Shards)
        {
            for (int sizeClass = SizeClasses.Count - 1; sizeClass > 0 && released < size
                && shard?.EmptyBytes > 0; sizeClass--)
            {
                for (CellPage* page; released < size && (page = shard.TakeEmpty(sizeClass)) != null; Release(page))
                {
                    released += page->Memory.Size;
                    page->Next = null;
                }
            }
        }

        return released != 0;
    }

    /// <summary>Gives a chain of empty pages to the parent.</summary>
    private void Release(CellPage* chain)
    {
        while (chain != null)
        {
            CellPage* page = chain;
            chain = page->Next;
            _footprint.Add(-page->Memory.Size);
            _parent.Give(page->Memory);
            CellPagePool.Return(page);
        }
    }

    /// <summary>Empties the magazines of a shard that no other thread is using.</summary>
    public void Drain(SlabShard shard, int firstClass = 0)
    {
        for (int sizeClass = firstClass; sizeClass < SizeClasses.Count; sizeClass++)
        {
            Magazine* magazine = shard.Magazines + sizeClass;
            if (!magazine->IsEmpty)
                Spill(magazine, sizeClass, (nint)(magazine->Top - magazine->Bottom));
        }
    }

    /// <summary>Returns a magazine's oldest slots to their pages, whichever shards those are in.</summary>
    private void Spill(Magazine* magazine, int sizeClass, nint count)
    {
        // A page stays in its shard while any of its slots is out, so that can be read before the gate is taken.
        CellPage* surplus = null;
        for (Slot* slot = magazine->Bottom, end = slot + count; slot != end;)
            slot = Shards[CellPage.Of(slot->Cell)->Shard]!.Give(slot, end, sizeClass, ref surplus);
        magazine->DropOldest(count);
        Release(surplus);
    }

    /// <summary>Uses the free slots of threads that have ended, or else another thread's empty page.</summary>
    private bool TryRefillFromOthers(SlabShard shard, Magazine* magazine, int sizeClass)
    {
        SlabShard?[] shards = Shards;
        if (shard.IsOrphan)
            shard.IsOrphan = false;

        // Racing increments only change which threads are looked at first.
        for (int i = Math.Min(ThreadsPolledPerGrowth, shards.Length); i > 0; i--)
            TidyIfEnded(shards[_nextPolled++ % shards.Length], shard);

        int pageClass = SizeClasses.Of(SizeClasses.PageSizeOf(sizeClass));
        foreach (SlabShard? other in shards)
        {
            if (other is { IsOrphan: true } && other.HasFreeSlot(sizeClass) && other.TryRefill(magazine, sizeClass))
                return true;
            CellPage* page = other is null ? null : other.TakeEmpty(pageClass);
            if (page != null)
                return shard.TryRefill(magazine, sizeClass, page);
        }

        return false;
    }

    private void TidyIfEnded(SlabShard? shard, SlabShard? mine)
    {
        if (!_concurrent || shard is null || shard == mine || !ThreadSlots.TryBorrow(shard.Index))
            return;
        try
        {
            shard.IsOrphan = true;
            Drain(shard);
        }
        finally
        {
            ThreadSlots.Return(shard.Index);
        }
    }
}
