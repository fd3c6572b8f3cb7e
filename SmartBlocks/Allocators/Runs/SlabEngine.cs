namespace SmartBlocks.Runs;

// The engine of the slab and the heap. A run is a chunk of the parent's with up to 224 equal slots and their stamp
// cells. Each thread has a cursor for each size class, and allocates from the run that its cursor has claimed. Most
// frees only store to a cell, and nobody hears them. So the engine names one live block of a run as its witness, whose
// free is heard: until then the run cannot be empty. A run is in one of seven states.
//
//   State      Where it is                      Becomes    When
//   Loose      with the thread that moves it    Claimed    a cursor adopts it
//                                               Whole      it is given to one large block
//                                               (gone)     its chunk goes back to the parent
//   Claimed    under one thread's cursor        Parked     the cursor leaves it full, where every free is heard
//                                               Witnessed  the cursor leaves while its witness lives
//                                               Recent     the cursor leaves otherwise
//   Recent     in a ring, counted as idle       Claimed    a refill finds room in it
//                                               Witnessed  an inspection finds a live block, which becomes the witness
//                                               Cached     an inspection finds none
//   Witnessed  in a ring                        Claimed    a refill finds room in it, or Trim visits it
//                                               Recent     its witness is freed
//                                               Cached     Trim finds it empty, after a free that raced and was missed
//   Parked     in no list                       Recent     any of its blocks is freed
//   Whole      in no list                       Cached     its one block is freed
//   Cached     in the cache, counted as idle    Loose      it is wanted again, or too much is idle
//
// Any run is dropped when the parent takes its chunk back. Only its thread allocates from a claimed run, and a shard's
// gate guards all the runs in its rings and its cache. The idle runs are kept within maxCachedBytes, and every other
// run is claimed or holds a live block, which bounds the memory held after any history.

/// <summary>The slow paths of the slab and the heap: refills, large blocks and the frees that are heard.</summary>
internal sealed unsafe partial class SlabEngine : IdleTask, IHolder<Run>, IHolder<uint>
{
    public const long DefaultMaxCachedBytes = 16 * 1024 * 1024;

    /// <summary>The slow calls between a thread's rounds of housekeeping. A prime falls in step with no loop.</summary>
    public const int HousekeepingInterval = 251;

    public CursorSets CursorSets = new();

    // With exact fits, a steady mix of sizes would keep trading chunks with the parent. A move costs a copy, which
    // dwarfs that, so it can afford to waste less.
    private const int NewReach = 8;
    private const int MoveReach = 2;

    private readonly Allocator _owner;
    private readonly RunStore _store;
    private readonly WrappedBlocks _unclassed;
    private readonly Footprint _footprint;
    private readonly CursorQuota? _quota;
    private readonly uint _largeClassesWithSlots;
    private readonly uint _heardTag;
    private readonly bool _isShared;

    // They are made in order, as threads come, and then shared.
    private readonly Shard?[] _shards;
    private int _registeredThreads;

