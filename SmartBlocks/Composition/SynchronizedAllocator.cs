namespace SmartBlocks;

/// <summary>Makes any allocator thread-safe, with one lock around every call.</summary>
/// <remarks>Calls made on the inner allocator itself, such as an arena's Reset, bypass the lock.</remarks>
public sealed class SynchronizedAllocator : Combinator
{
    private readonly Allocator _inner;
    private readonly object _lock = new();

    /// <summary>Takes ownership of <paramref name="inner"/>, unless <paramref name="leaveOpen"/> is true.</summary>
    public SynchronizedAllocator(IAllocator inner, bool leaveOpen = false)
        : base(leaveOpen, inner) => _inner = Adopt(inner);

    /// <inheritdoc/>
    public override bool IsThreadSafe => true;

    internal override bool RunsUserCode => false;

    /// <inheritdoc/>
    protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block)
    {
        lock (_lock)
            return _inner.Serve(layout, zeroed, out block.Raw);
    }

    /// <inheritdoc/>
    protected override bool TryReallocateInChild(ref Block<byte> block, Layout layout, bool zeroed)
    {
        lock (_lock)
            return base.TryReallocateInChild(ref block, layout, zeroed);
    }

    /// <inheritdoc/>
    protected override void DeallocateInChild(ref Block<byte> block)
    {
        lock (_lock)
            block.Dispose();
    }

    /// <inheritdoc/>
    protected override void DisposeCore()
    {
        lock (_lock)
            base.DisposeCore();
    }
}
