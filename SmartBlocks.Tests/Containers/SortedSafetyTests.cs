using SmartBlocks.Containers;
using SmartBlocks.Containers.Hashing;
using SmartBlocks.Diagnostics;

namespace SmartBlocks.Tests.Containers;

/// <summary>Ownership, refusals, user code and costs of the sorted containers.</summary>
[TestClass]
public sealed class SortedSafetyTests : IDisposable
{
    private static readonly IComparer<Tracked> s_byId = SortedSetContractTests.ById;

    private readonly StatsAllocator _stats = new(SystemAllocator.Shared);

    [TestInitialize]
    public void ResetElements() => Tracked.Reset();

    public void Dispose()
    {
        long live = _stats.Snapshot.LiveBlocks;
        _stats.Dispose();
        Assert.AreEqual(0, live, "Blocks leaked.");
    }

    [TestMethod]
    public void TextKeysAreOwnedAndNoBranchKeepsADeadOne()
    {
        using var debug = new DebugAllocator(_stats, captureCallSites: false, leaveOpen: true);
        foreach (IAllocator allocator in new IAllocator[] { _stats, debug })
        {
            CompareText(allocator, text => Utf8String.New(allocator, text), null, StringComparer.Ordinal);
            CompareText(allocator, text => DynamicString.New(allocator, text), null, StringComparer.Ordinal);
            CompareText(
                allocator,
                text => Utf8String.New(allocator, text),
                Comparer<Utf8String>.Create((x, y) => y.CompareTo(x)),
                Comparer<string>.Create((x, y) => string.CompareOrdinal(y, x)));
        }
    }

    [TestMethod]
    public void TextStandsForAKey() => Assert.IsGreaterThan(20, FailureSweep.Run(allocator =>
    {
        using var map = DynamicSortedMap<Utf8String, int>.New(allocator);
        using var set = DynamicSortedSet<Utf8String>.New(
            allocator, Comparer<Utf8String>.Create((x, y) => x.Length.CompareTo(y.Length)));
        for (int i = 0; i < 80; i++)
        {
            string text = new('é', i % 40);
            map.GetOrAdd(text, out bool exists)++;
            Assert.AreEqual((i >= 40, i < 40), (exists, set.Add(text)));
        }

        Assert.IsTrue(map.TryGetValue("é"u8, out int count) && count == 2 && map.TryGetValue("", out _));
        Assert.IsTrue(map.Remove("éé") && map.Remove("é"u8));
        Assert.IsTrue(!map.ContainsKey("éé"u8) && map.ContainsKey("ééé"));
        Assert.IsTrue(set.Contains("ab") && set.Remove("ab"u8) && !set.Remove("é") && !set.Contains("cd"u8));
        Assert.AreEqual((0, 39, true), (map.GetOrAdd("x"u8), map.Count, set.Add("x"u8)));
    }));

    [TestMethod]
    public void SetWorksOnAMapThatAPropertyReturns() => Assert.IsGreaterThan(8, FailureSweep.Run(allocator =>
    {
        using var hashed = DynamicMap<int, DynamicString>.New(allocator);
        using var sorted = DynamicSortedMap<int, DynamicString>.New(allocator);
        var model = new { Hashed = hashed, Sorted = sorted };
        model.Hashed.Set(1, default);
        model.Sorted.Set(1, default);
        foreach (string text in (string[])["the old value", "the new value"])
        {
            model.Hashed.Set(1, DynamicString.New(allocator, text));
            model.Sorted.Set(1, DynamicString.New(allocator, text));
        }

        Assert.IsTrue(hashed[1] == "the new value" && sorted[1] == "the new value");
    }));

    [TestMethod]
    public void TextAddsAndSetsOwnedValues()
    {
        using var map = DynamicSortedMap<Utf8String, Tracked>.New(_stats);
        map.Add("a", new Tracked(1));
        map.Add("b"u8, new Tracked(2));
        map.Set("c", new Tracked(3));
        map.Set("a"u8, new Tracked(4));
        Assert.Contains("'b'", Assert.ThrowsExactly<ArgumentException>(() => map.Add("b", new Tracked(5))).Message);
        Tracked.AssertDisposed(1);
        Assert.AreEqual("4 2 3", string.Join(' ', map.Values.Select(value => value.Id)));
    }

