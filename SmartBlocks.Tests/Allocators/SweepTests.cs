using SmartBlocks.Core;
using SmartBlocks.Runs;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Allocators;

[TestClass]
public class DefaultParentSlabContract : AllocatorContract
{
    protected override Allocator Create(IAllocator parent) => new SlabAllocator();
}

/// <summary>On a parent that can run out, no block is quick.</summary>
[TestClass]
public class BoundedHeapContract : HeapContract
{
    protected override Allocator Create(IAllocator parent) =>
        new HeapAllocator(new LimitAllocator(parent, 64 << 20, leaveOpen: true), maxCachedBytes: 0);
}

/// <summary>What the pool, the slab and the heap must do although nobody hears most frees.</summary>
[TestClass]
public sealed class SweepTests : IDisposable
{
    private readonly StatsAllocator _parent = new(SystemAllocator.Shared);

    public void Dispose() => Assert.AreEqual(0, _parent.Snapshot.LiveBlocks);

    [TestMethod]
    public unsafe void BothFormsOfTheSweepFindJustTheFreeCellsThatHaveAStampLeft()
    {
        uint[] kinds = [8, 9, 10, 11, 15, Stamps.Last, Stamps.Last - 1, Stamps.Retired];
        Random random = new(1);
        for (int count = 1; count <= 64; count++)
        {
            uint[] cells = random.GetItems(kinds, 64);
            ulong expected = 0;
            for (int i = 0; i < count; i++)
                expected |= cells[i] is 15 or Stamps.Last - 1 ? 1UL << i : 0;
            fixed (uint* first = cells)
            {
                Assert.AreEqual(expected, Sweep.Usable(first, count));
                Assert.AreEqual(expected, Sweep.ScanEach(first, count, Stamps.Last));
            }
        }
    }

    [TestMethod]
    public void ABlockIsQuickUnlessALayerMustSeeItsFree()
    {
        using SlabAllocator slab = new(_parent);
        using Fallback router = new(slab, NullAllocator.Shared, leaveOpen: true);
        using StatsAllocator stats = new(router, leaveOpen: true);
        slab.Filled(8, 0);
        Assert.AreEqual(
            (true, true, false),
            (slab.Filled(8, 0).Raw.IsQuick, router.Filled(8, 0).Raw.IsQuick, stats.Filled(8, 0).Raw.IsQuick));
    }

    [TestMethod]
    [DataRow("in order", 64)]
    [DataRow("reversed", 64)]
    [DataRow("shuffled", 64)]
    [DataRow("shuffled", 3000)]
    [DataRow("shuffled", 20_000)]
    public void EmptyRunsGoBackWithoutATrim(string order, int size)
    {
        const int Cached = 4 << 20;
        using HeapAllocator heap = new(_parent, Cached);
        Block<byte>[] blocks = Fill(heap, size, (48 << 20) / size);
        if (order == "reversed")
            Array.Reverse(blocks);
        if (order == "shuffled")
            new Random(1).Shuffle(blocks);
        Array.ForEach(blocks, block => block.Dispose());
        Assert.IsLessThan(Cached + 100_000, _parent.Snapshot.LiveBytes);
        heap.Trim();
        Assert.AreEqual(0, _parent.Snapshot.LiveBytes);
    }

    [TestMethod]
    [DataRow(16, 1)]
    [DataRow(64, 1)]
    [DataRow(128, 3)]
    [DataRow(2048, 1)]
    public void EmptyRunsGoBackThoughEachBlockWasMadeBesideTemporaries(int size, int temporaries)
    {
        using SlabAllocator slab = new(_parent, maxCachedBytes: 1 << 20);
        Block<byte>[] kept = new Block<byte>[(12 << 20) / Math.Max(size, 32)];
        for (int i = 0; i < kept.Length; i++)
        {
            Block<byte> first = slab.AllocateUninitialized<byte>(size);
            for (int more = 1; more < temporaries; more++)
                slab.AllocateUninitialized<byte>(size).Dispose();
            kept[i] = slab.AllocateUninitialized<byte>(size);
            first.Dispose();
        }

        Array.ForEach(kept, block => block.Dispose());
        Assert.IsLessThan(2 << 20, _parent.Snapshot.LiveBytes);
    }

