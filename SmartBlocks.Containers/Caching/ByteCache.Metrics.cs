#if NET
using SmartBlocks.Diagnostics;

namespace SmartBlocks.Containers;

public sealed partial class ByteCache
{
    /// <summary>
    /// Publishes <see cref="Stats"/> on the meter <c>SmartBlocks</c>, until the result or the cache is disposed.
    /// </summary>
    /// <remarks>
    /// The instruments are <c>smartblocks.cache.hits</c>, <c>misses</c>, <c>evictions</c>, <c>expirations</c>,
    /// <c>entries</c>, <c>entry_bytes</c> and <c>allocated_bytes</c>. They are read only when a listener asks.
    /// </remarks>
    /// <param name="name">The value of the <c>cache</c> tag on its measurements.</param>
    /// <exception cref="ArgumentException">The name is empty, or is being published already.</exception>
    public IDisposable PublishMetrics(string name)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        ThrowIfDisposed();
        return Metrics.Publisher.Publish(name, ReadStats, () => IsDisposed);
    }

    // Apart, so that a cache that is never published sets none of this up.
    private static class Metrics
    {
        public static readonly MetricsPublisher<CacheStats> Publisher = new("cache", "smartblocks.cache.",
        [
            new("hits", "{request}", "The reads that gave a value.", s => s.Hits, IsTotal: true),
            new("misses", "{request}", "The reads that found no entry.", s => s.Misses, IsTotal: true),
            new("evictions", "{entry}", "The entries dropped to make room.", s => s.Evictions, IsTotal: true),
            new("expirations", "{entry}", "The entries dropped as expired.", s => s.Expirations, IsTotal: true),
            new("entries", "{entry}", "The number of entries.", s => s.Count),
            new("entry_bytes", "By", "The size of the entries.", s => s.EntryBytes),
            new("allocated_bytes", "By", "The memory held of the allocator.", s => s.AllocatedBytes),
        ]);
    }
}
#endif