    [TestMethod]
    public void DisposesWhatItDropsAndHandsOverWhatItReturns()
    {
        var map = DynamicSortedMap<Tracked, Tracked>.From(
            _stats,
            Enumerable.Range(1, 7).Select(id => KeyValuePair.Create(new Tracked(id), new Tracked(-id))),
            s_byId);
        Assert.IsTrue(map.TryRemoveFirst(out _) && map.TryRemoveLast(out _) && !map.TryAdd(new(2), new(99)));
        map[new(2)] = new(-2);
        Tracked.AssertDisposed();
        map[new(2)] = new(-20);
        Assert.IsTrue(map.Remove(new(3), out _) && map.Remove(new(4)));
        Tracked.AssertDisposed(-2, 3, 4, -4);
        map.GetViewFrom(new(6)).Clear();
        map.TrimExcess();
        Assert.ThrowsExactly<ArgumentException>(() => map.AddRange(new List<KeyValuePair<Tracked, Tracked>>
        {
            new(new(5), new(-50)),
        }));
        Tracked.AssertDisposed(-2, 3, 4, -4, 6, -6, -50);
        map.Dispose();
        Tracked.AssertDisposed(-2, 3, 4, -4, 6, -6, -50, 2, -20, 5, -5);
    }

    [TestMethod]
    public void ASetDisposesDuplicatesAndSharesNoElement()
    {
        IComparer<Tracked> byTens = Comparer<Tracked>.Create((x, y) => (x.Id / 10).CompareTo(y.Id / 10));
        using var set = DynamicSortedSet<Tracked>.From(_stats, [new(10), new(11), new(20), new(20)], byTens);
        set.AddRange([new(21), new(30), new(40)]);
        Tracked.AssertDisposed(11, 21);
        Assert.ThrowsExactly<NotSupportedException>(() => set.UnionWith(set));
        Assert.ThrowsExactly<NotSupportedException>(() => set.SymmetricExceptWith([new Tracked(1)]));
        Assert.IsTrue(set.SetEquals([new(12), new(22), new(32), new(42)]));
        set.IntersectWith([new(12), new(22), new(32)]);
        set.ExceptWith([new Tracked(13)]);
        Tracked.AssertDisposed(11, 21, 40, 10);
    }

    [TestMethod]
    public void ARefusalAnywhereInASplitChangesNothing()
    {
        for (int served = 1; served < 22; served++)
        {
            using var failing = new FailingAllocator(_stats, served, leaveOpen: true);
            using var map = DynamicSortedMap<decimal, decimal>.New(failing);
            int count = 0;
            while (map.TryAdd(count * 7919 % 100_003, count))
                count++;
            TreeCheck<decimal, decimal>.Verify(map.Handle);
            KeyValuePair<decimal, decimal>[] before = [.. map];
            KeyValuePair<decimal, decimal>[] more =
                [.. Enumerable.Range(1, 2000).Select(n => KeyValuePair.Create(-n * 1m, 0m))];
            Assert.ThrowsExactly<InsufficientMemoryException>(() => map.AddRange(more));
            map.TrimExcess();
            Assert.HasCount(count, before);
            CollectionAssert.AreEqual(before, map.ToArray());
        }
    }

