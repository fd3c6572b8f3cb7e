namespace SmartBlocks;

/// <summary>
/// A bounded cache of freed blocks in front of any allocator. Requests within a range of sizes are all served with
/// blocks of the largest, so that any cached one fits; other requests pass through. Not thread-safe.
/// </summary>
/// <remarks>
/// The block freed last is reused first, if its address suits the request. The cache lies outside the blocks. When the
/// inner allocator refuses, the cache is emptied and it is asked once more.
/// </remarks>
public sealed unsafe class FreeListAllocator : Allocator, IHolder<uint>
{
    private const int NotCached = -1;

    // Each block's note is its place in the cache.
    private readonly WrappedBlocks _blocks;
    private readonly IDisposable? _owned;
    private readonly List<nint> _cache = [];
    private readonly long _minSize;
    private readonly long _maxSize;
    private readonly int _maxCachedBlocks;

    /// <summary>Takes ownership of <paramref name="inner"/>, unless <paramref name="leaveOpen"/> is true.</summary>
    /// <param name="inner">Serves what the cache cannot.</param>
    /// <param name="minSize">The smallest request that is cached.</param>
    /// <param name="maxSize">The largest request that is cached, and the size of every cached block.</param>
    /// <param name="maxCachedBlocks">
    /// The most blocks that the cache holds; further frees go to the inner allocator.
    /// </param>
    /// <param name="leaveOpen">Whether Dispose leaves the inner allocator open.</param>
    public FreeListAllocator(
        IAllocator inner, long minSize, long maxSize, int maxCachedBlocks = 256, bool leaveOpen = false)
    {
        ArgumentNullException.ThrowIfNull(inner);
        ArgumentOutOfRangeException.ThrowIfNegative(minSize);
        ArgumentOutOfRangeException.ThrowIfLessThan(maxSize, Math.Max(minSize, 1));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(maxSize, RawBlock.MaxSize);
        ArgumentOutOfRangeException.ThrowIfNegative(maxCachedBlocks);
        _blocks = new WrappedBlocks(this, this, inner, concurrent: false);
        _owned = leaveOpen ? null : inner as IDisposable;
        _minSize = minSize;
        _maxSize = maxSize;
        _maxCachedBlocks = maxCachedBlocks;
    }

    /// <summary>How many freed blocks wait for reuse.</summary>
    public int CachedBlocks => _cache.Count;

    internal override MemoryTraits MemoryTraits => _blocks.Parent.MemoryTraits;

    /// <summary>Gives the cached blocks back to the inner allocator.</summary>
    public void Trim()
    {
        ThrowIfDisposed();
        EmptyCache();
        _blocks.Parent.GiveUnreturned();
    }

    /// <inheritdoc/>
    public override string ToString() => $"FreeListAllocator({_blocks}, {_minSize}, {_maxSize})";

    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block)
    {
        if (_cache.Count == 0 || !IsInRange(layout))
            return AllocateFromInner(layout, zeroed, out block);
        uint* cell = (uint*)_cache[^1];
        byte* pointer = WrappedBlocks.InnerOf(cell).Pointer;
        if (((long)pointer & layout.Mask) != 0)
            return AllocateFromInner(layout, zeroed, out block);

        _cache.RemoveAt(_cache.Count - 1);
        WrappedBlocks.NoteOf(cell) = NotCached;
        RawBlock.Issue(out block, pointer, layout, cell, BaseRoute.Tag);
        if (zeroed)
            block.ClearFrom(0);
        return true;
    }

    internal override bool Reallocate(ref RawBlock block, Layout layout, bool zeroed)
    {
        RawBlock old = block;
        long held = WrappedBlocks.InnerOf(old.Cell).Size;
        Layout wanted = InnerLayout(layout);
        try
        {
            if (held != wanted.Size || ((long)old.Pointer & layout.Mask) != 0)
                return TryResizeInner(ref block, layout, wanted, zeroed);
            block.Restamp(old.Pointer, layout);
            return true;
        }
        finally
        {
            // The inner allocator has zeroed what it added, but not the slack that the block had before.
            if (zeroed && block.Size > old.Size)
                Bytes.Clear(block.Pointer + old.Size, Math.Min(held, block.Size) - old.Size);
        }
    }

    internal override void Free(in RawBlock block)
    {
        uint* cell = block.Cell;
        if (WrappedBlocks.InnerOf(cell).Size != _maxSize || _cache.Count == _cache.Capacity || IsDisposed
            || block.Stamp == Stamps.Last)
        {
            _blocks.Give(cell);
            return;
        }

        Stamps.Release(cell);
        WrappedBlocks.NoteOf(cell) = _cache.Count;
        _cache.Add((nint)cell);
    }

    void IHolder<uint>.OnLost(uint* key)
    {
        int place = WrappedBlocks.NoteOf(key);
        if (place == NotCached)
            return;
        _cache[place] = _cache[^1];
        WrappedBlocks.NoteOf((uint*)_cache[place]) = place;
        _cache.RemoveAt(_cache.Count - 1);
    }

    internal override RawBlock Underlying(in RawBlock block) => WrappedBlocks.InnerOf(block.Cell);

    /// <inheritdoc/>
    protected override void DisposeCore() =>
        Failures.RunAll(() => Failures.Exhaust(TryFreeNewest), _blocks.Parent.Finish, () => _owned?.Dispose());

    private protected override void OnClosed() => _blocks.Clear();

    private bool IsInRange(Layout layout) => layout.Size >= _minSize && layout.Size <= _maxSize;

    private Layout InnerLayout(Layout layout) => IsInRange(layout) ? layout.WithSize(_maxSize) : layout;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool AllocateFromInner(Layout layout, bool zeroed, out RawBlock block)
    {
        // The cache grows here, so that a free need not allocate.
        if (_cache.Capacity <= _blocks.Count && _cache.Capacity < _maxCachedBlocks)
            _cache.Capacity = (int)Math.Min((2 * _blocks.Count) + 4, _maxCachedBlocks);
        uint* cell;
        while ((cell = _blocks.Take(InnerLayout(layout), zeroed)) == null)
        {
            if (!TryMakeRoom(layout))
                return RawBlock.Refuse(out block);
        }

        WrappedBlocks.NoteOf(cell) = NotCached;
        RawBlock.Issue(out block, WrappedBlocks.InnerOf(cell).Pointer, layout, cell, BaseRoute.Tag);
        return true;
    }

    private bool TryResizeInner(ref RawBlock block, Layout layout, Layout wanted, bool zeroed)
    {
        RawBlock old = block;
        using Busy busy = new(old);
        while (!_blocks.TryResize(ref block, layout, wanted, offset: 0, zeroed))
        {
            if (!TryMakeRoom(layout))
                return false;
            old.ThrowIfStale();
        }

        return true;
    }

    private bool TryMakeRoom(Layout layout)
    {
        if (_cache.Count == 0 || layout.Size > RawBlock.MaxSize)
            return false;
        EmptyCache();
        return true;
    }

    private void EmptyCache()
    {
        while (TryFreeNewest())
        {
        }
    }

    private bool TryFreeNewest()
    {
        if (_cache.Count == 0)
            return false;
        uint* cell = (uint*)_cache[^1];
        _cache.RemoveAt(_cache.Count - 1);
        _blocks.Give(cell);
        return true;
    }
}
