using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Allocators;

/// <summary>What holds for every allocator that keeps its records outside one fixed region.</summary>
public abstract class FixedRegionContract : AllocatorContract
{
    [TestMethod]
    [DataRow(0)]
    [DataRow(1)]
    [DataRow(40)]
    [DataRow(1001)]
    [DataRow(70_001)]
    public void TheWholeCapacityIsUsableAndNoMore(int capacity)
    {
        using Allocator region = Create(capacity, Parent);
        for (int round = 0; round < 2; round++)
        {
            Assert.IsFalse(region.TryAllocate(new Layout(capacity + 1, 1), out _));
            using Block<byte> block = region.Filled(capacity, 1);
            Assert.IsFalse(region.TryAllocate(new Layout(1, 1), out _));
        }
    }

    [TestMethod]
    public void PaddingCountsInTheFitTest()
    {
        for (int left = 0; left <= 192; left += 8)
        {
            using Allocator region = Create(512, Parent);
            long end = region.Filled(512 - left, 0).Address() + 512;
            bool fits = ((end - left + 63) & -64) + 96 <= end;
            Assert.AreEqual(fits, region.TryAllocate(new Layout(96, 64), out Block<byte> block));
            Assert.IsTrue(!fits || (block.Address() % 64 == 0 && block.Address() + 96 <= end));
        }
    }

    [TestMethod]
    public void AnOverflowingSizeLeavesTheRestUsable()
    {
        using Allocator region = Create(16, Parent);
        region.Filled(8, 0);
        Assert.IsFalse(region.TryAllocate(new Layout(long.MaxValue, 8), out _));
        Assert.IsTrue(region.TryAllocate(new Layout(8, 8), out _));
    }

    [TestMethod]
    public void ABlockGrowsInPlaceOnlyOverFreeBytes()
    {
        Block<byte> first = Subject.Filled(32, 1);
        Block<byte> second = Subject.Filled(32, 2);
        long address = second.Address();
        second.Resize(64);
        Assert.AreEqual(address, second.Address());
        first.Resize(64);
        Check.Disjoint([first, second]);
        Check.Intact(first, 1, 32);
        Check.Intact(second, 2, 32);
    }

    [TestMethod]
    public unsafe void ScribblingOverTheRegionCorruptsNoRecords()
    {
        using Allocator region = Create(1024, Parent);
        Block<byte>[] blocks = [.. Enumerable.Range(0, 8).Select(i => region.Filled(64, i))];
        blocks[3].Dispose();
        new Span<byte>(blocks[0].Pointer, 1024).Fill(0xFF);
        Array.ForEach(blocks, block => block.Dispose());
        Assert.IsTrue(region.TryAllocate(new Layout(1024, 8), out _));
    }

    [TestMethod]
    public void ItCarriesOnWithFreshMemoryAfterItsParentIsReset()
    {
        using ArenaAllocator arena = new(parent: Parent);
        using StatsAllocator stats = new(Create(256, arena));
        Block<byte> lost = stats.Filled(200, 1);
        arena.Reset();
        Check.Stale(lost);
        Assert.AreEqual(0, stats.Snapshot.LiveBytes);
        Block<byte> neighbour = arena.Filled(256, 2);
        Block<byte> fresh = stats.Filled(256, 3);
        Check.Intact(neighbour, 2);
        arena.Dispose();
        Check.Stale(fresh);
        Assert.ThrowsExactly<ObjectDisposedException>(() => stats.Filled(8, 0));
    }

    [TestMethod]
    public void ABadCapacityIsRefusedAndLeaksNothing()
    {
        long before = Bookkeeping.UsedBytes;
        Assert.Throws<ArgumentException>(() => Create(-1, Parent));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => Create(long.MaxValue, Parent));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => Create(64, NullAllocator.Shared));
        using (Allocator region = Create(4096, Parent))
            region.Filled(8, 0);
        Assert.IsLessThanOrEqualTo(before, Bookkeeping.UsedBytes);
    }

    protected sealed override Allocator Create(IAllocator parent) => Create(16 << 20, parent);

    protected abstract Allocator Create(long capacity, IAllocator parent);
}
