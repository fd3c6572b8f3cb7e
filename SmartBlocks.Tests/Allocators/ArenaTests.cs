using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Allocators;

[TestClass]
public sealed class ArenaTests : IDisposable
{
    private readonly StatsAllocator _parent = new(SystemAllocator.Shared);

    public void Dispose() => Assert.AreEqual(0, _parent.Snapshot.LiveBlocks);

    [TestMethod]
    public void BlocksAreWordAlignedUnlessAskedOtherwise()
    {
        using ArenaAllocator arena = new();
        long first = arena.Allocate<byte>(1).Address();
        Assert.AreEqual(first + 1, arena.Allocate<byte>(1, alignment: 1).Address());
        Assert.AreEqual(first + 8, arena.Allocate<byte>(1).Address());
        Check.Aligned(arena.Allocate<byte>(8, Layout.MaxAlignment), Layout.MaxAlignment);
    }

    [TestMethod]
    public void PaddingCountsInTheFitTest()
    {
        using Block<byte> buffer = _parent.Allocate<byte>(224, alignment: 64);
        for (int left = 0; left <= 128; left++)
        {
            using ArenaAllocator fixedArena = ArenaAllocator.Over(buffer);
            fixedArena.Filled(224 - left, 0, 1);
            Assert.AreEqual(left >= 96, fixedArena.TryAllocate(96, out Block<byte> _, alignment: 64));

            using ArenaAllocator growing = new(224, _parent);
            Block<byte> first = growing.Filled(1, 0, 64);
            growing.Filled(223 - left, 0, 1);
            Block<byte> block = growing.Filled(96, 1, 64);
            Check.Aligned(block, 64);
            Assert.AreEqual(left >= 96, growing.ReservedBytes == 224);
            Assert.AreEqual(left >= 96, block.Address() == first.Address() + 128);
        }
    }

