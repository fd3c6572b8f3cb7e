namespace SmartBlocks.Runs;

/// <summary>
/// The slow paths of both <see cref="SlabAllocator"/> and <see cref="HeapAllocator"/>: refilling a cursor, the blocks
/// that are too large to sweep, and the frees that are heard.
/// </summary>
internal sealed unsafe partial class SlabEngine : IHolder<Run>, IHolder<uint>
{
    public const long DefaultMaxCachedBytes = 16 * 1024 * 1024;

    // With exact fits, a steady mix of sizes would keep trading chunks with the parent. A move costs a copy, which
    // dwarfs that, so it can afford to waste less.
    private const int NewReach = 8;
    private const int MoveReach = 2;

    private readonly RunStore _store;
    private readonly Relay _unclassed;
    private readonly Footprint _footprint;
    private readonly bool _concurrent;
    private readonly uint _heardTag;
    private Shard?[] _shards = [];
    private int _shardCount;

    public SlabEngine(Allocator owner, IAllocator? parent, long maxCachedBytes, bool concurrent)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(maxCachedBytes);
        _concurrent = concurrent;
        _footprint = new Footprint(maxCachedBytes);
        _store = new RunStore(owner, this, parent ?? PageAllocator.Shared, concurrent);
        _unclassed = new Relay(owner, this, parent, concurrent, owner.IsShared ? PageTraits.Permanent : default);
        _heardTag = owner.Home.Tag;
    }

    /// <summary>The tag of the blocks that a cursor issues.</summary>
    public uint Tag => _store.Tag;

    public Supply Supply => _store.Parent.Supply & Supply.Bounded;

    // An acquire load, paired with the release store in AddShard.
    private Shard?[] Shards => Volatile.Read(ref _shards);

    public string Describe(string name) => _store.Parent.Suffix.Length == 0 ? name : $"{name}(parent: {_store.Parent})";

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Shard? ShardAt(int index) =>
        Shards is var shards && (uint)index < (uint)shards.Length ? shards[index] : null;

    /// <summary>Callers must exclude each other.</summary>
    public Shard AddShard(int index)
    {
        Shard shard = new(_store, _footprint, index, _concurrent);
        Shard?[] shards = _shards;
        if (index >= shards.Length)
            Array.Resize(ref shards, index + 1 + (index / 2));
        _shardCount++;

        // Release stores: other threads find shards without a lock, and must see them whole.
        Volatile.Write(ref shards[index], shard);
        Volatile.Write(ref _shards, shards);
        return shard;
    }

    /// <summary>Serves any request whose size is not 0.</summary>
    /// <remarks>A block with a run of its own gets one from the next <c>reach</c> classes, if one is cached.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Allocate(Shard shard, Layout layout, bool zeroed, out RawBlock block, int reach = NewReach)
    {
        ulong key = SizeClasses.KeyOf(layout);
        if (key >= SizeClasses.MaxSize)
            return AllocateUnclassed(shard, layout, zeroed, out block);
        bool served = key < SizeClasses.MaxSweptSize
            ? AllocateSwept(shard, SizeClasses.OfKey(key), layout, out block)
            : AllocateWhole(shard, SizeClasses.OfKey(key), reach, layout, out block);
        if (zeroed)
            block.ClearFrom(0);
        return served;
    }

    /// <summary>Resizes within a class, or between sizes that have none, or else moves the block.</summary>
    public bool TryResize(Shard shard, ref RawBlock block, Layout layout, bool zeroed)
    {
        int sizeClass = SizeClasses.Of(layout);
        if (!Suits(block.Cell, SizeClasses.Of(block.Layout), sizeClass))
            return Mover.TryMove(new Snugly(this, shard), ref block, layout, zeroed);
        if (sizeClass == SizeClasses.None)
            return layout.Size <= RawBlock.MaxSize && TryResizeUnclassed(shard, ref block, layout, zeroed);
        block.Restamp(block.Pointer, layout, zeroed);
        return true;
    }

    /// <summary>The fhandle, for all that <see cref="QuickResize"/> leaves.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public bool Handle(Route home, ref RawBlock block, Layout layout, bool zeroed)
    {
        Layout old = block.Layout;
        if (layout.Size == 0)
        {
            // The block is stale before any user code runs, so nothing needs undoing.
            block.MarkDisposed();
            Free(block.Cell, old);
            return true;
        }

        ulong from = SizeClasses.KeyOf(old), to = SizeClasses.KeyOf(layout);
        if ((from | to) >= SizeClasses.MaxSize || !Suits(block.Cell, SizeClasses.OfKey(from), SizeClasses.OfKey(to)))
            return Handles.Dispatch(home, ref block, layout, zeroed);
        block.Restamp(block.Pointer, layout, zeroed);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Free(uint* cell, Layout layout)
    {
        ulong key = SizeClasses.KeyOf(layout);
        if (key >= SizeClasses.MaxSweptSize)
            FreeLarge(cell, key < SizeClasses.MaxSize);
        else if (CellPage.IsQuick(cell))
            Stamps.Release(cell);
        else
            Hear(cell);
    }

    void IHolder<Run>.OnLost(Run* key)
    {
        _footprint.Add(-key->Chunk.Size);
        _shards[key->Shard]!.Forget(key);
        _store.Drop(key);
    }

    void IHolder<uint>.OnLost(uint* key) => _footprint.Add(-Relay.Behind(key).Size);

    public void Dispose()
    {
        foreach (Shard? shard in _shards)
            shard?.Destroy();
        _shards = [];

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

    /// <summary>
    /// Whether a block can change its class and stay. One with a run of its own can grow to fill that.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Suits(uint* cell, int from, int to) =>
        from == to || (from >= SizeClasses.SweptCount && to > from && to <= Run.Of(cell)->ChunkClass);

    private bool AllocateSwept(Shard shard, int sizeClass, Layout layout, out RawBlock block)
    {
        Cursor* cursor = shard.Cursors + sizeClass;
        uint tag = _store.Tag;
        if (cursor->Mask == 0)
        {
            if (!shard.TryRefill(sizeClass) && !TryGrow(shard, sizeClass))
                return RawBlock.Refuse(out block);
            if (shard.TryAppoint(cursor, _shardCount))
                tag = _heardTag;
        }

        cursor->Pop(cursor->Mask, layout, tag, out block);
        return true;
    }

    private bool AllocateWhole(Shard shard, int sizeClass, int reach, Layout layout, out RawBlock block)
    {
        Run* run = shard.TakeWhole(sizeClass, reach);
        if (run == null && (run = Obtain(shard, sizeClass)) == null)
            return RawBlock.Refuse(out block);
        run->Shard = shard.Index;
        run->SlotCount = 1;
        run->Page.Traits &= ~PageTraits.Quick;
        RawBlock.Issue(out block, run->Slots, layout, run->Cells, _heardTag);
        return true;
    }

    private bool AllocateUnclassed(Shard shard, Layout layout, bool zeroed, out RawBlock block)
    {
        if (layout.Size > RawBlock.MaxSize)
            return RawBlock.Refuse(out block);
        MakeRoom(shard, layout.Size, SizeClasses.None);
        uint* cell = _unclassed.Take(layout, zeroed);
        if (cell == null && (!TryRelieveParent(shard) || (cell = _unclassed.Take(layout, zeroed)) == null))
            return RawBlock.Refuse(out block);
        _footprint.Add(layout.Size);
        RawBlock.Issue(out block, Relay.Behind(cell).Pointer, layout, cell, _heardTag);
        return true;
    }

    private bool TryResizeUnclassed(Shard shard, ref RawBlock block, Layout layout, bool zeroed)
    {
        RawBlock old = block;
        using Busy busy = new(old);
        try
        {
            MakeRoom(shard, layout.Size - old.Size, SizeClasses.None);
            for (bool again = true; ; again = false)
            {
                old.ThrowIfStale();
                if (_unclassed.TryResize(ref block, layout, layout, offset: 0, zeroed))
                    return true;
                if (!again || !TryRelieveParent(shard))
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

    private void FreeLarge(uint* cell, bool hasClass)
    {
        if (!hasClass)
        {
            _footprint.Add(-Relay.Behind(cell).Size);
            _unclassed.Give(cell);
            return;
        }

        // The run goes back to the thread that allocated it, so a consumer feeds its producer.
        Shard shard = _shards[Run.Of(cell)->Shard]!;
        if (shard.FreeWhole(cell))
            Shed(shard);
    }

    private void Hear(uint* cell)
    {
        Shard shard;
        bool hasSurplus;
        do
            shard = ShardAt(Volatile.Read(ref Run.Of(cell)->Shard))!;
        while (!shard.TryHear(cell, _shardCount, out hasSurplus));
        if (hasSurplus)
            Shed(shard);
    }

    private readonly struct Snugly(SlabEngine engine, Shard shard) : IMover
    {
        public bool TryAllocate(Layout layout, bool zeroed, out RawBlock fresh) =>
            engine.Allocate(shard, layout, zeroed, out fresh, MoveReach);

        public void Free(RawBlock block) => engine.Free(block.Cell, block.Layout);
    }
}
