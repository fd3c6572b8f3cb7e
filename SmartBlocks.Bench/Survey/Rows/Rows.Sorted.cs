using SmartBlocks.Containers;

namespace SmartBlocks.Bench.Survey;

// DynamicSortedMap against SortedDictionary, and DynamicSortedSet<T> against SortedSet<T>.
internal static partial class Rows
{
    private static void AddSortedMaps(List<Row> rows)
    {
        Section section = new(rows, "sorted map", typeof(DynamicSortedMap<,>));
        FillAndFind(section.Of(Kinds.Longs, Tiny, Medium, 100_000, 1_000_000));
        FillAndFind(section.Of(Kinds.Ascending, Medium));
        FillAndFind(section.Of(Kinds.Doubles, Medium));
        FillAndFind(section.Of(Kinds.Tuples, Medium));
        FillAndFind(section.Of(Kinds.Records, Medium));
        FillAndFind(section.Of(Kinds.Guids, Medium));
        FillAndFind(section.Of(Kinds.Compared, Medium), OwnComparer.Instance);

        Sheet<string> words = section.Of(Kinds.Words, Medium);
        words.Row("fill and find",
            (d, sum) =>
            {
                using var map = DynamicSortedMap<Utf8String, int>.New(Heap);
                foreach (string x in d.Items)
                    map.GetOrAdd(x) = x.Length;
                foreach (string x in d.Others)
                    sum += map.TryGetValue(x, out int v) ? v : -1;
                return sum;
            },
            (d, sum) =>
            {
                SortedDictionary<string, int> map = new(StringComparer.Ordinal);
                foreach (string x in d.Items)
                    map.Add(x, x.Length);
                foreach (string x in d.Others)
                    sum += map.TryGetValue(x, out int v) ? v : -1;
                return sum;
            });

        var named = words.With(
            _ => DynamicSortedMap<Utf8String, int>.New(Heap),
            _ => new SortedDictionary<string, int>(StringComparer.Ordinal),
            (a, b) => a.Count == b.Count);
        named.Row("TryAdd and Remove",
            (map, d, sum) =>
            {
                foreach (string x in d.Others)
                    sum += Id(map.TryAdd(x, 1) || map.Remove(x, out _));
                return sum;
            },
            (map, d, sum) =>
            {
                foreach (string x in d.Others)
                    sum += Id(map.TryAdd(x, 1) || map.Remove(x, out _));
                return sum;
            });

        var maps = section.Of(Kinds.Longs, Medium).With(
            d => DynamicSortedMap<long, int>.From(Heap, Entries(d)),
            d => new SortedDictionary<long, int>(Entries(d).ToDictionary()),
            (a, b) => a.SequenceEqual(b));
        var both = maps.At(Tiny, Large);
        maps.Row("get and set",
            (map, d, sum) => { foreach (long x in d.Items) map[x] += 3; return sum; },
            (map, d, sum) => { foreach (long x in d.Items) map[x] += 3; return sum; });
        maps.Row("ContainsKey",
            (map, d, sum) => { foreach (long x in d.Others) sum += Id(map.ContainsKey(x)); return sum; },
            (map, d, sum) => { foreach (long x in d.Others) sum += Id(map.ContainsKey(x)); return sum; });
#pragma warning disable CA1841 // These rows time the views.
        maps.Row("Keys.Contains",
            (map, d, sum) => { foreach (long x in d.Others) sum += Id(map.Keys.Contains(x)); return sum; },
            (map, d, sum) => { foreach (long x in d.Others) sum += Id(map.Keys.Contains(x)); return sum; });
        maps.Row("Values.Contains",
            (map, _, _) => Id(map.Values.Contains(-1)), (map, _, _) => Id(map.Values.Contains(-1)));
#pragma warning restore CA1841
        maps.Row("GetOrAdd with a factory",
            (map, d, sum) =>
            {
                foreach (long x in d.Others)
                    sum += map.GetOrAdd(x, static key => (int)key);
                return sum;
            },
            (map, d, sum) =>
            {
                foreach (long x in d.Others)
                    sum += map.TryGetValue(x, out int v) ? v : map[x] = (int)x;
                return sum;
            });
        maps.Row("EntryRefs",
            (map, _, sum) => { foreach (var entry in map.EntryRefs) entry.Value = (int)entry.Key; return sum; },
            (map, _, sum) => { foreach (long key in map.Keys.ToArray()) map[key] = (int)key; return sum; });
        maps.Row("ContainsValue", (map, _, _) => Id(map.ContainsValue(-1)), (map, _, _) => Id(map.ContainsValue(-1)));
        both.Row("Remove and Add",
            (map, d, sum) => { foreach (long x in d.Items) { sum += Id(map.Remove(x)); map.Add(x, 1); } return sum; },
            (map, d, sum) => { foreach (long x in d.Items) { sum += Id(map.Remove(x)); map.Add(x, 1); } return sum; });
        both.Row("foreach",
            (map, _, sum) => { foreach ((long key, int value) in map) sum = (31 * sum) + key + value; return sum; },
            (map, _, sum) => { foreach ((long key, int value) in map) sum = (31 * sum) + key + value; return sum; });
        maps.Row("Keys",
            (map, _, sum) => { foreach (long key in map.Keys) sum = (31 * sum) + key; return sum; },
            (map, _, sum) => { foreach (long key in map.Keys) sum = (31 * sum) + key; return sum; });
        maps.Row("Values",
            (map, _, sum) => { foreach (int value in map.Values) sum = (31 * sum) + value; return sum; },
            (map, _, sum) => { foreach (int value in map.Values) sum = (31 * sum) + value; return sum; });
        maps.Row("copy",
            (map, d, _) =>
            {
                using var copy = DynamicSortedMap<long, int>.From(Heap, map);
                return copy.Count + copy[d.Few[0]];
            },
            (map, d, _) => { SortedDictionary<long, int> copy = new(map); return copy.Count + copy[d.Few[0]]; });
    }

