using SmartBlocks.Containers;
using SmartBlocks.Diagnostics;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class OwnershipTests : IDisposable
{
    private readonly StatsAllocator _stats = new(new SlabAllocator());

    public OwnershipTests() => Tracked.Reset();

    [TestCleanup]
    public void NothingLeaked() => Assert.AreEqual(0, _stats.Snapshot.LiveBlocks);

    public void Dispose() => _stats.Dispose();

    [TestMethod]
    public void ListDisposesWhatItRemovesOrOverwrites()
    {
        using var list = DynamicList<Tracked>.New(_stats);
        list.AddRange([.. Enumerable.Range(1, 12).Select(id => new Tracked(id))]);
        list.Set(0, list[0]);
        list.TrimExcess();
        Tracked.AssertDisposed();
        list.Set(0, new(13));
        list.RemoveAt(1);
        list.Remove(new(3));
        list.RemoveRange(1, 2);
        list.RemoveAll(item => item.Id is 6 or 8);
        list.SwapRemoveAt(1);
        list.Resize(4);
        Tracked.AssertDisposed(1, 2, 3, 4, 5, 6, 8, 7, 11);
        Assert.AreEqual("13 12 9 10", string.Join(' ', list.Select(item => item.Id)));
    }

    [TestMethod]
    public void PopDequeueAndTakeHandOver()
    {
        using (var stack = DynamicStack<Tracked>.New(_stats))
        using (var queue = DynamicQueue<Tracked>.New(_stats))
        using (var map = DynamicMap<Tracked, Tracked>.New(_stats))
        using (var box = Box<Tracked>.New(_stats, new(1)))
        {
            stack.Push(box.Take());
            queue.Enqueue(stack.Pop());
            map.Add(new(2), queue.Dequeue());
            Assert.IsTrue(map.Remove(new(2), out Tracked value));
            Assert.AreEqual(1, value.Id);
        }

        Tracked.AssertDisposed(2);
    }

    [TestMethod]
    public void WrappedQueueDisposesBothRuns()
    {
        using var queue = DynamicQueue<Tracked>.WithCapacity(_stats, 8);
        queue.Enqueue(new(1));
        queue.EnqueueFront(new(2));
        queue.Set(1, new(3));
        queue.Clear();
        Tracked.AssertDisposed(1, 2, 3);
    }

    [TestMethod]
    public void OverwritingAnEntryDisposesWhatItReplaces()
    {
        using var map = DynamicMap<DynamicString, Tracked>.New(_stats);
        DynamicString first = DynamicString.New(_stats, "key"), second = DynamicString.New(_stats, "key");
        map[first] = new(1);
        map[first] = map[first];
        Tracked.AssertDisposed();
        map[second] = new(2);
        Tracked.AssertDisposed(1);
        Assert.AreEqual((false, true), (first.IsAlive, second.IsAlive));
        Assert.IsTrue(map.Remove(second));
        Tracked.AssertDisposed(1, 2);
    }

    [TestMethod]
    public void MapOfListsOfStringsFreesWithOneDispose() =>
        Assert.IsGreaterThan(40, FailureSweep.Run(allocator =>
        {
            using var map = DynamicMap<DynamicString, DynamicList<DynamicString>>.New(allocator);
            for (int i = 0; i < 20; i++)
            {
                ref DynamicList<DynamicString> list = ref map.GetOrAdd($"key {i % 14}", out bool exists);
                if (!exists)
                    list = DynamicList<DynamicString>.New(allocator);
                list.EnsureCapacity(list.Count + 1);
                list.Add(DynamicString.New(allocator, "value"));
                list[0].Append($" {i}");
            }

            Assert.IsTrue(map.TryGetValue("key 0"u8, out DynamicList<DynamicString> found));
            Assert.AreEqual("value 0 14", found[0].ToString());
        }));

    [TestMethod]
    public void DeepNestingAndRingsEnd()
    {
        Node root = default;
        for (int depth = 0; depth < 50_000; depth++)
        {
            var children = DynamicList<Node>.New(_stats);
            children.Add(new Node(default, Box<Node>.New(_stats, root)));
            root = new Node(children, default);
        }

        root.Children.Add(root);
        root.Dispose();
        Assert.IsFalse(root.Children.IsAlive);
    }

    [TestMethod]
    public void BoxOwnsOneValue()
    {
        Box<Tracked> box = Box<Tracked>.New(_stats, new(1)), copy = box;
        box.Set(new(2));
        box.Set(box.Value);
        Assert.AreEqual(2, copy.Value.Id);
        box.Dispose();
        copy.Dispose();
        Tracked.AssertDisposed(1, 2);
        Assert.ThrowsExactly<ObjectDisposedException>(() => copy.Value);
        Assert.ThrowsExactly<InvalidOperationException>(() => default(Box<int>).Value);
        Assert.IsFalse(Box<int>.TryNew(NullAllocator.Shared, 1, out _));
    }

    [TestMethod]
    public void LeakedValueOutlivesItsBox()
    {
        using var stats = new StatsAllocator(new ArenaAllocator());
        var box = Box<Tracked>.New(stats, new(1));
        ref Tracked value = ref box.Leak();
        box.Dispose();
        Assert.AreEqual((1, 1L), (value.Id, stats.Snapshot.LiveBlocks));
        Assert.ThrowsExactly<ObjectDisposedException>(() => box.Take());
        Tracked.AssertDisposed();
    }

    [TestMethod]
    public unsafe void StoringAnElementBackIgnoresItsPadding()
    {
        using var list = DynamicList<Padded>.New(_stats);
        using var map = DynamicMap<int, Padded>.New(_stats);
        Padded first = new(1, _stats.Allocate<int>(1)), second = new(2, _stats.Allocate<int>(1));
        list.Add(first);
        map[0] = second;

        // Optimised code copies a struct field by field, and leaves in the padding whatever was there.
        fixed (Padded* inList = &list[0], inMap = &map.GetValueRefOrNullRef(0))
        {
            ((byte*)inList)[1] ^= 0xFF;
            ((byte*)inMap)[1] ^= 0xFF;
        }

        list.Set(0, first);
        map[0] = second;
        Assert.AreEqual((true, true), (first.Data.IsAlive, second.Data.IsAlive));
        list.Set(0, new(1, _stats.Allocate<int>(1)));
        Assert.IsFalse(first.Data.IsAlive);
    }

    [TestMethod]
    public void DisposeFreesTheHeaderWhenOnlyTheBuffersArenaWasReset()
    {
        var arena = ArenaAllocator.Fixed(1 << 20);
        using var alloc = new StatsAllocator(new Segregator(
            threshold: 256,
            small: new Bucketizer(minSize: 1, maxSize: 256, step: 16, size => new PoolAllocator(size)),
            large: new Fallback(arena, SystemAllocator.Shared)));
        using (var small = DynamicList<int>.New(alloc, 4))
        using (var large = DynamicList<Tracked>.New(alloc, 1000))
        using (var map = DynamicMap<int, int>.WithCapacity(alloc, 1000))
        {
            arena.Reset();
            Assert.AreEqual((true, false, false), (small.IsAlive, large.IsAlive, map.IsAlive));
            Assert.ThrowsExactly<ObjectDisposedException>(() => large.Add(new(1)));
            Assert.ThrowsExactly<ObjectDisposedException>(() => large.Clear());
            Assert.ThrowsExactly<ObjectDisposedException>(() => map.ContainsKey(1));
            small.Resize(1000);
        }

        Assert.AreEqual(0, alloc.Snapshot.LiveBlocks);
        Tracked.AssertDisposed();
    }

    private readonly record struct Padded(byte Kind, Block<int> Data) : IDisposable
    {
        public void Dispose() => Data.Dispose();
    }

    private readonly record struct Node(DynamicList<Node> Children, Box<Node> Next) : IDisposable
    {
        public void Dispose()
        {
            Children.Dispose();
            Next.Dispose();
        }
    }
}
