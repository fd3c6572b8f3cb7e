using SmartBlocks.Containers;
using SmartBlocks.Containers.Hashing;
using SmartBlocks.Diagnostics;

namespace SmartBlocks.Tests.Containers;

/// <summary>Factories, views, null keys, and what readers and racing writers may count on.</summary>
[TestClass]
public sealed class TableMemberTests : IDisposable
{
    private const string LongText = "a key that is too long to lie in the string itself";

    private readonly StatsAllocator _stats = new(SystemAllocator.Shared);

    public TableMemberTests() => Tracked.Reset();

    [TestCleanup]
    public void NothingLeaked() => Assert.AreEqual(0, _stats.Snapshot.LiveBlocks);

    public void Dispose() => _stats.Dispose();

    [TestMethod]
    public void AFactoryMayGrowTheMapThatCallsIt()
    {
        using var memo = DynamicMap<int, long>.New(_stats);
        int calls = 0;
        long Fibonacci(int n) =>
            memo.GetOrAdd(n, k => calls++ >= 0 && k < 2 ? k : Fibonacci(k - 1) + Fibonacci(k - 2));
        Assert.AreEqual((2_880_067_194_370_816_120, 91), (Fibonacci(90), calls));
        memo.GetOrAdd(1, _ => throw new FormatException()) += 4;
        Assert.ThrowsExactly<FormatException>(() => memo.GetOrAdd(-1, _ => throw new FormatException()));
        Assert.ThrowsExactly<ArgumentNullException>(() => memo.GetOrAdd(1, null));
        Assert.AreEqual((5, 91), (memo[1], memo.Count));
    }

    [TestMethod]
    public void WhatAFactoryMakesIsStoredOrDisposed()
    {
        var map = DynamicMap<int, Tracked>.New(_stats);
        Assert.AreEqual(1, map.GetOrAdd(1, key => new(map.GetOrAdd(key, _ => new(1)).Id + 1)).Id);
        Assert.AreEqual(3, map.GetOrAdd(3, key => map[key] = new(3)).Id);
        Tracked.AssertDisposed(2);
        Assert.ThrowsExactly<ObjectDisposedException>(() => map.GetOrAdd(4, _ =>
        {
            map.Dispose();
            return new(4);
        }));
        Tracked.AssertDisposed(1, 2, 3, 4);

        Tracked.Reset();
        using var failing = new FailingAllocator(_stats, failAfter: 1, leaveOpen: true);
        using var refused = DynamicMap<int, Tracked>.New(failing);
        Assert.ThrowsExactly<InsufficientMemoryException>(() => refused.GetOrAdd(5, id => new(id)));
        Tracked.AssertDisposed(5);
    }

    [TestMethod]
    public void AValueThatChangesTheMapAsItIsDroppedIsCaught()
    {
        using var map = DynamicMap<int, Tracked>.New(_stats);
        Tracked.OnDispose = _ => map.EnsureCapacity(100);
        Assert.ThrowsExactly<InvalidOperationException>(() => map.GetOrAdd(1, key => new((map[key] = new(1)).Id + 1)));
        Tracked.Reset();
    }

    [TestMethod]
    public void AFactoryIsLentACopyOfATextKey()
    {
        using var map = DynamicMap<Utf8String, int>.New(_stats, TextComparer.OrdinalIgnoreCase);
        using var builders = DynamicMap<DynamicString, long>.New(_stats);
        char[] chars = ['é', 'a'];
        Assert.AreEqual(3, map.GetOrAdd(chars, key => (chars[1] = 'b') - 'b' + key.Length));
        Assert.AreEqual((3, 3), (map.GetOrAdd("ÉA", _ => 0), map.GetOrAdd("éA"u8, _ => 0)));
        Assert.AreEqual(7, map.GetOrAdd(LongText, _ => map.GetOrAdd(LongText, _ => 7) + 1));
        Assert.ThrowsExactly<FormatException>(() => map.GetOrAdd(LongText + "!", _ => throw new FormatException()));
        Assert.AreEqual((2, 4), (map.Count, builders.GetOrAdd("four"u8, key => key.Length)));
        Assert.AreEqual((4, 4), (builders.GetOrAdd("four", _ => 0), builders.GetOrAdd("four".AsSpan(), _ => 0)));
    }

    [TestMethod]
    public void EntryRefsGiveEachKeyWithItsValue()
    {
        using var map = DynamicMap<int, long>.From(_stats, [new(3, 1), new(1, 1), new(2, 1), new(4, 1)]);
        foreach (KeyValueRef<int, long> entry in map.EntryRefs)
        {
            entry.Value += 10 * entry.Key;
            map.Remove(2);
        }

        Assert.IsTrue(map.Values.SequenceEqual([31, 11, 41]));
        Assert.ThrowsExactly<InvalidOperationException>(() => map.EntryRefs.Current.Key);
        Assert.ThrowsExactly<InvalidOperationException>(() =>
        {
            foreach (KeyValueRef<int, long> entry in map.EntryRefs)
                map.Add(-entry.Key, 0);
        });
    }

    [TestMethod]
    public void TheViewsSearchAsTheMapDoes()
    {
        using var map = DynamicMap<Utf8String, double>.New(_stats, TextComparer.OrdinalIgnoreCase);
        map.Add("Key", double.NaN);
        using Utf8String upper = Utf8String.New(_stats, "KEY"), other = Utf8String.New(_stats, "KEYS");
        Assert.AreEqual((true, false), (map.Keys.Contains(upper), map.Keys.Contains(other)));
        Assert.AreEqual((true, false), (map.Values.Contains(double.NaN), map.Values.Contains(0)));
    }

