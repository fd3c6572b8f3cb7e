namespace SmartBlocks;

/// <summary>Refuses requests on cue, to test how code copes. Thread-safe if its inner is.</summary>
/// <remarks>Allocations and resizes count as requests. Frees and empty blocks do not, and never fail.</remarks>
/// <example><code>
/// using var failing = new FailingAllocator(new SlabAllocator(), failAfter: 1);
/// using Block&lt;int&gt; block = failing.Allocate&lt;int&gt;(4);
/// bool grew = block.TryResize(8);    // false, and the block is as it was
/// </code></example>
public sealed class FailingAllocator : Combinator
{
    private readonly Allocator _inner;
    private readonly long _failAfter;
    private readonly long _failCount;
    private long _requests;

    /// <summary>Takes ownership of <paramref name="inner"/>, unless <paramref name="leaveOpen"/> is true.</summary>
    /// <param name="inner">Serves the requests that are let through.</param>
    /// <param name="failAfter">How many requests are let through before the first is refused.</param>
    /// <param name="failCount">How many are then refused; by default, all.</param>
    /// <param name="leaveOpen">Whether Dispose leaves the inner allocator open.</param>
    public FailingAllocator(IAllocator inner, long failAfter, long failCount = long.MaxValue, bool leaveOpen = false)
        : base(leaveOpen, inner)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(failAfter);
        ArgumentOutOfRangeException.ThrowIfNegative(failCount);
        SeesFrees = false;
        _inner = Adopt(inner);
        _failAfter = failAfter;
        _failCount = failCount;
    }

    /// <summary>How many requests have been refused on cue.</summary>
    public long InjectedFailures => Math.Clamp(Interlocked.Read(ref _requests) - _failAfter, 0, _failCount);

    /// <inheritdoc/>
    public override bool IsThreadSafe => ChildrenAreThreadSafe;

    internal override bool RunsUserCode => false;

    internal override MemoryTraits MemoryTraits => base.MemoryTraits | MemoryTraits.Bounded;

    /// <inheritdoc/>
    public override string ToString() => $"FailingAllocator({_inner}, failAfter: {_failAfter})";

    /// <inheritdoc/>
    protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block) =>
        LetsThrough() ? _inner.Serve(layout, zeroed, out block.Raw) : RawBlock.Refuse(out block.Raw);

    /// <inheritdoc/>
    protected override bool TryReallocateInChild(ref Block<byte> block, Layout layout, bool zeroed) =>
        LetsThrough() && base.TryReallocateInChild(ref block, layout, zeroed);

    // The atomic increment gives each request its own number, so the count is exact under threads.
    private bool LetsThrough() => (ulong)(Interlocked.Increment(ref _requests) - 1 - _failAfter) >= (ulong)_failCount;
}
