using SmartBlocks.Containers;
using SmartBlocks.Core;
using SmartBlocks.Runs;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Allocators;

/// <summary>The bound of docs/limits.md on memory held, and on the work of one call, after any history.</summary>
[TestClass]
public sealed unsafe class HistoryTests : IDisposable
{
    private readonly StatsAllocator _parent = new(SystemAllocator.Shared);

    public void Dispose() => Assert.AreEqual(0, _parent.Snapshot.LiveBlocks);

    [TestMethod]
    [DataRow(1, "slab", 1 << 20)]
    [DataRow(2, "slab", 0)]
    [DataRow(3, "heap", 1 << 20)]
    [DataRow(4, "heap", 8 << 20)]
    [DataRow(5, "heap", 100_000)]
    [DataRow(6, "heap on a budget", 1 << 20)]
    public void EmptyRunsStayWithinTheBoundAfterEachPhase(int seed, string kind, int maxCachedBytes)
    {
        using LimitAllocator budget = new(_parent, long.MaxValue, leaveOpen: true);
        using Allocator allocator = kind == "slab"
            ? new SlabAllocator(_parent, maxCachedBytes)
            : new HeapAllocator(kind == "heap" ? _parent : budget, maxCachedBytes);
        Random random = new(seed);
        List<(Block<byte> Block, int Seed)> live = [];
        HashSet<nint> seen = [];
        for (int phase = 0; phase < 40; phase++)
        {
            if (kind != "slab" && random.Next(2) == 0)
                Check.OnThreads(1, _ => RunPhase(allocator, random, live, seen));
            else
                RunPhase(allocator, random, live, seen);

            // What is allowed: the runs that hold a block or are under a cursor, and the cache.
            HashSet<nint> needed = [.. live.Select(each => (nint)Run.Of(each.Block.Raw.Cell))];
            seen.RemoveWhere(run => ((Run*)run)->Array.Owner != allocator.BaseRoute.Slot.Index);
            nint[] claimed = [.. seen.Where(run => ((Run*)run)->State == RunState.Claimed)];
            Assert.IsLessThanOrEqualTo(3 * SizeClasses.Count, claimed.Length);
            long allowed = needed.Union(claimed).Sum(run => ((Run*)run)->Chunk.Size) + maxCachedBytes;
            Assert.IsLessThanOrEqualTo(allowed, _parent.Snapshot.LiveBytes, $"phase {phase}");
        }
    }

