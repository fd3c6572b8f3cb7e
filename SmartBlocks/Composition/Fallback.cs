namespace SmartBlocks;

/// <summary>Serves each request from the first of two allocators that can. Thread-safe if both are.</summary>
public sealed class Fallback : Combinator
{
    private readonly Allocator _primary;
    private readonly Allocator _secondary;

    /// <summary>Takes ownership of both allocators, unless <paramref name="leaveOpen"/> is true.</summary>
    public Fallback(IAllocator primary, IAllocator secondary, bool leaveOpen = false)
        : base(leaveOpen, primary, secondary)
    {
        SeesFrees = false;
        _primary = Adopt(primary);
        _secondary = Adopt(secondary);
    }

    /// <inheritdoc/>
    public override bool IsThreadSafe => ChildrenAreThreadSafe;

    internal override bool RunsUserCode => false;

    /// <inheritdoc/>
    protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block) =>
        _primary.Serve(layout, zeroed, out block.Raw) || _secondary.Serve(layout, zeroed, out block.Raw);
}
