using System.Collections.Concurrent;
using System.Text;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Concurrent;

/// <summary>What one thread sees.</summary>
[TestClass]
public class ConcurrentMapTests
{
    private static readonly IAllocator s_heap = HeapAllocator.Shared;

    private record struct Point(short X, long Y);

    [TestMethod]
    public void BehavesAsItsTwin()
    {
        AgainstTwin(i => (long)i, null, 6000);
        AgainstTwin(i => (byte)i, null, 256);
        AgainstTwin(i => new Point((short)i, i), null, 3000);
        AgainstTwin(i => new Guid(i, 0, 0, new byte[8]), null, 3000);
        AgainstTwin(i => i, new Remainder(1500, 1500), 3000);
    }

    [TestMethod]
    [DataRow(1)]
    [DataRow(5)]
    public void SurvivesHashesThatAreAllAlike(int hashes)
    {
        using StatsAllocator stats = new(s_heap, leaveOpen: true);
        using var map = ConcurrentMap<int, int>.New(stats, new Remainder(int.MaxValue, hashes));
        for (int i = 0; i < 1500; i++)
            map[i] = -i;
        Assert.AreEqual(-1499 * 750, map.Sum(pair => pair.Value));
        Assert.IsLessThan(1 << 20, stats.Snapshot.LiveBytes);
        Assert.IsTrue(Enumerable.Range(0, 1500).All(i => map.TryRemove(i, out int value) && value == -i));
        Assert.IsFalse(map.ContainsKey(3));
    }

    [TestMethod]
    public void TextFindsKeysOfAnyLength()
    {
        using DebugAllocator debug = new(s_heap, leaveOpen: true);
        foreach (IAllocator allocator in new[] { s_heap, debug })
        {
            using var map = ConcurrentMap<Utf8String, int>.New(allocator);
            int[] lengths = [0, 1, 31, 32, 85, 86, 256, 257, 5000];
            string[] keys = [.. lengths.SelectMany(n => new string[] { new('a', n), new('語', n + 1) })];
            foreach (string key in keys)
                Assert.IsTrue(map.TryAdd(key, key.Length));
            foreach (string key in keys)
            {
                using var own = Utf8String.New(s_heap, key);
                Assert.AreEqual(key.Length, map[own]);
                Assert.AreEqual(key.Length, map.GetOrAdd(Encoding.UTF8.GetBytes(key), -1));
                Assert.AreEqual(key.Length, map.GetOrAdd(key.AsSpan(), _ => -1));
                Assert.AreEqual(2 * key.Length, map.AddOrUpdate(key, -1, (text, old) => old + text.ToString().Length));
                Assert.IsTrue(map.TryUpdate(key, 7, 2 * key.Length));
                Assert.IsFalse(map.TryRemove(key, 8));
            }

            List<string> walked = [];
            map.ForEach((key, _) => walked.Add(key.ToString()));
            CollectionAssert.AreEquivalent(keys, walked);
            Assert.IsTrue(keys.Skip(4).All(key => map.TryRemove(key, 7) && !map.ContainsKey(key)));
            Assert.ThrowsExactly<ArgumentNullException>(() => map.ContainsKey((string)null));
        }

        debug.CheckLeaks();
    }

    [TestMethod]
    public void TextNeedsATextComparer()
    {
        using var map = ConcurrentMap<Utf8String, int>.New(s_heap, TextComparer.OrdinalIgnoreCase);
        map.Set("Straße ohne Namen und ohne jedes Ende", 1);
        map.Set("STRAßE OHNE NAMEN UND OHNE JEDES ENDE"u8, 2);
        map.ForEach((key, value) =>
            Assert.AreEqual(("Straße ohne Namen und ohne jedes Ende", 2), (key.ToString(), value)));
        Assert.AreEqual(1, map.Count);

        using var other =
            ConcurrentMap<Utf8String, int>.New(s_heap, EqualityComparer<Utf8String>.Create((a, b) => a == b));
        Assert.ThrowsExactly<InvalidOperationException>(() => other.ContainsKey("a"));
    }

