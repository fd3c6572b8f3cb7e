using SmartBlocks.Runs;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Allocators;

/// <summary>The short paths of the engine and of scratch scopes, and when each must not be taken.</summary>
[TestClass]
public sealed unsafe class ShortPathTests
{
    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void AResizeStaysInASlotOfUpToTwiceItsSize(bool concurrent)
    {
        using Allocator allocator = concurrent ? new HeapAllocator() : new SlabAllocator();
        for (int size = 100; size <= SizeClasses.MaxSmallSize; size += 1 + (size / 5))
        {
            Block<byte> block = allocator.Filled(size, 1), neighbour = allocator.Filled(size, 2), old = block;
            long address = block.Address();
            block.Resize(size * 2 / 3);
            block.Resize(size);
            Assert.AreEqual(address, block.Address());
            Check.Stale(old);
            Check.Intact(block, 1, size * 2 / 3);
            Check.Zeroed(block, size * 2 / 3);

            // Small steps must not add up to a small block in a large slot.
            while (block.Length > 40)
            {
                block.Resize(block.Length * 7 / 8);
                int slot = SizeClasses.SizeOf(Run.Of(block.Raw.Cell)->SizeClass);
                Assert.IsInRange(block.Length, (block.Length * 9 / 4) + 64, slot);
            }

            block.Resize(size * 2);
            Check.Intact(block, 1, 32);
            Check.Intact(neighbour, 2);
        }
    }

    [TestMethod]
    public void AShrunkBlockThatIsRealignedLeavesItsSlot()
    {
        using SlabAllocator slab = new();
        for (int i = 0; i < 8; i++)
        {
            Block<byte> block = slab.Filled(80, i);
            block.Resize(60);
            Assert.IsTrue(slab.TryReallocate(ref block, new Layout(64, 64)));
            Check.Aligned(block, 64);
            Check.Intact(block, i, 60);
        }
    }

    [TestMethod]
    public void PhasesThatComeRoundAgainStopTradingChunks()
    {
        using StatsAllocator parent = new(SystemAllocator.Shared);
        using SlabAllocator slab = new(parent);
        long[] bought = new long[30];
        for (int round = 0; round < bought.Length; round++)
        {
            long before = parent.Snapshot.Allocations;
            foreach (int size in new[] { 64, 1000, 5000, 20_000, 70_000 })
            {
                Block<byte>[] blocks =
                    [.. Enumerable.Range(0, (2 << 20) / size).Select(_ => slab.AllocateUninitialized<byte>(size))];
                Array.ForEach(blocks, block => block.Dispose());
            }

            bought[round] = parent.Snapshot.Allocations - before;
        }

        Assert.IsGreaterThan(50, bought[1]);
        Assert.IsLessThan(bought[1] / 8, bought[^1]);
    }

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void TheShortWayToARefillStillChecksTheRequestAndTheAllocator(bool concurrent)
    {
        Allocator allocator = concurrent ? new HeapAllocator() : new SlabAllocator();
        Layout[] layouts = [new(64, 8), new(0, 8), new(0, 64), new(9000, 8), new(200_000, 8), new(8, 4096)];
        foreach (Layout layout in layouts)
        {
            Assert.IsTrue(((IAllocator)allocator).TryAllocate(layout, out Block<byte> block));
            Assert.AreEqual(layout, new Layout(block.Length, block.Alignment));
        }

        allocator.Dispose();
        foreach (Layout layout in layouts)
            Assert.ThrowsExactly<ObjectDisposedException>(() => ((IAllocator)allocator).TryAllocate(layout, out _));
    }

    // The counts put the inner scope at each place around the end of a cell array.
    [TestMethod]
    [DataRow(0)]
    [DataRow(1)]
    [DataRow(2)]
    [DataRow(300)]
    public void AScratchScopeEndsItsOwnBlocksAndNoOthers(int inner)
    {
        for (int outer = 215; outer < 230; outer++)
        {
            using var scope = Scratch.Begin();
            Block<byte>[] kept = [.. Enumerable.Repeat(scope.Allocator, outer).Select((each, i) => each.Filled(8, i))];
            Block<byte>[] ended;
            using (var nested = Scratch.Begin())
                ended = [.. Enumerable.Repeat(nested.Allocator, inner).Select(each => each.Filled(8, -1))];
            Assert.IsFalse(Array.Exists(ended, block => block.IsAlive));
            Assert.AreEqual(kept[^1].Address() + 8, scope.Allocator.Filled(8, -2).Address());
            for (int i = 0; i < outer; i++)
                Check.Intact(kept[i], i);
        }
    }

    [TestMethod]
    public void TheOneBlockOfAScratchScopeIsStillCountedOut()
    {
        StatsAllocator stats;
        using (var scope = Scratch.Begin())
            (stats = new(scope.Allocator, leaveOpen: true)).Allocate<byte>(8);
        Assert.AreEqual(0, stats.Snapshot.LiveBytes);
        stats.Dispose();
    }
}
