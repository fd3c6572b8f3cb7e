using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Allocators;

[TestClass]
public class PoolTests
{
    [TestMethod]
    [DataRow(1, 8)]
    [DataRow(24, 8)]
    [DataRow(48, 16)]
    [DataRow(60, 64)]
    [DataRow(512, 512)]
    [DataRow(3 << 16, 1 << 16)]
    public void SlotsAreAlignedToTheLargestPowerOfTwoThatDividesThem(int size, int alignment)
    {
        using PoolAllocator pool = new(size);
        for (int i = 0; i < 4; i++)
            Check.Aligned(pool.Filled(size, i, alignment), alignment);
        Assert.IsFalse(pool.TryAllocate(new Layout(1, 2 * alignment), out _));
        Assert.IsFalse(((IAllocator)pool).TryAllocate(new Layout(size + 1, 1), out _));
        Assert.IsFalse(pool.Filled(1, 0).TryResize(size + 1));
    }

    [TestMethod]
    [DataRow(3)]
    [DataRow(1000)]
    public void ChunksHoldTheSlotsAskedForAndAreReused(int slots)
    {
        using StatsAllocator parent = new(SystemAllocator.Shared);
        using PoolAllocator pool = new(16, parent, slots);
        for (int round = 0; round < 2; round++)
        {
            List<Block<byte>> blocks = [.. Enumerable.Range(0, slots + 1).Select(i => pool.Filled(16, i))];
            Assert.AreEqual((2, 32 * slots), (parent.Snapshot.Allocations, parent.Snapshot.LiveBytes));
            blocks.ForEach(block => block.Dispose());
        }
    }

    [TestMethod]
    public void ASmallParentIsUsedUpThenRefused()
    {
        using ArenaAllocator parent = ArenaAllocator.Fixed(1024);
        using PoolAllocator pool = new(64, parent);
        int served = 0;
        while (pool.TryAllocate(64, out Block<byte> _))
            served++;
        Assert.IsInRange(15, 16, served);
    }

    [TestMethod]
    public unsafe void AWriteAfterFreeCannotCorruptThePool()
    {
        using PoolAllocator pool = new(16);
        Block<byte> block = pool.Filled(16, 0);
        Span<byte> stray = block.Span;
        block.Dispose();
        stray.Fill(0xFF);
        Check.Disjoint([pool.Filled(16, 1), pool.Filled(16, 2), pool.Filled(16, 3)]);
    }

    [TestMethod]
    public void BadSettingsAreRefused()
    {
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => new PoolAllocator(0));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => new PoolAllocator(long.MaxValue));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => new PoolAllocator(8, slotsPerChunk: -1));
    }
}