    [TestMethod]
    [DataRow(0)]
    [DataRow(1)]
    [DataRow(16)]
    [DataRow(40)]
    public void ATinyRegionServesExactlyItsSize(int capacity)
    {
        using ArenaAllocator arena = ArenaAllocator.Fixed(capacity, _parent);
        Assert.AreEqual(capacity, arena.RemainingBytes);
        arena.Filled(capacity / 2, 1, 1);
        Assert.IsFalse(arena.TryAllocate(new Layout(long.MaxValue, 1), out _));
        arena.Filled(capacity - (capacity / 2), 1, 1);
        Assert.IsFalse(arena.TryAllocate(new Layout(1, 1), out _));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => arena.AllocateSpan<byte>(1).Length);
    }

    [TestMethod]
    public void AFixedArenaThatCannotGetItsMemoryThrows() =>
        Assert.ThrowsExactly<InsufficientMemoryException>(() => ArenaAllocator.Fixed(64, NullAllocator.Shared));

    [TestMethod]
    public void ChunksDoubleUpToTheCap()
    {
        using ArenaAllocator arena = new(chunkSize: 100, _parent, maxChunkSize: 500);
        SortedSet<long> reserved = [];
        for (int i = 0; i < 170; i++)
        {
            arena.Filled(10, 0, 1);
            reserved.Add(arena.ReservedBytes);
        }

        Assert.IsTrue(reserved.SequenceEqual([100, 300, 700, 1200, 1700]));
        Assert.AreEqual(1700, _parent.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void AHugeRequestDoesNotWasteTheCurrentChunk()
    {
        using ArenaAllocator arena = new(1024, _parent);
        long first = arena.Allocate<byte>(8).Address();
        arena.Allocate<byte>(1 << 20);
        Assert.AreEqual(first + 8, arena.Allocate<byte>(8).Address());
        Assert.AreEqual((1 << 20) + 16, arena.UsedBytes);
    }

    [TestMethod]
    public void ATightParentStillServes()
    {
        using ArenaAllocator parent = ArenaAllocator.Fixed(1000);
        using ArenaAllocator arena = new(parent: parent);
        Check.Intact(arena.Filled(900, 1), 1);
    }

    [TestMethod]
    public void OnlyTheLastBlockGrowsInPlace()
    {
        using ArenaAllocator arena = new();
        Block<byte> a = arena.Filled(32, 1);
        Block<byte> b = arena.Filled(32, 2);
        long address = b.Address();
        b.Resize(64);
        a.Resize(64);
        Assert.AreEqual((address, address + 64), (b.Address(), a.Address()));
        Check.Intact(b, 2, 32);
        a.Dispose();
        Assert.AreEqual((96, 160), (arena.UsedBytes, arena.HighWaterBytes));
    }

    [TestMethod]
    public void ABlockDoesNotGrowOverAnUncheckedSpan()
    {
        using ArenaAllocator arena = new();
        Block<byte> block = arena.Filled(8, 1);
        Span<long> span = arena.AllocateSpan<long>(2);
        span.Fill(-1);
        ref long value = ref arena.AllocateValue(7L);
        block.Resize(64);
        Assert.AreEqual((-1, -1, 7), (span[0], span[1], value));
        Assert.IsTrue(arena.AllocateSpan<int>(0).IsEmpty);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => arena.AllocateSpan<int>(-1).Length);
        arena.Dispose();
        Assert.ThrowsExactly<ObjectDisposedException>(() => arena.AllocateSpan<int>(1).Length);
    }

    [TestMethod]
    public unsafe void AnUncheckedSpanIsAlignedAndZeroedWhereDisposable()
    {
        using ArenaAllocator arena = new();
        arena.Filled(1000, 1);
        arena.Reset();
        arena.AllocateSpan<byte>(1);
        Assert.AreEqual(0, arena.AllocateSpan<Block<int>>(2)[1].Length);
        fixed (byte* aligned = arena.AllocateSpan<byte>(1, alignment: 256))
            Assert.AreEqual(0, (long)aligned % 256);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => arena.AllocateSpan<int>(1, alignment: 3).Length);
    }

    [TestMethod]
    public void AtLeastReturnsWhatFits()
    {
        using ArenaAllocator arena = new(100, _parent);
        Assert.AreEqual(10, arena.AllocateAtLeast<int>(1, 10).Length);
        Assert.AreEqual(15, arena.AllocateAtLeast<int>(5, long.MaxValue).Length);
        Assert.AreEqual(0, arena.AllocateAtLeast<int>(0, 10).Length);
        Assert.AreEqual(50, arena.AllocateAtLeast<int>(5, 1000).Length);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => arena.AllocateAtLeast<int>(5, 4));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => arena.AllocateAtLeast<int>(1L << 60, 1L << 61));
    }

    [TestMethod]
    public void MarkersNestAndAreChecked()
    {
        using ArenaAllocator arena = new(64, _parent);
        using ArenaAllocator other = new();
        Block<byte> before = arena.Filled(40, 1);
        ArenaAllocator.Marker outer = arena.Mark();
        List<Block<byte>> between = [.. Enumerable.Range(0, 500).Select(i => arena.Filled(40, 2))];
        ArenaAllocator.Marker inner = arena.Mark();
        List<Block<byte>> after = [.. Enumerable.Range(0, 500).Select(i => arena.Filled(40, 3))];
        arena.Restore(inner);
        Assert.IsTrue(between.TrueForAll(block => block.IsAlive) && !after.Exists(block => block.IsAlive));
        arena.Restore(outer);
        arena.Filled(40, 4);
        Assert.IsFalse(between.Exists(block => block.IsAlive));
        foreach (ArenaAllocator.Marker bad in new[] { inner, other.Mark(), default })
            Assert.ThrowsExactly<ArgumentException>(() => arena.Restore(bad));
        arena.Restore(outer);
        Check.Intact(before, 1);
        Assert.AreEqual(40, arena.UsedBytes);
        arena.Reset();
        Assert.ThrowsExactly<ArgumentException>(() => arena.Restore(outer));
    }

    [TestMethod]
    public void AMarkerKeepsTheUncheckedSpansBelowIt()
    {
        using ArenaAllocator arena = ArenaAllocator.Fixed(64);
        arena.Mark();
        arena.AllocateSpan<long>(2);
        arena.Restore(arena.Mark());
        Assert.AreEqual(16, arena.UsedBytes);
    }

    [TestMethod]
    public void ABlockResizedAfterAMarkerSurvivesOrGoesStale()
    {
        using ArenaAllocator arena = new();
        Block<byte> shrunk = arena.Filled(32, 1);
        Block<byte> grown = arena.Filled(32, 2);
        using (arena.Scope())
        {
            grown.Resize(64);
            shrunk.Resize(16);
        }

        arena.Filled(200, 3);
        Check.Intact(shrunk, 1);
        Check.Stale(grown);
    }

    [TestMethod]
    public void AScopeThatWasAlreadyRewoundReleasesNothing()
    {
        using ArenaAllocator arena = new();
        ArenaScope scope = arena.Scope();
        scope.Dispose();
        Block<byte> block = arena.Filled(8, 1);
        scope.Dispose();
        default(ArenaScope).Dispose();
        Check.Intact(block, 1);
    }

    [TestMethod]
    [DataRow(0L, 0L)]
    [DataRow(150L, 100L)]
    [DataRow(300L, 300L)]
    [DataRow(long.MaxValue, 700L)]
    public void ResetKeepsWhatItIsToldTo(long keep, long kept)
    {
        using ArenaAllocator arena = new(100, _parent);
        Block<byte>[] blocks = [arena.Filled(90, 1), arena.Filled(190, 2), arena.Filled(390, 3)];
        Assert.AreEqual((670, 700, 10), (arena.UsedBytes, arena.ReservedBytes, arena.RemainingBytes));
        arena.Reset(keep);
        Array.ForEach(blocks, Check.Stale);
        Assert.AreEqual((kept, kept, kept), (arena.ReservedBytes, arena.RemainingBytes, _parent.Snapshot.LiveBytes));
        Assert.AreEqual((0, 670), (arena.UsedBytes, arena.HighWaterBytes));
        Check.Intact(arena.Filled(300, 4), 4);
    }

    [TestMethod]
    public void ASteadyLoopStopsCallingTheParentAndMakesNoGarbage()
    {
        using ArenaAllocator arena = new(256, _parent);
        void Frame()
        {
            for (int i = 0; i < 1000; i++)
            {
                ArenaAllocator.Marker marker = arena.Mark();
                arena.AllocateUninitialized<byte>(i % 100 == 7 ? 100_000 : i);
                if (i % 3 == 0)
                    arena.Restore(marker);
            }

            arena.Reset();
        }

        Assert.AreEqual(0, Check.Garbage(Frame));
        long calls = _parent.Snapshot.Allocations;
        Frame();
        Assert.AreEqual(calls, _parent.Snapshot.Allocations);
    }

    [TestMethod]
    public void LoopsOfMarksAndOfGrowingRequestsStayBounded()
    {
        using ArenaAllocator arena = new(256, _parent, maxChunkSize: 256);
        long before = Bookkeeping.UsedBytes;
        for (int i = 1; i <= 20_000; i++)
        {
            ArenaAllocator.Marker marker = arena.Mark();
            arena.AllocateUninitialized<byte>(i);
            arena.Restore(marker);
        }

        Assert.IsLessThan(before + 10_000, Bookkeeping.UsedBytes);
        Assert.IsLessThan(50_000, arena.ReservedBytes);
    }

    [TestMethod]
    public void CellsThatWrapInAResetReviveNothing()
    {
        using ArenaAllocator arena = new();
        List<Block<byte>> dead = [];
        for (int round = 0; round < 40; round++)
        {
            List<Block<byte>> blocks = [.. Enumerable.Range(0, 500).Select(i => arena.Filled(8, i))];
            Assert.IsTrue(blocks.TrueForAll(block => block.IsAlive));
            Assert.IsFalse(dead.Exists(block => block.IsAlive));
            int index = round % 4 == 0 ? 0 : round * 12;
            Block<byte> aged = blocks[index];
            aged.Raw.Stamp = SmartBlocks.Core.Stamps.Step;
            dead.Add(aged);
            Check.Age(ref aged);
            dead.AddRange([aged, blocks[^1]]);
            arena.Reset();
        }
    }
}
