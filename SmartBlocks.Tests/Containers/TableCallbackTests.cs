using SmartBlocks.Containers;
using SmartBlocks.Diagnostics;

namespace SmartBlocks.Tests.Containers;

/// <summary>User code misbehaves at each point at which a table calls it. The table must stay whole, or die.</summary>
[TestClass]
public sealed class TableCallbackTests
{
    private static readonly Action<DynamicSet<int>>[] s_operations =
    [
        set => set.Add(100), set => set.Remove(5), set => set.Contains(100), set => set.EnsureCapacity(5000),
        set => set.AddRange(Enumerable.Range(10, 20).ToArray()), set => set.IntersectWith(Enumerable.Range(5, 3)),
        set => set.SymmetricExceptWith(Enumerable.Range(10, 5)), set => set.SetEquals(Enumerable.Range(0, 12)),
        set => set.RemoveWhere(item => item < 3), set => set.ExceptWith(set),
    ];

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void ASetSurvivesItsComparerAndItsAllocator(bool inAllocator)
    {
        Action<DynamicSet<int>, ArenaAllocator>[] misdeeds =
        [
            (_, _) => throw new FormatException(), (set, _) => set.Add(100), (set, _) => set.Remove(5),
            (set, _) => set.Clear(), (set, _) => set.EnsureCapacity(200), (set, _) => set.Dispose(),
            (_, arena) => arena.Reset(),
        ];
        int caught = 0;
        foreach (Action<DynamicSet<int>> operation in s_operations)
        {
            foreach (Action<DynamicSet<int>, ArenaAllocator> misdeed in misdeeds)
            {
                for (int calls = 0; Run(operation, misdeed, calls, inAllocator, ref caught);)
                    calls++;
            }
        }

        Assert.IsGreaterThan(30, caught);
    }

    [TestMethod]
    public void AnAllocatorThatAddsTheSameTextMakesNoDuplicate()
    {
        for (int calls = 0; calls < 4; calls++)
        {
            using var stats = new StatsAllocator(SystemAllocator.Shared);
            using var meddler = new MeddlingAllocator(stats);
            var set = DynamicSet<DynamicString>.From(
                meddler, Enumerable.Range(0, 12).Select(i => DynamicString.New(meddler, $"{i}")));
            set.TrimExcess();
            meddler.Arm(calls, () => set.Add("a longer word"));
            Assert.ThrowsExactly<InvalidOperationException>(() => set.Add("a longer word"));
            Assert.AreEqual(1, set.Count(text => text.Equals("a longer word")));
            set.Dispose();
            Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
        }
    }

    [TestMethod]
    [DataRow(0)]
    [DataRow(1)]
    public void AnAllocatorThatThrowsDuringGrowthLosesNothing(int calls)
    {
        using var stats = new StatsAllocator(SystemAllocator.Shared);
        using var meddler = new MeddlingAllocator(stats);
        var set = DynamicSet<int>.From(meddler, Enumerable.Range(0, 12));
        meddler.Arm(calls, () => throw new FormatException());
        Assert.ThrowsExactly<FormatException>(() => set.Add(12));
        Assert.IsTrue(set.SetEquals(Enumerable.Range(0, 12)));
        set.Dispose();
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void AValueThatComesBackDuringClearFindsTheComparer()
    {
        Tracked.Reset();
        using var map = DynamicMap<DynamicString, Tracked>.New(SystemAllocator.Shared, TextComparer.OrdinalIgnoreCase);
        map.GetOrAdd("first") = new(1);
        Tracked.OnDispose = _ => map.GetOrAdd("Second");
        map.Clear();
        Tracked.Reset();
        Assert.IsTrue(map.ContainsKey("SECOND") && !map.ContainsKey("first"));
    }

    /// <summary>Returns false if the operation ended before the misdeed's turn.</summary>
    private static bool Run(
        Action<DynamicSet<int>> operation,
        Action<DynamicSet<int>, ArenaAllocator> misdeed,
        int calls,
        bool inAllocator,
        ref int caught)
    {
        using var arena = new ArenaAllocator();
        using var meddler = new MeddlingAllocator(arena);
        Action pending = null;
        int Call(int result)
        {
            if (pending is { } action && calls-- == 0)
                action();
            return result;
        }

        var comparer = EqualityComparer<int>.Create((x, y) => Call(x) == y, x => Call(x % 4));
        var set = DynamicSet<int>.From(meddler, Enumerable.Range(0, 12), inAllocator ? null : comparer);
        bool happened = false;
        void Misbehave()
        {
            happened = true;
            misdeed(set, arena);
        }

        if (inAllocator)
            meddler.Arm(calls, Misbehave);
        else
            pending = Misbehave;
        try
        {
            operation(set);
        }
        catch (Exception exception) when (happened && exception is InvalidOperationException or FormatException)
        {
            caught++;
        }

        pending = null;
        meddler.Arm(0, null);
        if (set.IsAlive)
        {
            int[] items = [.. set.AsEnumerable()];
            Assert.AreEqual((items.Length, items.Length), ((int)set.Count, items.Distinct().Count()));
            Assert.IsTrue(items.All(item => item is (>= 0 and < 30) or 100 && set.Remove(item)));
            set.Dispose();
        }

        return happened;
    }
}
