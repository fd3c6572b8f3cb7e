using SmartBlocks.Runs;

namespace SmartBlocks;

/// <summary>
/// Slots of one size, cut from chunks of a parent. Allocating and freeing take a few instructions. Chunks are kept
/// until Dispose. Not thread-safe.
/// </summary>
/// <remarks>
/// The slot size is the block size rounded up to 8, and slots are aligned to the largest power of two that divides it.
/// A request for more than the block size, or for a stricter alignment, is refused.
/// </remarks>
public unsafe class PoolAllocator : Allocator, IAllocator, IHolder<Run>
{
    private const int DefaultChunkSize = 64 * 1024;

    private readonly RunStore _store;
    private readonly Shard _shard;
    private readonly Layout _slot;
    private readonly int _slotsPerChunk;
    private readonly bool _isSized;
    private readonly uint _tag;
    private Cursor* _cursor = CursorSet.None->Items;

    /// <summary>Creates a pool. It takes no memory until the first request.</summary>
    /// <param name="blockSize">The largest size that it serves.</param>
    /// <param name="parent">Where chunks come from; null means the system allocator. It is not disposed.</param>
    /// <param name="slotsPerChunk">
    /// How many slots to take from the parent at a time; 0 means up to 224, within 64 KiB. Fewer are taken when the
    /// parent refuses that many, or while some slots are still free.
    /// </param>
    public PoolAllocator(long blockSize, IAllocator? parent = null, int slotsPerChunk = 0)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(blockSize);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(blockSize, RawBlock.MaxSize);
        long slotSize = (blockSize + 7) & ~7;
        ArgumentOutOfRangeException.ThrowIfNegative(slotsPerChunk);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(slotsPerChunk, RawBlock.MaxSize / slotSize);

        BlockSize = blockSize;
        _slot = new Layout(slotSize, (int)Math.Min(slotSize & -slotSize, Layout.MaxAlignment));
        _isSized = slotsPerChunk != 0;
        _slotsPerChunk = _isSized
            ? slotsPerChunk
            : (int)Math.Clamp(DefaultChunkSize / slotSize, 1, Run.MaxSlots);
        _store = new RunStore(this, this, parent, concurrent: false);
        _shard = new Shard(_store, footprint: null, index: 0);
        _tag = _store.Tag;
    }

    /// <summary>The largest size that the pool serves.</summary>
    public long BlockSize { get; }

    /// <inheritdoc/>
    public sealed override bool IsThreadSafe => false;

    /// <inheritdoc/>
    public override string ToString() => $"PoolAllocator({BlockSize}{_store.Parent.Suffix})";

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    bool IAllocator.TryAllocate(Layout layout, out Block<byte> block) => Serve(layout, zeroed: false, out block.Raw);

    void IHolder<Run>.OnLost(Run* key)
    {
        _shard.Forget(key);
        _store.Drop(key);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal sealed override bool TryServeAtOnce(Layout layout, ref RawBlock block)
    {
        Cursor* cursor = _cursor;
        ulong mask = cursor->Mask;
        if ((ulong)(layout.Size - 1) >= (ulong)BlockSize || layout.Shift > _slot.Shift || mask == 0)
            return false;
        cursor->Pop(mask, layout, _tag, out block);
        return true;
    }

    internal sealed override bool Allocate(Layout layout, bool zeroed, out RawBlock block)
    {
        if (!Fits(layout) || (_cursor->Mask == 0 && !_cursor->TryStay() && !TryRefill()))
            return RawBlock.Refuse(out block);
        _cursor->Pop(_cursor->Mask, layout, _tag, out block);
        if (zeroed)
            block.ClearFrom(0);
        return true;
    }

    internal sealed override bool Reallocate(ref RawBlock block, Layout layout, bool zeroed)
    {
        if (!Fits(layout))
            return false;
        block.Restamp(block.Pointer, layout, zeroed);
        return true;
    }

    internal sealed override void Free(in RawBlock block)
    {
        if (CellArray.IsWitness(block.Cell) || Run.Of(block.Cell)->State == RunState.Parked)
            _shard.TryHear(block.Cell);
        else
            Stamps.Release(block.Cell);
    }

    /// <inheritdoc/>
    protected override void DisposeCore()
    {
        if (_cursor != CursorSet.None->Items)
            Bookkeeping.Free(_cursor, sizeof(Cursor));
        _cursor = CursorSet.None->Items;
        _store.Parent.Close(_store.Clear());
    }

    private bool Fits(Layout layout) => layout.Size <= BlockSize && layout.Shift <= _slot.Shift;

    private bool TryRefill()
    {
        if (_cursor == CursorSet.None->Items)
        {
            Cursor* cursor = (Cursor*)Bookkeeping.TryAllocate(sizeof(Cursor));
            if (cursor == null)
                return false;
            (_cursor = cursor)->SlotSize = _slot.Size;
        }

        // A chunk of many runs takes that much longer to set up, so it is worth as long a search.
        Search search = _store.Search;
        search = search with { Looks = Math.Max(search.Looks, Search.Usual.Looks * (_slotsPerChunk / Run.MaxSlots)) };
        if (_shard.TryRefill(_cursor, 0, search, _shard))
            return true;

        // The pool grows while a few slots are still free. A user who set the chunk's size may have sized it for the
        // load: so a small pool then uses those slots instead, and a large one takes only part of a chunk.
        int count = _slotsPerChunk;
        long step = (long)_shard.CountOf(0) * Run.MaxSlots / Search.Usual.Looks;
        if (_isSized && !_store.WasRefused && step <= Math.Max(count, Run.MaxSlots)
            && _shard.TryRefill(_cursor, 0, search with { Share = Run.WindowLength }, _shard))
        {
            if (step <= Run.MaxSlots)
                return true;
            count = (int)step;
        }

        Run* run;
        while ((run = _store.TryTakeChunk(_slot, count)) == null)
        {
            ThrowIfDisposed();
            if (_shard.TryRefill(_cursor, 0, Search.AfterRefusal, _shard))
                return true;
            if ((run = _shard.TakeWornOut()) == null)
                return false;
            _store.GiveChunk(run);
        }

        _shard.Adopt(_cursor, 0, run);
        return true;
    }
}
