using SmartBlocks.Diagnostics;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Diagnostics;

[TestClass]
public class StatsAndFailureTests
{
    [TestMethod]
    public void EveryFigureIsCounted()
    {
        using StatsAllocator stats = new(new PoolAllocator(100));
        Block<byte> block = stats.Filled(40, 1);
        stats.Filled(10, 2);
        stats.Allocate<byte>(0);
        block.Resize(70);
        block.Resize(20);
        Assert.IsFalse(block.TryResize(101) || stats.TryAllocate(101, out Block<byte> _));
        block.Dispose();
        AllocatorStats s = stats.Snapshot;
        Assert.AreEqual((10, 1, 80, 80), (s.LiveBytes, s.LiveBlocks, s.PeakBytes, s.TotalBytes));
        Assert.AreEqual((2, 2, 1, 2), (s.Allocations, s.Reallocations, s.Deallocations, s.Failures));
    }

    [TestMethod]
    [DataRow(100)]
    [DataRow(14_000)]
    public void FreesUnderATallyStillReachTheSlabAndCountOnce(int size)
    {
        using StatsAllocator parent = new(SystemAllocator.Shared);
        using SlabAllocator slab = new(parent, maxCachedBytes: 100_000);
        using StatsAllocator stats = new(slab, leaveOpen: true);
        List<Block<byte>> blocks = [.. Enumerable.Range(0, 3_000_000 / size).Select(i => stats.Filled(size, i))];
        blocks[1..].ForEach(block => block.Dispose());
        Assert.IsLessThan(300_000, parent.Snapshot.LiveBytes);
        Assert.AreEqual(size, stats.Snapshot.LiveBytes);
        Check.Intact(blocks[0], 0);

        slab.Dispose();
        Assert.AreEqual((0, blocks.Count), (stats.Snapshot.LiveBytes, stats.Snapshot.Deallocations));
    }

    [TestMethod]
    public void CountersAreExactUnderThreads()
    {
        using StatsAllocator stats = new(HeapAllocator.Shared);
        Check.OnThreads(4, _ =>
        {
            for (int i = 0; i < 50_000; i++)
                stats.Allocate<long>(1).Dispose();
        });
        Assert.AreEqual((200_000, 0), (stats.Snapshot.Allocations, stats.Snapshot.LiveBytes));
        Assert.IsInRange(8, 32, stats.Snapshot.PeakBytes);
    }

    [TestMethod]
    public void FailuresComeOnCue()
    {
        using FailingAllocator once = new(new SlabAllocator(), failAfter: 2, failCount: 1);
        using FailingAllocator always = new(new SlabAllocator(), failAfter: 2);
        static string Outcomes(IAllocator allocator) =>
            string.Concat(Enumerable.Range(0, 5).Select(i => allocator.TryAllocate(1, out Block<int> _) ? '+' : '-'));
        Assert.AreEqual(("++-++", "++---"), (Outcomes(once), Outcomes(always)));
        Assert.AreEqual((1, 3), (once.InjectedFailures, always.InjectedFailures));
    }

    [TestMethod]
    public void TheSweepRefusesEachRequestInTurn()
    {
        Assert.AreEqual(3, FailureSweep.Run(allocator =>
        {
            using Block<int> first = allocator.Allocate<int>(1);
            using Block<int> second = first.Clone();
            second.Resize(100);
        }));
    }

    [TestMethod]
    public void TheSweepReportsALeakOnAFailurePathAndAWrongException()
    {
        InvalidOperationException leak = Assert.ThrowsExactly<InvalidOperationException>(() =>
            FailureSweep.Run(allocator =>
        {
            Block<int> first = allocator.Allocate<int>(3);
            allocator.Allocate<int>(1).Dispose();
            first.Dispose();
        }));
        Assert.AreEqual("With request 2 refused, 1 blocks leaked, of 12 bytes in all.", leak.Message);
        InvalidOperationException crash = Assert.ThrowsExactly<InvalidOperationException>(() =>
            FailureSweep.Run(allocator =>
        {
            allocator.TryAllocate(1, out Block<int> ignored);
            ignored[0] = 1;
        }));
        Assert.IsInstanceOfType<ArgumentOutOfRangeException>(crash.InnerException);
    }
}
