using System.Runtime.InteropServices;
using SmartBlocks.Containers;

namespace SmartBlocks.Bench.Survey;

// DynamicMap against Dictionary, with keys that are not text.
internal static partial class Rows
{
    private static void AddMaps(List<Row> rows)
    {
        Section section = new(rows, "map", typeof(DynamicMap<,>));
        Maps(section.Of(Kinds.Ints, Tiny, Large));
        Maps(section.Of(Kinds.Ascending, Large));
        Maps(section.Of(Kinds.Longs, Medium, 500_000));
        Maps(section.Of(Kinds.Doubles, Medium));
        Maps(section.Of(Kinds.Dates, Medium));
        Maps(section.Of(Kinds.Tuples, Tiny, Large));
        Maps(section.Of(Kinds.Records, Tiny, Large));
        Maps(section.Of(Kinds.Guids, Tiny, Large));
        Maps(section.Of(Kinds.Vectors, Medium));
        Maps(section.Of(Kinds.Compared, Tiny, Large), OwnComparer.Instance);
        MapLife(section.Of(Kinds.Longs, Medium, Large, 500_000));
        MapLife(section.Of(Kinds.Strided, Medium, Large, 500_000));
        MapSizes(section.Of(Kinds.Longs, Medium, 50_000, 1_500_000));
        MapMembers(MapsOf(section.Of(Kinds.Longs, Medium)));
    }

    private static KeyValuePair<T, int>[] Entries<T>(Data<T> d) => [.. d.Items.Select(KeyValuePair.Create<T, int>)];

    private static Sheet<T, DynamicMap<T, int>, Dictionary<T, int>> MapsOf<T>(
        Sheet<T> sheet, IEqualityComparer<T>? comparer = null) where T : unmanaged => sheet.With(
        d => DynamicMap<T, int>.From(Heap, Entries(d), comparer),
        d => new Dictionary<T, int>(Entries(d), comparer),
        (a, b) => a.Count == b.Count && a.All(b.Contains));

    private static void Maps<T>(Sheet<T> sheet, IEqualityComparer<T>? comparer = null) where T : unmanaged
    {
        var maps = MapsOf(sheet, comparer);
        sheet.Row("new and Add",
            (d, _) =>
            {
                using var map = DynamicMap<T, int>.New(Heap, comparer);
                foreach (T x in d.Items)
                    map.Add(x, Id(x));
                return map.Count + map[d.Few[0]];
            },
            (d, _) =>
            {
                Dictionary<T, int> map = new(comparer);
                foreach (T x in d.Items)
                    map.Add(x, Id(x));
                return map.Count + map[d.Few[0]];
            });
        maps.Row("hits",
            (map, d, sum) => { foreach (T x in d.Hits) sum += map.TryGetValue(x, out int v) ? v : -1; return sum; },
            (map, d, sum) => { foreach (T x in d.Hits) sum += map.TryGetValue(x, out int v) ? v : -1; return sum; });
        maps.Row("misses",
            (map, d, sum) => { foreach (T x in d.Misses) sum += map.TryGetValue(x, out int v) ? v : -1; return sum; },
            (map, d, sum) => { foreach (T x in d.Misses) sum += map.TryGetValue(x, out int v) ? v : -1; return sum; });
        maps.Row("count by GetOrAdd",
            (map, d, _) => { map.Clear(); foreach (T x in d.Hits) map.GetOrAdd(x)++; return map.Count; },
            (map, d, _) =>
            {
                map.Clear();
                foreach (T x in d.Hits)
                    CollectionsMarshal.GetValueRefOrAddDefault(map, x, out bool _)++;
                return map.Count;
            });
        maps.Row("Remove and Add",
            (map, d, sum) =>
            {
                foreach (T x in d.Others)
                    sum += Id(map.Remove(x));
                foreach (T x in d.Others)
                    map.Add(x, 1);
                return sum;
            },
            (map, d, sum) =>
            {
                foreach (T x in d.Others)
                    sum += Id(map.Remove(x));
                foreach (T x in d.Others)
                    map.Add(x, 1);
                return sum;
            });
        maps.Row("foreach",
            (map, _, sum) => { foreach ((T key, int value) in map) sum += Id(key) ^ value; return sum; },
            (map, _, sum) => { foreach ((T key, int value) in map) sum += Id(key) ^ value; return sum; });
    }

