using System.Collections.Concurrent;
using System.Diagnostics;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Allocators;

[TestClass]
public sealed class HeapTests : IDisposable
{
    private readonly StatsAllocator _parent = new(SystemAllocator.Shared);

    public TestContext TestContext { get; set; }

    public void Dispose() => Assert.AreEqual(0, _parent.Snapshot.LiveBlocks);

    [TestMethod]
    public void AFreeOnAnotherThreadMakesCopiesStaleAtOnce()
    {
        using HeapAllocator heap = new(_parent);
        Block<byte> block = heap.Filled(32, 1);
        Block<byte> copy = block;
        Check.OnThreads(1, _ => block.Dispose());
        Check.Stale(copy);
    }

    [TestMethod]
    public void AProducerAndConsumerRunInBoundedMemory()
    {
        using HeapAllocator heap = new(_parent);
        using BlockingCollection<Block<long>> queue = new(boundedCapacity: 500);
        Check.OnThreads(2, role =>
        {
            for (long i = 0; i < 100_000; i++)
            {
                Block<long> block = role == 0 ? heap.Allocate<long>(32) : queue.Take();
                if (role == 0)
                {
                    block[31] = i;
                    queue.Add(block);
                    continue;
                }

                Assert.AreEqual(i, block[31]);
                block.Dispose();
            }
        });
        Assert.IsLessThan(1 << 20, _parent.Snapshot.PeakBytes);
    }

    [TestMethod]
    public void TheRunsOfEndedThreadsAreTakenOverWhileTheirBlocksLive()
    {
        using HeapAllocator heap = new(_parent);
        heap.Filled(64, 0);
        List<Block<byte>> survivors = [];
        for (int thread = 0; thread < 100; thread++)
            Check.OnThreads(1, _ => survivors.Add(heap.Filled(64, survivors.Count)));
        Assert.AreEqual(2, _parent.Snapshot.LiveBlocks);

        // A thread that was already running gets the free slots too.
        Check.OnThreads(1, _ =>
        {
            List<Block<byte>> blocks = [.. Enumerable.Range(0, 20_000).Select(i => heap.Allocate<byte>(128))];
            blocks.Where((_, i) => i % 50 != 0).ToList().ForEach(block => block.Dispose());
        });
        long held = _parent.Snapshot.LiveBytes;
        for (int i = 0; i < 19_000; i++)
            heap.Allocate<byte>(128);
        Assert.IsLessThan(held + 200_000, _parent.Snapshot.LiveBytes);
        for (int i = 0; i < survivors.Count; i++)
            Check.Intact(survivors[i], i);
    }

    [TestMethod]
    public void PrivateHeapsLeaveNothingBehind()
    {
        static void Cycle()
        {
            using HeapAllocator heap = new();
            heap.Allocate<byte>(100);
        }

        Cycle();
        (long native, long managed) = (Bookkeeping.UsedBytes, GC.GetTotalMemory(forceFullCollection: true));
        for (int i = 0; i < 5000; i++)
            Cycle();
        Assert.IsLessThan(native + 20_000, Bookkeeping.UsedBytes);
        Assert.IsLessThan(managed + 200_000, GC.GetTotalMemory(forceFullCollection: true));
    }

