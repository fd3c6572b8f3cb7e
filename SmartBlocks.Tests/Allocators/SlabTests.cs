using SmartBlocks.Core;
using SmartBlocks.Runs;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Allocators;

[TestClass]
public sealed class SlabTests : IDisposable
{
    private readonly StatsAllocator _parent = new(SystemAllocator.Shared);

    public void Dispose() => Assert.AreEqual(0, _parent.Snapshot.LiveBlocks);

    [TestMethod]
    public void EveryLayoutGetsATightAlignedClass()
    {
        for (int alignment = 1; alignment <= 64; alignment *= 2)
        {
            for (int size = 1; size <= SizeClasses.MaxSize; size++)
            {
                int sizeClass = SizeClasses.Of(new Layout(size, alignment));
                bool found = sizeClass != SizeClasses.None;
                int slot = SizeClasses.SizeOf(sizeClass);
                int chunk = ChunkSizes.Packed.SizeFor(sizeClass);
                if (!found || slot < size || slot % alignment != 0
                    || slot >= size + Math.Max(Math.Max(16, alignment), size / 8.0))
                    Assert.Fail($"{size}@{alignment} got a slot of {slot}.");
                if (chunk / slot is < 1 or > CellArray.CellCount
                    || sizeClass < SizeClasses.SmallCount != slot <= SizeClasses.MaxSmallSize)
                    Assert.Fail($"Slots of {slot} got a chunk of {chunk}.");
            }
        }
    }

    [TestMethod]
    public void MemoryFreedInOneClassServesAnother()
    {
        const int Live = 8 << 20;
        using SlabAllocator slab = new(_parent);
        foreach (int size in new[] { 64, 1100, 200, 20_000, 5000, 100_000, 300_000, 48 })
            Fill(slab, size, Live / size).ForEach(block => block.Dispose());
        Assert.IsLessThan((1.2 * Live) + (1 << 20), _parent.Snapshot.PeakBytes);
    }

    [TestMethod]
    public unsafe void ALargeIdleRunServesANewBlockButNotOneThatMoves()
    {
        using SlabAllocator slab = new(_parent);
        using Block<byte> moving = slab.Filled(9_000, 1);
        Block<byte> large = slab.Allocate<byte>(30_000);
        nint idle = (nint)large.Pointer;
        large.Dispose();

        moving.Resize(17_000);
        using Block<byte> fresh = slab.Allocate<byte>(17_000);
        Assert.AreNotEqual(idle, (nint)moving.Pointer);
        Assert.AreEqual(idle, (nint)fresh.Pointer);
        Check.Intact(moving.Slice(0, 9_000), 1);
    }

    [TestMethod]
    public void EmptyRunsGoBackPastTheCacheAndTrimReturnsTheRest()
    {
        using SlabAllocator slab = new(_parent, maxCachedBytes: 100_000);
        List<Block<byte>> blocks = Fill(slab, 100, 30_000);
        blocks[1..].ForEach(block => block.Dispose());
        Assert.IsInRange(50_000, 200_000, _parent.Snapshot.LiveBytes);
        slab.Trim();
        Assert.AreEqual(1, _parent.Snapshot.LiveBlocks);
        Check.Intact(blocks[0], 0);
    }

    [TestMethod]
    [DataRow(5000)]
    [DataRow(150_000)]
    public void IdleRunsAreGivenUpBeforeARequestIsRefused(int size)
    {
        using LimitAllocator budget = new(_parent, maxBytes: 200_000);
        using SlabAllocator slab = new(budget);
        List<Block<byte>> blocks = [];
        while (slab.TryAllocate(64, out Block<byte> block))
            blocks.Add(block);
        Assert.HasCount(200_000 / 64, blocks);
        blocks.ForEach(block => block.Dispose());
        Check.Intact(slab.Filled(size, 1), 1);
    }

    [TestMethod]
    public void ResizingUsesTheSameSlotOrTheParentsRealloc()
    {
        using SlabAllocator slab = new(_parent);
        Block<byte> small = slab.Filled(33, 1);
        long address = small.Address();
        small.Resize(48);
        Assert.AreEqual(address, small.Address());
        Block<byte> large = slab.Filled(200_000, 2);
        large.Resize(300_000);
        Assert.AreEqual((2, 1), (_parent.Snapshot.Allocations, _parent.Snapshot.Reallocations));
    }

    [TestMethod]
    public void ARunWhoseCellsRetireIsStillGivenBack()
    {
        using SlabAllocator slab = new(_parent);
        List<Block<byte>> blocks = Fill(slab, 64, 1000);
        for (int i = 0; i < blocks.Count; i++)
        {
            Block<byte> block = blocks[i];
            if (i % 3 == 0 || i > 700)
                Check.Age(ref block);
            block.Dispose();
        }

        Fill(slab, 64, 1000).ForEach(block => slab.Deallocate(ref block));
        slab.Trim();
        Assert.AreEqual(0, _parent.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void AChunkWhoseFreeFailsInTheParentIsFreedByTheNextTrim()
    {
        Hooked flaky = new(_parent);
        using SlabAllocator slab = new(flaky, maxCachedBytes: 0);
        Block<byte> block = slab.Filled(32 * 1024, 0);
        flaky.ThrowOnNextFree();
        Assert.ThrowsExactly<IOException>(() => block.Dispose());
        Check.Stale(block);
        Assert.AreEqual(1, _parent.Snapshot.LiveBlocks);
        slab.Trim();
        Assert.AreEqual(0, _parent.Snapshot.LiveBlocks);
    }

    private static List<Block<byte>> Fill(IAllocator allocator, int size, int count) =>
        [.. Enumerable.Range(0, count).Select(i =>
            i == 0 ? allocator.Filled(size, 0) : allocator.AllocateUninitialized<byte>(size))];
}
