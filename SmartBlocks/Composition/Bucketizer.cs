namespace SmartBlocks;

/// <summary>
/// One child for each step of a range of sizes; sizes outside it are refused. Thread-safe if all are.
/// </summary>
/// <remarks>Buckets end at the multiples of the step, and the last at the range's end.</remarks>
public sealed class Bucketizer : SizeRouter
{
    private const int MaxBuckets = 65_536;

    private readonly long _minSize;
    private readonly long _maxSize;
    private readonly long _step;
    private readonly long _firstBucket;
    private readonly Allocator[] _buckets;

    /// <summary>
    /// Creates all the buckets, at most 65,536, and owns them unless <paramref name="leaveOpen"/> is true.
    /// </summary>
    /// <param name="minSize">The smallest size served, after rounding up to the alignment.</param>
    /// <param name="maxSize">The largest size served, after rounding up to the alignment.</param>
    /// <param name="step">The width of a bucket.</param>
    /// <param name="createBucket">Gets a bucket's largest size, and returns its allocator.</param>
    /// <param name="leaveOpen">Whether Dispose leaves the buckets open.</param>
    public Bucketizer(
        long minSize, long maxSize, long step, Func<long, IAllocator> createBucket, bool leaveOpen = false)
        : this(CreateBuckets(minSize, maxSize, step, createBucket, leaveOpen), leaveOpen)
    {
        _minSize = minSize;
        _maxSize = maxSize;
        _step = step;
        _firstBucket = FirstBucket(minSize, step);
    }

    private Bucketizer(IAllocator[] buckets, bool leaveOpen)
        : base(leaveOpen, buckets) => _buckets = Array.ConvertAll(buckets, Adopt);

    /// <inheritdoc/>
    public override string ToString() =>
        $"Bucketizer({_minSize} to {_maxSize} by {_step}: {_buckets[0]}" +
        (_buckets.Length > 1 ? $" to {_buckets[^1]})" : ")");

    private protected override Allocator? ChildFor(long lastByte) =>
        lastByte >= _minSize - 1 && lastByte < _maxSize ? _buckets[(lastByte / _step) - _firstBucket] : null;

    private static long FirstBucket(long minSize, long step) => Math.Max(minSize - 1, 0) / step;

    private static IAllocator[] CreateBuckets(
        long minSize, long maxSize, long step, Func<long, IAllocator> createBucket, bool leaveOpen)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(minSize);
        ArgumentOutOfRangeException.ThrowIfLessThan(maxSize, Math.Max(minSize, 1));
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(step);
        ArgumentNullException.ThrowIfNull(createBucket);
        long first = FirstBucket(minSize, step);
        long last = (maxSize - 1) / step;
        if (last - first >= MaxBuckets)
            throw new ArgumentOutOfRangeException(nameof(step), step, $"That makes more than {MaxBuckets} buckets.");

        List<IAllocator> buckets = [];
        try
        {
            for (long bucket = first; bucket <= last; bucket++)
            {
                long size = bucket == last ? maxSize : (bucket + 1) * step;
                buckets.Add(createBucket(size)
                    ?? throw new ArgumentException($"The bucket for {size} is null.", nameof(createBucket)));
            }

            return [.. buckets];
        }
        catch when (!leaveOpen)
        {
            Failures.ForEach(buckets.OfType<IDisposable>(), bucket => bucket.Dispose());
            throw;
        }
    }
}