    private static void FillAndFind<T>(Sheet<T> sheet, IComparer<T>? comparer = null) where T : unmanaged
    {
        sheet.Row("fill and find",
            (d, sum) =>
            {
                using var map = DynamicSortedMap<T, int>.New(Heap, comparer);
                foreach (T x in d.Items)
                    map.Add(x, Id(x));
                foreach (T x in d.Hits.AsSpan(0, d.Count))
                    sum += map[x];
                return sum;
            },
            (d, sum) =>
            {
                SortedDictionary<T, int> map = new(comparer);
                foreach (T x in d.Items)
                    map.Add(x, Id(x));
                foreach (T x in d.Hits.AsSpan(0, d.Count))
                    sum += map[x];
                return sum;
            });
    }

    private static void AddSortedSets(List<Row> rows)
    {
        Section section = new(rows, "sorted set", typeof(DynamicSortedSet<>));
        SortedSets(section.Of(Kinds.Ints, Tiny, Large));
        SortedSets(section.Of(Kinds.Records, Medium));
        SortedSetMembers(SortedSetsOf(section.Of(Kinds.Ints, Medium)));
        SortedSetAlgebra(section.Of(Kinds.Ints, Medium));
    }

    private static Sheet<T, DynamicSortedSet<T>, SortedSet<T>> SortedSetsOf<T>(Sheet<T> sheet) where T : unmanaged =>
        sheet.With(
            d => DynamicSortedSet<T>.From(Heap, d.Items), d => new SortedSet<T>(d.Items), (a, b) => a.SequenceEqual(b));

