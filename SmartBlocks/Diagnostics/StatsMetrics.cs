#if NET
namespace SmartBlocks.Diagnostics;

/// <summary>Publishes the figures of a <see cref="StatsAllocator"/> through System.Diagnostics.Metrics.</summary>
/// <remarks>The figures are read when a listener asks for them, so publishing adds nothing to an allocation.</remarks>
public static class StatsMetrics
{
    /// <summary>The name of the meter, for dotnet-counters and OpenTelemetry.</summary>
    public const string MeterName = "SmartBlocks";

    private static readonly MetricsPublisher<AllocatorStats> s_publisher = new("allocator", "smartblocks.",
    [
        new("live_bytes", "By", "The total size of the live blocks.", s => s.LiveBytes),
        new("live_blocks", "{block}", "The number of live blocks.", s => s.LiveBlocks),
        new("peak_bytes", "By", "The most bytes that were live at one time.", s => s.PeakBytes),
        new("allocations", "{block}", "The blocks served.", s => s.Allocations, IsTotal: true),
        new("reallocations", "{resize}", "The resizes served.", s => s.Reallocations, IsTotal: true),
        new("deallocations", "{block}", "The blocks freed, one by one or in bulk.", s => s.Deallocations,
            IsTotal: true),
        new("failures", "{request}", "The allocations and resizes refused.", s => s.Failures, IsTotal: true),
        new("total_bytes", "By", "The bytes served, with all that resizes added.", s => s.TotalBytes, IsTotal: true),
    ]);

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
        return s_publisher.Publish(name, () => stats.Snapshot, () => stats.IsDisposed);
    }
}
#endif
