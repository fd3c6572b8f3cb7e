using SmartBlocks.Containers;
using SmartBlocks.Diagnostics;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Containers;

/// <summary>Building from, and adding, spans and enumerables.</summary>
[TestClass]
public sealed class BuildingTests : IDisposable
{
    private readonly StatsAllocator _stats = new(new SlabAllocator());

    public BuildingTests() => Tracked.Reset();

    [TestCleanup]
    public void NothingLeaked() => Assert.AreEqual(0, _stats.Snapshot.LiveBlocks);

    public void Dispose() => _stats.Dispose();

    [TestMethod]
    public void EveryKindOfSourceGivesTheTwinsOrder()
    {
        int[] array = [.. Enumerable.Range(0, 50)];
        using var own = DynamicList<int>.From(_stats, array);
        foreach (IEnumerable<int> source in new[] { array, own, new Queue<int>(array), array.Where(_ => true), [] })
        {
            using var list = DynamicList<int>.From(_stats, source);
            using var stack = DynamicStack<int>.From(_stats, source);
            using var queue = DynamicQueue<int>.From(_stats, source);
            list.AddRange(source);
            stack.PushRange(source);
            queue.EnqueueRange(source);
            CollectionAssert.AreEqual(source.Concat(source).ToArray(), list.ToArray());
            CollectionAssert.AreEqual(new Stack<int>(source.Concat(source)).ToArray(), stack.ToArray());
            CollectionAssert.AreEqual(source.Concat(source).ToArray(), queue.ToArray());
        }

        Assert.ThrowsExactly<ArgumentNullException>(() => DynamicList<int>.From(_stats, (int[])null));
        Assert.ThrowsExactly<ArgumentNullException>(() => DynamicList<int>.From(_stats, (List<int>)null));
        Assert.ThrowsExactly<ArgumentNullException>(() => own.AddRange((List<int>)null));
    }

    [TestMethod]
    public void SpansMakeNoGarbage()
    {
        int[] array = [1, 2, 3];
        Assert.AreEqual(0, Check.Garbage(() =>
        {
            using var list = DynamicList<int>.From(_stats, array);
            using var stack = DynamicStack<int>.From(_stats, list.Span);
            using var queue = DynamicQueue<int>.From(_stats, list.Span);
            queue.EnqueueRange(stack.Span);
        }));
    }

    [TestMethod]
    public void ARefusalDisposesEachElementThatWasMadeOnce() =>
        Assert.IsGreaterThan(20, FailureSweep.Run(allocator =>
        {
            IEnumerable<Block<int>> made = Enumerable.Range(0, 3).Select(_ => allocator.Allocate<int>(1));
            using var list = DynamicList<Block<int>>.From(allocator, made);
            using var stack = DynamicStack<Block<int>>.From(allocator, made);
            using var queue = DynamicQueue<Block<int>>.From(allocator, made);
            list.InsertRange(1, made);
            stack.PushRange(made);
            queue.EnqueueRange(made);
            using var copy = DynamicQueue<int>.From(allocator, [1, 2]);
            copy.EnqueueRange([3]);
        }));

    [TestMethod]
    public void ARefusedSpanOrCollectionChangesNothing()
    {
        using var failing = new FailingAllocator(_stats, failAfter: 2, leaveOpen: true);
        using var queue = DynamicQueue<Tracked>.From(failing, [new(1)]);
        Assert.IsFalse(queue.TryEnqueueRange([new(2)]));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => queue.EnqueueRange(new List<Tracked> { new(2) }));
        Assert.AreEqual(1, queue.Single().Id);
        Tracked.AssertDisposed();
    }

    [TestMethod]
    public void AnElementThatFindsNoRoomIsDisposed()
    {
        using var failing = new FailingAllocator(_stats, failAfter: 2, leaveOpen: true);
        using var list = DynamicList<Tracked>.WithCapacity(failing, 5);
        Assert.ThrowsExactly<InsufficientMemoryException>(() =>
            list.AddRange(Enumerable.Range(1, 9).Select(id => new Tracked(id))));
        Assert.AreEqual(5, list.Count);
        Tracked.AssertDisposed(6);
    }

    [TestMethod]
    public void AQueueFindsItsOwnElementsAfterGrowthHasMovedThem()
    {
        // Doubling is refused, so the front run moves by less than its length, over its old place.
        using var failing = new FailingAllocator(_stats, failAfter: 2, failCount: 1, leaveOpen: true);
        using var queue = DynamicQueue<int>.From(failing, Enumerable.Range(0, 64).ToArray());
        for (int i = 0; i < 8; i++)
            queue.Enqueue(queue.Dequeue());
        queue.GetSpans(out Span<int> front, out _);
        queue.EnqueueRange(front[^3..]);
        Assert.IsLessThan(128, queue.Capacity);
        Assert.IsTrue(queue.ToArray().AsSpan(^4).SequenceEqual([7, 61, 62, 63]));
    }

    [TestMethod]
    public void WhatCameBeforeAnExceptionStaysInItsPlace()
    {
        IEnumerable<Tracked> failing =
            Enumerable.Range(3, 9).Select(id => id < 5 ? new Tracked(id) : throw new FormatException());
        Assert.ThrowsExactly<FormatException>(() => DynamicList<Tracked>.From(_stats, failing));
        Tracked.AssertDisposed(3, 4);

        using var list = DynamicList<Tracked>.From(_stats, [new(1), new(2)]);
        Assert.ThrowsExactly<FormatException>(() => list.InsertRange(1, failing));
        Assert.AreEqual("1 3 4 2", string.Join(' ', list.Select(item => item.Id)));
    }

    [TestMethod]
    public void AnEnumerableMayShrinkOrDisposeTheList()
    {
        var list = DynamicList<int>.New(_stats, 40);
        IEnumerable<int> After(Action action)
        {
            action();
            yield return 7;
        }

        list.InsertRange(30, After(list.Clear));
        Assert.AreEqual(7, list.Single());
        Assert.ThrowsExactly<ObjectDisposedException>(() => list.InsertRange(0, After(list.Dispose)));
    }
}
