#if NET
// Only .NET has System.Diagnostics.Metrics built in, and the library takes no package for it.
using System.Diagnostics.Metrics;

namespace SmartBlocks.Diagnostics;

/// <summary>Publishes the figures of a <see cref="StatsAllocator"/> through System.Diagnostics.Metrics.</summary>
/// <remarks>The figures are read when a listener asks for them, so publishing adds nothing to an allocation.</remarks>
public static class StatsMetrics
{
    /// <summary>The name of the meter, for dotnet-counters and OpenTelemetry.</summary>
    public const string MeterName = "SmartBlocks";

    private static readonly List<Publication> s_published = [];
    private static readonly Lazy<Meter> s_meter = new(CreateMeter);

    /// <summary>Publishes the figures until the result or the allocator is disposed.</summary>
    /// <param name="stats">The allocator.</param>
    /// <param name="name">The value of the <c>allocator</c> tag on its measurements.</param>
    /// <exception cref="ArgumentException">The name is empty, or is being published already.</exception>
    /// <exception cref="ObjectDisposedException">The allocator is disposed.</exception>
    public static IDisposable PublishMetrics(this StatsAllocator stats, string name)
    {
        ArgumentNullException.ThrowIfNull(stats);
        ArgumentException.ThrowIfNullOrEmpty(name);
        stats.ThrowIfDisposed();

        // Not under the lock: creating an instrument calls listeners, which may be observing on another thread.
        _ = s_meter.Value;
        lock (s_published)
        {
            if (Array.Exists(Current(), other => other.Name == name))
                throw new ArgumentException($"Another allocator is published as '{name}'.", nameof(name));
            s_published.Add(new Publication(stats, name));
            return s_published[^1];
        }
    }

    private static Meter CreateMeter()
    {
        // The runtime keeps every meter until it is disposed, and with it the library.
        Meter meter = new(MeterName);
        Unloading.AtStart(meter.Dispose);
        Level("live_bytes", "By", "The total size of the live blocks.", stats => stats.LiveBytes);
        Level("live_blocks", "{block}", "The number of live blocks.", stats => stats.LiveBlocks);
        Level("peak_bytes", "By", "The most bytes that were live at one time.", stats => stats.PeakBytes);
        Total("allocations", "{block}", "The blocks served.", stats => stats.Allocations);
        Total("reallocations", "{resize}", "The resizes served.", stats => stats.Reallocations);
        Total("deallocations", "{block}", "The blocks freed, one by one or in bulk.", stats => stats.Deallocations);
        Total("failures", "{request}", "The allocations and resizes refused.", stats => stats.Failures);
        Total("total_bytes", "By", "The bytes served, with all that resizes added.", stats => stats.TotalBytes);
        return meter;

        void Level(string name, string unit, string description, Func<AllocatorStats, long> figure) =>
            meter.CreateObservableUpDownCounter($"smartblocks.{name}", () => Observe(figure), unit, description);

        void Total(string name, string unit, string description, Func<AllocatorStats, long> figure) =>
            meter.CreateObservableCounter($"smartblocks.{name}", () => Observe(figure), unit, description);
    }

    private static IEnumerable<Measurement<long>> Observe(Func<AllocatorStats, long> figure) =>
        Current().Select(each => new Measurement<long>(
            figure(each.Stats.Snapshot), new KeyValuePair<string, object?>("allocator", each.Name)));

    private static Publication[] Current()
    {
        lock (s_published)
        {
            s_published.RemoveAll(publication => publication.Stats.IsDisposed);
            return [.. s_published];
        }
    }

    private sealed class Publication(StatsAllocator stats, string name) : IDisposable
    {
        public StatsAllocator Stats => stats;

        public string Name => name;

        public void Dispose()
        {
            lock (s_published)
                s_published.Remove(this);
        }
    }
}
#endif
