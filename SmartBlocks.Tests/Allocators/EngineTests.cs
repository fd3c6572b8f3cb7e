using SmartBlocks.Core;
using SmartBlocks.Runs;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Allocators;

/// <summary>Parts of the engine whose faults would show only late, or as waste.</summary>
[TestClass]
public sealed unsafe class EngineTests : IDisposable
{
    private readonly StatsAllocator _parent = new(SystemAllocator.Shared);

    public void Dispose() => Assert.AreEqual(0, _parent.Snapshot.LiveBlocks);

    [TestMethod]
    public void TheCacheGivesWhatAListWould()
    {
        using SlabAllocator owner = new();
        RunStore store = new(owner, holder: null, _parent, concurrent: false);
        RunCache cache = new();
        List<nint> model = [];
        List<nint> loose = [.. Enumerable.Range(0, 30).Select(_ => (nint)store.TryTakeChunk(new(16, 16), 1))];
        long[] lastAdded = new long[SizeClasses.Count];
        Random random = new(1);
        static int ClassOf(nint run) => ((Run*)run)->ChunkClass;
        for (int step = 1; step < 5000; step++)
        {
            int chunkClass = random.Next(SizeClasses.SmallCount, SizeClasses.SmallCount + 10), choice = random.Next(6);
            if (choice < 3 && loose.Count != 0)
            {
                Run* run = (Run*)loose[0];
                (run->ChunkClass, run->Bytes, run->State) = ((byte)chunkClass, 16, RunState.Loose);
                cache.Add(run);
                lastAdded[chunkClass] = step;
                model.Insert(0, loose[0]);
                loose.RemoveAt(0);
                continue;
            }

            nint expected = choice switch
            {
                3 => model.Where(run => (uint)(ClassOf(run) - chunkClass) < 4).OrderBy(ClassOf).FirstOrDefault(),
                4 => model.OrderBy(run => lastAdded[ClassOf(run)]).FirstOrDefault(),
                _ => model.Count == 0 ? 0 : model[random.Next(model.Count)],
            };
            if (choice is 3 or 4)
                Assert.AreEqual(expected, (nint)(choice == 3 ? cache.Take(chunkClass, 4) : cache.TakeLeastRecent()));
            else if (expected != 0)
                cache.Remove((Run*)expected);
            if (model.Remove(expected))
                loose.Add(expected);
            Assert.AreEqual(16 * model.Count, cache.Bytes);
        }

        store.Parent.Close(store.Clear());
    }

    [TestMethod]
    public void AShardGivesUpItsReserveAsItsIdleRunsAreUsed()
    {
        using SlabAllocator owner = new();
        RunStore store = new(owner, holder: null, _parent, concurrent: false);
        Footprint footprint = new(1 << 20);
        Shard shard = new(store, footprint, index: 0);
        for (int i = 0; i < 10; i++)
        {
            Run* run = store.TryTakeChunk(new Layout(1 << 17, 16), 1);
            (run->ChunkClass, run->Bytes) = (SizeClasses.Count - 1, 1 << 17);
            shard.FreeWhole(run->Cells);
        }

        Assert.IsGreaterThan(0, footprint.Surplus);
        while (shard.TakeCached(SizeClasses.Count - 1, reach: 1) != null)
            Assert.IsInRange(shard.CachedBytes, shard.CachedBytes + (2 * footprint.ReserveUnit), shard.IdleReserve);
        store.Parent.Close(store.Clear());
    }

    [TestMethod]
    public void AParentThatHasRefusedIsNotAskedWhileASlotIsFree()
    {
        using LimitAllocator budget = new(_parent, 1 << 18, leaveOpen: true);
        using StatsAllocator asked = new(budget);
        using SlabAllocator slab = new(asked);
        List<Block<byte>> blocks = [];
        while (slab.TryAllocate(64, out Block<byte> block))
            blocks.Add(block);
        long refusals = asked.Snapshot.Failures;
        for (int i = 0; i < blocks.Count; i += 300)
        {
            blocks[i].Dispose();
            blocks[i] = slab.Filled(64, i);
        }

        Assert.AreEqual(refusals, asked.Snapshot.Failures);
    }

