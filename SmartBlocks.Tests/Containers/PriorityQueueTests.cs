using System.Collections;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using SmartBlocks.Containers;
using SmartBlocks.Containers.Storage;
using SmartBlocks.Diagnostics;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class PriorityQueueTests
{
    private static readonly IAllocator s_allocator = SystemAllocator.Shared;
    private static readonly Comparer<int> s_descending = Comparer<int>.Create((x, y) => y.CompareTo(x));

    [TestInitialize]
    public void ResetElements() => Tracked.Reset();

    [TestMethod]
    public void BehavesAsItsTwinInEveryKindOfOrder()
    {
        double[] reals = [double.NaN, double.NegativeInfinity, -0.0, 0.0, 1.5, double.MaxValue];
        CompareWithTwin(random => random.Next(-500, 500));
        CompareWithTwin(random => random.Next(500), s_descending);
        CompareWithTwin(random => random.NextInt64() << 1);
        CompareWithTwin(random => (uint)random.NextInt64());
        CompareWithTwin(random => (ulong)random.NextInt64() << 1);
        CompareWithTwin(random => reals[random.Next(6)] * random.Next(9));
        CompareWithTwin(random => (float)reals[random.Next(6)] * random.Next(9));
        CompareWithTwin(random => (DayOfWeek)random.Next(-7, 7));
        CompareWithTwin(random => (random.Next(9), (byte)random.Next(9)));
        CompareWithTwin(random => (random.Next(-4, 4), random.Next(-9, 9)));
        CompareWithTwin(random => (reals[random.Next(6)], random.Next(-9, 9)));
        CompareWithTwin(random => DateTime.UnixEpoch.AddDays(random.Next(99)));
    }

    [TestMethod]
    public void ReservedRoomIsAllThatARangeNeeds()
    {
        List<(int, int)> items = [.. Enumerable.Range(0, 1000).Select(i => (i, -i))];
        foreach (IEnumerable<(int, int)> source in new[] { items, items.AsReadOnly(), items.Where(_ => true) })
        {
            using var arena = ArenaAllocator.Fixed(64 + (8 * items.Count));
            using var queue = DynamicPriorityQueue<int, int>.WithCapacity(arena, items.Count);
            queue.EnqueueRange(source);
            Assert.AreEqual((1000L, 999), (queue.Count, queue.Peek()));
        }
    }

    [TestMethod]
    public void AnEndlessSourceIsStoppedByTheAllocator()
    {
        using var arena = ArenaAllocator.Fixed(1000);
        using var queue = DynamicPriorityQueue<Tracked, int>.New(arena);
        int made = 0;
        IEnumerable<(Tracked, int)> source =
            Enumerable.Range(0, int.MaxValue).Where(_ => true).Select(i => (new Tracked(made++), i));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => queue.EnqueueRange(source));
        Assert.IsInRange(100, 125, made);
        Tracked.AssertDisposed([.. Enumerable.Range(0, made)]);
    }

    [TestMethod]
    public void ThrowsWhatItsTwinThrows()
    {
        using var queue = DynamicPriorityQueue<int, int>.New(s_allocator);
        Assert.ThrowsExactly<InvalidOperationException>(() => queue.Dequeue());
        Assert.ThrowsExactly<InvalidOperationException>(() => queue.Peek());
        Assert.ThrowsExactly<InvalidOperationException>(() => queue.DequeueEnqueue(1, 1));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => queue.EnsureCapacity(-1));
        Assert.ThrowsExactly<ArgumentNullException>(() => queue.EnqueueRange((List<(int, int)>)null));
        Assert.AreSame(Comparer<int>.Default, queue.Comparer);

        var items = queue.UnorderedItems.GetEnumerator();
        queue.Enqueue(1, 1);
        Assert.ThrowsExactly<InvalidOperationException>(() => items.Reset());
        queue.Dispose();
        var stale = Assert.ThrowsExactly<ObjectDisposedException>(() => queue.Count);
        Assert.Contains("DynamicPriorityQueue", stale.Message);
    }

    [TestMethod]
    public void AnEmptyQueueIsBuiltInLinearTime()
    {
        int calls = 0;
        Comparer<int> counting = Comparer<int>.Create((x, y) => x.CompareTo(y) + (0 * calls++));
        using var queue = DynamicPriorityQueue<int, int>.From(
            s_allocator, Enumerable.Range(0, 10_000).Select(i => (i, -i)), counting);
        Assert.IsLessThan(20_000, calls);
        Assert.AreEqual(9_999, queue.Peek());
    }

    [TestMethod]
    public void AComparerSeesAWholeQueueAndChangesNothingByThrowing()
    {
        Action<DynamicPriorityQueue<int, int>>[] operations =
        [
            q => q.Enqueue(-1, -1), q => q.Dequeue(), q => q.DequeueEnqueue(99, 99), q => q.EnqueueDequeue(99, 99),
            q => q.Remove(1, out _, out _),
        ];
        foreach (Action<DynamicPriorityQueue<int, int>> operation in operations)
        {
            Action onCompare = null;
            using DynamicPriorityQueue<int, int> queue = Calling(() => onCompare?.Invoke());
            (int, int)[] before = [.. queue.UnorderedItems];
            int failAt = 0;
            for (bool done = false; !done; failAt++)
            {
                int calls = 0;
                onCompare = () =>
                {
                    Assert.IsTrue(before.SequenceEqual(queue.UnorderedItems));
                    if (calls++ == failAt)
                        throw new FormatException();
                };
                try
                {
                    operation(queue);
                    done = true;
                }
                catch (FormatException)
                {
                    Assert.IsTrue(before.SequenceEqual(queue.UnorderedItems));
                }
            }

            Assert.IsGreaterThan(2, failAt);
            onCompare = null;
            DynamicPriorityQueue<int, int> victim = Calling(() => onCompare?.Invoke());
            onCompare = () => victim.EnsureCapacity(1000);
            Assert.ThrowsExactly<InvalidOperationException>(() => operation(victim));
            onCompare = () => victim.Dispose();
            Assert.ThrowsExactly<ObjectDisposedException>(() => operation(victim));
        }
    }

    [TestMethod]
    public void OwnsElementsAndPrioritiesUntilItHandsThemOver()
    {
        Comparer<Tracked> byId = Comparer<Tracked>.Create((x, y) => x.Id - y.Id);
        var queue = DynamicPriorityQueue<Tracked, Tracked>.New(s_allocator, byId);
        for (int id = 1; id <= 6; id++)
            queue.Enqueue(new(id), new(10 * id));
        Assert.AreEqual(1, queue.Dequeue().Id);
        Assert.IsTrue(queue.TryDequeue(out _, out _) && queue.Remove(new(6), out _, out _));
        Assert.AreEqual(7, queue.EnqueueDequeue(new(7), new(8)).Id);
        Assert.AreEqual(3, queue.DequeueEnqueue(new(9), new(90)).Id);
        Tracked.AssertDisposed(10, 8, 30);
        Assert.ThrowsExactly<NotSupportedException>(() => queue.EnqueueRange([new(1)], new(1)));

        Tracked.Reset();
        Tracked.OnDispose = id => _ = id == 40 ? throw new FormatException() : 0;
        Assert.ThrowsExactly<FormatException>(() => queue.Dequeue());
        Tracked.AssertDisposed(40, 4);
        Tracked.Reset();
        queue.Dispose();
        Tracked.AssertDisposed(5, 50, 9, 90);
    }

    [TestMethod]
    public void AnAllocatorThatDisposesTheQueueLeaksNoElement()
    {
        using var stats = new StatsAllocator(s_allocator);
        using var meddler = new MeddlingAllocator(stats);
        var queue = DynamicPriorityQueue<Tracked, int>.From(meddler, [(new(1), 1), (new(2), 2)]);
        meddler.Arm(0, queue.Dispose);
        Assert.ThrowsExactly<ObjectDisposedException>(() => queue.Enqueue(new(3), 3));
        Tracked.AssertDisposed(1, 2);
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void BuildingSurvivesTheFailureSweep() =>
        Assert.IsGreaterThan(5, FailureSweep.Run(allocator =>
        {
            using var queue = DynamicPriorityQueue<int, int>.From(
                allocator, Enumerable.Range(0, 20).Select(i => (i, i)), s_descending);
            using var copy = DynamicPriorityQueue<int, int>.From(allocator, queue.UnorderedItems.ToArray());
            copy.EnqueueRange(Enumerable.Range(0, 50), 7);
            IEnumerable<Box<int>> boxes = Enumerable.Range(0, 9).Select(i => Box<int>.New(allocator, i));
            using var boxed = DynamicPriorityQueue<Box<int>, int>.From(allocator, boxes.Select(x => (x, x.Value)));
            boxed.EnqueueRange(boxes, 3);
            Assert.AreEqual((19, 0, 70L), (queue.Peek(), copy.Peek(), copy.Count));
        }));

    [TestMethod]
    public void MakesNoGarbage() =>
        Assert.AreEqual(0, Contract.Check.Garbage(() =>
        {
            using var queue = DynamicPriorityQueue<int, int>.From(s_allocator, [(1, 1), (2, 2)], s_descending);
            queue.EnqueueRange([queue.Peek(), 4], 5);
            int sum = 0;
            foreach ((int element, _) in queue.UnorderedItems)
                sum += element;
            queue.DequeueEnqueue(sum, sum);
        }));

    [TestMethod]
    public void AComparerIsKeptAsLongAsItsContainerAndNoLonger()
    {
        using var arena = new ArenaAllocator();
        WeakReference kept = Ordered(s_allocator, out var live), disposed = Ordered(s_allocator, out var other);
        WeakReference reset = Ordered(arena, out _);
        other.Dispose();
        GC.Collect();
        Assert.IsFalse(disposed.IsAlive);
        for (int round = 0; round < 5000; round++)
        {
            arena.Reset();
            DynamicPriorityQueue<int, int>.New(arena, s_descending);
        }

        GC.Collect();
        Assert.IsFalse(reset.IsAlive);
        live.TrimExcess();
        live.Clear();
        Assert.AreSame(kept.Target, live.Comparer);
        live.Dispose();
    }

    [TestMethod]
    public void NoFieldOfTheHeaderOverlapsTheNumberOfItsComparer()
    {
        int phase = typeof(Header).GetField(nameof(Header.State)).GetCustomAttribute<FieldOffsetAttribute>().Value;
        Assert.AreEqual((1, phase + 4), (Unsafe.SizeOf<BufferState>(), Unsafe.SizeOf<Header>()));
        FieldInfo[] fields = typeof(Header).GetFields();
        Assert.AreEqual(phase, fields.Max(field => field.GetCustomAttribute<FieldOffsetAttribute>()?.Value));
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static WeakReference Ordered(IAllocator allocator, out DynamicPriorityQueue<int, int> queue)
    {
        Comparer<int> comparer = Comparer<int>.Create((x, y) => y - x);
        queue = DynamicPriorityQueue<int, int>.WithCapacity(allocator, 4, comparer);
        return new(comparer);
    }

    private static DynamicPriorityQueue<int, int> Calling(Action onCompare) => DynamicPriorityQueue<int, int>.From(
        s_allocator,
        Enumerable.Range(0, 40).Select(i => (i, i)),
        Comparer<int>.Create((x, y) =>
        {
            onCompare();
            return x - y;
        }));

    // Each element is its priority, so the order among equals does not show.
    private static void CompareWithTwin<T>(Func<Random, T> next, IComparer<T> comparer = null) where T : unmanaged
    {
        var random = new Random(1);
        using var queue = DynamicPriorityQueue<T, T>.New(s_allocator, comparer);
        PriorityQueue<T, T> twin = new(comparer);
        for (int step = 0; step < 4000; step++)
        {
            T x = next(random);
            switch (twin.Count == 0 ? random.Next(2) * 390 : random.Next(400))
            {
                case < 150: queue.Enqueue(x, x); twin.Enqueue(x, x); break;
                case < 270: Assert.AreEqual(twin.Dequeue(), queue.Dequeue()); break;
                case < 300: Assert.AreEqual(twin.EnqueueDequeue(x, x), queue.EnqueueDequeue(x, x)); break;
                case < 330: Assert.AreEqual(twin.DequeueEnqueue(x, x), queue.DequeueEnqueue(x, x)); break;
                case < 370:
                    x = step % 4 == 0 ? x : twin.UnorderedItems.ElementAt(random.Next(twin.Count)).Element;
                    Assert.AreEqual((twin.Remove(x, out T a, out T b), a, b), (queue.Remove(x, out a, out b), a, b));
                    break;
                case < 380: queue.TrimExcess(); break;
                case < 385: queue.EnqueueRange([x, x], x); twin.EnqueueRange([x, x], x); break;
                case < 398:
                    List<(T, T)> items = [.. Enumerable.Range(0, step % 30).Select(_ => (x = next(random), x))];
                    queue.EnqueueRange(items);
                    twin.EnqueueRange(items);
                    break;
                case < 399: queue.Clear(); twin.Clear(); break;
                default:
                    while (twin.TryDequeue(out T first, out T priority))
                        Assert.AreEqual((true, first, priority), (queue.TryDequeue(out a, out b), a, b));
                    Assert.IsFalse(queue.TryDequeue(out _, out _));
                    break;
            }

            Assert.AreEqual(twin.Count, queue.Count);
            Assert.AreEqual((twin.TryPeek(out T c, out T d), c, d), (queue.TryPeek(out c, out d), c, d));
        }
    }
}

[TestClass]
public sealed class PriorityQueueContractTests
    : ContainerContract<PriorityQueueContractTests.DynamicPriorityQueue, (Tracked, int)>
{
    protected override DynamicPriorityQueue Create(IAllocator allocator, long capacity) =>
        new(DynamicPriorityQueue<Tracked, int>.WithCapacity(allocator, capacity));

    protected override void Add(DynamicPriorityQueue container, int id) => container.Queue.Enqueue(new(id), -id);

    protected override bool TryAdd(DynamicPriorityQueue container, int id) => container.Queue.TryEnqueue(new(id), -id);

    protected override void Clear(DynamicPriorityQueue container) => container.Queue.Clear();

    /// <summary>The contract enumerates, which the queue does only through its view.</summary>
    public readonly record struct DynamicPriorityQueue(DynamicPriorityQueue<Tracked, int> Queue)
        : IReadOnlyCollection<(Tracked, int)>, IDisposable
    {
        public int Count => (int)Queue.Count;

        public void Dispose() => Queue.Dispose();

        public IEnumerator<(Tracked, int)> GetEnumerator() => Queue.UnorderedItems.GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