    [TestMethod]
    public void TheMapOwnsWhatItTakes()
    {
        using DebugAllocator debug = new(s_heap, leaveOpen: true);
        using (var map = ConcurrentMap<DynamicString, Parcel>.New(debug))
        {
            DynamicString key = DynamicString.New(debug, "k"), equal = DynamicString.New(debug, "k");
            Parcel first = Parcel.New(debug, 1), second = Parcel.New(debug, 2), third = Parcel.New(debug, 3);
            map[key] = first;
            map[key] = first;
            Assert.IsFalse(map.TryAdd(equal, second));
            Assert.IsFalse(map.TryUpdate(equal, second, third));
            Assert.IsTrue(key.IsAlive && equal.IsAlive && first.Words.IsAlive && second.Words.IsAlive);

            map[equal] = second;
            Assert.IsTrue(key.IsAlive && !equal.IsAlive && !first.Words.IsAlive);
            Assert.IsTrue(map.TryUpdate(key, third, second));
            Assert.IsFalse(second.Words.IsAlive);

            Assert.IsTrue(map.TryRemove(key, out Parcel taken));
            Assert.IsFalse(key.IsAlive);
            Assert.AreEqual(3, taken.Number);
            for (int i = 0; i < 3; i++)
                map.AddOrChange(
                    DynamicString.New(debug, "n"), 5, _ => taken, (ref parcel, amount) => parcel.Add(amount));
            Assert.AreEqual(18, taken.Number);
        }

        debug.CheckLeaks();
    }

    [TestMethod]
    public void NoMemberGivesABareHandle()
    {
        using var values = ConcurrentMap<int, Parcel>.New(s_heap);
        using var keys = ConcurrentMap<Utf8String, int>.New(s_heap);
        (Action Call, string Instead)[] calls =
        [
            (() => _ = values[1], "TryRead"), (() => values.TryGetValue(1, out _), "TryLease"),
            (() => values.GetOrAdd(1, default(Parcel)), "TryAdd"),
            (() => values.GetOrAdd(1, _ => default), "AddOrChange"),
            (() => values.AddOrUpdate(1, default(Parcel), (_, old) => old), "AddOrChange"),
            (() => _ = values.ToList(), "ForEach"), (() => _ = values.Values.ToList(), "ForEach"),
            (() => _ = keys.ToList(), "ReadNext"), (() => _ = keys.Keys.ToList(), "ForEach"),
            (() => keys.TryChange("a", (ref value) => value++), "AddOrUpdate"),
        ];
        foreach ((Action call, string instead) in calls)
            Assert.Contains(instead, Assert.ThrowsExactly<NotSupportedException>(call).Message);

        values[4] = Parcel.New(s_heap, 1);
        keys.Set("a", 5);
        Assert.AreEqual((4, 5), (values.Keys.Single(), keys.Values.Single()));
    }

    [TestMethod]
    [DataRow("set")]
    [DataRow("remove")]
    [DataRow("clear")]
    [DataRow("dispose")]
    public void ALeaseHoldsBackItsOwnValueAlone(string end)
    {
        using DebugAllocator debug = new(s_heap, leaveOpen: true);
        var map = ConcurrentMap<int, Parcel>.New(debug);
        Parcel leased = Parcel.New(debug, 1), other = Parcel.New(debug, 2);
        (map[1], map[2]) = (leased, other);
        Assert.IsTrue(map.TryLease(1, out Lease<Parcel> lease));
        Assert.IsTrue(map.TryLease(1, out Lease<Parcel> second));
        second.Dispose();
        second.Dispose();
        Assert.ThrowsExactly<InvalidOperationException>(() => map.TryChange(1, (ref parcel) => parcel.Add(1)));
        Assert.ThrowsExactly<InvalidOperationException>(() => map.TryRemove(1, out _));
        Assert.IsTrue(map.TryRead(1, parcel => Assert.AreEqual(1, parcel.Number)));

        End(map, end, debug);
        map.Dispose();
        Assert.IsFalse(other.Words.IsAlive);
        Assert.AreEqual(1, lease.Value.Number);
        Threads.OnAnother(lease.Dispose);
        Assert.IsFalse(leased.Words.IsAlive);
        Assert.ThrowsExactly<ObjectDisposedException>(() => lease.Value);
        debug.CheckLeaks();
    }

