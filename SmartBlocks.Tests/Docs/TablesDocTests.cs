using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Docs;

[TestClass]
public sealed class TablesDocTests
{
    [TestMethod]
    public void MapAndSet()
    {
        using var alloc = new SlabAllocator();

        using var stock = DynamicMap<int, long>.New(alloc);
        stock.Add(7, 100);
        stock[8] = 20;
        stock.GetOrAdd(9) += 5;                               // a missing key starts at zero
        foreach (var entry in stock.EntryRefs)
            entry.Value += entry.Key;                         // 107, 28 and 14

        using var seen = DynamicSet<int>.From(alloc, [7, 9]);
        bool isNew = seen.Add(9);                             // false

        Assert.IsTrue(stock.Values.SequenceEqual([107, 28, 14]) && !isNew);
    }

    [TestMethod]
    public void Factory()
    {
        using var alloc = new SlabAllocator();

        using var lines = DynamicMap<char, DynamicList<int>>.New(alloc);
        lines.GetOrAdd('a', _ => DynamicList<int>.New(alloc)).Add(12);

        Assert.AreEqual(12, lines['a'].Single());
    }

    [TestMethod]
    public void TextKeys()
    {
        using var alloc = new SlabAllocator();

        using var counts = DynamicMap<Utf8String, int>.New(alloc, TextComparer.OrdinalIgnoreCase);
        counts.GetOrAdd("Arena")++;
        counts.GetOrAdd("ARENA"u8)++;
        counts.Set("pool", 7);
        bool found = counts.TryGetValue("arena", out int count);   // true, and 2

        Assert.AreEqual((true, 2, 7), (found, count, counts.GetValueOrDefault("POOL")));

        using var words = DynamicSet<Utf8String>.From(alloc, counts.Keys.Select(key => key.Clone()));

        Assert.IsTrue(words.Contains("Arena") && words.Contains("pool"));
    }

    [TestMethod]
    public void AnotherEquality()
    {
        using var alloc = new SlabAllocator();

        var sameDay = EqualityComparer<DateTime>.Create((x, y) => x.Date == y.Date, x => x.Date.GetHashCode());
        using var days = DynamicSet<DateTime>.New(alloc, sameDay);
        days.Add(new DateTime(2030, 1, 5, 9, 0, 0));
        bool added = days.Add(new DateTime(2030, 1, 5, 17, 30, 0));   // false

        Assert.IsFalse(added);
    }

    [TestMethod]
    public void PriorityQueue()
    {
        using var alloc = new SlabAllocator();

        using var jobs = DynamicPriorityQueue<char, int>.New(alloc);
        jobs.Enqueue('b', 20);
        jobs.EnqueueRange([('c', 30), ('a', 10)]);
        char first = jobs.Dequeue();                          // 'a'

        Assert.AreEqual('a', first);
    }

    [TestMethod]
    public void AnotherOrder()
    {
        using var alloc = new SlabAllocator();

        var highestFirst = Comparer<double>.Create((x, y) => y.CompareTo(x));
        using var bids = DynamicPriorityQueue<int, double>.From(alloc, [(1, 9.5), (2, 12.0)], highestFirst);
        int winner = bids.Peek();                             // 2

        Assert.AreEqual(2, winner);
    }

    [TestMethod]
    public void BitSet()
    {
        using var alloc = new SlabAllocator();

        using var even = DynamicBitSet.New(alloc, 100);       // 100 bits, none set
        using var square = DynamicBitSet.New(alloc, 100);
        for (int i = 0; i < 100; i += 2)
            even[i] = true;
        for (int i = 0; i < 10; i++)
            square[i * i] = true;

        long sum = 0;
        foreach (long index in square.And(even).SetBits)      // 0, 4, 16, 36 and 64
            sum += index;

        Assert.AreEqual(120, sum);
    }
}
