namespace SmartBlocks;

/// <summary>
/// A bounded cache of freed blocks in front of any allocator. Requests within a range of sizes are all served with
/// blocks of the largest, so that any cached one fits; other requests pass through. Not thread-safe.
/// </summary>
/// <remarks>
/// The block freed last is reused first, if its address suits the request. The cache lies outside the blocks. When the
/// inner allocator refuses, the cache is emptied and it is asked once more.
/// </remarks>
public sealed unsafe class FreeListAllocator : Allocator
{
    private const int NotCached = -1;

    // Beside each block stands its place in the cache.
    private readonly InnerBlocks<int> _blocks;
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
        _blocks = new InnerBlocks<int>(this, inner, leaveOpen, concurrent: false);
        _minSize = minSize;
        _maxSize = maxSize;
        _maxCachedBlocks = maxCachedBlocks;
    }

    /// <summary>How many freed blocks wait for reuse.</summary>
    public int CachedBlocks => _cache.Count;

    /// <summary>Gives the cached blocks back to the inner allocator.</summary>
    public void Trim()
    {
        ThrowIfDisposed();
        EmptyCache();
    }

    /// <inheritdoc/>
    public override string ToString() => $"FreeListAllocator({_blocks}, {_minSize}, {_maxSize})";

    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block)
    {
        if (_cache.Count == 0 || !IsInRange(layout))
            return AllocateFromInner(layout, zeroed, out block);
        uint* cell = (uint*)_cache[^1];
        byte* pointer = InnerBlocks<int>.Behind(cell).Pointer;
        if (((long)pointer & layout.Mask) != 0)
            return AllocateFromInner(layout, zeroed, out block);

        _cache.RemoveAt(_cache.Count - 1);
        InnerBlocks<int>.ExtraOf(cell) = NotCached;
        RawBlock.Issue(out block, pointer, layout, cell, Home.Tag);
        if (zeroed)
            block.ClearFrom(0);
        return true;
    }

    internal override bool Reallocate(ref RawBlock block, Layout layout, bool zeroed)
    {
        uint* cell = block.Cell;
        long held = InnerBlocks<int>.Behind(cell).Size;
        Layout wanted = InnerLayout(layout);
        bool suits = held == wanted.Size && ((long)block.Pointer & layout.Mask) == 0;
        while (!suits && !_blocks.TryResize(cell, wanted, zeroed))
        {
            if (!TryMakeRoom(layout))
                return false;
        }

        // The inner allocator has zeroed what it added, but not the slack that the block had before.
        byte* pointer = InnerBlocks<int>.Behind(cell).Pointer;
        if (zeroed && layout.Size > block.Size)
            Bytes.Clear(pointer + block.Size, Math.Min(held, layout.Size) - block.Size);
        block.Restamp(pointer, layout);
        return true;
    }

    internal override void Free(ref RawBlock block)
    {
        uint* cell = block.Cell;
        bool cacheable = InnerBlocks<int>.Behind(cell).Size == _maxSize && _cache.Count < _maxCachedBlocks
            && !IsDisposed;
        if (cacheable && Stamps.Advance(cell) != Stamps.Retired)
        {
            InnerBlocks<int>.ExtraOf(cell) = _cache.Count;
            _cache.Add((nint)cell);
        }
        else
        {
            _blocks.Give(cell);
        }
    }

    internal override void OnRevoked(uint* cell, long token)
    {
        int place = InnerBlocks<int>.ExtraOf((uint*)token);
        if (place != NotCached)
        {
            _cache[place] = _cache[^1];
            InnerBlocks<int>.ExtraOf((uint*)_cache[place]) = place;
            _cache.RemoveAt(_cache.Count - 1);
        }

        _blocks.Revoke((uint*)token);
    }

    internal override RawBlock Underlying(in RawBlock block) => InnerBlocks<int>.Behind(block.Cell);

    /// <inheritdoc/>
    protected override void DisposeCore()
    {
        try
        {
            nint[] cached = [.. _cache];
            _cache.Clear();
            Failures.ForEach(cached, cell => _blocks.Give((uint*)cell));
        }
        finally
        {
            _blocks.DisposeInner();
        }
    }

    private protected override void OnClosed() => _blocks.Close();

    private bool IsInRange(Layout layout) => layout.Size >= _minSize && layout.Size <= _maxSize;

    private Layout InnerLayout(Layout layout) => IsInRange(layout) ? layout.WithSize(_maxSize) : layout;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool AllocateFromInner(Layout layout, bool zeroed, out RawBlock block)
    {
        uint* cell;
        while ((cell = _blocks.Take(InnerLayout(layout), zeroed)) == null)
        {
            if (!TryMakeRoom(layout))
                return RawBlock.Refuse(out block);
        }

        InnerBlocks<int>.ExtraOf(cell) = NotCached;
        RawBlock.Issue(out block, InnerBlocks<int>.Behind(cell).Pointer, layout, cell, Home.Tag);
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
        while (_cache.Count != 0)
        {
            uint* cell = (uint*)_cache[^1];
            _cache.RemoveAt(_cache.Count - 1);
            _blocks.Give(cell);
        }
    }
}
