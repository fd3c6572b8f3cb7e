using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Composition;

[TestClass]
public class LimitTests
{
    [TestMethod]
    public void TheBudgetCountsGrowthAndRefundsTheRest()
    {
        using LimitAllocator limit = new(new PoolAllocator(80), maxBytes: 100);
        Block<byte> block = limit.Filled(60, 1);
        Assert.IsFalse(limit.TryAllocate(41, out Block<byte> _));
        Assert.IsFalse(block.TryResize(101));
        Assert.IsFalse(block.TryResize(90));
        Assert.IsFalse(limit.TryAllocate(8, out Block<byte> _, alignment: 4096));
        block.Resize(80);
        limit.Filled(20, 2);
        block.Resize(10);
        Assert.AreEqual(30, limit.LiveBytes);
    }

    [TestMethod]
    public void TheBudgetIsExactUnderThreads()
    {
        StatsAllocator inner = new(new HeapAllocator());
        using LimitAllocator limit = new(inner, maxBytes: 80_000);
        Check.OnThreads(8, _ =>
        {
            while (limit.TryAllocate(1, out Block<long> block))
            {
                if (limit.TryAllocate(1, out Block<long> _))
                    block.Dispose();
            }
        });
        Assert.AreEqual(80_000, inner.Snapshot.PeakBytes);
        Assert.AreEqual(inner.Snapshot.LiveBytes, limit.LiveBytes);
    }
}
