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

        // A false key in each unused group but the first shows whether anything looks at it, or clears it.
        long groups = map.Handle.Open(out byte* buffer)->Shape + 1;
        int[] unused = [.. Enumerable.Range(1, (int)groups - 1).Where(i => Group.IsBlank(Group.At(buffer, i)))];
        Array.ForEach(unused, index => *Group.At(buffer, index) = 1);
        Tracked.Reset();
        CollectionAssert.AreEquivalent(Enumerable.Range(1, 3).ToArray(), map.Keys.ToArray());
        map.Clear();
        map.Clear();
        Tracked.AssertDisposed(1, 2, 3);
        Assert.IsEmpty(map);
        Assert.IsTrue(Enumerable.Range(0, (int)groups).Where(i => *Group.At(buffer, i) != 0).SequenceEqual(unused));
        map.Dispose();
    }

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void ATableBehavesAsItsTwinOnTheWayBetweenSparseAndDense(bool colliding)
    {
        var comparer = colliding ? EqualityComparer<int>.Create((x, y) => x == y, x => x % 3) : null;
        var random = new Random(1);
        using var set = DynamicSet<int>.New(s_allocator, comparer);
        HashSet<int> twin = [];
        for (int step = 0; step < 20_000; step++)
        {
            int item = random.Next(step % 4000 < 2000 ? 50 : 400);
            switch (random.Next(400))
            {
                case < 240: Assert.AreEqual(twin.Add(item), set.Add(item)); break;
                case < 380: Assert.AreEqual(twin.Remove(item), set.Remove(item)); break;
                case < 395: Assert.IsTrue(twin.Order().SequenceEqual(set.Order())); break;
                case < 398: set.EnsureCapacity(2000L << random.Next(6)); break;
                case < 399: set.TrimExcess(); break;
                default: set.Clear(); twin.Clear(); break;
            }

            Assert.AreEqual((twin.Count, twin.Contains(item + 1)), ((int)set.Count, set.Contains(item + 1)));
        }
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
