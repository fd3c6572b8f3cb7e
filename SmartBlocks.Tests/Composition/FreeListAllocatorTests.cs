using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Composition;

[TestClass]
public class FreeListContract : HoldingWrapperContract
{
    protected override Allocator Wrap(IAllocator inner, bool leaveOpen) =>
        new FreeListAllocator(inner, minSize: 8, maxSize: 64, leaveOpen: leaveOpen);
}

[TestClass]
public class FreeListAllocatorTests
{
    [TestMethod]
    [DataRow(15, false)]
    [DataRow(16, true)]
    [DataRow(64, true)]
    [DataRow(65, false)]
    public void OnlySizesInRangeAreCached(int size, bool cached)
    {
        StatsAllocator inner = new(SystemAllocator.Shared);
        using FreeListAllocator list = new(inner, 16, 64);
        for (int i = 0; i < 10; i++)
            list.Filled(size, i).Dispose();
        Assert.AreEqual(cached ? (1, 64) : (10, 0), (inner.Snapshot.Allocations, inner.Snapshot.LiveBytes));
    }

    [TestMethod]
    public void TheCacheIsBoundedAndTrimEmptiesIt()
    {
        StatsAllocator inner = new(SystemAllocator.Shared);
        using FreeListAllocator list = new(inner, 1, 64, maxCachedBlocks: 3);
        Block<byte>[] blocks = [.. Enumerable.Range(1, 10).Select(size => list.Filled(size, 0))];
        Array.ForEach(blocks, block => block.Dispose());
        Assert.AreEqual((3, 3), (list.CachedBlocks, inner.Snapshot.LiveBlocks));
        list.Trim();
        Assert.AreEqual((0, 0), (list.CachedBlocks, inner.Snapshot.LiveBlocks));
    }

    [TestMethod]
    public void GrowingZeroesTheSlackThatAnEarlierBlockLeft()
    {
        StatsAllocator inner = new(SystemAllocator.Shared);
        using FreeListAllocator list = new(inner, 1, 64);
        list.Filled(64, 1).Dispose();
        using Block<byte> block = list.Filled(8, 2);
        block.Resize(32);
        Assert.AreEqual(0, inner.Snapshot.Reallocations);
        block.Resize(200);
        Check.Intact(block, 2, 8);
        Check.Zeroed(block, 8);
    }

    [TestMethod]
    public void BadSettingsAreRefused()
    {
        Assert.ThrowsExactly<ArgumentNullException>(() => new FreeListAllocator(null, 1, 8));
        (long, long, int)[] settings = [(-1, 8, 1), (9, 8, 1), (0, 0, 1), (1, long.MaxValue, 1), (1, 8, -1)];
        foreach ((long min, long max, int count) in settings)
            Assert.Throws<ArgumentException>(() => new FreeListAllocator(SystemAllocator.Shared, min, max, count));
    }
}
