using SmartBlocks.Containers;
using SmartBlocks.Containers.Hashing;

namespace SmartBlocks.Tests.Containers;

/// <summary>No operation may take a greater order of steps than in the standard collections.</summary>
[TestClass]
public sealed unsafe class TableCostTests
{
    private static readonly IAllocator s_allocator = SystemAllocator.Shared;
    private static int s_hashes;

    [TestMethod]
    public void ACopyHashesNothingAndTakesOneBuffer()
    {
        Counted[] many = [.. Enumerable.Range(0, 5000).Select(i => new Counted(i))];
        using var set = DynamicSet<Counted>.From(s_allocator, many);
        using var map = DynamicMap<Counted, int>.From(s_allocator, many.Select(k => KeyValuePair.Create(k, k.Id)));
        using StatsAllocator stats = new(s_allocator);
        s_hashes = 0;
        using var setCopy = DynamicSet<Counted>.From(stats, set);
        using var mapCopy = DynamicMap<Counted, int>.From(stats, map);
        Assert.AreEqual((0, 4), (s_hashes, stats.Snapshot.Allocations));
        Assert.AreEqual((true, 4999), (setCopy.SetEquals(many), mapCopy[new(4999)]));
    }

    [TestMethod]
    public void ALopsidedOperationHashesOnlyTheSmallSide()
    {
        Counted[] many = [.. Enumerable.Range(0, 5000).Select(i => new Counted(i))];
        using DynamicSet<Counted> large = DynamicSet<Counted>.From(s_allocator, many),
            shifted = DynamicSet<Counted>.From(s_allocator, many.Select(item => new Counted(item.Id + 5000))),
            one = DynamicSet<Counted>.From(s_allocator, [new(-1)]),
            none = DynamicSet<Counted>.New(s_allocator);
        HashSet<Counted> standard = [.. many];
        Counted[] few = [new(-1)];
        Action[] operations =
        [
            () => large.ExceptWith(one), () => one.ExceptWith(large), () => large.ExceptWith(few),
            () => none.ExceptWith(many), () => none.IntersectWith(many), () => none.Overlaps(many),
            () => large.Overlaps(one), () => one.Overlaps(large), () => large.Overlaps(large),
            () => large.IsSubsetOf(shifted), () => large.IsSupersetOf(shifted), () => large.SetEquals(shifted),
            () => one.IsSubsetOf(large), () => one.IsSubsetOf(standard), () => none.IsProperSubsetOf(many),
            () => one.IsSupersetOf(large), () => large.IsProperSupersetOf(one), () => large.IsProperSupersetOf(few),
            () => one.SetEquals(standard), () => large.SetEquals(few), () => large.IsSubsetOf(few),
            () => large.UnionWith(one), () => large.SymmetricExceptWith(one), () => large.SymmetricExceptWith(few),
            () => large.AddRange(few), () => one.IntersectWith(shifted), () => one.UnionWith(few),
            () => one.IntersectWith(standard),
        ];
        foreach ((int index, Action operation) in operations.Index())
        {
            s_hashes = 0;
            operation();
            Assert.IsLessThan(4, s_hashes, $"operation {index}");
        }
    }

    [TestMethod]
    [DataRow("reserved")]
    [DataRow("reserved later")]
    [DataRow("cleared")]
    [DataRow("churned")]
    public void AHugeTableWithFewKeysIsNotSwept(string history)
    {
        var map = DynamicMap<int, Tracked>.WithCapacity(s_allocator, history == "reserved later" ? 0 : 100_000);
        for (int key = 10; key < 5000 && history is "cleared" or "churned"; key++)
        {
            map.Add(key, new(key));
            if (history == "churned")
                map.Remove(key);
        }

        if (history == "cleared")
            map.Clear();
        for (int key = 1; key <= 3; key++)
            map.Add(key, new(key));
        map.EnsureCapacity(100_000);

        // A false key in each unused group shows whether anything looks at it, or clears it.
        TableHeader* table = Table.Open(map.Handle);
        int[] all = [.. Enumerable.Range(0, (int)table->GroupCount)];
        int[] unused = [.. all.Where(i => table->Groups[i].Tags[0] == 0)];
        Array.ForEach(unused, index => table->Groups[index].Tags[0] = 1);
        Tracked.Reset();
        CollectionAssert.AreEquivalent(Enumerable.Range(1, 3).ToArray(), map.Keys.ToArray());
        map.Clear();
        map.Clear();
        Tracked.AssertDisposed(1, 2, 3);
        Assert.IsEmpty(map);
        Assert.IsTrue(all.Where(i => table->Groups[i].Tags[0] != 0).SequenceEqual(unused));
        map.Dispose();
    }

    [TestMethod]
    [DataRow(1152)]
    [DataRow(9216)]
    [DataRow(73_728)]
    public void AMissStaysShortWhileAFullSetTakesAndAdds(int count)
    {
        using var set = DynamicSet<int>.From(s_allocator, Enumerable.Range(0, count));
        for (int step = 0; step < 4 * count; step++)
        {
            // Both the first element and the oldest, which empty the index in different ways.
            Assert.IsTrue((step % 2 == 0 && set.Remove(step)) || set.TryTake(out _));
            Assert.IsTrue(set.Add(count + step));
        }

        TableHeader* table = Table.Open(set.Handle);
        Assert.AreEqual(count, Group.MaxLoad * table->GroupCount);
        double visits = 10_000;
        for (int miss = -10_000; miss < 0; miss++)
        {
            uint hash = (uint)Equality<int>.HashOf(miss);
            for (long at = hash & table->GroupMask; table->Groups[at].Passes != 0 && visits < 1e6; visits++)
                at = Group.After(at, hash, table->GroupMask);
        }

        Console.WriteLine($"Groups for each miss among {count}: {visits / 10_000:F2}");
        Assert.IsLessThan(2.5, visits / 10_000);
    }

    [TestMethod]
    public void GrowingTrimmingAndTakingHashNothing()
    {
        using var set = DynamicSet<Counted>.New(s_allocator);
        s_hashes = 0;
        for (int i = 0; i < 1000; i++)
            set.Add(new(i));
        Assert.IsTrue(set.TryTake(out _));
        set.EnsureCapacity(10_000);
        set.TrimExcess();
        set.Clear();
        Assert.AreEqual(1000, s_hashes);
    }

    [TestMethod]
    public void ReservingALittleMoreEachTimeSeldomMovesTheEntries()
    {
        using StatsAllocator stats = new(s_allocator);
        using var map = DynamicMap<int, int>.New(stats);
        for (int i = 0; i < 5000; i++)
            map.AddRange([new(i, i)]);
        Assert.IsLessThan(16, stats.Snapshot.Allocations);
    }

    [TestMethod]
    public void KeysContainsIsOneLookUp()
    {
        using var map = DynamicMap<Counted, int>.From(
            s_allocator, Enumerable.Range(0, 100).Select(i => KeyValuePair.Create(new Counted(i), -i)));
        s_hashes = 0;
        Assert.AreEqual((true, false, 2), (map.Keys.Contains(new(99)), map.Keys.Contains(new(100)), s_hashes));
    }

    private readonly record struct Counted(int Id)
    {
        public override int GetHashCode()
        {
            s_hashes++;
            return Id;
        }
    }
}