    private static void MapLife(Sheet<long> sheet)
    {
        sheet.Row("fill then hit then miss then drain",
            (d, sum) =>
            {
                using var map = DynamicMap<long, long>.New(Heap);
                foreach (long x in d.Items)
                    map.Add(x, x);
                foreach (long x in d.Items)
                    sum += map.TryGetValue(x, out long v) ? v : 1;
                foreach (long x in d.Misses.AsSpan(0, d.Count))
                    sum += map.TryGetValue(x, out long v) ? v : 1;
                foreach (long x in d.Items)
                    sum += Id(map.Remove(x));
                return sum;
            },
            (d, sum) =>
            {
                Dictionary<long, long> map = [];
                foreach (long x in d.Items)
                    map.Add(x, x);
                foreach (long x in d.Items)
                    sum += map.TryGetValue(x, out long v) ? v : 1;
                foreach (long x in d.Misses.AsSpan(0, d.Count))
                    sum += map.TryGetValue(x, out long v) ? v : 1;
                foreach (long x in d.Items)
                    sum += Id(map.Remove(x));
                return sum;
            });
    }

    // Filling, finding and walking, from a size that fits the first cache to one that fits none.
    private static void MapSizes(Sheet<long> sheet)
    {
        sheet.Row("fill with 8-byte values",
            (d, _) =>
            {
                using var map = DynamicMap<long, long>.New(Heap);
                foreach (long x in d.Items)
                    map[x] = x;
                return map.Count + map[d.Few[0]];
            },
            (d, _) =>
            {
                Dictionary<long, long> map = [];
                foreach (long x in d.Items)
                    map[x] = x;
                return map.Count + map[d.Few[0]];
            });
        (sheet with { Sizes = [Medium, 50_000] }).Row("fill with 40-byte values",
            (d, _) =>
            {
                using var map = DynamicMap<long, (long, Guid, Guid)>.New(Heap);
                foreach (long x in d.Items)
                    map[x] = (x, default, default);
                return map.Count + map[d.Few[0]].Item1;
            },
            (d, _) =>
            {
                Dictionary<long, (long, Guid, Guid)> map = [];
                foreach (long x in d.Items)
                    map[x] = (x, default, default);
                return map.Count + map[d.Few[0]].Item1;
            });

        var maps = MapsOf(sheet);
        maps.Row("find",
            (map, d, sum) => { foreach (long x in d.Hits) sum += map.GetValueOrDefault(x); return sum; },
            (map, d, sum) => { foreach (long x in d.Hits) sum += map.TryGetValue(x, out int v) ? v : 0; return sum; });
        maps.Row("walk",
            (map, _, sum) => { foreach ((long key, int value) in map) sum += key ^ value; return sum; },
            (map, _, sum) => { foreach ((long key, int value) in map) sum += key ^ value; return sum; });
    }