    public SlabEngine(Allocator owner, IAllocator? parent, long maxCachedBytes, bool concurrent)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(maxCachedBytes);
        _owner = owner;
        _isShared = owner.IsShared;
        _footprint = new Footprint(maxCachedBytes);
        _shards = new Shard?[concurrent ? Math.Clamp(4 * Environment.ProcessorCount, 8, 64) : 1];
        _store = new RunStore(owner, this, parent ?? PageAllocator.Shared, concurrent);
        _unclassed = new WrappedBlocks(
            owner, this, parent ?? SystemAllocator.Retaining, concurrent, _isShared ? CellTraits.Permanent : default);
        _quota = concurrent && _store.HearsAll ? new CursorQuota(_store.ChunkSizes) : null;
        _largeClassesWithSlots = _store.ChunkSizes.LargeClassesWithSlots;
        _heardTag = owner.BaseRoute.Tag;
    }

    /// <summary>The tag of the blocks that a cursor issues.</summary>
    public uint Tag => _store.Tag;

    public MemoryTraits MemoryTraits => _store.Parent.MemoryTraits & ~(MemoryTraits.NoReuse | MemoryTraits.WholePages);

    public long MostBytes => _quota is { Capacity: > 0 } ? _quota.Capacity : long.MaxValue;

    public string Describe(string name) => _store.Parent.Suffix.Length == 0 ? name : $"{name}(parent: {_store.Parent})";

    /// <summary>The cursor set of a thread, which may be new or inherited; or null when out of memory.</summary>
    public CursorSet* RegisterThread(int thread)
    {
        if (CursorSets[thread] != CursorSet.None)
            return CursorSets[thread];
        int index = (int)((uint)(Interlocked.Increment(ref _registeredThreads) - 1) % (uint)_shards.Length);
        if (_shards[index] is null)
            Interlocked.CompareExchange(ref _shards[index], new Shard(_store, _footprint, index), null);
        if (_isShared && CursorSets.Count >= SetsLeftAlone)
            TrySchedule();
        return CursorSets.Add(thread, index);
    }

    /// <summary>Serves any request whose size is not 0.</summary>
    /// <remarks>A block with a run of its own gets one from the next <c>reach</c> classes, if one is cached.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Allocate(CursorSet* cursors, Layout layout, bool zeroed, out RawBlock block, int reach = NewReach)
    {
        ulong key = SizeClasses.KeyOf(layout);
        if (key < SizeClasses.MaxSmallSize)
            return AllocateSlot(cursors, SizeClasses.OfSmallKey(key), layout, zeroed, out block);
        return key < SizeClasses.MaxSize
            ? AllocateLarge(cursors, layout, zeroed, out block, reach)
            : AllocateUnclassed(cursors, layout, zeroed, out block);
    }

    /// <summary>Serves unspecified bytes where the thread's cursor could not, by the shortest way.</summary>
    /// <remarks>A disposed allocator has no cursor sets, so a thread that has one needs no other check.</remarks>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public bool AllocateAfterMiss(CursorSet* cursors, Layout layout, out RawBlock block)
    {
        ulong key = SizeClasses.KeyOf(layout);
        if (cursors == CursorSet.None || key >= SizeClasses.MaxSize)
            return _owner.CheckAndAllocate(layout, zeroed: false, out block);
        return key < SizeClasses.MaxSmallSize
            ? AllocateSlot(cursors, SizeClasses.OfSmallKey(key), layout, zeroed: false, out block)
            : AllocateLarge(cursors, layout, zeroed: false, out block, NewReach);
    }

    /// <summary>Resizes within a class, or between sizes that have none, or else moves the block.</summary>
    public bool TryResize(CursorSet* cursors, ref RawBlock block, Layout layout, bool zeroed)
    {
        int sizeClass = SizeClasses.Of(layout);
        if (!Suits(block.Cell, SizeClasses.Of(block.Layout), sizeClass))
            return Mover.TryMove(new TightFit(this, cursors), ref block, layout, zeroed);
        if (sizeClass == SizeClasses.None)
            return layout.Size <= RawBlock.MaxSize && TryResizeUnclassed(cursors, ref block, layout, zeroed);
        block.Restamp(block.Pointer, layout, zeroed);
        return true;
    }

    /// <summary>The fhandle, for all that <see cref="QuickResize"/> leaves.</summary>
    /// <remarks>It stays out of line, so that the callers' own short paths need no frame.</remarks>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public bool Handle(Route baseRoute, ref RawBlock block, Layout layout, bool zeroed)
    {
        Layout old = block.Layout;
        if (layout.Size != 0)
            return Resize(baseRoute, ref block, layout, zeroed);

        // The block is stale before any user code runs, so nothing needs undoing.
        block.MarkDisposed();
        Free(block.Cell, old);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Free(uint* cell, Layout layout)
    {
        if (SizeClasses.KeyOf(layout) >= SizeClasses.MaxSize)
            FreeUnclassed(cell);
        else if (CellArray.IsWitness(cell) || _store.HearsAll)
            Hear(cell);
        else
            Stamps.Release(cell);
    }

    void IHolder<Run>.OnLost(Run* key)
    {
        _footprint.Add(-key->Chunk.Size);
        _shards[key->Shard]?.Forget(key);
        _store.Drop(key);
    }

    void IHolder<uint>.OnLost(uint* key) => _footprint.Add(-WrappedBlocks.InnerOf(key).Size);

    public void Dispose()
    {
        for (CursorSet* cursors; (cursors = CursorSets.TakeIfAbandoned(allHaveEnded: true)) != null;)
            Bookkeeping.Free(cursors, CursorSet.Size);
        _shards.AsSpan().Clear();

        // All blocks go stale before the parent, which may be user code, gets any memory back.
        RawBlock[] chunks = _store.Clear(), blocks = _unclassed.Clear();
        try
        {
            _unclassed.Parent.Close(blocks);
        }
        finally
        {
            _store.Parent.Close(chunks);
        }
    }

    /// <summary>Whether a block can change its class and stay. One with its own run can grow to fill that.</summary>
    /// <remarks>A small block that has shrunk may lie in a slot of a larger class than its own.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Suits(uint* cell, int from, int to) =>
        from is > SizeClasses.None and < SizeClasses.SmallCount
            ? to == Run.Of(cell)->SizeClass
            : from == to || (from != SizeClasses.None && to > from
                && to <= Run.Of(cell)->ChunkClass && Run.Of(cell)->SlotCount == 1);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool Resize(Route baseRoute, ref RawBlock block, Layout layout, bool zeroed)
    {
        int to = SizeClasses.Of(layout);
        if (to == SizeClasses.None || !Suits(block.Cell, SizeClasses.Of(block.Layout), to))
            return Handles.Dispatch(baseRoute, ref block, layout, zeroed);
        block.Restamp(block.Pointer, layout, zeroed);
        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool AllocateSlot(CursorSet* cursors, int sizeClass, Layout layout, bool zeroed, out RawBlock block)
    {
        Cursor* cursor = cursors->Items + sizeClass;
        if (--cursors->UntilHousekeeping <= 0)
            DoHousekeeping(cursors);
        while (cursor->Mask == 0 && !cursor->TryStay())
        {
            bool refilled = TryRefill(cursors, sizeClass);
            ReduceIdleOrThrow();
            if (!refilled)
                return RawBlock.Refuse(out block);
        }

        cursor->Pop(cursor->Mask, layout, _store.Tag, out block);
        if (_quota?.Allows(cursors, sizeClass, cursor->Run) == false)
            _shards[cursors->Shard]!.Unclaim(cursor, 1);
        return !zeroed || QuickResize.ClearTail(ref block, kept: 0);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool AllocateLarge(CursorSet* cursors, Layout layout, bool zeroed, out RawBlock block, int reach)
    {
        int sizeClass = SizeClasses.OfLargeKey(SizeClasses.KeyOf(layout));
        if (((_largeClassesWithSlots >> (sizeClass - SizeClasses.SmallCount)) & 1) != 0)
            return AllocateSlot(cursors, sizeClass, layout, zeroed, out block);
        Cursor* cursor = cursors->Items + sizeClass;
        Run* run = cursor->Run;
        if (run == null || !Sweep.IsUsable(cursor->Cells))
        {
            run = run == null && --cursors->UntilHousekeeping > 0
                ? _shards[cursors->Shard]!.TakeCached(sizeClass, reach)
                : null;
            if (run == null && (run = FindLarge(cursors, sizeClass, reach)) == null)
                return RawBlock.Refuse(out block);
        }

        uint tag = _store.Tag;
        if (run->State != RunState.Claimed)
        {
            (cursors->LastWhole = run)->Shard = (byte)cursors->Shard;
            if (run->SlotCount != 1)
                run->Format(1);
            run->State = RunState.Whole;
            run->Array.Witness = run->Cells;
            tag = _heardTag;
        }

        RawBlock.Issue(out block, run->Slots, layout, run->Cells, tag);
        return !zeroed || QuickResize.ClearTail(ref block, kept: 0);
    }

    // A thread that gets the same run twice keeps it under a cursor, for as long as each request finds it empty again.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private Run* FindLarge(CursorSet* cursors, int sizeClass, int reach)
    {
        Cursor* cursor = cursors->Items + sizeClass;
        if (cursors->UntilHousekeeping <= 0 || cursor->Run != null)
        {
            _shards[cursors->Shard]!.Unclaim(cursor, 1);
            DoHousekeeping(cursors);
        }

        Run* run = _shards[cursors->Shard]!.TakeCached(sizeClass, reach);
        if (run == null)
            return Obtain(cursors, sizeClass);
        if (run == cursors->LastWhole && !_store.HearsAll && run->Bytes <= _footprint.MaxCachedBytes / 64)
        {
            run->Format(1);
            _shards[cursors->Shard]!.Adopt(cursor, sizeClass, run);
        }

        return run;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool AllocateUnclassed(CursorSet* cursors, Layout layout, bool zeroed, out RawBlock block)
    {
        if (layout.Size > RawBlock.MaxSize)
            return RawBlock.Refuse(out block);

        // A short block is here for its alignment, and may use little of its last page.
        Layout taken = layout.Size <= SizeClasses.MaxSize ? _store.RoundUp(layout) : layout;
        MakeRoom(cursors, taken.Size, SizeClasses.None);
        uint* cell = _unclassed.Take(taken, zeroed);
        if (cell == null && (!TryGiveParentEmptyRuns(cursors) || (cell = _unclassed.Take(taken, zeroed)) == null))
            return RawBlock.Refuse(out block);
        _footprint.Add(taken.Size);
        RawBlock.Issue(out block, WrappedBlocks.InnerOf(cell).Pointer, layout, cell, _heardTag);
        return true;
    }

    private bool TryResizeUnclassed(CursorSet* cursors, ref RawBlock block, Layout layout, bool zeroed)
    {
        if (_store.TakesWholePages)
        {
            // A short block's size is not the parent's, and a long one that became short would keep its own mapping.
            bool isShort = Math.Min(block.Size, layout.Size) <= SizeClasses.MaxSize;
            bool leavesMapping = block.Size > PageHeap.MaxLargeSize && layout.Size <= PageHeap.MaxLargeSize;
            if ((isShort || leavesMapping) && Mover.TryMove(new TightFit(this, cursors), ref block, layout, zeroed))
                return true;
            block.ThrowIfStale();
            if (isShort)
                return false;
        }

        RawBlock old = block;
        using Busy busy = new(old);
        try
        {
            MakeRoom(cursors, layout.Size - old.Size, SizeClasses.None);
            for (bool again = true; ; again = false)
            {
                old.ThrowIfStale();
                if (_unclassed.TryResize(ref block, layout, layout, offset: 0, zeroed))
                    return true;
                if (!again || !TryGiveParentEmptyRuns(cursors))
                    break;
            }

            old.ThrowIfStale();
            return false;
        }
        finally
        {
            _footprint.Add(block.Size - old.Size);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void FreeUnclassed(uint* cell)
    {
        _footprint.Add(-WrappedBlocks.InnerOf(cell).Size);
        _unclassed.Give(cell);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Hear(uint* cell)
    {
        // A whole run goes back to the shard that issued it, so a consumer feeds its producer.
        Run* run = Run.Of(cell);
        if (run->State == RunState.Whole)
        {
            _shards[run->Shard]!.FreeWhole(cell);
        }
        else
        {
            while (!_shards[Volatile.Read(ref run->Shard)]!.TryHear(cell))
            {
            }
        }

        if (_footprint.Surplus > 0)
            ReduceIdle();
    }

    private readonly struct TightFit(SlabEngine engine, CursorSet* cursors) : IMover
    {
        public bool TryAllocate(Layout layout, bool zeroed, out RawBlock fresh) =>
            engine.Allocate(cursors, layout, zeroed, out fresh, MoveReach);

        public void Free(RawBlock block) => engine.Free(block.Cell, block.Layout);
    }
}
