namespace SmartBlocks;

/// <summary>Counts what passes through it. Thread-safe if its inner is; <see cref="Snapshot"/> always is.</summary>
/// <remarks>
/// Bytes are counted in after the inner allocator has served them, and out before it gets them back. So the peak is
/// never one that the inner allocator did not have.
/// </remarks>
/// <example><code>
/// using var stats = new StatsAllocator(new SlabAllocator());
/// using Block&lt;long&gt; kept = stats.Allocate&lt;long&gt;(10);
/// </code></example>
public sealed unsafe class StatsAllocator : Combinator, IAllocator
{
    private readonly Allocator _inner;

    // One gate costs one atomic operation where each counter would cost its own, and it keeps a snapshot consistent.
    private Gate _gate;
    private long _liveBytes, _peakBytes, _totalBytes;
    private long _allocations, _reallocations, _deallocations, _failures;

    /// <summary>Takes ownership of <paramref name="inner"/>, unless <paramref name="leaveOpen"/> is true.</summary>
    public StatsAllocator(IAllocator inner, bool leaveOpen = false)
        : base(leaveOpen, inner) => _inner = Adopt(inner);

    /// <summary>The figures at one instant. They can still be read after Dispose.</summary>
    public AllocatorStats Snapshot
    {
        get
        {
            using Gate.Pass pass = _gate.Hold();
            return new AllocatorStats
            {
                LiveBytes = _liveBytes,
                PeakBytes = _peakBytes,
                Allocations = _allocations,
                Reallocations = _reallocations,
                Deallocations = _deallocations,
                Failures = _failures,
                TotalBytes = _totalBytes,
            };
        }
    }

    /// <inheritdoc/>
    public override bool IsThreadSafe => ChildrenAreThreadSafe;

    internal override bool RunsUserCode => false;

    internal override long? Tally => Snapshot.LiveBytes;

    internal override void* FHandle => (delegate*<Route, ref RawBlock, Layout, bool, bool>)&Handle;

    // A copy for this class, with its hook in line. It is too long to go into callers.
    [MethodImpl(MethodImplOptions.NoInlining)]
    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block) =>
        base.Allocate(layout, zeroed, out block);

    /// <inheritdoc/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block)
    {
        bool served = _inner.Serve(layout, zeroed, out block.Raw);
        if (served)
            Count(ref _allocations, 1, layout.Size, layout.Size);
        else
            Count(ref _failures, 1, 0);
        return served;
    }

    /// <inheritdoc/>
    protected override bool TryReallocateInChild(ref Block<byte> block, Layout layout, bool zeroed)
    {
        RawBlock old = block.Raw;
        long shrinkage = Math.Max(old.Size - layout.Size, 0);
        if (shrinkage != 0)
            Count(ref _reallocations, 0, -shrinkage);
        bool refused = false;
        try
        {
            refused = !base.TryReallocateInChild(ref block, layout, zeroed);
            return !refused;
        }
        finally
        {
            // A block that was lost on the way is counted out as reclaimed, at its old size.
            if (!old.IsAlive && block.IsAlive)
                Count(ref _reallocations, 1, block.Length - old.Size + shrinkage, Math.Max(block.Length - old.Size, 0));
            else
                Count(ref _failures, refused ? 1 : 0, shrinkage);
        }
    }

    /// <inheritdoc/>
    protected override void DeallocateInChild(ref Block<byte> block)
    {
        long size = block.Length;
        Count(ref _deallocations, 1, -size);
        bool done = false;
        try
        {
            block.Dispose();
            done = true;
        }
        finally
        {
            if (!done)
                Count(ref _deallocations, -1, size);
        }
    }

    /// <inheritdoc/>
    protected override void OnReclaimed(long size) => Count(ref _deallocations, 1, -size);

    private static bool Handle(Route route, ref RawBlock block, Layout layout, bool zeroed) =>
        Handles.DispatchTallied<Counter>(route, ref block, layout, zeroed);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Count(ref long counter, int calls, long liveBytes, long servedBytes = 0)
    {
        using Gate.Pass pass = _gate.Hold();
        counter += calls;
        _totalBytes += servedBytes;
        if ((_liveBytes += liveBytes) > _peakBytes)
            _peakBytes = _liveBytes;
    }

    private readonly struct Counter : ITally
    {
        public void CountOut(Allocator wrapper, long size) => Unsafe.As<StatsAllocator>(wrapper).OnReclaimed(size);
    }
}