    [TestMethod]
    [DataRow(64, 63, 64)]
    [DataRow(224, 2239, 2240)]
    [DataRow(100_000, 93_000, 114_000)]
    public void APoolThatIsSizedForItsLoadHardlyGrows(int slotsPerChunk, int live, int mostSlots)
    {
        using PoolAllocator pool = new(64, _parent, slotsPerChunk);
        Block<byte>[] blocks = Fill(pool, 64, live);
        Random random = new(1);
        for (int step = 0; step < 100_000; step++)
        {
            ref Block<byte> block = ref blocks[random.Next(live)];
            block.Dispose();
            block = pool.Allocate<byte>(64);
        }

        Check.Disjoint(blocks);
        Assert.IsLessThanOrEqualTo(64L * mostSlots, _parent.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void APoolOnAFullBudgetReplacesAChunkThatHasWornOut()
    {
        using LimitAllocator budget = new(_parent, 1 << 20, leaveOpen: true);
        using PoolAllocator pool = new(1 << 20, budget);
        for (int i = 0; i < 3; i++)
        {
            Block<byte> block = pool.Allocate<byte>(100);
            Check.Age(ref block);
            block.Dispose();
        }

        Assert.AreEqual(3, _parent.Snapshot.Allocations);
    }

    [TestMethod]
    public void RunsGoBackWhileManyBlocksStillLive()
    {
        using SlabAllocator slab = new(_parent, maxCachedBytes: 1 << 20);
        Block<byte>[] blocks = Fill(slab, 1024, 40 << 10);
        Array.ForEach(blocks[..(16 << 10)], block => block.Dispose());
        Assert.IsLessThan(30 << 20, _parent.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void IdleThreadsPinLittle()
    {
        using HeapAllocator heap = new(_parent);
        long held = 0;
        using Barrier idle = new(8, _ =>
        {
            heap.Trim();
            held = _parent.Snapshot.LiveBytes;
        });
        Check.OnThreads(8, thread =>
        {
            Random random = new(thread);
            Block<byte>[] blocks =
                [.. Enumerable.Range(0, 100_000).Select(_ => heap.Allocate<byte>(random.Next(1, 257)))];
            random.Shuffle(blocks);
            Array.ForEach(blocks, block => block.Dispose());
            idle.SignalAndWait();
        });
        Assert.IsInRange(1, 2 << 20, held);
    }

    [TestMethod]
    [DataRow(64)]
    [DataRow(1000)]
    public void FreeSlotsServeAnyThread(int size)
    {
        using HeapAllocator heap = new(_parent);
        using Barrier turns = new(8);
        List<Block<byte>> kept = [];
        Check.OnThreads(8, thread =>
        {
            for (int turn = 0; turn < 8; turn++, turns.SignalAndWait())
            {
                Block<byte>[] blocks = turn == thread ? Fill(heap, size, (16 << 20) / size) : [];
                for (int i = 0; i < blocks.Length; i++)
                {
                    if (i % 64 != 0)
                        blocks[i].Dispose();
                    else
                        kept.Add(blocks[i]);
                }
            }
        });
        Check.Disjoint(kept);
        Assert.IsLessThan(24 << 20, _parent.Snapshot.PeakBytes);
    }

    [TestMethod]
    [DataRow("pool")]
    [DataRow("slab")]
    public unsafe void UnderAFullBudgetEveryFreedSlotIsFoundWithoutASweepOfAll(string kind)
    {
        using LimitAllocator budget = new(_parent, 1 << 20, leaveOpen: true);
        using Allocator allocator = kind == "pool" ? new PoolAllocator(64, budget) : new SlabAllocator(budget);
        Block<byte>[] blocks = Fill(allocator, 64, (1 << 20) / 64);
        Random random = new(1);
        for (int i = 0; i < 500; i++)
        {
            Assert.IsFalse(allocator.TryAllocate(64, out Block<byte> _));
            Assert.AreEqual(RunState.Parked, Run.Of(blocks[random.Next(blocks.Length)].Raw.Cell)->State);
            ref Block<byte> block = ref blocks[random.Next(blocks.Length)];
            block.Dispose();
            block = allocator.Filled(64, i);
        }

        Check.Disjoint(blocks);
    }

    [TestMethod]
    public void ThreadsShareAFullBudgetWithoutSharingASlot()
    {
        using LimitAllocator budget = new(_parent, 300_000, leaveOpen: true);
        using HeapAllocator heap = new(budget, maxCachedBytes: 50_000);
        (Block<byte> Block, int Seed)[] boxes = new (Block<byte>, int)[2000];
        int refusals = 0;
        Check.OnThreads(4, thread =>
        {
            Random random = new(thread);
            for (int step = 0; step < 20_000; step++)
            {
                (Block<byte> Block, int Seed) mine = (default, random.Next());
                if (heap.TryAllocate(random.Next(50) == 0 ? 9000 : 64 << random.Next(3), out mine.Block))
                    Check.Fill(mine.Block, mine.Seed);
                else
                    Interlocked.Increment(ref refusals);
                int box = random.Next(boxes.Length);
                lock (boxes)
                    (mine, boxes[box]) = (boxes[box], mine);
                Check.Intact(mine.Block, mine.Seed);
                mine.Block.Dispose();
            }
        });
        Assert.IsInRange(1, 70_000, refusals);
    }

    [TestMethod]
    public void ARefusalCostsASlabOnAnArenaNoneOfItsEmptyRuns()
    {
        using ArenaAllocator arena = ArenaAllocator.Fixed(40_000, _parent);
        using SlabAllocator slab = new(arena);
        Array.ForEach(Fill(slab, 100, 200), block => block.Dispose());
        arena.AllocateAtLeast<byte>(1, long.MaxValue);
        Assert.IsFalse(slab.TryAllocate(1 << 20, out Block<byte> _));
        Check.Disjoint([slab.Filled(100, 1), slab.Filled(5000, 2)]);
    }

    [TestMethod]
    public unsafe void ALargeBlockTakesAnIdleRunOfUpToTwiceItsSizeAndGrowsThere()
    {
        using SlabAllocator slab = new(_parent);
        Block<byte> block = slab.Allocate<byte>(32 << 10);
        nint idle = (nint)block.Pointer;
        block.Dispose();
        Assert.AreNotEqual(idle, (nint)slab.Allocate<byte>(16 << 10).Pointer);

        block = slab.Filled(17 << 10, 1);
        block.Resize(32 << 10);
        Assert.AreEqual(idle, (nint)block.Pointer);
        Assert.IsFalse(block[(17 << 10)..].Span.ContainsAnyExcept((byte)0));
        block.Resize((32 << 10) + 1);
        Assert.AreNotEqual(idle, (nint)block.Pointer);
        Check.Intact(block, 1, 17 << 10);
    }

    [TestMethod]
    public void RunsOfSizesNoLongerAskedForDoNotKeepOthersOutOfTheCache()
    {
        using SlabAllocator slab = new(_parent, maxCachedBytes: 1 << 20);
        Block<byte>[] old = Fill(slab, 10_000, 100), large = Fill(slab, 100_000, 5);
        Array.ForEach([.. old, .. large], block => block.Dispose());
        long bought = _parent.Snapshot.Allocations;
        for (int round = 0; round < 20; round++)
            Array.ForEach(Fill(slab, 100_000, 5), block => block.Dispose());
        Assert.IsLessThanOrEqualTo(bought + 5, _parent.Snapshot.Allocations);
    }

    private static Block<byte>[] Fill(IAllocator allocator, int size, int count) =>
        [.. Enumerable.Range(0, count).Select(_ => allocator.AllocateUninitialized<byte>(size))];
}