    [TestMethod]
    [DataRow("set")]
    [DataRow("remove")]
    [DataRow("clear")]
    [DataRow("dispose")]
    public void ACallbackKeepsItsValueAtAnyDepth(string end)
    {
        // Past four, a thread has no slot for its pin.
        foreach (int depth in new[] { 0, 1, 4, 5, 7 })
        {
            using DebugAllocator debug = new(s_heap, leaveOpen: true);
            using (var map = ConcurrentMap<int, Parcel>.New(debug))
            {
                Parcel stored = map[1] = Parcel.New(debug, 1);
                if (depth == 0)
                    map.TryChange(1, (ref parcel) => EndAndCheck(parcel));
                else
                    Nest(depth);
                Assert.IsFalse(stored.Words.IsAlive);

                void Nest(int left) => Assert.IsTrue(map.TryRead(1, parcel =>
                {
                    if (left == 1)
                        EndAndCheck(parcel);
                    else
                        Nest(left - 1);
                    Assert.AreEqual(1, parcel.Number);
                }));

                void EndAndCheck(Parcel parcel)
                {
                    End(map, end, debug);
                    Assert.AreEqual(1, parcel.Number);
                }
            }

            debug.CheckLeaks();
        }
    }

    [TestMethod]
    public void ACallbackThatCouldDeadlockThrows()
    {
        using var map = ConcurrentMap<int, Parcel>.New(s_heap);
        (map[1], map[2]) = (Parcel.New(s_heap, 1), Parcel.New(s_heap, 2));
        Action[] exclusive =
        [
            () => map.TryChange(1, (ref _) => { }), () => map.TryChange(2, (ref _) => { }),
            () => map.TryRemove(1, out _), () => map.AddOrChange(3, 0, _ => default, (ref _, _) => { }),
        ];
        Action[] shared =
        [
            () => map.TryRead(1, _ => { }), () => map.ForEach((_, _) => { }), () => map.TryLease(9, out _),
            () => map.TryRemove(new KeyValuePair<int, Parcel>(9, default)),
        ];
        Threads.OnAnother(() =>
        {
            foreach (Action call in exclusive)
                Assert.ThrowsExactly<InvalidOperationException>(() => map.TryRead(1, _ => call()));
            foreach (Action call in exclusive.Concat(shared))
                Assert.ThrowsExactly<InvalidOperationException>(() => map.TryChange(1, (ref _) => call()));
            foreach (Action call in shared)
                Assert.IsTrue(map.TryRead(1, _ => call()));
            Assert.IsTrue(map.TryChange(1, (ref parcel) => parcel.Add(1)));
        });
    }

    [TestMethod]
    public void WhatWasLentNeverGetsASecondOwner()
    {
        using DebugAllocator debug = new(s_heap, leaveOpen: true);
        string name = new('k', 40);
        using var counts = ConcurrentMap<Utf8String, int>.New(debug);
        counts.Set(name, 1);
        counts.ForEach((key, count) =>
        {
            Threads.OnAnother(() => counts.TryRemove(name));
            counts.Set(key, count + 1);
            counts.AddOrUpdate(key, 0, (_, old) => old + 1);
        });
        Assert.IsTrue(counts.TryGetValue(name, out int total) && total == 3);

        using var parcels = ConcurrentMap<DynamicString, Parcel>.New(debug);
        DynamicString stored = DynamicString.New(debug, "k");
        parcels[stored] = Parcel.New(debug, 1);
        Action[] mistakes =
        [
            () => parcels.ForEach((key, _) => parcels.TryAdd(key, default)),
            () => parcels.TryChange(stored, (ref parcel) => parcels.Set(stored, parcel)),
            () => parcels.TryRead(stored, parcel => parcels.TryUpdate(stored, parcel, parcel)),
        ];
        foreach (Action mistake in mistakes)
            Assert.Contains("two owners", Assert.ThrowsExactly<InvalidOperationException>(mistake).Message);
    }

