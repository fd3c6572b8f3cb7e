using System.Numerics;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Docs;

[TestClass]
public class Recipes
{
    [TestMethod]
    public void TheReadmeExample()
    {
        using var alloc = new Segregator(
            threshold: 256,
            small: new Bucketizer(minSize: 1, maxSize: 256, step: 16, size => new PoolAllocator(size)),
            large: new Fallback(ArenaAllocator.Fixed(1 << 20), SystemAllocator.Shared));

        using var x = DynamicStack<double>.New(alloc, 2);   // two zeroed elements
        x.Set(0, 1.0);
        x[1] = 2.0;
        x.Push(3.0);

        using Block<float> samples = alloc.Allocate<float>(1024, alignment: 64);
        samples.Resize(4096);                                // through its own handle

        Assert.AreEqual((3.0, 2.0, 1.0, 4096L), (x.Pop(), x.Pop(), x.Pop(), samples.Length));
        Assert.AreEqual(64, alloc.Allocate<byte>(8, 64).Alignment);
        Assert.AreEqual(4096, alloc.Allocate<byte>(8, 4096).Alignment);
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
    public void AKernel()
    {
        static float Median(ReadOnlySpan<float> values)
        {
            using var scratch = Scratch.Begin();
            Span<float> sorted = scratch.AllocateSpan<float>(values.Length);
            values.CopyTo(sorted);
            sorted.Sort();
            return sorted[sorted.Length / 2];
        }

        Assert.AreEqual(2, Median([3, 1, 2]));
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