    [TestMethod]
    [DataRow(64)]
    [DataRow(14 << 10)]
    public void ARunWithARetiredCellIsNotUsedAgain(int size)
    {
        using SlabAllocator slab = new(_parent);
        Block<byte>[] worn = [.. Enumerable.Range(0, 100_000 / size).Select(_ => slab.Allocate<byte>(size))];
        HashSet<nint> runs = [.. worn.Select(block => (nint)Run.Of(block.Raw.Cell))];
        foreach (ref Block<byte> block in worn.AsSpan())
        {
            Check.Age(ref block);
            block.Dispose();
        }

        // Both sizes have chunks of 14 KiB.
        for (int i = 0; i < 20; i++)
            Assert.DoesNotContain((nint)Run.Of(slab.Filled(14 << 10, i).Raw.Cell), runs);
    }

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void FreesInOrderAreSeldomHeard(bool reversed)
    {
        using SlabAllocator slab = new(_parent, maxCachedBytes: 0);
        Block<byte>[] blocks = [.. Enumerable.Range(0, 20_000).Select(_ => slab.Allocate<byte>(64))];
        int heard = 0;
        foreach (Block<byte> block in reversed ? blocks.Reverse() : blocks)
        {
            heard += block.Raw.FreesQuickly ? 0 : 1;
            block.Dispose();
        }

        Assert.IsInRange(1, blocks.Length / 8, heard);
    }

    [TestMethod]
    public void AThreadNumberServesAgainOnceItsCursorsAreTidied()
    {
        using HeapAllocator heap = new(_parent);
        HashSet<int> numbers = [];
        for (int i = 0; i < 30; i++)
        {
            Check.OnThreads(1, _ => numbers.Add(heap.Filled(8, 1).IsAlive ? ThreadSlots.Current : 0));
            heap.Trim();
        }

        Assert.IsLessThan(5, numbers.Count);
    }

    [TestMethod]
    public void ThreadsThatTakeAndGiveChunksTogetherLoseNoChunk()
    {
        using HeapAllocator heap = new(_parent, maxCachedBytes: 0);
        Check.OnThreads(4, _ =>
        {
            for (int i = 0; i < 30_000; i++)
            {
                Block<byte> block = heap.AllocateUninitialized<byte>(9000);
                if (i % 100 != 0)
                    block.Dispose();
            }
        });
        Assert.AreEqual(1200, _parent.Snapshot.LiveBlocks);
    }

    [TestMethod]
    [DataRow(64)]
    [DataRow(9000)]
    public void AParentMayDisposeTheSlabWhileThatShedsWithinARequest(int size)
    {
        // A thread's housekeeping finds what an ended thread has left.
        using Hooked parent = new(_parent);
        HeapAllocator heap = new(parent, maxCachedBytes: 0);
        heap.Filled(size, 1);
        Check.OnThreads(1, _ => heap.Filled(3000, 1).Dispose());
        parent.Once(Moment.AfterFree, heap.Dispose);
        Assert.ThrowsExactly<ObjectDisposedException>(() =>
        {
            for (int i = 0; i < 1_000_000; i++)
                Check.Intact(heap.Filled(size, i), i);
        });
    }

    [TestMethod]
    public void AShortRunServesNothingLongerThanItself()
    {
        using ArenaAllocator arena = ArenaAllocator.Fixed(12_000, _parent);
        using SlabAllocator slab = new(arena);
        slab.Filled(1200, 1).Dispose();
        Block<byte> neighbour = arena.Filled(arena.RemainingBytes - 16, 2);
        for (int size = 8000; size > 0; size -= 100)
        {
            if (slab.TryAllocate(size, out Block<byte> block))
                Check.Fill(block, size);
            block.Dispose();
        }

        Check.Intact(neighbour, 2);
    }

    [TestMethod]
    public void NoCursorKeepsALargeRunBesideASmallCache()
    {
        using SlabAllocator slab = new(_parent, maxCachedBytes: 100_000);
        for (int i = 0; i < 2 * SlabEngine.HousekeepingInterval; i++)
        {
            using Block<byte> block = slab.AllocateUninitialized<byte>(20_000);
            Assert.AreEqual(RunState.Whole, Run.Of(block.Raw.Cell)->State);
        }
    }

    [TestMethod]
    public void ALargeBlockThatLostItsRunLeavesNoCursorOnIt()
    {
        using ArenaAllocator arena = new(parent: _parent);
        using SlabAllocator slab = new(arena);
        for (int round = 0; round < 3; round++, arena.Reset())
        {
            Block<byte> other = arena.Filled(100_000 * (round + 1), 1);
            for (int i = 0; i < 2 * SlabEngine.HousekeepingInterval; i++)
                slab.Filled(9000, i).Dispose();
            Check.Intact(other, 1);
        }
    }
}