    [TestMethod]
    public void ASetIsNotLostToAChangeThatPassesThroughItsValue()
    {
        using var map = ConcurrentMap<int, Utf8String>.New(s_heap);
        map[1] = Utf8String.New(s_heap, "old");
        map.TryChange(1, (ref text) =>
        {
            text = Utf8String.New(s_heap, "set");
            Threads.OnAnother(() => map[1] = Utf8String.New(s_heap, "set"));
            text = Utf8String.New(s_heap, "changed");
        });
        Assert.IsTrue(map.TryRead(1, text => Assert.AreEqual("set", text.ToString())));
    }

    [TestMethod]
    public void AFactoryMayWriteToItsMap()
    {
        using var map = ConcurrentMap<int, int>.New(s_heap);
        int calls = 0;
        Threads.OnAnother(() =>
        {
            Assert.AreEqual(5, map.GetOrAdd(1, key => (map[key] = 5) + 1));
            Assert.AreEqual(6, map.AddOrUpdate(1, 0, (_, old) => old + (map[2] = ++calls)));
            Assert.AreEqual(55, Fibonacci(110));
        });
        Assert.AreEqual(1, calls);

        int Fibonacci(int key) => map.GetOrAdd(key, n => n < 102 ? n - 100 : Fibonacci(n - 1) + Fibonacci(n - 2));
    }

    [TestMethod]
    public void AWalkThatIsResumedMeetsEachSteadyKeyOnce()
    {
        using var map = ConcurrentMap<long, long>.New(s_heap);
        for (long key = 0; key < 2000; key++)
            map[key] = 0;
        List<long> met = [];
        using ConcurrentMap<long, long>.Enumerator walk = map.GetEnumerator();
        for (int round = 1; walk.MoveNext();)
        {
            (long key, long value) = walk.Current;
            if (key >= 2000)
                continue;
            Assert.AreEqual(round - 1, value);
            met.Add(key);
            if (met.Count % 250 != 0)
                continue;

            // The table splits and merges under the walk.
            for (long extra = 2000; extra < 30_000; extra++)
                _ = round % 2 == 1 ? map.TryAdd(extra, 0) : map.TryRemove(extra);
            for (key = 0; key < 2000; key++)
                map[key] = round;
            round++;
        }

        Assert.IsTrue(met.Order().SequenceEqual(Enumerable.Range(0, 2000).Select(key => (long)key)));
        walk.Dispose();
        using ConcurrentMap<long, long>.Enumerator next = map.GetEnumerator();
        Assert.ThrowsExactly<ObjectDisposedException>(() => walk.MoveNext());
    }

