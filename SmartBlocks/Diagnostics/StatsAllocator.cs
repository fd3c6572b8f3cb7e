namespace SmartBlocks;

/// <summary>Counts what passes through it. Thread-safe if its inner is; <see cref="Snapshot"/> always is.</summary>
public sealed class StatsAllocator : Combinator
{
    private readonly Allocator _inner;

    // One gate costs one atomic operation where each counter would cost its own, and it keeps a snapshot consistent.
    private Gate _gate;
    private AllocatorStats _stats;

    /// <summary>Takes ownership of <paramref name="inner"/>, unless <paramref name="leaveOpen"/> is true.</summary>
    public StatsAllocator(IAllocator inner, bool leaveOpen = false)
        : base(leaveOpen, inner) => _inner = Adopt(inner);

    /// <summary>The figures at one instant. They can still be read after Dispose.</summary>
    public AllocatorStats Snapshot
    {
        get
        {
            _gate.Enter();
            AllocatorStats stats = _stats;
            _gate.Exit();
            return stats;
        }
    }

    /// <inheritdoc/>
    public override bool IsThreadSafe => ChildrenAreThreadSafe;

    /// <inheritdoc/>
    protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block)
    {
        bool served = _inner.Serve(layout, zeroed, out block.Raw);
        if (served)
            Count(layout.Size, allocations: 1);
        else
            Count(0, failures: 1);
        return served;
    }

    /// <inheritdoc/>
    protected override bool TryReallocateInChild(ref Block<byte> block, Layout layout, bool zeroed)
    {
        long growth = layout.Size - block.Length;
        bool served = base.TryReallocateInChild(ref block, layout, zeroed);
        if (served)
            Count(growth, reallocations: 1);
        else
            Count(0, failures: 1);
        return served;
    }

    /// <inheritdoc/>
    protected override void DeallocateInChild(ref Block<byte> block)
    {
        long size = block.Length;
        block.Dispose();
        OnReclaimed(size);
    }

    /// <inheritdoc/>
    protected override void OnReclaimed(long size) => Count(-size, deallocations: 1);

    private void Count(long growth, int allocations = 0, int reallocations = 0, int deallocations = 0, int failures = 0)
    {
        _gate.Enter();
        long live = _stats.LiveBytes + growth;
        _stats = new AllocatorStats
        {
            LiveBytes = live,
            PeakBytes = Math.Max(_stats.PeakBytes, live),
            Allocations = _stats.Allocations + allocations,
            Reallocations = _stats.Reallocations + reallocations,
            Deallocations = _stats.Deallocations + deallocations,
            Failures = _stats.Failures + failures,
            TotalBytes = _stats.TotalBytes + Math.Max(growth, 0),
        };
        _gate.Exit();
    }
}
