using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class SortedRankTests
{
    private static readonly IAllocator s_heap = HeapAllocator.Shared;

    [TestMethod]
    public void RanksAgreeWithASortedList()
    {
        var random = new Random(1);
        using var map = DynamicSortedMap<decimal, decimal>.New(s_heap);
        using var set = DynamicSortedSet<int>.New(s_heap);
        List<int> twin = [];
        for (int step = 0; step < 60_000; step++)
        {
            int key = random.Next(6000), found = twin.BinarySearch(key), rank = found < 0 ? ~found : found;
            Assert.AreEqual((rank, rank), (map.RankOf(key), set.RankOf(key)));
            if (rank < twin.Count)
                Assert.AreEqual((twin[rank], twin[rank]), (map.ElementAt(rank).Key, set.ElementAt(rank)));
            Assert.AreEqual(twin.Count - rank, set.GetViewFrom(key).Count);

            bool grows = step / 15_000 % 2 == 0;
            if (found < 0 && grows && set.Add(key) && map.TryAdd(key, 0))
                twin.Insert(rank, key);
            if (found >= 0 && !grows && set.Remove(key) && map.Remove(key))
                twin.RemoveAt(rank);
            if (step % 7001 == 0)
                map.TrimExcess();
        }

        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => set.ElementAt(-1));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => map.ElementAt(map.Count));
    }

    [TestMethod]
    [DataRow(2000)]
    [DataRow(200_000)]
    public void RangesThatLieApartTakeAFewComparisons(int count)
    {
        int comparisons = 0;
        var counting = Comparer<int>.Create((x, y) =>
        {
            comparisons++;
            return x.CompareTo(y);
        });
        DynamicSortedSet<int> Range(int start) =>
            DynamicSortedSet<int>.From(s_heap, Enumerable.Range(start, count), counting);
        using DynamicSortedSet<int> low = Range(0), high = Range(count), last = Range((2 * count) - 1);
        Func<bool>[] calls =
        [
            () => !low.Overlaps(high), () => !high.Overlaps(low), () => high.Overlaps(last), () => last.Overlaps(high),
            () => { low.ExceptWith(high); return low.Count == count; },
            () => { high.ExceptWith(low); return high.Count == count; },
            () => { low.IntersectWith(high); return low.IsEmpty; },
            () => { high.IntersectWith(last); return high.Count == 1; },
        ];
        foreach (Func<bool> call in calls)
        {
            comparisons = 0;
            Assert.IsTrue(call());
            Assert.IsLessThan(60, comparisons);
        }
    }

    [TestMethod]
    public void CopyingPastTheEndThrowsAsTheTwinsDo()
    {
        using var set = DynamicSortedSet<int>.From(s_heap, [1]);
        using var map = DynamicSortedMap<int, int>.New(s_heap);
        Assert.ThrowsExactly<ArgumentException>(() => new SortedSet<int> { 1 }.CopyTo(new int[3], 4));
        Assert.ThrowsExactly<ArgumentException>(() => set.CopyTo(new int[3], 4));
        Assert.ThrowsExactly<ArgumentException>(() => set.CopyTo(new int[3], 4, 0));
        Assert.ThrowsExactly<ArgumentException>(() => new SortedDictionary<int, int>().CopyTo([], 1));
        Assert.ThrowsExactly<ArgumentException>(() => map.CopyTo([], 1));
    }
}
