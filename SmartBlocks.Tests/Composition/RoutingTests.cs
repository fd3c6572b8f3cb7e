using System.Runtime.ExceptionServices;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Composition;

[TestClass]
public class RoutingTests
{
    [TestMethod]
    public void TheThresholdIsInclusiveAndEachChildBalances()
    {
        StatsAllocator small = new(SystemAllocator.Shared);
        StatsAllocator large = new(SystemAllocator.Shared);
        using Segregator segregator = new(64, small, large);
        Block<byte>[] blocks = [segregator.Filled(63, 0), segregator.Filled(64, 0), segregator.Filled(
            65, 0), segregator.Filled(8, 0, 128)];
        Assert.AreEqual((127, 73), (small.Snapshot.LiveBytes, large.Snapshot.LiveBytes));
        blocks[2].Resize(10);
        Assert.AreEqual((137, 8), (small.Snapshot.LiveBytes, large.Snapshot.LiveBytes));
        Array.ForEach(blocks, block => block.Dispose());
        Assert.AreEqual((0, 0), (small.Snapshot.LiveBlocks, large.Snapshot.LiveBlocks));
    }

    [TestMethod]
    public void AShrinkThatTheSmallSideRefusesStaysPut()
    {
        using Segregator segregator = new(64, NullAllocator.Shared, new SlabAllocator());
        Block<byte> block = segregator.Filled(100, 1);
        block.Resize(10);
        Check.Intact(block, 1);
        Assert.IsFalse(block.TryResize(20));
    }

    [TestMethod]
    public void AFailedResizeMovesToTheSecondaryWithoutAnException()
    {
        Spy primary = new(ArenaAllocator.Fixed(128));
        StatsAllocator secondary = new(new SlabAllocator());
        using Fallback fallback = new(primary, new Fallback(secondary, SystemAllocator.Shared));
        Block<byte> block = fallback.Filled(64, 1);
        int thread = Environment.CurrentManagedThreadId;
        int exceptions = 0;
        void Count(object sender, FirstChanceExceptionEventArgs e) =>
            exceptions += Environment.CurrentManagedThreadId == thread ? 1 : 0;
        AppDomain.CurrentDomain.FirstChanceException += Count;
        block.Resize(256);
        bool served = fallback.TryAllocate(new Layout(1L << 47, 8), out _);
        AppDomain.CurrentDomain.FirstChanceException -= Count;
        Check.Intact(block, 1, 64);
        Assert.AreEqual((1, 1, 0, 0),
            (primary.Frees, secondary.Snapshot.Allocations, secondary.Snapshot.Reallocations, exceptions));
        Assert.IsFalse(served);
    }

    [TestMethod]
    public void ABucketResizeMovesOnWhenItMust()
    {
        using Bucketizer buckets = new(1, 256, 64, size => new PoolAllocator(size));
        Block<byte> block = buckets.Filled(60, 1);
        foreach (Layout layout in new Layout[] { new(64, 8), new(65, 8), new(65, 256) })
        {
            Assert.IsTrue(buckets.TryReallocate(ref block, layout));
            Check.Aligned(block, layout.Alignment);
            Check.Intact(block, 1, 60);
        }

        Assert.IsFalse(block.TryResize(257));
    }

    [TestMethod]
    public void BucketsEndAtMultiplesOfTheStep()
    {
        List<long> sizes = [];
        using Bucketizer buckets = new(16, 70, 16, size =>
        {
            sizes.Add(size);
            return new PoolAllocator(size);
        });
        Assert.IsTrue(sizes.SequenceEqual([16, 32, 48, 64, 70]));
        for (int size = 1; size < 80; size++)
            Assert.AreEqual(size is >= 16 and <= 70, buckets.TryAllocate(size, out Block<byte> _, alignment: 1));
    }

