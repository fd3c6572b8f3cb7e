using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Allocators;

[TestClass]
public class StackContract : FixedRegionContract
{
    protected override Allocator Create(long capacity, IAllocator parent) => new StackAllocator(capacity, parent);
}

[TestClass]
public class StackAllocatorTests
{
    [TestMethod]
    public void AnEarlyFreeIsReclaimedWhenTheBlocksAboveItGo()
    {
        using StackAllocator stack = new(100);
        Block<byte> bottom = stack.Filled(10, 0);
        Block<byte> middle = stack.Filled(16, 1);
        Block<byte> top = stack.Filled(8, 2);
        middle.Dispose();
        Assert.AreEqual((40, 60), (stack.UsedBytes, stack.RemainingBytes));
        top.Dispose();
        Assert.AreEqual((10, 90), (stack.UsedBytes, stack.RemainingBytes));
        bottom.Dispose();
        Assert.AreEqual(100, stack.RemainingBytes);
    }

    [TestMethod]
    public void MarkersNestAndKeepStatisticsRight()
    {
        StackAllocator stack = new(100);
        using StatsAllocator stats = new(stack);
        Block<byte> first = stats.Filled(8, 1);
        StackAllocator.Marker outer = stack.Mark();
        Block<byte> second = stats.Filled(8, 2);
        StackAllocator.Marker inner = stack.Mark();
        Block<byte> third = stats.Filled(8, 3);
        stack.Restore(inner);
        Check.Stale(third);
        Check.Intact(second, 2);
        stack.Restore(outer);
        stack.Restore(outer);
        Check.Stale(second);
        Check.Intact(first, 1);
        Assert.AreEqual((8, 8), (stack.UsedBytes, stats.Snapshot.LiveBytes));
        stack.Reset();
        Check.Stale(first);
        Assert.AreEqual((0, 0), (stack.UsedBytes, stats.Snapshot.LiveBytes));
    }

    [TestMethod]
    public void StaleDefaultAndForeignMarkersAreRefused()
    {
        using StackAllocator stack = new(100);
        using StackAllocator other = new(100);
        StackAllocator.Marker outer = stack.Mark();
        stack.Filled(8, 0);
        StackAllocator.Marker passed = stack.Mark();
        stack.Restore(outer);
        Block<byte> block = stack.Filled(8, 1);
        stack.Mark();
        foreach (StackAllocator.Marker marker in new[] { passed, default, other.Mark() })
            Assert.ThrowsExactly<ArgumentException>(() => stack.Restore(marker));
        Check.Intact(block, 1);
        stack.Reset();
        Assert.ThrowsExactly<ArgumentException>(() => stack.Restore(outer));
        stack.Dispose();
        Assert.ThrowsExactly<ObjectDisposedException>(() => stack.Mark());
    }

    [TestMethod]
    public void AnOlderBlockSurvivesARestoreUnlessItMoved()
    {
        using StackAllocator stack = new(1000);
        Block<byte> moved = stack.Filled(8, 1);
        Block<byte> grown = stack.Filled(8, 2);
        StackAllocator.Marker marker = stack.Mark();
        grown.Resize(64);
        Check.Fill(grown, 2);
        moved.Resize(64);
        stack.Restore(marker);
        stack.Filled(stack.RemainingBytes, 3);
        Check.Stale(moved);
        Check.Intact(grown, 2);
    }

    [TestMethod]
    public void AMarkerHoldsNoMemoryInPlace()
    {
        using StackAllocator stack = new(64);
        Block<byte> older = stack.Filled(64, 1);
        StackAllocator.Marker marker = stack.Mark();
        older.Dispose();
        Block<byte> newer = stack.Filled(64, 2);
        stack.Restore(marker);
        Check.Stale(newer);
    }

    [TestMethod]
    public void LoopsOfMarkersTakeNoMoreRoom()
    {
        using StackAllocator stack = new(64);
        for (int i = 0; i < 100; i++)
        {
            using Block<byte> below = stack.Filled(8 * (i % 2), 0);
            StackAllocator.Marker marker = stack.Mark();
            Assert.IsLessThan(2, marker.Depth);
            stack.Filled(8, 0);
            stack.Restore(marker);
        }
    }
}
