using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using SmartBlocks.Containers;
using SmartBlocks.Containers.Hashing;
using SmartBlocks.Diagnostics;

namespace SmartBlocks.Tests.Containers;

/// <summary>The sorted containers beside the standard ones, on seeded operations.</summary>
[TestClass]
public sealed class SortedTwinTests
{
    private static readonly double[] s_odd =
        [double.NaN, -0.0, 0.0, double.PositiveInfinity, double.NegativeInfinity, -double.NaN, double.Epsilon];

    private enum Level : short;

    [TestMethod]
    public void IntegerKeys()
    {
        CompareMaps(n => (n - 900L) * 0x1_0000_0001, n => (long)n, 4000);
        CompareMaps(n => n - 500, n => n, 4000);
        CompareMaps(n => (ulong)n * 0x9E3779B97F4A7C15, n => (byte)n);
        CompareMaps(n => (uint)n * 0x9E3779B9, n => (n, n, n));
        CompareMaps(n => (short)(n * 77), n => (long)n);
        CompareMaps(n => (byte)n, n => (byte)n);
        CompareMaps(n => (sbyte)n, n => new Wide(n));
        CompareMaps(n => (char)(n * 77), n => n);
        CompareMaps(n => (Level)(n * 77), n => n);
        CompareMaps(n => (long)n, n => new Wide(n));
    }

    [TestMethod]
    public void FloatKeysWithNaN()
    {
        CompareMaps(Number, n => n);
        CompareMaps(n => (float)Number(n), n => n);
    }

    [TestMethod]
    public void CompositeKeys()
    {
        CompareMaps(n => ((n % 20) - 9, 9 - (n / 20)), n => n);
        CompareMaps(n => ((n % 20) - 9, 9L - (n / 20)), n => n);
        CompareMaps(n => ((n % 20) - 9L, 9 - (n / 20)), n => n);
        CompareMaps(n => ((n % 20) - 9L, 9L - (n / 20)), n => n);
        CompareMaps(n => (Number(n % 20), n / 20), n => n);
        CompareMaps(n => (Number(n % 20), n / 20L), n => n);
        CompareMaps(n => ((float)Number(n % 20), n / 20), n => n);
        CompareMaps(SortTests.GuidOf, n => n);
        CompareMaps(n => ((byte)n, (byte)(n / 7), (byte)(n / 256)), n => Vector256.Create(n));
        CompareMaps(n => new Wide(n), n => n);
        CompareMaps(n => n / 3m, n => n);
    }

    [TestMethod]
    public void KeysWithAComparer()
    {
        CompareMaps(n => n, n => n, comparer: Comparer<int>.Create((x, y) => (y / 2).CompareTo(x / 2)));
        CompareMaps(n => n * 0.5, n => n, comparer: Comparer<double>.Create((x, y) => y.CompareTo(x)));
    }

    [TestMethod]
    public void NeighboursAndViews()
    {
        var random = new Random(1);
        foreach (int count in new[] { 0, 1, 5, 64, 65, 700 })
        {
            int[] all = [.. Enumerable.Range(0, count).Select(n => 2 * n)];
            for (int round = 0; round < 150; round++)
            {
                random.Shuffle(all);
                using var set = DynamicSortedSet<int>.From(HeapAllocator.Shared, all);
                using var map = DynamicSortedMap<int, int>.From(
                    HeapAllocator.Shared, all.Select(n => KeyValuePair.Create(n, -n)));
                Array.Sort(all);
                int low = random.Next(-2, (2 * count) + 2), high = low + random.Next(1 << random.Next(11));
                bool withLow = random.Next(2) == 0, withHigh = random.Next(2) == 0;
                CompareNeighbours(all, set, map, low);

                int kind = round % 3;
                DynamicSortedSet<int>.View view = kind == 0 ? set.GetViewFrom(low, withLow)
                    : kind == 1 ? set.GetViewTo(high, withHigh) : set.GetViewBetween(low, high, withLow, withHigh);
                DynamicSortedMap<int, int>.View entries = kind == 0 ? map.GetViewFrom(low, withLow)
                    : kind == 1 ? map.GetViewTo(high, withHigh) : map.GetViewBetween(low, high, withLow, withHigh);
                int[] within = Array.FindAll(all, n =>
                    (kind == 1 || n > low || (n == low && withLow))
                    && (kind == 0 || n < high || (n == high && withHigh)));
                Assert.IsTrue(within.SequenceEqual(view) && Enumerable.Reverse(within).SequenceEqual(view.Reverse()));
                Assert.IsTrue(within.SequenceEqual(entries.Reverse().Reverse().Select(entry => -entry.Value)));
                Assert.AreEqual(
                    (within.Length, within.Length == 0, within.FirstOrDefault(), within.LastOrDefault()),
                    ((int)view.Count, entries.IsEmpty, view.Min, view.Reverse().Max));
                foreach (int n in new[] { low - 1, low, low + 1, high - 1, high, high + 1 })
                    Assert.AreEqual(within.Contains(n), view.Contains(n));

                view.Clear();
                entries.Clear();
                Assert.IsTrue(all.Except(within).SequenceEqual(set) && set.SequenceEqual(map.Keys) && view.IsEmpty);
                Assert.IsTrue(all.Except(within).Reverse().SequenceEqual(map.Reverse().Select(entry => entry.Key)));
                TreeCheck<int, NoValue>.Verify(set.Handle);
            }
        }
    }