    [TestMethod]
    public void ANullStringIsNotTheEmptyKey()
    {
        const string Null = null;
        using var map = DynamicMap<Utf8String, int>.New(_stats);
        using var builders = DynamicMap<DynamicString, int>.New(_stats);
        using var set = DynamicSet<Utf8String>.New(_stats);
        map.Add("", 1);
        set.Add("");
        Action[] calls =
        [
            () => map.ContainsKey(Null), () => map.TryGetValue(Null, out _), () => map.GetValueOrDefault(Null),
            () => map.GetValueRefOrNullRef(Null), () => map.GetOrAdd(Null), () => map.GetOrAdd(Null, out _),
            () => map.GetOrAdd(Null, _ => 0), () => map.GetOrAddOrNullRef(Null, out _), () => map.Add(Null, 0),
            () => map.TryAdd(Null, 0), () => map.TryAdd(Null, 0, out _), () => map.Set(Null, 0),
            () => map.TrySet(Null, 0), () => map.Remove(Null), () => map.Remove(Null, out _),
            () => builders.ContainsKey(Null), () => set.Add(Null), () => set.TryAdd(Null, out _),
        ];
        foreach (Action call in calls)
            Assert.AreEqual("key", Assert.ThrowsExactly<ArgumentNullException>(call).ParamName);
        Assert.IsFalse(set.Contains(Null) || set.Remove(Null));
        Assert.IsTrue(map.ContainsKey(ReadOnlySpan<char>.Empty) && map.ContainsKey(default) && set.Contains(""));
    }

    [TestMethod]
    public void ReservingEndsTheWalkOfAMapButNotOfASet()
    {
        using var set = DynamicSet<int>.From(_stats, Enumerable.Range(0, 10));
        List<int> seen = [];
        foreach (int item in set)
        {
            set.Remove(item + 1);
            set.EnsureCapacity(2 * set.Capacity);
            seen.Add(item);
        }

        Assert.IsTrue(seen.SequenceEqual([0, 2, 4, 6, 8]));
        using var map = DynamicMap<int, int>.From(_stats, [new(1, 1)]);
        Assert.ThrowsExactly<InvalidOperationException>(() => map.Keys.Sum(_ => map.EnsureCapacity(100)));
    }

    [TestMethod]
    public void AValueThatAnAllocatorOverwritesDuringGrowthIsKept()
    {
        for (int calls = 0; calls < 2; calls++)
        {
            using var meddler = new MeddlingAllocator(_stats);
            using var map = DynamicMap<int, int>.From(meddler, [new(1, 1)]);
            meddler.Arm(calls, () => map[1] = 2);
            map.EnsureCapacity(100);
            Assert.AreEqual(2, map[1]);
        }
    }

    [TestMethod]
    public void AFromThatFailsLeavesTheItemsOfASpanWithTheCaller()
    {
        var comparer = EqualityComparer<Tracked>.Create(
            (x, y) => x.Id % 10 == y.Id % 10, x => x.Id == 3 ? throw new FormatException() : 0);
        Assert.ThrowsExactly<FormatException>(
            () => DynamicSet<Tracked>.From(_stats, [new(1), new(11), new(3), new(4)], comparer));
        Tracked.AssertDisposed();
    }

    [TestMethod]
    [DataRow(8)]
    [DataRow(5000)]
    public unsafe void ReadingWritesNothing(int count)
    {
        using var set = DynamicSet<int>.From(_stats, Enumerable.Range(0, count));
        using var map = DynamicMap<int, int>.From(_stats, set.Select(key => KeyValuePair.Create(key, key)));
        for (int key = 0; key < count - 3; key++)
            Assert.IsTrue(set.Remove(key) && map.Remove(key));
        byte[] before = [.. BytesOf(Table.Open(set.Handle)), .. BytesOf(Table.Open(map.Handle))];

        using var copy = DynamicSet<int>.From(_stats, set);
        Assert.IsTrue(set.SetEquals(map.Keys) && copy.IsSubsetOf(set) && set.ToArray().SequenceEqual(map.Values));
        Assert.IsFalse(set.Contains(0) || map.ContainsKey(0) || map.ContainsValue(0) || set.Overlaps([0]));
        Assert.IsTrue(before.SequenceEqual([.. BytesOf(Table.Open(set.Handle)), .. BytesOf(Table.Open(map.Handle))]));

        static byte[] BytesOf(TableHeader* table) =>
            [.. new Span<byte>(table, sizeof(TableHeader)), .. table->Buffer.Span];
    }

    // A real race may write to freed memory, so the states that one leaves behind are made here instead.
    [TestMethod]
    public unsafe void WhatARaceLeavesBehindThrowsAndDoesNotHang()
    {
        using var set = DynamicSet<int>.WithCapacity(_stats, 100);
        set.UnionWith([1, 2]);
        TableHeader* table = Table.Open(set.Handle);
        for (long index = 0; index < table->GroupCount; index++)
        {
            new Span<byte>(table->Groups[index].Tags, Group.Slots).Fill(1);
            new Span<uint>(table->Groups[index].Numbers, Group.Slots).Fill(1);
            table->Groups[index].Passes = 1;
        }

        Assert.IsFalse(set.Contains(3));
        Assert.Contains("thread", Assert.ThrowsExactly<InvalidOperationException>(() => set.Add(3)).Message);
        Assert.ThrowsExactly<InvalidOperationException>(() => set.TryTake(out _));

        using var other = DynamicSet<int>.From(_stats, [1, 2]);
        other.Remove(1);
        Table.Open(other.Handle)->Prefix->LastVacated = 1L << 30;
        Assert.ThrowsExactly<InvalidOperationException>(() => other.Add(3));
    }
}