    [TestMethod]
    public void TemporariesDoNotHideALaterSpike()
    {
        using SlabAllocator slab = new(_parent, maxCachedBytes: 1 << 20);
        Fill(slab, 256, 20);
        for (int i = 0; i < 300_000; i++)
            slab.AllocateUninitialized<byte>(256).Dispose();
        Fill(slab, 256, 100);
        Array.ForEach(Fill(slab, 256, 80_000), block => block.Dispose());
        Assert.IsLessThan((1 << 20) + 100_000, _parent.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void RunsThatAreRefilledWithoutGrowthAreStillNoticed()
    {
        using SlabAllocator slab = new(_parent, maxCachedBytes: 0);
        Block<byte>[] first = Fill(slab, 64, 10 * Run.MaxSlots);
        Block<byte>[] kept = [.. first.Where((_, i) => i % Run.MaxSlots == 0)];
        Array.ForEach([.. first.Where((_, i) => i % Run.MaxSlots != 0)], block => block.Dispose());
        Array.ForEach([.. Fill(slab, 64, first.Length - kept.Length), .. kept], block => block.Dispose());
        Assert.AreEqual(1, _parent.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void NoFreeGivesBackManyRunsAndFewAreHeard()
    {
        using SlabAllocator slab = new(_parent, maxCachedBytes: 1 << 20);
        Block<byte>[] blocks = Fill(slab, 64, 400_000);
        new Random(1).Shuffle(blocks);
        long most = 0, heard = 0;
        foreach (Block<byte> block in blocks)
        {
            long before = _parent.Snapshot.Deallocations;
            heard += block.Raw.FreesQuickly ? 0 : 1;
            block.Dispose();
            most = Math.Max(most, _parent.Snapshot.Deallocations - before);
        }

        Assert.IsInRange(1, 8, most);
        Assert.IsInRange(1, blocks.Length / 25, heard);
    }

    [TestMethod]
    [DataRow("slab")]
    [DataRow("pool")]
    public void ABatchBesideManyFullRunsKeepsToItsOwn(string kind)
    {
        using Allocator allocator = kind == "slab" ? new SlabAllocator(_parent) : new PoolAllocator(64, _parent);
        Fill(allocator, 64, 200_000);
        HashSet<nint> runs = [];
        for (int round = 0; round < 100; round++)
        {
            foreach (Block<byte> block in Fill(allocator, 64, 1000))
            {
                runs.Add((nint)Run.Of(block.Raw.Cell));
                Assert.IsTrue(round < 5 || block.Raw.FreesQuickly);
                block.Dispose();
            }
        }

        Assert.IsLessThan(8, runs.Count);
    }

    [TestMethod]
    [DataRow("resize")]
    [DataRow("router")]
    [DataRow("statistics")]
    [DataRow("list")]
    public void AWitnessIsHeardHoweverItGoes(string way)
    {
        using SlabAllocator slab = new(_parent, maxCachedBytes: 0);
        using Allocator outer = way switch
        {
            "router" => new Segregator(64, slab, new PoolAllocator(128), leaveOpen: false),
            "statistics" => new StatsAllocator(slab),
            _ => slab,
        };
        if (way == "list")
        {
            DynamicList<long>[] lists =
                [.. Enumerable.Range(0, 20_000).Select(_ => DynamicList<long>.New(slab, 3))];
            Array.ForEach(lists, list => list.AddRange(new long[9]));
            Array.ForEach(lists, list => list.Dispose());
        }

        foreach (Block<byte> each in Fill(outer, 48, 40_000))
        {
            Block<byte> block = each;
            if (way != "statistics")
                block.Resize(100);
            block.Dispose();
        }

        Assert.IsLessThan(100_000, _parent.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void ALargeBlockThatIsTakenAndReturnedBecomesQuick()
    {
        using HeapAllocator heap = new(_parent);
        for (int i = 0; i < 2 * SlabEngine.HousekeepingInterval; i++)
        {
            using Block<byte> block = heap.Allocate<byte>(20_000);
            Check.Zeroed(block);
            block[^1] = 1;
        }

        Block<byte> last = heap.Allocate<byte>(20_000);
        Assert.IsTrue(last.Raw.FreesQuickly);
        using (Block<byte> other = heap.Allocate<byte>(20_000))
            Check.Disjoint([last, other]);
        Check.Age(ref last);
        last.Dispose();
        heap.Filled(20_000, 1).Dispose();
        heap.Trim();
        Assert.AreEqual(0, _parent.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void WhatEndedThreadsLeftGoesBackDuringLaterCalls()
    {
        using HeapAllocator heap = new(_parent, maxCachedBytes: 200_000);
        using Barrier together = new(40);
        heap.Allocate<byte>(8);
        Check.OnThreads(40, _ =>
        {
            heap.Allocate<byte>(8000).Dispose();
            heap.Allocate<byte>(3000).Dispose();
            together.SignalAndWait();
        });
        Assert.IsGreaterThan(1_000_000, _parent.Snapshot.LiveBytes);
        for (int i = 0; i < 30_000; i++)
            heap.AllocateUninitialized<byte>(8000).Dispose();
        Assert.IsLessThan(300_000, _parent.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void TrimFindsARunWhoseWitnessWasFreedInARace()
    {
        using HeapAllocator heap = new(_parent, maxCachedBytes: 0);
        foreach (Block<byte> block in Fill(heap, 64, 2000))
            Stamps.Release(block.Raw.Cell);
        Assert.IsGreaterThan(100_000, _parent.Snapshot.LiveBytes);
        heap.Trim();
        Assert.AreEqual(0, _parent.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void OnlyTheShardThatHasARunHearsItsFrees()
    {
        using HeapAllocator owner = new();
        RunStore store = new(owner, holder: null, _parent, concurrent: true);
        Shard lender = new(store, footprint: null, index: 0), taker = new(store, footprint: null, index: 1);
        Cursor first = new() { SlotSize = 64 }, second = first;
        lender.Adopt(&first, 0, store.TryTakeChunk(new Layout(64, 8), 100));
        first.Pop(first.Mask, new Layout(64, 8), store.Tag, out RawBlock block);
        lender.Unclaim(&first, 1);
        Assert.IsTrue(lender.TryRefill(&second, 0, Search.OtherShard, taker));
        Assert.IsTrue(!lender.TryHear(block.Cell) && block.IsAlive);
        Assert.IsTrue(taker.TryHear(block.Cell) && !block.IsAlive);
        store.Parent.Close(store.Clear());
    }

    private static void RunPhase(
        Allocator allocator, Random random, List<(Block<byte> Block, int Seed)> live, HashSet<nint> seen)
    {
        int largest = 16 << random.Next(14), smallest = random.Next(2) == 0 ? largest : 1;
        int temporaries = random.Next(4), keepOneIn = 1 << random.Next(8);
        List<(Block<byte> Block, int Seed)> batch = [];
        for (int left = Math.Min(10_000, (8 << 20) / largest); left > 0; left--)
        {
            for (int i = 0; i <= temporaries; i++)
            {
                Block<byte> block = allocator.AllocateUninitialized<byte>(random.Next(smallest, largest + 1));
                seen.Add((nint)Run.Of(block.Raw.Cell));
                if (i < temporaries)
                {
                    block.Dispose();
                    continue;
                }

                Check.Fill(block.Slice(0, Math.Min(block.Length, 16)), left);
                (random.Next(keepOneIn) == 0 ? live : batch).Add((block, left));
            }
        }

        // Now and then the old survivors die too, in order or in none.
        if (random.Next(3) == 0)
        {
            int dying = random.Next(2) == 0 ? live.Count : random.Next(live.Count + 1);
            batch.AddRange(live[..dying]);
            live.RemoveRange(0, dying);
        }

        if (random.Next(2) == 0)
            random.Shuffle(System.Runtime.InteropServices.CollectionsMarshal.AsSpan(batch));
        foreach ((Block<byte> block, int seed) in batch)
        {
            Check.Intact(block, seed, 16);
            block.Dispose();
        }
    }

    private static Block<byte>[] Fill(IAllocator allocator, int size, int count) =>
        [.. Enumerable.Range(0, count).Select(_ => allocator.AllocateUninitialized<byte>(size))];
}
