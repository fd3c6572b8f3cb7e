namespace SmartBlocks;

/// <summary>Sends small requests to one allocator and large ones to another. Thread-safe if both are.</summary>
public sealed class Segregator : SizeRouter
{
    private readonly long _threshold;
    private readonly Allocator _small;
    private readonly Allocator _large;

    /// <summary>Takes ownership of both allocators, unless <paramref name="leaveOpen"/> is true.</summary>
    /// <param name="threshold">The largest size, rounded up to its alignment, that is small.</param>
    /// <param name="small">Serves sizes up to and including the threshold.</param>
    /// <param name="large">Serves the rest.</param>
    /// <param name="leaveOpen">Whether Dispose leaves the children open.</param>
    public Segregator(long threshold, IAllocator small, IAllocator large, bool leaveOpen = false)
        : base(leaveOpen, [small, large])
    {
        ArgumentOutOfRangeException.ThrowIfNegative(threshold);
        _threshold = threshold;
        _small = Adopt(small);
        _large = Adopt(large);
    }

    /// <inheritdoc/>
    public override string ToString() => $"Segregator({_threshold}, small: {_small}, large: {_large})";

    private protected override Allocator ChildFor(long lastByte) => lastByte < _threshold ? _small : _large;
}
