namespace SmartBlocks;

/// <summary>
/// A budget: refuses what would take the live bytes past a limit. Exact under threads; thread-safe if its inner is.
/// </summary>
/// <remarks>It counts the sizes asked for. To bound what an allocator reserves, make this its parent.</remarks>
/// <example><code>
/// using var budget = new LimitAllocator(VirtualAllocator.Shared, maxBytes: 256 &lt;&lt; 20);
/// using var heap = new HeapAllocator(parent: budget);
/// bool served = heap.TryAllocate(300 &lt;&lt; 20, out Block&lt;byte&gt; tooMuch);   // false
/// </code></example>
public sealed unsafe partial class LimitAllocator : Combinator, IAllocator
{
    // Below this, all the rounding that a heap leaves uncounted comes to a few MiB.
    private const long SmallBelow = 16 << 20;

    private readonly Allocator _inner;
    private long _liveBytes;

    /// <summary>Takes ownership of <paramref name="inner"/>, unless <paramref name="leaveOpen"/> is true.</summary>
    public LimitAllocator(IAllocator inner, long maxBytes, bool leaveOpen = false)
        : base(leaveOpen, inner)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(maxBytes);
        _inner = Adopt(inner);
        MaxBytes = maxBytes;
    }

    /// <summary>The limit.</summary>
    public long MaxBytes { get; }

    /// <summary>The total size of the live blocks, and of the requests under way.</summary>
    public long LiveBytes => Volatile.Read(ref _liveBytes);

    /// <inheritdoc/>
    public override bool IsThreadSafe => ChildrenAreThreadSafe;

    internal override bool RunsUserCode => false;

    internal override long? Tally => LiveBytes;

    internal override void* FHandle => (delegate*<Route, ref RawBlock, Layout, bool, bool>)&Handle;

    internal override MemoryTraits MemoryTraits =>
        base.MemoryTraits | MemoryTraits.Bounded | (MaxBytes < SmallBelow ? MemoryTraits.SmallBudget : 0);

    internal override long MostBytes => MaxBytes;

    /// <inheritdoc/>
    public override string ToString() => $"LimitAllocator({_inner}, maxBytes: {MaxBytes})";

    // A copy for this class, with its hook in line. It is too long to go into callers.
    [MethodImpl(MethodImplOptions.NoInlining)]
    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block) =>
        base.Allocate(layout, zeroed, out block);

    /// <inheritdoc/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block)
    {
        if (!TryCharge(layout.Size))
            return RawBlock.Refuse(out block.Raw);
        bool served = false;
        try
        {
            return served = _inner.Serve(layout, zeroed, out block.Raw);
        }
        finally
        {
            Refund(served ? 0 : layout.Size);
        }
    }

    /// <inheritdoc/>
    protected override bool TryReallocateInChild(ref Block<byte> block, Layout layout, bool zeroed)
    {
        long size = block.Length, charged = Math.Max(layout.Size - size, 0);
        if (charged != 0 && !TryCharge(charged))
            return false;
        try
        {
            return base.TryReallocateInChild(ref block, layout, zeroed);
        }
        finally
        {
            // A block that was lost on the way is refunded as reclaimed, at its old size.
            Refund(charged - (block.IsAlive ? block.Length - size : 0));
        }
    }

    /// <inheritdoc/>
    protected override void DeallocateInChild(ref Block<byte> block)
    {
        long size = block.Length;
        block.Dispose();
        Refund(size);
    }

    /// <inheritdoc/>
    protected override void OnReclaimed(long size) => Refund(size);

    private static bool Handle(Route route, ref RawBlock block, Layout layout, bool zeroed) =>
        Handles.DispatchTallied<Counter>(route, ref block, layout, zeroed);

    // The test and the charge are one atomic step, taken before the inner is asked: so no race can pass the limit.
    private bool TryCharge(long size)
    {
        for (long live = LiveBytes, seen; size <= MaxBytes - live; live = seen)
        {
            if ((seen = Interlocked.CompareExchange(ref _liveBytes, live + size, live)) == live)
                return true;
        }

        return false;
    }

    private void Refund(long size)
    {
        if (size != 0)
            Interlocked.Add(ref _liveBytes, -size);
    }

    private readonly struct Counter : ITally
    {
        public void CountOut(Allocator wrapper, long size) => Unsafe.As<LimitAllocator>(wrapper).Refund(size);
    }
}
