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
    public void ThePagesOfEndedThreadsAreTakenOverWhileTheirBlocksLive()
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

    /// <summary>Set SMARTBLOCKS_SOAK_SECONDS to repeat the rounds for that long.</summary>
    [TestMethod]
    public void EightThreadsPassBlocksAroundAndEndWhileTheySurvive()
    {
        const int Steps = 15_000;
        _ = int.TryParse(Environment.GetEnvironmentVariable("SMARTBLOCKS_SOAK_SECONDS"), out int seconds);
        using HeapAllocator heap = new(_parent, maxCachedBytes: 1 << 20);
        Mailbox[] boxes = [.. Enumerable.Range(0, 4096).Select(_ => new Mailbox())];
        Stopwatch clock = Stopwatch.StartNew();
        int round = 0;
        for (; round < 4 || clock.Elapsed.TotalSeconds < seconds; round++)
            Check.OnThreads(8, thread => Stress(heap, boxes, new Random((round * 8) + thread), Steps));

        foreach (Mailbox box in boxes)
            box.Swap(default, 0).Dispose();
        heap.Trim();
        Assert.AreEqual(0, _parent.Snapshot.LiveBytes);
        using Process process = Process.GetCurrentProcess();
        TestContext.WriteLine(
            $"{8L * Steps * round} steps on {8 * round} threads; peak resident {process.PeakWorkingSet64 >> 20} MiB");
    }

    // One step allocates a block, swaps it for another thread's, checks that one, maybe resizes it, and frees it.
    private static void Stress(HeapAllocator heap, Mailbox[] boxes, Random random, int steps)
    {
        int Size() =>
            1 + random.Next(random.Next(2000) switch { 0 => 200_000, < 20 => 20_000, < 200 => 1500, _ => 200 });
        for (int step = 0; step < steps; step++)
        {
            int seed = random.Next();
            Block<byte> mine = heap.Filled(Size(), seed, 1 << random.Next(random.Next(20) == 0 ? 9 : 5));
            Block<byte> theirs = boxes[random.Next(boxes.Length)].Swap(mine, seed);
            Block<byte> copy = theirs;
            if (theirs.IsAlive && random.Next(4) == 0)
            {
                Check.Fill(theirs, seed);
                theirs.Resize(Size());
                Check.Intact(theirs, seed, copy.Length);
            }

            theirs.Dispose();
            Assert.IsFalse(copy.IsAlive);
            if (random.Next(5000) == 0)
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
