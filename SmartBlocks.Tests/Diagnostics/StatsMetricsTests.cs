using System.Diagnostics.Metrics;
using SmartBlocks.Diagnostics;

namespace SmartBlocks.Tests.Diagnostics;

[TestClass]
public class StatsMetricsTests
{
    [TestMethod]
    public void EachAllocatorsFiguresAppearUnderItsName()
    {
        using StatsAllocator first = new(new SlabAllocator());
        using StatsAllocator second = new(NullAllocator.Shared);
        using IDisposable one = first.PublishMetrics("first");
        using IDisposable two = second.PublishMetrics("second");
        first.Allocate<byte>(100).Dispose();
        first.Allocate<byte>(7);
        first.Allocate<byte>(10).Resize(20);
        second.TryAllocate(1, out Block<byte> _);

        Dictionary<string, long> seen = Observe();
        long First(string name) => seen[$"first smartblocks.{name}"];
        Assert.AreEqual((27, 2, 100), (First("live_bytes"), First("live_blocks"), First("peak_bytes")));
        Assert.AreEqual((3, 1, 1), (First("allocations"), First("reallocations"), First("deallocations")));
        Assert.AreEqual((0, 127), (First("failures"), First("total_bytes")));
        Assert.AreEqual(1, seen["second smartblocks.failures"]);
    }

    [TestMethod]
    public void PublishingEndsWithTheResultOrTheAllocator()
    {
        using StatsAllocator stats = new(SystemAllocator.Shared);
        using (stats.PublishMetrics("name"))
            Assert.ThrowsExactly<ArgumentException>(() => stats.PublishMetrics("name"));
        Assert.IsEmpty(Observe());
        stats.PublishMetrics("name");
        Assert.IsNotEmpty(Observe());
        stats.Dispose();
        Assert.IsEmpty(Observe());
        Assert.ThrowsExactly<ObjectDisposedException>(() => stats.PublishMetrics("name"));
    }

    private static Dictionary<string, long> Observe()
    {
        Dictionary<string, long> seen = [];
        using MeterListener listener = new();
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument.Meter.Name == StatsMetrics.MeterName)
                listener.EnableMeasurementEvents(instrument);
        };
        listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) =>
            seen.Add($"{tags[0].Value} {instrument.Name}", value));
        listener.Start();
        listener.RecordObservableInstruments();
        return seen;
    }
}