    [TestMethod]
    [DataRow(2_000)]
    [DataRow(20_000)]
    [DataRow(200_000)]
    public void MemoryFollowsTheEntries(int count)
    {
        using Sizes sizes = new();
        using StatsAllocator stats = new(sizes, leaveOpen: true);
        using var map = ConcurrentMap<long, long>.New(stats);
        using var copy = ConcurrentMap<long, long>.New(sizes);
        for (long key = 0; key < count; key++)
            map[key] = key;
        Assert.IsLessThan(56L * count, stats.Snapshot.LiveBytes);
        foreach ((long key, long value) in map)
            copy[key] = value;
        Assert.IsLessThan(17 * 1024, sizes.Largest, "No step of growth is larger in a larger map.");

        foreach (long key in map.Keys)
            Assert.IsTrue(map.TryRemove(key));
        Assert.IsLessThan(32 * 1024, stats.Snapshot.LiveBytes);
        map.Clear();
        Assert.AreEqual(8, stats.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void ACapacityIsReservedOrRefusedAtOnce()
    {
        using StatsAllocator stats = new(s_heap, leaveOpen: true);
        using (var map = ConcurrentMap<long, long>.WithCapacity(stats, 50_000))
        {
            long reserved = stats.Snapshot.LiveBytes;
            for (long key = 0; key < 50_000; key++)
                map[key] = key;
            for (long key = 0; key < 50_000; key++)
                Assert.IsTrue(map.TryRemove(key));
            Assert.AreEqual(reserved, stats.Snapshot.LiveBytes);
        }

        using LimitAllocator budget = new(stats, 1 << 20, leaveOpen: true);
        foreach (long capacity in new[] { 1_000_000, (1L << 30) + 1, (1L << 62) + 1, long.MaxValue })
            Assert.ThrowsExactly<InsufficientMemoryException>(
                () => ConcurrentMap<long, long>.WithCapacity(budget, capacity));
        Assert.AreEqual(0, stats.Snapshot.LiveBytes);
        using SlabAllocator slab = new();
        Assert.ThrowsExactly<ArgumentException>(() => ConcurrentMap<int, int>.New(slab));
    }

    [TestMethod]
    public void ARefusalChangesNothing()
    {
        using DebugAllocator debug = new(s_heap, leaveOpen: true);
        for (int nth = 1, refusals = 1; refusals != 0; nth++)
        {
            using FailingAllocator failing = new(debug, nth, failCount: 1, leaveOpen: true);
            using var map = ConcurrentMap<Utf8String, Parcel>.New(failing);
            Dictionary<string, long> model = [];
            refusals = 0;
            for (int i = 0; i < 16; i++)
            {
                string key = $"a key that is too long to lie in its value, {i % 12}";
                Parcel parcel = Parcel.New(debug, i);
                try
                {
                    map.Set(key, parcel);
                    model[key] = i;
                }
                catch (InsufficientMemoryException)
                {
                    refusals++;
                    Assert.AreEqual(i, parcel.Number);
                    parcel.Dispose();
                }
            }

            Assert.AreEqual(model.Count, map.Count);
            map.ForEach((key, parcel) => Assert.AreEqual(model[key.ToString()], parcel.Number));
        }

        debug.CheckLeaks();
    }

    [TestMethod]
    [DataRow(0, false)]
    [DataRow(2000, false)]
    [DataRow(2000, true)]
    public void AMapWhoseMemoryIsGoneThrows(int count, bool fromCallback)
    {
        using ArenaAllocator arena = new();
        using SynchronizedAllocator locked = new(arena, leaveOpen: true);
        using HeapAllocator heap = new();
        (IAllocator, Action)[] cases = [(locked, () => arena.Reset()), (heap, heap.Dispose)];
        foreach ((IAllocator allocator, Action release) in cases)
        {
            using var map = ConcurrentMap<int, Parcel>.New(allocator);
            for (int i = 0; i < count; i++)
                map[i] = Parcel.New(allocator, i);
            map.TryLease(0, out Lease<Parcel> lease);
            if (fromCallback)
                map.TryChange(1, (ref _) => release());
            else
                release();

            Assert.IsFalse(map.IsAlive);
            Action[] calls =
            [
                () => map.ContainsKey(1), () => _ = map.Count, () => map.TryAdd(-1, default), () => map.TryRemove(1),
                () => map.ForEach((_, _) => { }), map.Clear,
            ];
            foreach (Action call in calls)
                Assert.Contains("allocator", Assert.ThrowsExactly<ObjectDisposedException>(call).Message);
            lease?.Dispose();
        }
    }

    [TestMethod]
    public void ARewindOfLaterGrowthEndsTheMap()
    {
        using ArenaAllocator arena = new();
        using SynchronizedAllocator locked = new(arena, leaveOpen: true);
        using var map = ConcurrentMap<int, int>.New(locked);
        using (arena.Scope())
            map[1] = 1;
        Assert.ThrowsExactly<ObjectDisposedException>(() => map[1]);
    }

    [TestMethod]
    public void SteadyUseMakesNoGarbage()
    {
        using var plain = ConcurrentMap<long, long>.New(s_heap);
        using var owning = ConcurrentMap<Utf8String, Block<byte>>.New(s_heap);
        string[] keys = ["short", new('x', 40), new('語', 400)];
        long before = 0, sum = 0;
        for (int i = 0; i < 600; i++)
        {
            if (i == 300)
                before = GC.GetAllocatedBytesForCurrentThread();
            plain.AddOrUpdate(i % 50, 1, static (_, old) => old + 1);
            plain.TryRemove((i + 25) % 50);
            foreach (long value in plain.Values)
                sum += value;
            owning.Set(keys[i % 3], s_heap.Allocate<byte>(9));
            owning.TryRead(keys[i % 3], static block => block.Length, out long length);
            owning.TryChange(keys[i % 3], static (ref block) => block[0]++);
            owning.TryRemove(keys[(i + 1) % 3]);
            sum += length;
        }

        Assert.AreEqual(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.IsGreaterThan(600 * 9, sum);
    }

    private static void End(ConcurrentMap<int, Parcel> map, string how, IAllocator allocator)
    {
        if (how == "set")
            map[1] = Parcel.New(allocator, 3);
        else if (how == "remove")
            map.TryRemove(1);
        else if (how == "clear")
            map.Clear();
        else
            map.Dispose();
    }

    private static void AgainstTwin<TKey>(Func<int, TKey> keyOf, IEqualityComparer<TKey> comparer, int keys)
        where TKey : unmanaged
    {
        using var map = ConcurrentMap<TKey, int>.New(s_heap, comparer);
        ConcurrentDictionary<TKey, int> twin = new(comparer);
        Random random = new(keys);
        for (int step = 0; step < Threads.Steps(80_000); step++)
        {
            TKey key = keyOf(random.Next(keys));
            int value = random.Next(3);

            // Phases of growth and of removal take turns.
            (object expected, object actual) = (step / 20_000 % 2 == 0 ? random.Next(10) : random.Next(5, 40)) switch
            {
                0 => (twin[key] = value, map[key] = value),
                1 => (twin.TryAdd(key, value), map.TryAdd(key, value)),
                2 => (twin.GetOrAdd(key, value), map.GetOrAdd(key, value)),
                3 => (twin.AddOrUpdate(key, _ => value, (_, old) => old ^ 1),
                    map.AddOrUpdate(key, _ => value, (_, old) => old ^ 1)),
                4 => (twin.GetOrAdd(key, (_, given) => given, value), map.GetOrAdd(key, (_, given) => given, value)),
                5 => (twin.TryUpdate(key, 2, value), map.TryUpdate(key, 2, value)),
                6 => (twin.TryRemove(new(key, value)), map.TryRemove(new KeyValuePair<TKey, int>(key, value))),
                7 or 8 => ((twin.TryGetValue(key, out int one), one), (map.TryGetValue(key, out int other), other)),
                _ => ((object)(twin.TryRemove(key, out int one), one),
                    (object)(map.TryRemove(key, out int other), other)),
            };
            Assert.AreEqual(expected, actual);
            if (step % 4999 != 0)
                continue;
            Assert.AreEqual(twin.Count, map.Count);
            CollectionAssert.AreEquivalent(twin.ToList(), map.ToList());
            if (step == 4999)
            {
                twin.Clear();
                map.Clear();
            }
        }
    }

    private sealed class Remainder(int keys, int hashes) : IEqualityComparer<int>
    {
        public bool Equals(int x, int y) => x % keys == y % keys;

        public int GetHashCode(int obj) => obj % keys % hashes;
    }

    private sealed class Sizes() : Combinator(leaveOpen: true, s_heap)
    {
        public long Largest { get; private set; }

        public override bool IsThreadSafe => true;

        protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block)
        {
            Largest = Math.Max(Largest, layout.Size);
            return s_heap.TryAllocate(layout, zeroed, out block);
        }
    }
}
