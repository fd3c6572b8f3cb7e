using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Containers;

/// <summary>Walking a table, copying it whole, and taking any element.</summary>
[TestClass]
public sealed class TableWalkTests
{
    private static readonly IAllocator s_allocator = SystemAllocator.Shared;

    [TestMethod]
    [DataRow(10)]
    [DataRow(20)]
    [DataRow(1000)]
    [DataRow(8000)]
    public void AWalkSkipsWhatIsRemovedAheadOfIt(int count)
    {
        using var set = DynamicSet<int>.From(s_allocator, Enumerable.Range(0, count));
        HashSet<int> left = [.. Enumerable.Range(0, count)];
        foreach (int item in set)
            Assert.IsTrue(left.Remove(item) && left.Remove(item ^ 1) && set.Remove(item) && set.Remove(item ^ 1));
        Assert.AreEqual((0, 0L), (left.Count, set.Count));
    }

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void TakingHandsEachElementOverOnce(bool colliding)
    {
        Tracked.Reset();
        var comparer = colliding ? EqualityComparer<Tracked>.Create((x, y) => x == y, x => x.Id % 100) : null;
        using var set = DynamicSet<Tracked>.From(
            s_allocator, Enumerable.Range(0, 4000).Select(id => new Tracked(id)), comparer);
        List<int> taken = [];
        while (set.TryTake(out Tracked item))
        {
            Assert.IsFalse(set.Contains(item));
            taken.Add(item.Id);
        }

        Assert.IsTrue(taken.Order().SequenceEqual(Enumerable.Range(0, 4000)));
        Tracked.AssertDisposed();
    }

    [TestMethod]
    public void AnElementWhoseHashHasChangedCanStillBeTaken()
    {
        int salt = 0, taken = 0;
        var comparer = EqualityComparer<int>.Create((x, y) => x == y, x => x + salt);
        using var set = DynamicSet<int>.From(s_allocator, Enumerable.Range(1, 20), comparer);
        for (salt = 1000; set.TryTake(out int item);)
            taken += item;
        Assert.AreEqual((210, 0), (taken, set.Count));
    }

    [TestMethod]
    public void ValuesCanBeChangedByReference()
    {
        using var map = DynamicMap<int, long>.From(
            s_allocator, Enumerable.Range(0, 100).ToDictionary(key => key, key => (long)key));
        foreach (ref long value in map.ValueRefs)
            value *= 2;
        Assert.IsTrue(map.All(entry => entry.Value == 2 * entry.Key));
        Assert.ThrowsExactly<InvalidOperationException>(() =>
        {
            foreach (ref long value in map.ValueRefs)
                map.Add(-1, value);
        });
    }

    [TestMethod]
    public void ACopyOfASetIsItsOwnAtEverySize()
    {
        var random = new Random(1);
        foreach (int count in (int[])[0, 1, 12, 13, 100, 400, 4000])
        {
            foreach (int capacity in (int[])[0, 2 * count, 10_000])
            {
                int[] items = [.. Enumerable.Range(0, count)], more = [.. items.Select(_ => random.Next(2 * count))];
                using var source = DynamicSet<int>.WithCapacity(s_allocator, capacity);
                source.AddRange(items);
                using DynamicSet<int> copy = DynamicSet<int>.From(s_allocator, source),
                    united = DynamicSet<int>.WithCapacity(s_allocator, capacity),
                    other = DynamicSet<int>.From(s_allocator, more);
                united.UnionWith(source);
                source.Clear();
                copy.UnionWith(other);
                united.SymmetricExceptWith(other);
                Assert.IsTrue(copy.Order().SequenceEqual(items.Union(more).Order()));
                Assert.IsTrue(united.Order().SequenceEqual(items.Except(more).Union(more.Except(items)).Order()));
            }
        }
    }

    [TestMethod]
    public void BracketsAreAnOperand()
    {
        using var set = DynamicSet<int>.New(s_allocator);
        set.UnionWith([1, 2, 3, 4]);
        set.ExceptWith([4]);
        set.SymmetricExceptWith([3, 5, 6]);
        set.IntersectWith([1, 2, 5]);
        Assert.IsTrue(set.SetEquals([1, 2, 5]) && set.Overlaps([5]) && !set.Overlaps([]));
        Assert.IsTrue(set.IsSubsetOf([5, 2, 1]) && !set.IsProperSubsetOf([5, 2, 1]));
        Assert.IsTrue(set.IsSupersetOf([1]) && set.IsProperSupersetOf([1]));
    }
}