    [TestMethod]
    public void ABucketizerThatFailsToBuildDisposesItsBuckets()
    {
        PoolAllocator first = new(16);
        Assert.ThrowsExactly<ArgumentException>(() => new Bucketizer(1, 32, 16, size => size == 16 ? first : null));
        Assert.ThrowsExactly<ObjectDisposedException>(() => first.Allocate<byte>(1));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => new Bucketizer(1, long.MaxValue, 1, _ => first));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => new Bucketizer(9, 8, 1, _ => first));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => new Bucketizer(1, 8, 0, _ => first));
        Assert.ThrowsExactly<ArgumentNullException>(() => new Fallback(first, null));
    }

    [TestMethod]
    [DataRow(true)]
    [DataRow(false)]
    public void TheShortcutToAPoolKeepsTheRouteAndEndsWithAnyLayer(bool leaveOpen)
    {
        using PoolAllocator small = new(64);
        using PoolAllocator large = new(64);
        new Segregator(20, small, large, leaveOpen: true).Use(used => used.Filled(8, 0));
        Segregator middle = new(20, small, large, leaveOpen);
        using Segregator top = new(64, middle, NullAllocator.Shared);
        for (int round = 0; round < 3; round++)
        {
            for (int size = 1; size <= 64; size++)
            {
                using Block<byte> block = top.Filled(size, 0, alignment: 1);
                Assert.IsTrue(top.Owns(block) && middle.Owns(block) && (size <= 20 ? small : large).Owns(block));
            }
        }

        middle.Dispose();
        Assert.ThrowsExactly<ObjectDisposedException>(() => top.Allocate<byte>(8));
    }

    [TestMethod]
    public void ARouterThatLeavesItsPoolOpenStillEndsOnDispose()
    {
        using PoolAllocator pool = new(64);
        new Segregator(64, pool, pool, leaveOpen: true).Use(used => used.Filled(8, 0));
        Segregator router = new(64, pool, pool, leaveOpen: true);
        Assert.IsTrue(router.Owns(router.Filled(8, 0)) && router.Owns(router.Filled(8, 0)));
        router.Dispose();
        Assert.ThrowsExactly<ObjectDisposedException>(() => router.Allocate<byte>(8));
        Check.Intact(pool.Filled(8, 1), 1);
    }

    [TestMethod]
    public void TheShortcutServesNothingThatThePoolWouldRefuse()
    {
        using Segregator router = new(64, new PoolAllocator(12), NullAllocator.Shared);
        router.Filled(12, 0);
        Assert.IsFalse(router.TryAllocate(13, out Block<byte> _));
    }

    [TestMethod]
    public void CompositionsNestDeeply()
    {
        StatsAllocator ground = new(new SlabAllocator());
        Allocator top = ground;
        for (int depth = 0; depth < 200; depth++)
            top = depth % 2 == 0
                ? new Fallback(NullAllocator.Shared, top)
                : new Segregator(0, NullAllocator.Shared, top);
        using (top)
        {
            Block<byte> block = top.Filled(10, 1);
            block.Resize(1000);
            Check.Intact(block, 1, 10);
            block.Dispose();
            Assert.AreEqual((1, 0), (ground.Snapshot.Reallocations, ground.Snapshot.LiveBytes));
        }
    }

    [TestMethod]
    public void ToStringDescribesTheTree()
    {
        using SlabAllocator slab = new();
        using Segregator tree = new(
            32,
            new Bucketizer(1, 32, 16, size => new PoolAllocator(size)),
            new Fallback(ArenaAllocator.Fixed(1024, slab), new LimitAllocator(SystemAllocator.Shared, 9)));
        Assert.AreEqual(
            "Segregator(32, small: Bucketizer(1 to 32 by 16: PoolAllocator(16) to PoolAllocator(32)), large: " +
            "Fallback(ArenaAllocator.Fixed(1024, parent: SlabAllocator), " +
            "LimitAllocator(SystemAllocator, maxBytes: 9)))",
            tree.ToString());
    }
}

internal static class AllocatorUse
{
    /// <summary>Uses an allocator once and disposes it, so that the next one inherits its handles.</summary>
    public static void Use(this Allocator allocator, Action<Allocator> action)
    {
        using (allocator)
            action(allocator);
    }
}
