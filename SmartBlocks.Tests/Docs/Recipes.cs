using System.Globalization;
using System.Numerics;
using System.Numerics.Tensors;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Docs;

[TestClass]
public class Recipes
{
    [TestMethod]
    public void TheReadmeExample()
    {
        IAllocator heap = HeapAllocator.Shared;                        // hands out native memory, on any thread

        using var counts = DynamicMap<Utf8String, int>.New(heap);      // like a Dictionary, with no garbage
        foreach (string word in "to be or not to be".Split(' '))
            counts.GetOrAdd(word)++;

        using Block<float> samples = heap.Allocate<float>(1024);       // like an array of 1,024 zeroes
        samples[^1] = counts.GetOrAdd("be");                           // both are freed at the end of the scope

        Assert.AreEqual((4, 2f), (counts.Count, samples[1023]));
    }

    [TestMethod]
    public void AComposition()
    {
        using var alloc = new Segregator(
            threshold: 256,
            small: new Bucketizer(minSize: 1, maxSize: 256, step: 16, size => new PoolAllocator(size)),
            large: new Fallback(ArenaAllocator.Fixed(1 << 20), SystemAllocator.Shared));

        using var stack = DynamicStack<double>.New(alloc, 2);   // holds two zeroes; the 2 is not a capacity
        stack[1] = 2.0;
        stack.Push(3.0);

        Assert.AreEqual((3.0, 2.0, 0.0), (stack.Pop(), stack.Pop(), stack.Pop()));
        using Block<byte> line = alloc.Allocate<byte>(8, 64), page = alloc.Allocate<byte>(8, 4096);
        Assert.AreEqual((64, 4096), (line.Alignment, page.Alignment));
    }

    [TestMethod]
    public void AFirstBlock()
    {
        using Block<int> counts = HeapAllocator.Shared.Allocate<int>(100);   // 100 zeroes
        counts[3]++;
        counts.Resize(200);
        counts[100..].Fill(-1);

        Assert.AreEqual(-99, counts.ToArray().Sum());
    }

    [TestMethod]
    public void ATensor()
    {
        using Block<float> matrix = HeapAllocator.Shared.Allocate<float>(3 * 4, alignment: 64);
        var tensor = new TensorSpan<float>(matrix.Span, [3, 4]);   // a view: nothing is copied
        tensor[1, 2] = 5;
        TensorPrimitives.Add(matrix.Span, 1, matrix.Span);
        float secondRow = TensorPrimitives.Sum<float>(matrix[4..8].Span);   // 9

        Assert.AreEqual(9, secondRow);
    }

    [TestMethod]
    public void AVirtualArena()
    {
        using var arena = ArenaAllocator.Virtual(maxBytes: 1L << 30);
        var log = DynamicList<long>.New(arena);
        for (long i = 0; i < 1_000_000; i++)
            log.Add(i);                     // the list grows in place
        arena.Reset(keepBytes: 0);          // the memory goes back to the operating system

        Assert.AreEqual(0, arena.ReservedBytes);
        Assert.IsInRange(8_000_000, 8_400_000, arena.HighWaterBytes);
    }

    [TestMethod]
    public void HandingOn()
    {
        using StatsAllocator alloc = new(HeapAllocator.Shared);
        Run();
        Assert.AreEqual(0, alloc.Snapshot.LiveBlocks);

        void Run()
        {
            using var rows = DynamicList<DynamicList<int>>.New(alloc);
            rows.Add(DynamicList<int>.New(alloc));   // rows owns the inner list now
            rows[0].Add(7);
            using DynamicList<int> taken = rows[0];  // to take it back, leave nothing in its place
            rows[0] = default;

            rows.Clear();
            Assert.AreEqual(7, taken[0]);
        }
    }