    [TestMethod]
    public void ASingleThreadedParentIsCalledUnderALock()
    {
        using SlabAllocator slab = new(_parent);
        using HeapAllocator heap = new(slab, maxCachedBytes: 0);
        Check.OnThreads(4, thread =>
        {
            for (int i = 0; i < 20_000; i++)
            {
                using Block<byte> block = heap.Filled(16, i, alignment: 128);
                Check.Intact(block, i);
            }
        });
        slab.Trim();
        Assert.AreEqual(0, _parent.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void LargeBlocksThatOtherThreadsFreeAreNeverIssuedTwice()
    {
        // Nothing but the cache's gate orders these threads, and all that they do goes through it.
        using HeapAllocator heap = new(_parent);
        Block<long>[] boxes = new Block<long>[64];
        int[] busy = new int[boxes.Length];
        Check.OnThreads(4, thread =>
        {
            for (long step = 0, at = thread; step < 150_000; step++, at = (at + 7) % boxes.Length)
            {
                if (Interlocked.Exchange(ref busy[at], 1) != 0)
                    continue;
                Assert.IsTrue(boxes[at].IsEmpty || boxes[at][0] == at);
                boxes[at].Dispose();
                (boxes[at] = heap.AllocateUninitialized<long>(1100))[0] = at;
                Volatile.Write(ref busy[at], 0);
            }
        });
        Array.ForEach(boxes, box => box.Dispose());
        heap.Trim();
        Assert.AreEqual(0, _parent.Snapshot.LiveBytes);
    }

    /// <summary>Set SMARTBLOCKS_SOAK_SECONDS to repeat the rounds of each row for that long.</summary>
    [TestMethod]
    [DataRow(1 << 20, 0, 2000)]
    [DataRow(16 << 20, 0, 20)]
    [DataRow(0, 0, 400)]
    [DataRow(200_000, 2 << 20, 200)]
    public void EightThreadsPassBlocksAroundAndEndWhileTheySurvive(int maxCachedBytes, int budget, int largeOneIn)
    {
        const int Steps = 6000;
        _ = int.TryParse(Environment.GetEnvironmentVariable("SMARTBLOCKS_SOAK_SECONDS"), out int seconds);
        using LimitAllocator limit = new(_parent, budget, leaveOpen: true);
        using HeapAllocator heap = new(budget == 0 ? _parent : limit, maxCachedBytes);
        Mailbox[] boxes = [.. Enumerable.Range(0, 4096).Select(_ => new Mailbox())];
        Stopwatch clock = Stopwatch.StartNew();
        int round = 0;
        for (; round < 4 || clock.Elapsed.TotalSeconds < seconds; round++)
        {
            // Each of the eight is a chain of short threads, so that threads end while others run.
            Check.OnThreads(8, thread =>
            {
                Random random = new((round * 8) + thread);
                for (int link = 0; link < 4; link++)
                    Check.OnThreads(1, _ => Stress(heap, boxes, random, Steps / 4, largeOneIn));
            });
        }

        foreach (Mailbox box in boxes)
            box.Swap(default, 0).Dispose();
        heap.Trim();
        Assert.AreEqual(0, _parent.Snapshot.LiveBytes);
        using Process process = Process.GetCurrentProcess();
        TestContext.WriteLine(
            $"{8L * Steps * round} steps on {32 * round} threads; peak resident {process.PeakWorkingSet64 >> 20} MiB");
    }

    // One step allocates a block, swaps it for another thread's, checks that one, maybe resizes it, and frees it.
    private static void Stress(HeapAllocator heap, Mailbox[] boxes, Random random, int steps, int largeOneIn)
    {
        int Size() => 1 + random.Next(random.Next(largeOneIn) == 0
            ? 200_000 >> random.Next(4)
            : random.Next(200) switch { < 2 => 20_000, < 20 => 1500, _ => 200 });
        for (int step = 0; step < steps; step++)
        {
            int seed = random.Next();
            heap.TryAllocate(Size(), out Block<byte> mine, 1 << random.Next(random.Next(20) == 0 ? 9 : 5));
            Check.Fill(mine, seed);
            Block<byte> theirs = boxes[random.Next(boxes.Length)].Swap(mine, seed);
            Block<byte> copy = theirs;
            if (theirs.IsAlive && random.Next(4) == 0)
            {
                Check.Fill(theirs, seed);
                theirs.TryResize(Size());
                Check.Intact(theirs, seed, copy.Length);
            }

            theirs.Dispose();
            Assert.IsFalse(copy.IsAlive);
            if (random.Next(2000) == 0)
                heap.Trim();
        }
    }

    private sealed class Mailbox
    {
        private readonly Lock _lock = new();
        private (Block<byte> Block, int Seed) _held;

        public Block<byte> Swap(Block<byte> block, int seed)
        {
            lock (_lock)
                ((block, seed), _held) = (_held, (block, seed));
            Check.Intact(block, seed);
            return block;
        }
    }
}
