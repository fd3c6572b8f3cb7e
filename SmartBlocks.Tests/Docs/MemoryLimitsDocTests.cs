using System.Globalization;
using SmartBlocks.Diagnostics;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Docs;

[TestClass]
public sealed class MemoryLimitsDocTests
{
    private const long MiB = 1 << 20;

    // The runtime takes GCTotalPhysicalMemory as it takes the limit of a container.
    [TestMethod]
    [DataRow(null, null, 768, 52)]
    [DataRow("0x28", null, 409, 410)]
    [DataRow("0x28", "0x46", 409, 410)]
    public void TheBudgetIsWhatTheCollectorLeaves(string percent, string threshold, int collector, int budget)
    {
        string[] figures = ChildProcess.Run(
            Fill,
            [],
            ("DOTNET_GCTotalPhysicalMemory", "0x40000000"),
            ("DOTNET_GCHeapHardLimitPercent", percent),
            ("DOTNET_GCHighMemPercent", threshold)).Succeeded().Split(' ');
        long[] bytes = [.. figures.Select(figure => long.Parse(figure, CultureInfo.InvariantCulture))];
        Assert.AreEqual(collector, bytes[0] / MiB);
        Assert.IsInRange(budget - 2, budget + 1, bytes[1] / MiB);
    }

    [TestMethod]
    public void WithNothingLeftTheRecipeSaysWhatToSet()
    {
        ChildProcess child = ChildProcess.Run(Fill, [], ("DOTNET_GCTotalPhysicalMemory", "0x10000000"));
        Assert.Contains("GCHeapHardLimitPercent", child.Errors);
    }

    private static void Fill()
    {
        GCMemoryInfo gc = GC.GetGCMemoryInfo();
        long limit = gc.HighMemoryLoadThresholdBytes * 100 / (long)GC.GetConfigurationVariables()["GCHighMemPercent"];
        long budget = limit - gc.TotalAvailableMemoryBytes - Math.Max(limit / 5, 128 << 20);
        if (budget <= 0)
            throw new InvalidOperationException("The collector leaves no room. Lower DOTNET_GCHeapHardLimitPercent.");

        using var native = new StatsAllocator(new LimitAllocator(VirtualAllocator.Shared, budget));
        using var heap = new HeapAllocator(parent: native);
        using IDisposable published = native.PublishMetrics("native");

        while (heap.TryAllocate(Layout.Array<byte>(65_536), zeroed: false, out _))
            Assert.IsLessThanOrEqualTo(budget, native.Snapshot.LiveBytes);
        Assert.ThrowsExactly<InsufficientMemoryException>(() => heap.Allocate<byte>(MiB));
        Assert.IsGreaterThan(0, native.Snapshot.Failures);
        Console.Write($"{gc.TotalAvailableMemoryBytes} {native.Snapshot.LiveBytes}");
    }
}