    [TestMethod]
    public void CopyingKeys()
    {
        using StatsAllocator alloc = new(HeapAllocator.Shared);
        using (var counts = DynamicMap<DynamicString, int>.New(alloc))
        {
            counts.GetOrAdd("arena")++;
            Run(counts);
            Assert.AreEqual("arena", counts.Keys.Single().ToString());
        }

        Assert.AreEqual(0, alloc.Snapshot.LiveBlocks);

        void Run(DynamicMap<DynamicString, int> counts)
        {
            using var words = DynamicList<DynamicString>.From(alloc, counts.Keys.Select(key => key.Clone()));
            DynamicString[] lent = [.. counts.Keys];   // an array disposes nothing, so the map still owns these

            Assert.AreEqual(lent.Single(), words[0]);
        }
    }

    [TestMethod]
    public void ThrowingHalfWay()
    {
        static DynamicList<int> Parse(IAllocator alloc, string text)
        {
            using var numbers = Pending.Of(DynamicList<int>.New(alloc));
            foreach (string word in text.Split(' '))
                numbers.Value.Add(int.Parse(word, CultureInfo.InvariantCulture));   // may throw
            return numbers.HandOn();
        }

        using StatsAllocator stats = new(HeapAllocator.Shared);
        Assert.ThrowsExactly<FormatException>(() => Parse(stats, "1 two"));
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
        using DynamicList<int> parsed = Parse(stats, "1 2");
        Assert.AreEqual(2, parsed[1]);
    }

    [TestMethod]
    public void AStaleCopy()
    {
        Block<int> block = HeapAllocator.Shared.Allocate<int>(100);
        Block<int> copy = block;
        Block<int> part = block.Slice(10, 5);

        block.Resize(200);          // copy and part are now stale
        copy.Dispose();             // does nothing
        bool alive = part.IsAlive;  // false, and part[0] throws ObjectDisposedException
        block.Dispose();

        Assert.IsFalse(alive);
        Assert.ThrowsExactly<ObjectDisposedException>(() => part[0]);
    }

    [TestMethod]
    public void Iteration()
    {
        using Block<float> samples = HeapAllocator.Shared.Allocate<float>(1001);
        foreach (ref float sample in samples)
            sample = 1;
        foreach (ref Vector<float> lanes in samples.Vectors())
            lanes *= 0.5f;

        Assert.AreEqual(500.5f, samples.Span.ToArray().Sum());
    }

    [TestMethod]
    public void ARequest()
    {
        long served = 0;
        using var arena = new ArenaAllocator(chunkSize: 16 * 1024, parent: HeapAllocator.Shared);
        for (int request = 0; request < 100; request++)
        {
            var ids = DynamicList<long>.New(arena);
            ids.Add(request);
            served += ids.Count;
            arena.Reset(keepBytes: 256 * 1024);   // frees everything; one huge request is not kept for ever
        }

        Assert.AreEqual((100, 0), (served, arena.UsedBytes));
    }

    [TestMethod]
    public void AFrame()
    {
        using var frame = ArenaAllocator.Fixed(4 << 20);
        using var level = new Pool<Vector3>();
        Block<Vector3> player = level.Create(Vector3.Zero);
        for (int tick = 0; tick < 60; tick++)
        {
            using (frame.Scope())
            {
                Block<Vector3> forces = frame.Allocate<Vector3>(1000);
                forces[0] = Vector3.UnitX;
                player[0] += forces[0];
            }
        }

        Assert.AreEqual((60, 12_000), (player[0].X, frame.HighWaterBytes));
    }

    [TestMethod]
    public void ABudget()
    {
        using var budget = new LimitAllocator(SystemAllocator.Shared, maxBytes: 8 << 20);
        using var tenant = new HeapAllocator(parent: budget);
        bool served = tenant.TryAllocate(16 << 20, out Block<byte> tooMuch);   // false

        Assert.IsFalse(served || tooMuch.IsAlive);
        Assert.IsTrue(tenant.TryAllocate(4 << 20, out Block<byte> _));
    }
}