    [TestMethod]
    public void SetAlgebra()
    {
        var random = new Random(2);
        IComparer<int> halves = Comparer<int>.Create((x, y) => (y / 2).CompareTo(x / 2));
        for (int round = 0; round < 1200; round++)
        {
            int range = 1 << random.Next(1, 11);
            int[] Draw() => [.. Enumerable.Range(0, random.Next(1 << random.Next(11))).Select(_ => random.Next(range))];
            IComparer<int> Order() => random.Next(3) == 0 ? halves : null;
            int[] ours = Draw(), more = Draw(), half = ours[(ours.Length / 2)..];
            int[] theirs = random.Next(4) switch { 0 => [.. ours, .. more], 1 => half, _ => more };
            using var set = DynamicSortedSet<int>.From(HeapAllocator.Shared, ours, Order());
            using var second = DynamicSortedSet<int>.From(HeapAllocator.Shared, theirs, Order());
            DynamicSortedSet<int> other = random.Next(10) == 0 ? set : second;
            int form = random.Next(3);
            IEnumerable<int> items = form == 2 ? theirs : other;

            // A hash set is the judge, since a SortedSet miscounts items that its comparer finds equal.
            int Class(int n) => set.Comparer == halves ? n / 2 : n;
            HashSet<int> twin = [.. set.Select(Class)], given = [.. items.Select(Class)];
            Assert.AreEqual(
                (twin.IsSubsetOf(given), twin.IsProperSubsetOf(given), twin.IsSupersetOf(given),
                    twin.IsProperSupersetOf(given), twin.Overlaps(given), twin.SetEquals(given)),
                form == 0
                    ? (set.IsSubsetOf(other), set.IsProperSubsetOf(other), set.IsSupersetOf(other),
                        set.IsProperSupersetOf(other), set.Overlaps(other), set.SetEquals(other))
                    : (set.IsSubsetOf(items), set.IsProperSubsetOf(items), set.IsSupersetOf(items),
                        set.IsProperSupersetOf(items), set.Overlaps(items), set.SetEquals(items)));

            (Action<IEnumerable<int>> Twin, Action<DynamicSortedSet<int>> Typed, Action<IEnumerable<int>> Any) change =
                (round % 4) switch
                {
                    0 => (twin.UnionWith, set.UnionWith, set.UnionWith),
                    1 => (twin.IntersectWith, set.IntersectWith, set.IntersectWith),
                    2 => (twin.ExceptWith, set.ExceptWith, set.ExceptWith),
                    _ => (twin.SymmetricExceptWith, set.SymmetricExceptWith, set.SymmetricExceptWith),
                };
            change.Twin(given);
            if (form == 0)
                change.Typed(other);
            else
                change.Any(items);
            IEnumerable<int> sorted = set.Comparer == halves ? twin.OrderDescending() : twin.Order();
            Assert.IsTrue(sorted.SequenceEqual(set.Select(Class)));
            TreeCheck<int, NoValue>.Verify(set.Handle);
        }
    }

    private static double Number(int n) => n % 9 == 0 ? s_odd[n / 9 % s_odd.Length] : (n - 10) / 8.0;

