using SmartBlocks.Containers;
using SmartBlocks.Diagnostics;

namespace SmartBlocks.Tests.Containers;

/// <summary>Set operations, and building maps and sets from other collections.</summary>
[TestClass]
public sealed class SetOperationTests
{
    private static readonly IAllocator s_allocator = SystemAllocator.Shared;
    private static readonly EqualityComparer<int> s_lastDigit =
        EqualityComparer<int>.Create((x, y) => x % 10 == y % 10, x => x % 10);

    [TestMethod]
    public void DuplicatesNeedNoRoom()
    {
        using var budget = new LimitAllocator(s_allocator, 1024, leaveOpen: true);
        int[] items = [.. Enumerable.Range(0, 1000)];
        using var all = DynamicSet<int>.From(s_allocator, items);
        using DynamicSet<int> built = DynamicSet<int>.From(budget, items, s_lastDigit),
            added = DynamicSet<int>.New(budget, s_lastDigit),
            united = DynamicSet<int>.New(budget, s_lastDigit);
        added.AddRange(items);
        united.UnionWith(all);
        Assert.AreEqual((10, 10, 10), (built.Count, added.Count, united.Count));
    }

    [TestMethod]
    public void CountingDuplicatesDisposesNothing()
    {
        Tracked.Reset();
        using var budget = new LimitAllocator(s_allocator, 1024, leaveOpen: true);
        using var set = DynamicSet<Tracked>.New(budget);
        Tracked[] distinct = [.. Enumerable.Range(1, 1000).Select(id => new Tracked(id))];
        Assert.ThrowsExactly<InsufficientMemoryException>(() => set.AddRange(distinct));
        set.AddRange(Enumerable.Repeat(distinct[0], 1000).ToArray());
        Assert.AreEqual(1, set.Count);
        Tracked.AssertDisposed();
    }

    [TestMethod]
    public void EveryOperationAgreesWithTheTwinForEveryKindOfOperand()
    {
        var random = new Random(1);
        int[] Items() => [.. new int[random.Next(6)].Select(_ => random.Next(3) + (10 * random.Next(2)))];
        for (int round = 0; round < 4000; round++)
        {
            int[] mine = Items(), theirs = Items();
            EqualityComparer<int> comparer = random.Next(2) == 0 ? null : s_lastDigit;
            EqualityComparer<int> otherComparer = random.Next(2) == 0 ? null : s_lastDigit;
            using DynamicSet<int> set = DynamicSet<int>.From(s_allocator, mine, comparer),
                distinct = DynamicSet<int>.From(s_allocator, theirs, otherComparer);
            HashSet<int> twin = new(mine, comparer);
            int kind = random.Next(7);
            DynamicSet<int> other = kind == 6 ? set : distinct;
            IEnumerable<int> items = kind switch
            {
                0 => theirs,
                1 => theirs.Select(item => item),
                2 => new HashSet<int>(theirs, otherComparer),
                _ => other,
            };
            int[] plain = [.. items];
            bool typed = kind > 3 && round % 4 != 0;
            Assert.AreEqual(twin.IsSubsetOf(plain), typed ? set.IsSubsetOf(other) : set.IsSubsetOf(items));
            Assert.AreEqual(twin.IsSupersetOf(plain), typed ? set.IsSupersetOf(other) : set.IsSupersetOf(items));
            Assert.AreEqual(twin.Overlaps(plain), typed ? set.Overlaps(other) : set.Overlaps(items));
            Assert.AreEqual(twin.SetEquals(plain), typed ? set.SetEquals(other) : set.SetEquals(items));
            Assert.AreEqual(
                twin.IsProperSubsetOf(plain), typed ? set.IsProperSubsetOf(other) : set.IsProperSubsetOf(items));
            Assert.AreEqual(
                twin.IsProperSupersetOf(plain), typed ? set.IsProperSupersetOf(other) : set.IsProperSupersetOf(items));

            (Action<IEnumerable<int>> Twin, Action<DynamicSet<int>> Typed, Action<IEnumerable<int>> Any)[] changes =
            [
                (twin.UnionWith, set.UnionWith, set.UnionWith),
                (twin.UnionWith, _ => set.AddRange(plain), _ => set.AddRange(plain)),
                (twin.IntersectWith, set.IntersectWith, set.IntersectWith),
                (twin.ExceptWith, set.ExceptWith, set.ExceptWith),
                (twin.SymmetricExceptWith, set.SymmetricExceptWith, set.SymmetricExceptWith),
            ];
            var change = changes[random.Next(changes.Length)];
            change.Twin(plain);
            if (typed)
                change.Typed(other);
            else
                change.Any(items);
            Assert.IsTrue(twin.Count == set.Count && twin.SetEquals(set.ToArray()), $"round {round}");
        }
    }

    [TestMethod]
    public void BadArgumentsThrowAsInTheTwin()
    {
        using var set = DynamicSet<int>.From(s_allocator, [1, 2]);
#if !NETSTANDARD_BUILD
        Assert.IsInstanceOfType<IReadOnlySet<int>>(set);
#endif
        Action<IEnumerable<int>>[] operations =
        [
            set.UnionWith, set.IntersectWith, set.ExceptWith, set.SymmetricExceptWith, x => set.IsSubsetOf(x),
            x => set.IsProperSubsetOf(x), x => set.IsSupersetOf(x), x => set.IsProperSupersetOf(x),
            x => set.Overlaps(x), x => set.SetEquals(x), x => DynamicSet<int>.From(s_allocator, x),
        ];
        foreach (Action<IEnumerable<int>> operation in operations)
            Assert.ThrowsExactly<ArgumentNullException>(() => operation(null));
        Assert.ThrowsExactly<ArgumentException>(() => set.CopyTo(new int[1]));

        DynamicSet<int>.Enumerator items = set.GetEnumerator();
        set.Add(3);
        Assert.ThrowsExactly<InvalidOperationException>(() => items.Reset());
        set.Dispose();
        Assert.Contains("DynamicSet", Assert.ThrowsExactly<ObjectDisposedException>(() => set.Count).Message);
        var map = DynamicMap<int, int>.WithCapacity(s_allocator, 1);
        map.Dispose();
        Assert.Contains("DynamicMap", Assert.ThrowsExactly<ObjectDisposedException>(() => map[1]).Message);
    }