    private static void MapMembers(Sheet<long, DynamicMap<long, int>, Dictionary<long, int>> maps)
    {
        var both = maps.At(Tiny, Large);
        var huge = maps.At(Medium, 500_000);
        huge.Row("hits in the order of insertion",
            (map, d, sum) => { foreach (long x in d.Items) sum += map.TryGetValue(x, out int v) ? v : -1; return sum; },
            (map, d, sum) =>
            {
                foreach (long x in d.Items)
                    sum += map.TryGetValue(x, out int v) ? v : -1;
                return sum;
            });
        both.Row("Clear and Add",
            (map, d, _) => { map.Clear(); foreach (long x in d.Others) map.Add(x, 1); return map.Count; },
            (map, d, _) => { map.Clear(); foreach (long x in d.Others) map.Add(x, 1); return map.Count; });
        both.Basis.Row("WithCapacity and Add",
            (d, _) =>
            {
                using var map = DynamicMap<long, int>.WithCapacity(Heap, d.Count);
                foreach (long x in d.Items)
                    map.Add(x, 1);
                return map.Count;
            },
            (d, _) =>
            {
                Dictionary<long, int> map = new(d.Count);
                foreach (long x in d.Items)
                    map.Add(x, 1);
                return map.Count;
            });
        maps.Row("get",
            (map, d, sum) => { foreach (long x in d.Hits) sum += map[x]; return sum; },
            (map, d, sum) => { foreach (long x in d.Hits) sum += map[x]; return sum; });
        maps.Row("set",
            (map, d, sum) => { foreach (long x in d.Hits) map[x] = (int)x; return sum; },
            (map, d, sum) => { foreach (long x in d.Hits) map[x] = (int)x; return sum; });
        maps.Row("get and set",
            (map, d, sum) => { foreach (long x in d.Hits) map[x] += 3; return sum; },
            (map, d, sum) => { foreach (long x in d.Hits) map[x] += 3; return sum; });
        maps.Row("ContainsKey",
            (map, d, sum) => { foreach (long x in d.Others) sum += Id(map.ContainsKey(x)); return sum; },
            (map, d, sum) => { foreach (long x in d.Others) sum += Id(map.ContainsKey(x)); return sum; });
        maps.Row("ContainsValue", (map, _, _) => Id(map.ContainsValue(-1)), (map, _, _) => Id(map.ContainsValue(-1)));
        maps.Row("GetValueRefOrNullRef",
            (map, d, sum) => { foreach (long x in d.Hits) map.GetValueRefOrNullRef(x)++; return sum; },
            (map, d, sum) =>
            {
                foreach (long x in d.Hits)
                    CollectionsMarshal.GetValueRefOrNullRef(map, x)++;
                return sum;
            });
        maps.Row("TryAdd",
            (map, d, sum) => { map.Clear(); foreach (long x in d.Hits) sum += Id(map.TryAdd(x, 1)); return sum; },
            (map, d, sum) => { map.Clear(); foreach (long x in d.Hits) sum += Id(map.TryAdd(x, 1)); return sum; });
        maps.Row("Remove with the value",
            (map, d, sum) =>
            {
                foreach (long x in d.Items)
                {
                    sum += Id(map.Remove(x, out int v));
                    map.Add(x, v + 1);
                }

                return sum;
            },
            (map, d, sum) =>
            {
                foreach (long x in d.Items)
                {
                    sum += Id(map.Remove(x, out int v));
                    map.Add(x, v + 1);
                }

                return sum;
            });
        both.Row("Keys",
            (map, _, sum) => { foreach (long key in map.Keys) sum += key; return sum; },
            (map, _, sum) => { foreach (long key in map.Keys) sum += key; return sum; });
        both.Row("Values",
            (map, _, sum) => { foreach (int value in map.Values) sum += value; return sum; },
            (map, _, sum) => { foreach (int value in map.Values) sum += value; return sum; });
        maps.Row("ValueRefs",
            (map, _, sum) => { foreach (ref int value in map.ValueRefs) value++; return sum; },
            (map, _, sum) =>
            {
                foreach (long key in map.Keys)
                    CollectionsMarshal.GetValueRefOrNullRef(map, key)++;
                return sum;
            });
        maps.Row("EntryRefs",
            (map, _, sum) => { foreach (var entry in map.EntryRefs) entry.Value += (int)entry.Key; return sum; },
            (map, _, sum) =>
            {
                foreach (long key in map.Keys)
                    CollectionsMarshal.GetValueRefOrNullRef(map, key) += (int)key;
                return sum;
            });
        maps.Row("GetOrAdd with a factory",
            (map, d, sum) => { map.Clear(); foreach (long x in d.Hits) sum += map.GetOrAdd(x, Id); return sum; },
            (map, d, sum) =>
            {
                map.Clear();
                foreach (long x in d.Hits)
                    sum += map.TryGetValue(x, out int v) ? v : map[x] = Id(x);
                return sum;
            });
#pragma warning disable CA1841 // These rows time the views.
        maps.Row("Keys.Contains",
            (map, d, sum) => { foreach (long x in d.Others) sum += Id(map.Keys.Contains(x)); return sum; },
            (map, d, sum) => { foreach (long x in d.Others) sum += Id(map.Keys.Contains(x)); return sum; });
        maps.Row("Values.Contains",
            (map, _, _) => Id(map.Values.Contains(-1)),
            (map, _, _) => Id(map.Values.Contains(-1)));
#pragma warning restore CA1841
        maps.Row("remove the first key and add it",
            (map, d, sum) =>
            {
                foreach (long x in d.Items)
                    sum += map.Keys.First() is var key && map.Remove(key) && map.TryAdd(key, (int)x) ? key : 0;
                return sum;
            },
            (map, d, sum) =>
            {
                foreach (long x in d.Items)
                    sum += map.Keys.First() is var key && map.Remove(key) && map.TryAdd(key, (int)x) ? key : 0;
                return sum;
            });
        maps.Row("GetValueOrDefault",
            (map, d, sum) => { foreach (long x in d.Others) sum += map.GetValueOrDefault(x, 7); return sum; },
            (map, d, sum) => { foreach (long x in d.Others) sum += map.GetValueOrDefault(x, 7); return sum; });
        both.Row("copy",
            (map, d, _) =>
            {
                using var copy = DynamicMap<long, int>.From(Heap, map);
                return copy.Count + copy[d.Few[0]];
            },
            (map, d, _) => { Dictionary<long, int> copy = new(map); return copy.Count + copy[d.Few[0]]; });
        maps.Row("EnsureCapacity and TrimExcess",
            (map, d, _) => { map.EnsureCapacity(4 * d.Count); map.TrimExcess(); return map.Count; },
            (map, d, _) => { map.EnsureCapacity(4 * d.Count); map.TrimExcess(); return map.Count; });
        maps.Row("LINQ Sum of Values", (map, _, _) => map.Values.Sum(), (map, _, _) => map.Values.Sum());
        maps.Row("LINQ Max of entries",
            (map, _, _) => map.Max(entry => entry.Key),
            (map, _, _) => map.Max(entry => entry.Key));

        var entries = maps.Basis.With(Entries);
        entries.Row("From",
            (all, d, _) => { using var map = DynamicMap<long, int>.From(Heap, all); return map.Count + map[d.Few[0]]; },
            (all, d, _) => { Dictionary<long, int> map = new(all); return map.Count + map[d.Few[0]]; });
        maps.Basis.Row("group into lists",
            (d, sum) =>
            {
                using var map = DynamicMap<long, DynamicList<long>>.New(Heap);
                foreach (long x in d.Items)
                {
                    ref var list = ref map.GetOrAdd(x & 255, out bool exists);
                    if (!exists)
                        list = DynamicList<long>.New(Heap);
                    list.Add(x);
                }

                foreach (var list in map.Values)
                    sum += list.Count * list[0];
                return sum;
            },
            (d, sum) =>
            {
                Dictionary<long, List<long>> map = [];
                foreach (long x in d.Items)
                {
                    (CollectionsMarshal.GetValueRefOrAddDefault(map, x & 255, out _) ??= []).Add(x);
                }

                foreach (var list in map.Values)
                    sum += list.Count * list[0];
                return sum;
            });
    }
}