    private static void CompareNeighbours(int[] all, DynamicSortedSet<int> set, DynamicSortedMap<int, int> map, int key)
    {
        string expected = string.Join(
            ' ',
            all.LastOrDefault(n => n <= key, -1), all.FirstOrDefault(n => n >= key, -1),
            all.LastOrDefault(n => n < key, -1), all.FirstOrDefault(n => n > key, -1),
            all.FirstOrDefault(-1), all.LastOrDefault(-1));
        Assert.AreEqual(expected, string.Join(
            ' ',
            set.TryGetFloor(key, out int item) ? item : -1, set.TryGetCeiling(key, out item) ? item : -1,
            set.TryGetBelow(key, out item) ? item : -1, set.TryGetAbove(key, out item) ? item : -1,
            set.IsEmpty ? set.Min - 1 : set.Min, set.IsEmpty ? set.Max - 1 : set.Max));
        Assert.AreEqual(expected, string.Join(
            ' ',
            map.TryGetFloor(key, out KeyValuePair<int, int> e) ? e.Key : -1, map.TryGetCeiling(key, out e) ? e.Key : -1,
            map.TryGetBelow(key, out e) ? e.Key : -1, map.TryGetAbove(key, out e) ? -e.Value : -1,
            map.TryGetFirst(out e) ? e.Key : -1, map.TryGetLast(out e) ? e.Key : -1));
    }

    private static void CompareMaps<TKey, TValue>(
        Func<int, TKey> keyOf, Func<int, TValue> valueOf, int range = 700, IComparer<TKey> comparer = null)
        where TKey : unmanaged
        where TValue : unmanaged
    {
        var random = new Random(range);
        using var debug = new DebugAllocator(SystemAllocator.Shared, captureCallSites: false);
        using var map = DynamicSortedMap<TKey, TValue>.New(debug, comparer);
        using var set = DynamicSortedSet<TKey>.New(debug, comparer);
        SortedDictionary<TKey, TValue> twin = new(comparer);
        for (int round = 0; round < 24; round++)
        {
            // Rounds fill or drain, in ascending, descending or random order.
            int adding = round % 6 < 3 ? 9 : 2, order = random.Next(4), steps = random.Next(range / 2, range);
            for (int step = 0; step < steps; step++)
            {
                TKey key = keyOf(order == 0 ? step : order == 1 ? range - step : random.Next(range));
                TValue value = valueOf(step);
                Assert.AreEqual(
                    (twin.TryGetValue(key, out TValue expected), expected, twin.ContainsKey(key)),
                    (map.TryGetValue(key, out TValue actual), actual, set.Contains(key)));
                if (random.Next(10) >= adding)
                {
                    Assert.AreEqual(twin.Remove(key), step % 2 == 0 ? map.Remove(key) : map.Remove(key, out _));
                    set.Remove(key);
                    continue;
                }

                Assert.AreEqual(!twin.ContainsKey(key), set.Add(key));
                if (step % 3 == 0)
                    Assert.AreEqual(twin.TryAdd(key, value), map.TryAdd(key, value));
                else if (step % 3 == 1)
                    twin[key] = map[key] = value;
                else
                    twin[key] = map.GetOrAdd(key) = value;
            }

            Verify();
            switch (random.Next(8))
            {
                case 0:
                    twin.Clear();
                    map.Clear();
                    set.Clear();
                    break;
                case 1 or 2:
                    map.TrimExcess();
                    set.TrimExcess();
                    break;
                case 3:
                    TKey[] gone = [.. twin.Keys.Where(_ => random.Next(3) != 0)];
                    Array.ForEach(gone, key => twin.Remove(key));
                    Assert.AreEqual(gone.Length, map.RemoveWhere(entry => !twin.ContainsKey(entry.Key)));
                    Assert.AreEqual(gone.Length, set.RemoveWhere(key => !twin.ContainsKey(key)));
                    break;
                case 4:
                    for (TKey[] keys = [.. twin.Keys]; keys.Length > 2; keys = keys[1..^1])
                    {
                        Assert.IsTrue(map.TryRemoveFirst(out var first) & map.TryRemoveLast(out var last));
                        Assert.IsTrue(set.TryRemoveFirst(out TKey low) & set.TryRemoveLast(out TKey high));
                        Assert.AreEqual((keys[0], keys[^1], keys[0], keys[^1]), (first.Key, last.Key, low, high));
                        Assert.IsTrue(twin.Remove(low) && twin.Remove(high));
                    }

                    break;
            }

            Verify();
        }

        void Verify()
        {
            Assert.IsTrue(twin.Keys.SequenceEqual(map.Keys) && twin.Values.SequenceEqual(map.Values), $"{map}");
            Assert.IsTrue(twin.Keys.SequenceEqual(set.ToArray()) && twin.Count == map.Count, $"{set}");
            TreeCheck<TKey, TValue>.Verify(map.Handle);
            TreeCheck<TKey, NoValue>.Verify(set.Handle);
        }
    }

    [StructLayout(LayoutKind.Sequential, Size = 204)]
    private readonly record struct Wide(int Id) : IComparable<Wide>
    {
        public int CompareTo(Wide other) => Id.CompareTo(other.Id);
    }
}