    private static void SortedSets<T>(Sheet<T> sheet) where T : unmanaged
    {
        var sets = SortedSetsOf(sheet);
        sheet.Row("new and Add",
            (d, sum) =>
            {
                using var set = DynamicSortedSet<T>.New(Heap);
                foreach (T x in d.Items)
                    sum += Id(set.Add(x));
                return sum;
            },
            (d, sum) => { SortedSet<T> set = []; foreach (T x in d.Items) sum += Id(set.Add(x)); return sum; });
        sets.Row("Contains",
            (set, d, sum) => { foreach (T x in d.Others) sum += Id(set.Contains(x)); return sum; },
            (set, d, sum) => { foreach (T x in d.Others) sum += Id(set.Contains(x)); return sum; });
        sets.Row("Remove and Add",
            (set, d, sum) => { foreach (T x in d.Items) sum += Id(set.Remove(x)) + Id(set.Add(x)); return sum; },
            (set, d, sum) => { foreach (T x in d.Items) sum += Id(set.Remove(x)) + Id(set.Add(x)); return sum; });
        sets.Row("foreach",
            (set, _, sum) => { foreach (T x in set) sum = (31 * sum) + Id(x); return sum; },
            (set, _, sum) => { foreach (T x in set) sum = (31 * sum) + Id(x); return sum; });
    }

    private static void SortedSetMembers(Sheet<int, DynamicSortedSet<int>, SortedSet<int>> sets)
    {
        var inOrder = sets.Basis.With(d => d.Items.Order().ToArray());
        inOrder.Row("From sorted input",
            (all, _, _) => { using var set = DynamicSortedSet<int>.From(Heap, all); return set.Count + set.Min; },
            (all, _, _) => { SortedSet<int> set = new(all); return set.Count + set.Min; });
        sets.Basis.Row("From",
            (d, _) => { using var set = DynamicSortedSet<int>.From(Heap, d.Items); return set.Count + set.Min; },
            (d, _) => { SortedSet<int> set = new(d.Items); return set.Count + set.Min; });
        sets.Row("Min and Max",
            (set, d, sum) => { foreach (int x in d.Items) sum += set.Min ^ set.Max ^ x; return sum; },
            (set, d, sum) => { foreach (int x in d.Items) sum += set.Min ^ set.Max ^ x; return sum; });
        sets.Row("take the first",
            (set, d, sum) =>
            {
                set.AddRange(d.Items);
                while (set.TryRemoveFirst(out int x))
                    sum = (31 * sum) + x;
                return sum;
            },
            (set, d, sum) =>
            {
                set.UnionWith(d.Items);
                while (set.Count > 0)
                {
                    int x = set.Min;
                    set.Remove(x);
                    sum = (31 * sum) + x;
                }

                return sum;
            });
        sets.Row("ceiling",
            (set, d, sum) =>
            {
                foreach (int x in d.Others)
                    sum += set.TryGetCeiling(x, out int v) ? v : 0;
                return sum;
            },
            (set, d, sum) =>
            {
                foreach (int x in d.Others)
                    sum += set.GetViewBetween(x, int.MaxValue).Min;
                return sum;
            });
        sets.Row("walk a range",
            (set, d, sum) =>
            {
                foreach (int low in d.Few)
                {
                    foreach (int x in set.GetViewBetween(low / 2, low))
                        sum += x;
                }

                return sum;
            },
            (set, d, sum) =>
            {
                foreach (int low in d.Few)
                {
                    foreach (int x in set.GetViewBetween(low / 2, low))
                        sum += x;
                }

                return sum;
            });
        sets.Row("RankOf",
            (set, d, sum) => { foreach (int x in d.Few) sum += set.RankOf(x); return sum; },
            (set, d, sum) =>
            {
                foreach (int x in d.Few)
                    sum += set.GetViewBetween(int.MinValue, x - 1).Count;
                return sum;
            });
        sets.Row("ElementAt",
            (set, d, sum) =>
            {
                foreach (int x in d.Few)
                    sum += set.ElementAt((x & int.MaxValue) % d.Count);
                return sum;
            },
            (set, d, sum) =>
            {
                foreach (int x in d.Few)
                    sum += set.ElementAt((x & int.MaxValue) % d.Count);
                return sum;
            });
        sets.Row("count a range",
            (set, d, sum) => { foreach (int x in d.Few) sum += set.GetViewBetween(x / 2, x).Count; return sum; },
            (set, d, sum) => { foreach (int x in d.Few) sum += set.GetViewBetween(x / 2, x).Count; return sum; });
        sets.Row("Reverse",
            (set, _, sum) => { foreach (int x in set.Reverse()) sum = (31 * sum) + x; return sum; },
            (set, _, sum) => { foreach (int x in set.Reverse()) sum = (31 * sum) + x; return sum; });
        sets.Row("TryGetValue",
            (set, d, sum) => { foreach (int x in d.Others) sum += set.TryGetValue(x, out int v) ? v : 1; return sum; },
            (set, d, sum) => { foreach (int x in d.Others) sum += set.TryGetValue(x, out int v) ? v : 1; return sum; });
        sets.Row("RemoveWhere and AddRange",
            (set, d, sum) => { sum = set.RemoveWhere(x => x % 2 == 0); set.AddRange(d.Items); return sum; },
            (set, d, sum) => { sum = set.RemoveWhere(x => x % 2 == 0); set.UnionWith(d.Items); return sum; });
        sets.Row("CopyTo",
            (set, d, _) => { set.CopyTo(d.Room, 0); return Ends(d.Room); },
            (set, d, _) => { set.CopyTo(d.Room, 0); return Ends(d.Room); });
    }

