using SmartBlocks.Containers;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Allocators;

[TestClass]
public class VirtualArenaContract : AllocatorContract
{
    protected override Allocator Create(IAllocator parent) => ArenaAllocator.Virtual(64 << 20);
}

/// <summary>How much an arena holds for what it serves.</summary>
[TestClass]
public sealed class ArenaGrowthTests : IDisposable
{
    private readonly StatsAllocator _parent = new(SystemAllocator.Shared);

    public void Dispose() => Assert.AreEqual(0, _parent.Snapshot.LiveBlocks);

    [TestMethod]
    public void ResettingToOneChunkStartsTheDoublingAgain()
    {
        using ArenaAllocator arena = new(1024, _parent);
        for (int round = 0; round < 30; round++)
        {
            arena.Filled(1024, 0);
            arena.Filled(1, 0);
            arena.Reset(1024);
        }

        Assert.AreEqual(3072, _parent.Snapshot.PeakBytes);
    }

    [TestMethod]
    [DataRow(true)]
    [DataRow(false)]
    public void ALargeBlockThatIsFreedLeavesItsChunkToTheNext(bool newest)
    {
        using ArenaAllocator arena = new(parent: _parent);
        Block<byte> small = arena.Filled(16, 1);
        for (int round = 0; round < 10; round++)
        {
            using Block<byte> large = arena.Allocate<byte>(20 << 20);
            Assert.AreEqual(0, large[large.Length - 1]++);
            if (!newest)
                arena.Filled(16, 2);
        }

        Check.Intact(small, 1);
        Assert.AreEqual((20 << 20) + (64 << 10), _parent.Snapshot.PeakBytes);
    }

    [TestMethod]
    public void ARefusalLeavesTheSpareChunkAndAFullParentStillEnlargesIt()
    {
        using LimitAllocator budget = new(_parent, 1000, leaveOpen: true);
        using ArenaAllocator arena = new(600, budget);
        arena.Filled(600, 0);
        arena.Reset();
        Assert.IsFalse(arena.TryAllocate(1 << 20, out Block<byte> _));
        Assert.AreEqual(600, arena.ReservedBytes);
        Check.Intact(arena.Filled(900, 1), 1);
    }

    // The model serves what an ideal arena would count: all that was asked for since the rewind, less what was freed as
    // the newest block.
    [TestMethod]
    public void ReservedBytesStayInProportionToTheMostServedAtOnce()
    {
        for (int seed = 0; seed < 300; seed++)
        {
            Random random = new(seed);
            int chunkSize = 16 << random.Next(12), scale = 8 + random.Next(12);
            using ArenaAllocator arena = new(chunkSize, _parent, maxChunkSize: 1L << (10 + random.Next(15)));
            Block<byte> newest = default;
            long served = 0, most = 0;
            for (int step = 0; step < 200; step++)
            {
                int size = 1 + random.Next(1 << random.Next(scale));
                switch (random.Next(10))
                {
                    case 0:
                        arena.Reset(random.Next(3) switch { 0 => chunkSize, 1 => size, _ => long.MaxValue });
                        served = 0;
                        break;
                    case 1 or 2 when newest.IsAlive:
                        served -= newest.Length;
                        newest.Dispose();
                        break;
                    case 3 or 4 or 5 when newest.IsAlive:
                        served += size;
                        Assert.IsTrue(newest.TryResizeUninitialized(newest.Length + size));
                        break;
                    case 6:
                        using (arena.Scope())
                            most = Math.Max(most, served + arena.AllocateUninitialized<byte>(size, 1).Length);
                        break;
                    default:
                        served += (newest = arena.AllocateUninitialized<byte>(size, 1)).Length;
                        break;
                }

                most = Math.Max(most, served);
                Assert.IsLessThanOrEqualTo((8 * most) + (4 * chunkSize), arena.ReservedBytes, $"Seed {seed}");
            }
        }
    }

    [TestMethod]
    public void ScratchThatSpillsAgainAndAgainHoldsOneChunk()
    {
        using var scratch = Scratch.Begin();
        Allocator spill = null;
        for (int round = 0; round < 10; round++)
        {
            using Block<byte> block = scratch.Allocate<byte>(20 << 20);
            spill = Core.Handles.RouteOf(block.Raw, out _).Source;
        }

        Assert.AreEqual(20 << 20, ((ArenaAllocator)spill).ReservedBytes);
    }

    [TestMethod]
    public void TheNewestBlockOfAVirtualArenaGrowsToAGibibyteWithoutMoving()
    {
        using ArenaAllocator arena = ArenaAllocator.Virtual(1 << 30);
        Block<byte> block = arena.Filled(100, 1);
        long address = block.Address();
        for (long size = 128; size <= 1 << 30; size *= 2)
        {
            block.Resize(size);
            Assert.AreEqual((address, 0), (block.Address(), block[size - 1]++));
            Assert.IsInRange(size, size + (size / 8) + (256 << 10), arena.ReservedBytes);
        }

        Check.Intact(block, 1, 100);
        Assert.IsFalse(block.TryResize((1 << 30) + 1));
        Assert.AreEqual(0, arena.RemainingBytes);
    }

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void AListOnAVirtualArenaNeverMoves(bool wrapped)
    {
        using ArenaAllocator arena = ArenaAllocator.Virtual(1 << 24);
        using StatsAllocator stats = new(arena, leaveOpen: true);
        var list = DynamicList<long>.New(wrapped ? stats : arena);
        list.Add(7);
        ref long first = ref list[0];
        for (int i = 0; i < 1 << 20; i++)
            list.Add(i);
        Assert.IsTrue(System.Runtime.CompilerServices.Unsafe.AreSame(ref first, ref list[0]));
    }

    [TestMethod]
    public void AVirtualArenaDecommitsAndStillServesZeroesAboveAMarker()
    {
        using ArenaAllocator arena = ArenaAllocator.Virtual(64 << 20);
        Block<byte> kept = arena.Filled(100, 1);
        arena.Filled(8 << 20, 2).Dispose();
        ArenaAllocator.Marker marker = arena.Mark();
        arena.Trim();
        Assert.AreEqual(VirtualAllocator.PageSize, arena.ReservedBytes);
        arena.Restore(marker);
        Check.Zeroed(arena.Allocate<byte>(1 << 20));
        Check.Intact(kept, 1);
        arena.Reset(keepBytes: 256 << 10);
        Assert.AreEqual((256 << 10, 0, 64 << 20), (arena.ReservedBytes, arena.UsedBytes, arena.RemainingBytes));
        Assert.AreEqual(64 << 20, arena.AllocateAtLeast<byte>(1, long.MaxValue).Length);
    }

    [TestMethod]
    public void AVirtualArenaRefusesABadSize()
    {
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => ArenaAllocator.Virtual(0));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => ArenaAllocator.Virtual(long.MaxValue));
    }
}
