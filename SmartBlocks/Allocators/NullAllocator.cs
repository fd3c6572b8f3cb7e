namespace SmartBlocks;

/// <summary>Refuses every request for memory: the end of a composition that must not go further. Thread-safe.</summary>
public sealed class NullAllocator : Allocator
{
    private NullAllocator() => IsShared = true;

    /// <summary>The one instance. It ignores Dispose.</summary>
    public static NullAllocator Shared { get; } = new();

    /// <inheritdoc/>
    public override bool IsThreadSafe => true;
}
