using System.Text;
using SmartBlocks.Containers;
using SmartBlocks.Diagnostics;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class SortedMemberTests
{
    private const string Long = "a key that is too long to lie in the value itself";

    private static readonly IAllocator s_heap = HeapAllocator.Shared;

    private static readonly IComparer<Utf8String> s_ignoreCase =
        Comparer<Utf8String>.Create((x, y) => StringComparer.OrdinalIgnoreCase.Compare(x.ToString(), y.ToString()));

    [TestInitialize]
    public void ResetElements() => Tracked.Reset();

    [TestMethod]
    public void KeysAreSearchedInTheOrderOfTheMapAndValuesAreWalkedByReference()
    {
        using var map = DynamicSortedMap<int, int>.New(s_heap, Comparer<int>.Create((x, y) => (x / 2) - (y / 2)));
        for (int key = 0; key < 400; key += 2)
            map.Add(key, 1);
        foreach (KeyValueRef<int, int> entry in map.EntryRefs)
            entry.Value += entry.Key;
        Assert.IsTrue(map.All(entry => entry.Value == entry.Key + 1));
        Assert.IsTrue(map.Keys.Contains(7) && !map.Keys.Contains(400));
        Assert.IsTrue(map.Values.Contains(399) && !map.Values.Contains(2));
    }

    [TestMethod]
    public void AValueThatChangesTheMapWhileItIsComparedIsNoticed()
    {
        using var sorted = DynamicSortedMap<int, Nosy>.New(s_heap);
        using var slots = DynamicSlotMap<Nosy>.New(s_heap);
        sorted.Add(1, default);
        slots.Add(default);
        Nosy.OnEquals = sorted.Clear;
        Assert.ThrowsExactly<InvalidOperationException>(() => sorted.Values.Contains(default));
        Nosy.OnEquals = slots.Clear;
        Assert.ThrowsExactly<InvalidOperationException>(() => slots.Values.Contains(default));
    }

    [TestMethod]
    public void AFactoryMayGrowTheMap()
    {
        using var memo = DynamicSortedMap<int, long>.New(s_heap);
        long Fibonacci(int n) => n < 2 ? n : memo.GetOrAdd(n, k => Fibonacci(k - 1) + Fibonacci(k - 2));
        Assert.AreEqual(2880067194370816120, Fibonacci(90));
        Assert.AreEqual((89, 55), (memo.Count, memo[10]));
    }

    [TestMethod]
    public void WhatAFactoryMadeIsStoredOrDisposed()
    {
        using var debug = new DebugAllocator(s_heap, captureCallSites: false);
        var map = DynamicSortedMap<Utf8String, Tracked>.New(debug);
        Assert.AreEqual(1, map.GetOrAdd("one", key => new Tracked(key == "one" ? 1 : 0)).Id);
        Assert.AreEqual(1, map.GetOrAdd("one"u8, _ => throw new FormatException()).Id);
        Assert.ThrowsExactly<FormatException>(() => map.GetOrAdd(Long, _ => throw new FormatException()));
        Assert.AreEqual(2, map.GetOrAdd(Long, _ => Made(() => map.Add(Long, new Tracked(2)), 3)).Id);
        Assert.AreEqual(4, map.GetOrAdd("same", _ => map.GetOrAdd("same", _ => new Tracked(4))).Id);
        Tracked.AssertDisposed(3);
        Assert.ThrowsExactly<ObjectDisposedException>(() => map.GetOrAdd("last", _ => Made(map.Dispose, 5)));
        Tracked.AssertDisposed(1, 2, 3, 4, 5);

        static Tracked Made(Action first, int id)
        {
            first();
            return new(id);
        }
    }

    [TestMethod]
    [DataRow("short", false)]
    [DataRow(Long, false)]
    [DataRow(Long, true)]
    public void EveryFormOfTextStandsForAKey(string key, bool ignoreCase)
    {
        using var debug = new DebugAllocator(s_heap, captureCallSites: false);
        using var map = DynamicSortedMap<Utf8String, int>.New(debug, ignoreCase ? s_ignoreCase : null);
        using var set = DynamicSortedSet<Utf8String>.New(debug, ignoreCase ? s_ignoreCase : null);
        ReadOnlySpan<char> chars = ignoreCase ? key.ToUpperInvariant() : key;
        ReadOnlySpan<byte> bytes = Encoding.UTF8.GetBytes(key);

        Assert.AreEqual((7, 7, 0), (map.GetValueOrDefault(key, 7), map.GetValueOrDefault(chars, 7), map.Count));
        Assert.IsTrue(map.TryAdd(key, 1) && !map.TryAdd(chars, 2) && !map.TryAdd(bytes, 3, out bool had) && had);
        map.GetValueRefOrNullRef(key)++;
        map.GetValueRefOrNullRef(chars)++;
        map.GetOrAddOrNullRef(bytes, out had)++;
        Assert.IsTrue(had && map.GetValueOrDefault(bytes) == 4 && map.TrySet(chars, 5));
        Assert.IsTrue(map.Remove(key, out int value) && value == 5 && !map.Remove(bytes, out _));
        Assert.IsTrue(map.TrySet(bytes, 6) && map.Remove(chars, out value) && value == 6);
        Assert.IsTrue(map.GetOrAddOrNullRef(key, out had) == 0 && !had);
        Assert.IsTrue(set.TryAdd(key, out _) && !set.TryAdd(chars, out had) && had && !set.TryAdd(bytes, out _));
    }

    [TestMethod]
    public void ARefusedTextKeyLeavesNothingBehind() => Assert.IsGreaterThan(40, FailureSweep.Run(allocator =>
    {
        using var map = DynamicSortedMap<Utf8String, int>.New(allocator);
        int added = Enumerable.Range(0, 40).Count(i => map.TryAdd(Long + i, i));
        Assert.IsTrue(added >= 39 && added == map.Count);
    }));

    [TestMethod]
    public void RemovingByTextNeedsNoMemory()
    {
        foreach (IComparer<Utf8String> comparer in new[] { null, s_ignoreCase })
        {
            using var map = DynamicSortedMap<Utf8String, int>.New(SystemAllocator.Shared, comparer);
            map.Add(Long, 1);
            List<Block<byte>> all = [];
            using (new Starvation())
            {
                while (s_heap.TryAllocate(Layout.For<byte>(Long.Length, 0), zeroed: false, out Block<byte> block))
                    all.Add(block);
                Assert.IsTrue(map.Remove(Long));
            }

            all.ForEach(block => block.Dispose());
        }
    }

    [TestMethod]
    public void ANullStringIsNotTheEmptyKey()
    {
        using var map = DynamicSortedMap<Utf8String, int>.New(s_heap);
        using var set = DynamicSortedSet<Utf8String>.New(s_heap);
        map.Add("", 1);
        set.Add("");
        string none = null;
        Assert.ThrowsExactly<ArgumentNullException>(() => map.ContainsKey(none));
        Assert.ThrowsExactly<ArgumentNullException>(() => map.Set(none, 2));
        Assert.ThrowsExactly<ArgumentNullException>(() => set.Add(none));
        Assert.IsFalse(set.Contains(none) || set.Remove(none));
        Assert.IsTrue(map.ContainsKey(ReadOnlySpan<char>.Empty));
    }

    [TestMethod]
    public void ASetWhoseComparerThrowsInFromTakesNoItem()
    {
        var failing = Comparer<Tracked>.Create((x, y) => x.Id == 3 ? throw new FormatException() : x.Id - y.Id);
        Tracked[] items = [new(1), new(2), new(3)];
        Assert.ThrowsExactly<FormatException>(() => DynamicSortedSet<Tracked>.From(s_heap, items, failing));
        Tracked.AssertDisposed();
    }

    private readonly record struct Nosy
    {
        [field: ThreadStatic]
        public static Action OnEquals { get; set; }

        public bool Equals(Nosy other)
        {
            OnEquals();
            return true;
        }

        public override int GetHashCode() => 0;
    }
}
