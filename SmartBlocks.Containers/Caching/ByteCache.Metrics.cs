#if NET
// Only .NET has System.Diagnostics.Metrics built in, and the library takes no package for it.
using System.Diagnostics.Metrics;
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
        return Publication.Start(this, name);
    }

    private sealed class Publication(ByteCache cache, string name) : IDisposable
    {
        private static readonly List<Publication> s_published = [];
        private static readonly Lazy<Meter> s_meter = new(CreateMeter);

        private readonly ByteCache _cache = cache;
        private readonly string _name = name;

        public static Publication Start(ByteCache cache, string name)
        {
            // Not under the lock: creating an instrument calls listeners, which may be observing on another thread.
            _ = s_meter.Value;
            lock (s_published)
            {
                if (Array.Exists(Current(), other => other._name == name))
                    throw new ArgumentException($"Another cache is published as '{name}'.", nameof(name));
                s_published.Add(new Publication(cache, name));
                return s_published[^1];
            }
        }

        public void Dispose()
        {
            lock (s_published)
                s_published.Remove(this);
        }

        private static Meter CreateMeter()
        {
            // The runtime keeps every meter until it is disposed, and with it the library.
            Meter meter = new(StatsMetrics.MeterName);
            Unloading.AtStart(meter.Dispose);
            Total("hits", "{request}", "The reads that gave a value.", stats => stats.Hits);
            Total("misses", "{request}", "The reads that found no entry.", stats => stats.Misses);
            Total("evictions", "{entry}", "The entries dropped to make room.", stats => stats.Evictions);
            Total("expirations", "{entry}", "The entries dropped as expired.", stats => stats.Expirations);
            Level("entries", "{entry}", "The number of entries.", stats => stats.Count);
            Level("entry_bytes", "By", "The size of the entries.", stats => stats.EntryBytes);
            Level("allocated_bytes", "By", "The memory held of the allocator.", stats => stats.AllocatedBytes);
            return meter;

            void Total(string name, string unit, string description, Func<CacheStats, long> figure) =>
                meter.CreateObservableCounter($"smartblocks.cache.{name}", () => Observe(figure), unit, description);

            void Level(string name, string unit, string description, Func<CacheStats, long> figure) =>
                meter.CreateObservableUpDownCounter(
                    $"smartblocks.cache.{name}", () => Observe(figure), unit, description);
        }

        private static IEnumerable<Measurement<long>> Observe(Func<CacheStats, long> figure) =>
            Current().Select(each => new Measurement<long>(
                figure(each._cache.ReadStats()), new KeyValuePair<string, object?>("cache", each._name)));

        private static Publication[] Current()
        {
            lock (s_published)
            {
                s_published.RemoveAll(publication => publication._cache.IsDisposed);
                return [.. s_published];
            }
        }
    }
}
#endif
