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
    [DataRow("28", null, 409, 410)]
    [DataRow("0x28", "46", 409, 410)]
    public void TheBudgetIsWhatTheCollectorLeaves(string percent, string threshold, int collector, int budget)
    {
        string[] figures = ChildProcess.Run(
            Fill,
            [],
            ("DOTNET_GCTotalPhysicalMemory", "40000000"),
            ("DOTNET_GCHeapHardLimitPercent", percent),
            ("DOTNET_GCHighMemPercent", threshold)).Succeeded().Split(' ');
        long[] bytes = [.. figures.Select(figure => long.Parse(figure, CultureInfo.InvariantCulture))];
        Assert.AreEqual(collector, bytes[0] / MiB);
        Assert.IsInRange(budget - 2, budget + 1, bytes[1] / MiB);
        Assert.AreEqual(bytes[1] / 4, bytes[2], MiB);
    }

    [TestMethod]
    [DataRow("10000000", "19")]
    [DataRow("20000000", "23")]
    public void WithNothingLeftTheErrorSaysWhatToSetAndThatWorks(string limit, string percent)
    {
        (string, string) container = ("DOTNET_GCTotalPhysicalMemory", limit);
        Assert.Contains($"Set DOTNET_GCHeapHardLimitPercent={percent},", ChildProcess.Run(Fill, [], container).Errors);
        ChildProcess.Run(Fill, [], container, ("DOTNET_GCHeapHardLimitPercent", percent)).Succeeded();
    }

    [TestMethod]
    public void ALimitWithinTheMarginIsToBeRaised() => Assert.Contains(
        "Raise the limit", ChildProcess.Run(Fill, [], ("DOTNET_GCTotalPhysicalMemory", "8000000")).Errors);

    [TestMethod]
    [DataRow(0)]
    [DataRow(1.01)]
    [DataRow(double.NaN)]
    public void AShareIsAFraction(double share) =>
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => LimitAllocator.ForProcess(share));

    [TestMethod]
    public void ABudgetRefusesWhatItCannotHold()
    {
        using var budget = new LimitAllocator(VirtualAllocator.Shared, maxBytes: 256 << 20);
        using var heap = new HeapAllocator(parent: budget);
        bool served = heap.TryAllocate(300 << 20, out Block<byte> tooMuch);   // false
        Assert.IsFalse(served || tooMuch.IsAlive);

        using Block<int> numbers = HeapAllocator.Shared.Allocate<int>(100);
        numbers[0] = 7;
        Assert.AreEqual(7, numbers[0]);
    }

    private static void Fill()
    {
        using var native = new StatsAllocator(LimitAllocator.ForProcess());
        using var heap = new HeapAllocator(parent: native);
        using IDisposable published = native.PublishMetrics("native");

        while (heap.TryAllocate(Layout.Array<byte>(65_536), zeroed: false, out _))
            Assert.AreEqual(0, native.Snapshot.Failures);
        Assert.ThrowsExactly<InsufficientMemoryException>(() => heap.Allocate<byte>(MiB));
        Assert.IsGreaterThan(0, native.Snapshot.Failures);
        using LimitAllocator quarter = LimitAllocator.ForProcess(share: 0.25);
        long collector = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        Console.Write($"{collector} {native.Snapshot.LiveBytes} {quarter.MaxBytes}");
    }
}