    private static void SortedSetAlgebra(Sheet<int> sheet)
    {
        static DynamicSortedSet<int> Ours(int[] items) => DynamicSortedSet<int>.From(Heap, items);
        Sheet<int, Two<DynamicSortedSet<int>>, Two<SortedSet<int>>> Beside(Func<Data<int>, int[]> other) => sheet.With(
            d => new Two<DynamicSortedSet<int>>(Ours(d.Items), Ours(other(d))),
            d => new Two<SortedSet<int>>([.. d.Items], [.. other(d)]),
            (a, b) => b.A.SequenceEqual(a.A) && b.B.SequenceEqual(a.B));

        var halves = Beside(d => d.Others);
        halves.Row("copy and UnionWith",
            (two, _, _) =>
            {
                using var set = DynamicSortedSet<int>.From(Heap, two.A);
                set.UnionWith(two.B);
                return set.Count;
            },
            (two, _, _) => { SortedSet<int> set = new(two.A); set.UnionWith(two.B); return set.Count; });
        halves.Row("copy and IntersectWith",
            (two, _, _) =>
            {
                using var set = DynamicSortedSet<int>.From(Heap, two.A);
                set.IntersectWith(two.B);
                return set.Count;
            },
            (two, _, _) => { SortedSet<int> set = new(two.A); set.IntersectWith(two.B); return set.Count; });
        halves.Row("copy and ExceptWith",
            (two, _, _) =>
            {
                using var set = DynamicSortedSet<int>.From(Heap, two.A);
                set.ExceptWith(two.B);
                return set.Count;
            },
            (two, _, _) => { SortedSet<int> set = new(two.A); set.ExceptWith(two.B); return set.Count; });
        halves.Row("SymmetricExceptWith",
            (two, _, _) => { two.A.SymmetricExceptWith(two.B); return two.A.Count; },
            (two, _, _) => { two.A.SymmetricExceptWith(two.B); return two.A.Count; });

        var equal = Beside(d => d.Items);
        equal.Row("IsSubsetOf and IsSupersetOf",
            (two, _, _) => Id(two.A.IsSubsetOf(two.B)) + Id(two.A.IsSupersetOf(two.B)),
            (two, _, _) => Id(two.A.IsSubsetOf(two.B)) + Id(two.A.IsSupersetOf(two.B)));
        equal.Row("SetEquals", (two, _, _) => Id(two.A.SetEquals(two.B)), (two, _, _) => Id(two.A.SetEquals(two.B)));
        var apart = Beside(d => d.Misses[..d.Count]);
        apart.Row("Overlaps", (two, _, _) => Id(!two.A.Overlaps(two.B)), (two, _, _) => Id(!two.A.Overlaps(two.B)));
        var below = Beside(d => [.. Enumerable.Range(int.MinValue, d.Count)]);
        below.Row("Overlaps of ranges apart",
            (two, _, _) => Id(!two.A.Overlaps(two.B)), (two, _, _) => Id(!two.A.Overlaps(two.B)));
    }
}