    [TestMethod]
    public void RefusedBulkChangesLeaveTheSetAndItsItemsAlone()
    {
        int[] odd = [.. Enumerable.Range(0, 3000).Select(n => (2 * n) + 1)];
        using var other = DynamicSortedSet<int>.From(_stats, [0, .. odd]);
        using var failing = new FailingAllocator(_stats, 2, leaveOpen: true);
        using var set = DynamicSortedSet<int>.From(failing, [0, 2, 4]);
        Assert.ThrowsExactly<InsufficientMemoryException>(() => set.UnionWith(other));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => set.SymmetricExceptWith(other));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => set.AddRange(odd));
        set.AddRange([.. odd.Select(n => n % 4 == 1 ? 2 : 6)]);
        Assert.AreEqual("0 2 4 6", string.Join(' ', set));

        using var tight = new FailingAllocator(_stats, 9, leaveOpen: true);
        Tracked[] items = [.. odd.Select(id => new Tracked(id))];
        Assert.ThrowsExactly<InsufficientMemoryException>(() => DynamicSortedSet<Tracked>.From(tight, items, s_byId));
        Tracked.AssertDisposed();
    }

    [TestMethod]
    [DataRow(40)]
    [DataRow(65)]
    [DataRow(5000)]
    public void ACapacityHoldsWhateverComesAndGoes(int capacity)
    {
        using var set = DynamicSortedSet<long>.WithCapacity(_stats, capacity);
        long bytes = _stats.Snapshot.LiveBytes, promised = set.Capacity;
        Assert.IsGreaterThanOrEqualTo(capacity, promised);
        for (long next = 0, round = 0; round < 20; round++)
        {
            // This leaves each leaf as thin as it may be.
            set.RemoveWhere(n => n % 8 > 2);
            while (set.Count < promised)
                set.Add(next++);
        }

        Assert.AreEqual(bytes, _stats.Snapshot.LiveBytes);
    }

    [TestMethod]
    [DataRow("throw")]
    [DataRow("add")]
    [DataRow("remove")]
    [DataRow("trim")]
    [DataRow("clear")]
    [DataRow("dispose")]
    public void SurvivesAComparerThatMeddles(string deed)
    {
        Action<DynamicSortedSet<int>, DynamicSortedSet<int>>[] calls =
        [
            (set, _) => set.Add(101), (set, _) => set.Remove(100), (set, _) => set.TryGetFloor(101, out int _),
            (set, _) => set.GetViewBetween(5, 300).Clear(), (set, _) => set.AddRange([7, 9999]),
            (set, other) => set.UnionWith(other), (set, other) => other.IntersectWith(set),
            (set, other) => set.SymmetricExceptWith(other), (set, other) => set.ExceptWith(other),
            (set, other) => other.IsSubsetOf(set), (set, _) => set.IntersectWith([2, 4]),
        ];
        using var spoiler = new Meddler(_stats);
        foreach (Action<DynamicSortedSet<int>, DynamicSortedSet<int>> call in calls)
        {
            for (int moment = 0, wait = -1; wait < 0; moment++)
            {
                DynamicSortedSet<int> set = default;
                IComparer<int> comparer = Comparer<int>.Create((x, y) =>
                {
                    if (wait-- == 0)
                        Meddle(set, deed);
                    return x.CompareTo(y);
                });
                set = DynamicSortedSet<int>.From(spoiler, Enumerable.Range(0, 200).Select(n => 2 * n), comparer);
                set.EnsureCapacity(1000);
                using var other = DynamicSortedSet<int>.From(spoiler, [4, 200, 301], comparer);
                wait = moment;
                Exception error = null;
                try
                {
                    call(set, other);
                }
                catch (Exception exception) when (exception is FormatException or InvalidOperationException)
                {
                    error = exception;
                }

                Assert.AreEqual(wait < 0, error is not null, $"call {Array.IndexOf(calls, call)}, moment {moment}");
                if (set.IsAlive)
                {
                    TreeCheck<int, NoValue>.Verify(set.Handle);
                    Assert.IsTrue(set.SequenceEqual(set.Order()));
                }

                set.Dispose();
            }
        }
    }

    [TestMethod]
    public void AComparerThatLiesCannotBreakTheTree()
    {
        var random = new Random(3);
        using var set = DynamicSortedSet<int>.New(_stats, Comparer<int>.Create((_, _) => random.Next(-20, 21)));
        for (int step = 0; step < 6000; step++)
        {
            _ = step % 3 == 0 ? set.Remove(step) : set.Add(step);
            try
            {
                DynamicSortedSet<int>.View view = set.GetViewBetween(0, 0);
                if (step % 50 == 0)
                    Assert.IsTrue(view.Reverse().Concat(view).All(n => n >= 0 && n <= step));
                if (step % 1000 == 0)
                    view.Clear();
            }
            catch (ArgumentException)
            {
            }
        }

        Assert.IsGreaterThan(1, TreeCheck<int, NoValue>.Verify(set.Handle));
    }

    [TestMethod]
    [DataRow("add")]
    [DataRow("trim")]
    [DataRow("clear")]
    [DataRow("dispose")]
    public void ElementsMayComeBackWhileALargeTreeIsCleared(string deed)
    {
        var map = DynamicSortedMap<int, Tracked>.New(_stats);
        for (int id = 1; id <= 300; id++)
            map.Add(id, new(id));
        Tracked.OnDispose = id =>
        {
            if (id != 150)
                return;
            Assert.IsTrue(map.IsEmpty);
            for (int more = 301; more <= 900; more++)
                map.Add(more, new(more));
            if (deed != "add")
                (deed switch { "trim" => map.TrimExcess, "clear" => map.Clear, _ => (Action)map.Dispose })();
            throw new FormatException();
        };
        Assert.ThrowsExactly<FormatException>(map.Clear);
        if (map.IsAlive)
            Assert.AreEqual(deed == "clear", TreeCheck<int, Tracked>.Verify(map.Handle) == 0);
        map.Dispose();
        Tracked.AssertDisposed([.. Enumerable.Range(1, 900)]);
    }

    [TestMethod]
    [DataRow("add")]
    [DataRow("trim")]
    [DataRow("dispose")]
    public void SurvivesAnAllocatorThatMeddlesWithManyChunks(string deed)
    {
        for (int moment = 0; ; moment++)
        {
            using var meddler = new Meddler(_stats);
            var set = DynamicSortedSet<int>.New(meddler);
            var slots = DynamicSlotMap<int>.New(meddler);
            meddler.At(moment, () =>
            {
                Meddler.Tolerate(() => Meddle(set, deed));
                (deed switch { "trim" => slots.TrimExcess, "add" => () => slots.Add(1), _ => (Action)slots.Dispose })();
            });
            for (int n = 0; n < 1500; n++)
                Meddler.Tolerate(() => set.Add(slots[slots.Add(n)]));
            Meddler.Tolerate(set.TrimExcess);
            if (set.IsAlive)
                TreeCheck<int, NoValue>.Verify(set.Handle);
            Meddler.Tolerate(() => Assert.AreEqual(slots.Count, slots.Values.Count(n => n is >= 0 and < 1500)));
            Meddler.Tolerate(slots.Clear);
            Meddler.Tolerate(slots.TrimExcess);
            set.Dispose();
            slots.Dispose();
            Assert.AreEqual(0, _stats.Snapshot.LiveBlocks, $"moment {moment}");
            if (!meddler.HasActed)
                break;
        }
    }

    [TestMethod]
    public void DiesWithSomeOfItsChunks()
    {
        using var arena = new ArenaAllocator();
        using var split = new Segregator(4000, _stats, arena, leaveOpen: true);
        var map = DynamicSortedMap<int, Tracked>.New(split);
        for (int id = 1; id <= 3000; id++)
            map.Add(id, new(id));
        arena.Reset();
        Assert.ThrowsExactly<ObjectDisposedException>(() => map[1]);
        map.Dispose();
        Assert.IsTrue(Tracked.Disposed.Count is > 500 and < 3000);
        Tracked.AssertDisposed([.. Enumerable.Range(1, Tracked.Disposed.Count)]);
    }

    [TestMethod]
    public void SortedInputTakesOneComparisonEachAndFillsItsLeaves()
    {
        long comparisons = 0;
        IComparer<long> counting = Comparer<long>.Create((x, y) => x.CompareTo(y + (0 * comparisons++)));
        long[] items = [.. Enumerable.Range(0, 20_000).Select(n => 2L * n)];
        using var set = DynamicSortedSet<long>.From(_stats, items, counting);
        Assert.AreEqual(items.Length - 1, comparisons);
        Assert.IsLessThan(items.Length * 11, _stats.Snapshot.LiveBytes);

        using var other = DynamicSortedSet<long>.From(_stats, items.Select(n => n + 1), counting);
        using var few = DynamicSortedSet<long>.From(_stats, [1, 30_001], counting);
        comparisons = 0;
        Assert.IsFalse(set.Overlaps(few) || few.IsSubsetOf(set));
        set.ExceptWith(few);
        Assert.IsLessThan(120, comparisons);
        set.UnionWith(other);
        Assert.IsLessThan(5 * items.Length, comparisons);
    }

    [TestMethod]
    public void IsLightWhenSmallOrTrimmed()
    {
        using var set = DynamicSortedSet<long>.From(_stats, [1, 2, 3, 4]);
        Assert.AreEqual((2, 128), (_stats.Snapshot.LiveBlocks, _stats.Snapshot.LiveBytes));
        set.UnionWith(Enumerable.Range(0, 10_000).Select(n => (long)n));
        set.GetViewFrom(4).Clear();
        set.TrimExcess();
        Assert.AreEqual((2, 128), (_stats.Snapshot.LiveBlocks, _stats.Snapshot.LiveBytes));
        set.Clear();
        set.TrimExcess();
        Assert.AreEqual(1, _stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void RangesMakeNoGarbage()
    {
        using var set = DynamicSortedSet<(int, int)>.From(_stats, Enumerable.Range(0, 500).Select(n => (n, n)));
        long Sum()
        {
            long sum = 0;
            foreach ((int n, _) in set.GetViewBetween((100, 0), (300, 0)).Reverse())
                sum += n;
            return sum;
        }

        Sum();
        long before = GC.GetAllocatedBytesForCurrentThread(), total = Sum();
        Assert.AreEqual(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.AreEqual(39_900, total);
    }

    [TestMethod]
    public void BadCallsThrowAsTheTwinsDo()
    {
        var error = Assert.ThrowsExactly<ArgumentException>(() => DynamicSortedSet<Tracked>.New(_stats));
        Assert.Contains("Tracked has no order", error.Message);
        using var set = DynamicSortedSet<int>.From(_stats, [3, 1, 2]);
        using var map = DynamicSortedMap<int, int>.From(_stats, [new(1, 10), new(2, 20)]);
        Assert.ThrowsExactly<ArgumentException>(() => set.GetViewBetween(2, 1));
        Assert.ThrowsExactly<ArgumentException>(() => set.CopyTo(new int[3], 1));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => set.CopyTo(new int[3], 0, -1));
        Assert.ThrowsExactly<ArgumentException>(() => map.Add(1, 0));
        Assert.ThrowsExactly<ArgumentException>(() => DynamicSortedMap<int, int>.From(_stats, [new(1, 1), new(1, 2)]));
        Assert.ThrowsExactly<KeyNotFoundException>(() => map[3]);
        Assert.ThrowsExactly<InvalidOperationException>(() => set.RemoveWhere(n => set.Add(n + 10)));
        Assert.ThrowsExactly<InvalidOperationException>(() => set.All(set.Remove));

        int[] array = new int[4];
        set.CopyTo(array, 1, 2);
        var entries = new KeyValuePair<int, int>[3];
        foreach ((int key, int value) in map)
            map[key] = value + 1;
        map.CopyTo(entries, 1);
        Assert.AreEqual("0 2 3 0 [2, 21]", $"{string.Join(' ', array)} {entries[2]}");
        Assert.IsTrue(map.ContainsValue(11) && !map.ContainsValue(10) && map.GetValueRefOrNullRef(2) == 21);
        foreach (ref int value in map.ValueRefs)
            value *= 2;
        Assert.AreEqual((22, 0, 9), (map.GetValueOrDefault(1), map.GetValueOrDefault(3), map.GetValueOrDefault(3, 9)));
    }

    private static void Meddle(DynamicSortedSet<int> set, string deed) => (deed switch
    {
        "throw" => () => throw new FormatException(),
        "add" => () => set.Add(-1),
        "remove" => () => set.Remove(398),
        "trim" => set.TrimExcess,
        "clear" => set.Clear,
        _ => (Action)set.Dispose,
    })();

    private static void CompareText<TText>(
        IAllocator allocator, Func<string, TText> make, IComparer<TText> comparer, IComparer<string> order)
        where TText : unmanaged, IDisposable
    {
        var random = new Random(4);
        using var map = DynamicSortedMap<TText, TText>.New(allocator, comparer);
        SortedDictionary<string, string> twin = new(order);
        for (int step = 0; step < 4000; step++)
        {
            int n = random.Next(700);
            string key = $"{new string('k', n % 3 * 15)}{n}";
            if (random.Next(4000) > step)
            {
                map[make(key)] = make(twin[key] = $"{key}={step}");
                continue;
            }

            using TText probe = make(key);
            Assert.AreEqual(twin.Remove(key), map.Remove(probe));
        }

        TreeCheck<TText, TText>.Verify(map.Handle);
        Assert.AreEqual(string.Join(' ', twin), string.Join(' ', map));
    }
}