    [TestMethod]
    public void OwnedElementsAreNeverShared()
    {
        Tracked.Reset();
        using var set = DynamicSet<Tracked>.From(s_allocator, [new(1), new(2), new(2), new(3)]);
        Tracked[] others = [new(2), new(3)];
        Assert.ThrowsExactly<NotSupportedException>(() => set.UnionWith(others));
        Assert.ThrowsExactly<NotSupportedException>(() => set.SymmetricExceptWith(others));
        Assert.ThrowsExactly<NotSupportedException>(() => set.SymmetricExceptWith(set));
        Assert.IsTrue(set.IsProperSupersetOf(others));
        set.IntersectWith(others);
        Tracked.AssertDisposed(1);
    }

    [TestMethod]
    public void AMapThatCannotBeBuiltDisposesOnlyWhatCameFromAnEnumerable()
    {
        Tracked.Reset();
        using var stats = new StatsAllocator(s_allocator);
        KeyValuePair<int, Tracked>[] entries = [new(1, new(1)), new(11, new(2))];
        Assert.ThrowsExactly<ArgumentException>(() => DynamicMap<int, Tracked>.From(stats, entries, s_lastDigit));
        Tracked.AssertDisposed();
        Assert.ThrowsExactly<ArgumentException>(
            () => DynamicMap<int, Tracked>.From(stats, entries.Select(entry => entry), s_lastDigit));
        Tracked.AssertDisposed(1, 2);
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void ARefusalChangesNothing()
    {
        using var failing = new FailingAllocator(s_allocator, failAfter: 4);
        using var set = DynamicSet<int>.From(failing, [1, 2]);
        using var map = DynamicMap<int, int>.From(failing, [new(1, 1)]);
        using var many = DynamicSet<int>.From(s_allocator, Enumerable.Range(0, 50));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => set.AddRange(many.ToArray()));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => set.UnionWith(many));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => set.SymmetricExceptWith(many));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => map.AddRange(new KeyValuePair<int, int>[50]));
        set.AddRange(Enumerable.Repeat(1, 50).ToArray());
        Assert.AreEqual((2L, 1L), (set.Count, map.Count));
    }

    [TestMethod]
    public void BuildingSurvivesTheFailureSweep() =>
        Assert.IsGreaterThan(15, FailureSweep.Run(allocator =>
        {
            Dictionary<int, int> squares = Enumerable.Range(0, 30).ToDictionary(i => i, i => i * i);
            using var map = DynamicMap<int, int>.From(allocator, squares);
            using var copy = DynamicMap<int, int>.From(allocator, squares.ToArray());
            copy.AddRange(squares.Select(entry => KeyValuePair.Create(~entry.Key, entry.Value)));
            using var digits = DynamicSet<int>.From(allocator, map.Values.ToArray(), s_lastDigit);
            using var keys = DynamicSet<int>.From(allocator, copy.Keys);
            keys.SymmetricExceptWith(map.Values);
            using var words = DynamicSet<DynamicString>.New(allocator, TextComparer.OrdinalIgnoreCase);
            Assert.IsTrue(words.Add("Word") && !words.Add("WORD"));
            IEnumerable<Box<int>> boxes = Enumerable.Range(0, 14).Select(i => Box<int>.New(allocator, i));
            using var boxed = DynamicMap<int, Box<int>>.From(
                allocator, boxes.Select(x => KeyValuePair.Create(x.Value, x)));
            using var texts = DynamicSet<DynamicString>.From(
                allocator, Enumerable.Range(0, 20).Select(i => DynamicString.New(allocator, $"{i % 14}")));
            Assert.AreEqual((49, 6L, 78L), (copy[~7], digits.Count, keys.Count));
        }));

    [TestMethod]
    public void SpansSetsAndComparersMakeNoGarbage()
    {
        int[] items = [1, 2, 3, 11];
        KeyValuePair<int, int>[] entries = [new(1, 1)], more = [new(2, 2)];
        Assert.AreEqual(0, Contract.Check.Garbage(() =>
        {
            using var map = DynamicMap<int, int>.From(s_allocator, entries, s_lastDigit);
            map.AddRange(more);
            using DynamicSet<int> set = DynamicSet<int>.From(s_allocator, items.AsSpan(2)),
                other = DynamicSet<int>.From(s_allocator, items);
            _ = set.IsProperSubsetOf(other) & set.IsProperSupersetOf(other);
            _ = set.SetEquals(other) & set.Overlaps(other);
            set.SymmetricExceptWith(other);
            set.IntersectWith(other);
            set.ExceptWith(other);
            set.AddRange(items);
            using var words = DynamicSet<DynamicString>.New(s_allocator, TextComparer.OrdinalIgnoreCase);
            _ = words.Add("Größe") & words.Add("GRÖßE") & words.Add("word"u8) & words.Remove("WORD");
        }));
    }
}
