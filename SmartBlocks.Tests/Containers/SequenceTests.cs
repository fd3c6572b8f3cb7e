using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using SmartBlocks.Containers;
using SmartBlocks.Containers.Storage;
using SmartBlocks.Diagnostics;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class SequenceTests
{
    private static readonly IAllocator s_allocator = SystemAllocator.Shared;

    [TestMethod]
    public void NewWithACountHoldsZeroes()
    {
        using var arena = new ArenaAllocator();
        arena.AllocateSpan<byte>(1000).Fill(0xFF);
        arena.Reset();
        var stack = DynamicStack<double>.New(arena, 2);
        stack.Push(3);
        Assert.IsTrue(stack.Span.SequenceEqual([0.0, 0.0, 3.0]));
        Assert.AreEqual(0, DynamicList<int>.New(arena, 5).Sum());
    }

    [TestMethod]
    public void BadArgumentsThrowAsInTheTwin()
    {
        using var list = DynamicList<int>.New(s_allocator, 3);
        using var stack = DynamicStack<int>.WithCapacity(s_allocator, 4);
        using var queue = DynamicQueue<int>.New(s_allocator);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => list[3]);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => list[-1]);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => stack[0]);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => queue[0]);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => list.Insert(4, 0));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => list.Window(2, 2));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => list.CopyTo(new int[9], -1));
        Assert.ThrowsExactly<ArgumentException>(() => list.CopyTo(new int[9], 7));
        Assert.ThrowsExactly<ArgumentException>(() => list.RemoveRange(1, long.MaxValue));
        Assert.ThrowsExactly<ArgumentNullException>(() => DynamicList<int>.New(null));
        Assert.ThrowsExactly<InvalidOperationException>(() => stack.Pop());
        Assert.ThrowsExactly<InvalidOperationException>(() => stack.Peek());
        Assert.ThrowsExactly<InvalidOperationException>(() => queue.Dequeue());
        Assert.IsFalse(list.TryEnsureCapacity((1L << 62) + 1));
        Assert.AreEqual(3, list.Count);
    }

    [TestMethod]
    public void EveryWayToGrowLeavesTheContentsOnFailure()
    {
        Action<DynamicList<int>>[] steps =
        [
            list => list.AddRange(list.Span), list => list.Insert(1, 7), list => list.InsertRange(1, list.Span),
            list => list.Resize(20), list => list.EnsureCapacity(20), list => list.Add(list[0]),
            list => list.AddRange(list), list => list.InsertRange(1, new List<int> { 4, 5 }),
        ];
        int[][] contents = [[1, 2, 3, 4], [1, 2, 3, 4, 5]];
        foreach ((Action<DynamicList<int>> grow, int[] items) in steps.SelectMany(_ => contents, (a, b) => (a, b)))
        {
            // Four lie in the header.
            using var failing = new FailingAllocator(s_allocator, failAfter: items.Length == 4 ? 1 : 2);
            using var list = DynamicList<int>.From(failing, items);
            Assert.ThrowsExactly<InsufficientMemoryException>(() => grow(list));
            Assert.IsTrue(list.Span.SequenceEqual(items));
            FailureSweep.Run(allocator =>
            {
                using var swept = DynamicList<int>.New(allocator, items.Length);
                grow(swept);
                swept.TrimExcess();
            });
        }
    }

    [TestMethod]
    public void FillsAFixedArenaPastTheLastDoubling()
    {
        using var arena = ArenaAllocator.Fixed(1000);
        var list = DynamicList<byte>.New(arena);
        while (list.TryAdd(1))
            Assert.IsLessThan(1000, list.Count);
        Assert.IsGreaterThan(900, list.Count);
    }

    [TestMethod]
    public void CallbacksThatChangeOrDisposeTheListAreCaught()
    {
        var list = DynamicList<int>.New(s_allocator, 40);
        Assert.ThrowsExactly<InvalidOperationException>(() => list.RemoveAll(list.TryAdd));
        Assert.ThrowsExactly<InvalidOperationException>(() => list.Sort((x, _) => list.Remove(x) ? 1 : 0));
        Assert.ThrowsExactly<ObjectDisposedException>(() => list.Sort((_, _) =>
        {
            list.Dispose();
            return 0;
        }));
    }

    [TestMethod]
    public void SortKeepsEveryElementUnderAComparerThatContradictsItself()
    {
        using var list = DynamicList<int>.New(s_allocator);
        list.AddRange([.. Enumerable.Range(0, 500)]);
        var random = new Random(1);
        list.Sort((_, _) => -1);
        list.Sort((_, _) => random.Next(-1, 2));
        list.Sort(Comparer<int>.Create((x, y) => y - x));
        Assert.IsTrue(list.SequenceEqual(Enumerable.Range(0, 500).Reverse()));
    }

    [TestMethod]
    public void SortStaysFastUnderAnAdversary()
    {
        // Values are decided as late as possible, so that every pivot turns out to be nearly the smallest.
        const int Count = 2000;
        int[] values = [.. Enumerable.Repeat(Count, Count)];
        int decided = 0, candidate = 0, comparisons = 0;
        using var list = DynamicList<int>.New(s_allocator);
        list.AddRange([.. Enumerable.Range(0, Count)]);
        list.Sort((x, y) =>
        {
            comparisons++;
            if (values[x] == Count && values[y] == Count)
                values[x == candidate ? x : y] = decided++;
            candidate = values[x] == Count ? x : values[y] == Count ? y : candidate;
            return values[x] - values[y];
        });
        Assert.IsLessThan(60 * Count, comparisons);
        Assert.IsTrue(list.Select(i => values[i]).SequenceEqual(values.Order()));
    }

    [TestMethod]
    public unsafe void ElementsAreAligned()
    {
        using var arena = new ArenaAllocator();
        int alignment = Layout.Of<Vector512<byte>>().Alignment;
        var list = DynamicList<Vector512<byte>>.New(arena);
        var map = DynamicMap<byte, Vector512<byte>>.New(arena);
        for (byte i = 0; i < 40; i++)
        {
            arena.Allocate<byte>(1);
            list.Add(default);
            Assert.AreEqual(0, (long)Unsafe.AsPointer(ref list[i]) % alignment);
            Assert.AreEqual(0, (long)Unsafe.AsPointer(ref map.GetOrAdd(i)) % alignment);
        }
    }

    [TestMethod]
    public void AnAllocatorThatDequeuesWhileAWrappedQueueGrowsIsRefused()
    {
        using var meddler = new Meddler(s_allocator);
        using var queue = DynamicQueue<int>.From(meddler, [0, 0, 1, 2]);
        queue.Dequeue();
        queue.Dequeue();
        queue.EnqueueRange([3, 4]);
        InvalidOperationException error = null;
        meddler.At(0, () => error = Assert.ThrowsExactly<InvalidOperationException>(() => queue.Dequeue()));
        queue.Enqueue(5);
        Assert.Contains("DynamicQueue cannot be used from inside the allocator", error.Message);
        Assert.IsTrue(queue.SequenceEqual([1, 2, 3, 4, 5]));
    }

    [TestMethod]
    public void AnAllocatorThatThrowsLosesNothing()
    {
        using var stats = new StatsAllocator(s_allocator);
        using var meddler = new Meddler(stats);
        var list = DynamicList<int>.From(meddler, [1, 2, 3, 4, 5]);
        meddler.At(0, () => throw new FormatException(), tolerate: false);
        Assert.ThrowsExactly<FormatException>(() => list.Add(6));
        Assert.IsTrue(list.SequenceEqual([1, 2, 3, 4, 5]));

        list.Clear();
        meddler.At(0, () => throw new FormatException(), tolerate: false);
        Assert.ThrowsExactly<FormatException>(list.TrimExcess);
        Assert.AreEqual((0, 1), (list.Capacity, stats.Snapshot.LiveBlocks));

        list.AddRange([1, 2, 3, 4, 5]);
        meddler.ThrowTwice();
        Assert.ThrowsExactly<FormatException>(list.Dispose);
        Assert.AreEqual((false, 2), (list.IsAlive, stats.Snapshot.LiveBlocks));
        list.Dispose();
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void AContainerWhoseHeaderCouldNotBeFreedIsEmptyAndCannotGrow()
    {
        using var meddler = new Meddler(s_allocator);
        var set = DynamicSet<Tracked>.New(meddler, EqualityComparer<Tracked>.Create((x, y) => x == y, x => x.Id));
        meddler.ThrowTwice();
        Assert.ThrowsExactly<FormatException>(set.Dispose);
        Assert.IsFalse(set.Contains(new(1)));
        Assert.ThrowsExactly<ObjectDisposedException>(() => set.Add(new(1)));
        set.Dispose();
        Assert.IsFalse(set.IsAlive);
    }

    [TestMethod]
    public void AStringThatChangesWhileItIsBeingAppendedIsNoticed()
    {
        using var meddler = new Meddler(s_allocator);
        using var text = DynamicString.New(meddler, "a");
        using var other = DynamicString.New(s_allocator, "longer text");
        meddler.At(0, () => other.Resize(1));
        Assert.ThrowsExactly<InvalidOperationException>(() => text.Append(other));
        Assert.AreEqual("a", text.ToString());
    }

    [TestMethod]
    public void ACallbackMayFreeTheMemoryThatTheHandleLiesIn()
    {
        using var debug = new DebugAllocator(s_allocator);
        using var inner = DynamicList<int>.From(s_allocator, [1, 2, 3]);
        Block<byte> memory = debug.Allocate<byte>(Unsafe.SizeOf<DynamicList<int>>());
        Block<DynamicList<int>> home = memory.Cast<DynamicList<int>>();
        home[0] = inner;
        Assert.AreEqual(2, home[0].Find(item =>
        {
            memory.Dispose();
            return item == 2;
        }));
    }

    [TestMethod]
    public unsafe void TheFlagThatLocksAHeaderIsTheOneThatATieSets()
    {
        using var arena = new ArenaAllocator();
        using var meddler = new Meddler(arena);
        var list = DynamicList<int>.New(meddler);
        Block<byte> header = Unsafe.BitCast<DynamicList<int>, Block<byte>>(list);
        uint locked = 0;
        meddler.At(0, () => locked = *header.Raw.Cell);
        using (arena.Scope())
            list.EnsureCapacity(5);
        Assert.AreNotEqual(header.Raw.Stamp, locked);
        Assert.AreEqual(locked, *header.Raw.Cell);
    }

    [TestMethod]
    public void IndexesMayCountFromTheEnd()
    {
        using var list = DynamicList<int>.From(s_allocator, [1, 2, 3]);
        using var stack = DynamicStack<int>.From(s_allocator, [1, 2, 3]);
        using var queue = DynamicQueue<int>.From(s_allocator, [0, 1, 2]);
        using var text = DynamicString.New(s_allocator, "abc");
        queue.Dequeue();
        queue.Enqueue(3);
        list[^1] += 10;
        Assert.AreEqual((13, 1, 2), (list[^1], list[^3], list[Index.FromStart(1)]));
        Assert.AreEqual((3, 3, 1, (byte)'c'), (stack[^1], queue[^1], queue[^3], text[^1]));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => list[^0]);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => stack[^4]);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => queue[^4]);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => text[^0]);
    }

    [TestMethod]
    public void LinqSeesEachContainerInItsOwnOrder()
    {
        for (int turns = 0; turns < 9; turns++)
        {
            using var queue = DynamicQueue<int>.From(s_allocator, [0, 1, 2, 3]);
            for (int i = 0; i < turns; i++)
                queue.Enqueue(queue.Dequeue() + 4);
            using var stack = DynamicStack<int>.From(s_allocator, queue);
            Assert.IsTrue(queue.SequenceEqual(Enumerable.Range(turns, 4)));
            Assert.IsTrue(stack.SequenceEqual(Enumerable.Range(turns, 4).Reverse()));
        }

        using var empty = DynamicStack<int>.New(s_allocator);
        using IEnumerator<int> none = ((IEnumerable<int>)empty).GetEnumerator();
        Assert.IsFalse(none.MoveNext() || none.MoveNext());
        Assert.ThrowsExactly<InvalidOperationException>(() => none.Current);
    }

    // The contract enumerates through the interface, which has an enumerator of its own.
    [TestMethod]
    public void ForeachNoticesChangeAndDeath()
    {
        var list = DynamicList<int>.From(s_allocator, [1, 2]);
        var stack = DynamicStack<int>.From(s_allocator, [1, 2]);
        var queue = DynamicQueue<int>.From(s_allocator, [1, 2]);
        (IEnumerator<int> Items, Action Change, Action Dispose)[] walks =
        [
            (list.GetEnumerator(), () => list.Add(3), list.Dispose),
            (stack.GetEnumerator(), () => stack.Set(0, 3), stack.Dispose),
            (queue.GetEnumerator(), () => queue.Enqueue(queue.Dequeue()), queue.Dispose),
        ];
        foreach ((IEnumerator<int> items, Action change, Action dispose) in walks)
        {
            Assert.ThrowsExactly<InvalidOperationException>(() => items.Current);
            Assert.IsTrue(items.MoveNext() && items.MoveNext());
            items.Reset();
            Assert.IsTrue(items.MoveNext());
            change();
            Assert.ThrowsExactly<InvalidOperationException>(() => items.MoveNext());
            dispose();
            Assert.ThrowsExactly<ObjectDisposedException>(() => items.Current);
        }
    }

    [TestMethod]
    public void AStackIsSearchedFromItsTop()
    {
        using var stack = DynamicStack<Counted>.New(s_allocator);
        stack.PushRange(Enumerable.Range(0, 1000).Select(i => new Counted(i)));
        Counted.Comparisons = 0;
        Assert.IsTrue(stack.Contains(new(999)));
        Assert.AreEqual(1, Counted.Comparisons);
    }

    [TestMethod]
    public void AShortLivedListMakesThreeRequests()
    {
        Assert.AreEqual(3, FailureSweep.Run(allocator =>
        {
            using var list = DynamicList<int>.New(allocator);
            for (int i = 0; i < 20; i++)
                list.Add(i);
        }));
    }

    [TestMethod]
    public void TextComparesByContent()
    {
        using DynamicString a = DynamicString.New(s_allocator, "né"), b = DynamicString.New(s_allocator, "né"u8);
        Assert.IsTrue(a == b && a.GetHashCode() == b.GetHashCode() && a.Equals("né"u8) && a != default);
        b.Insert(1, "z"u8);
        Assert.IsTrue(b < a);
        b.Remove(0, 1);
        b.Append('\uD800');
        Assert.AreEqual("zé\uFFFD", b.ToString());
    }

    [TestMethod]
    public void InterpolationTakesEveryKindOfHole()
    {
        using var text = DynamicString.New(s_allocator, "é");
        string word = "w", none = null;
        text.Append($"{word}{none}{word,2}{word.AsSpan()}{text.Span}{text,-2}");
        text.Append($"{'c'}{(object)1.5}{(int?)null}{true}{7u:D2}");
        Assert.AreEqual("éw wwéé c1.5True07", text.ToString());
    }

    [TestMethod]
    public void InterpolationIsWholeOrNothing()
    {
        using var failing = new FailingAllocator(s_allocator, failAfter: 2);
        using var text = DynamicString.WithCapacity(failing, 12);
        text.Append($"{1}{"b"u8}");
        Assert.IsFalse(text.TryAppend($"fits{long.MaxValue}"));
        Assert.ThrowsExactly<FormatException>(() => text.Append($"x{1:Q}"));
        Assert.AreEqual("1b", text.ToString());
    }

    private readonly record struct Counted(int Value)
    {
        public static int Comparisons { get; set; }

        public bool Equals(Counted other)
        {
            Comparisons++;
            return Value == other.Value;
        }

        public override int GetHashCode() => Value;
    }
}
