using SmartBlocks.Containers;

namespace SmartBlocks.Bench.Survey;

// DynamicSet<T> against HashSet<T>.
internal static partial class Rows
{
    private static void AddSets(List<Row> rows)
    {
        Section section = new(rows, "set", typeof(DynamicSet<>));
        Sets(section.Of(Kinds.Ints, Tiny, Large));
        Sets(section.Of(Kinds.Tuples, Medium));
        Sets(section.Of(Kinds.Records, Medium));
        Sets(section.Of(Kinds.Guids, Medium));
        Sets(section.Of(Kinds.Compared, Medium), OwnComparer.Instance);
        SetMembers(SetsOf(section.Of(Kinds.Ints, Medium)));
        SetAlgebra(section.Of(Kinds.Ints, Tiny, Large));
    }

    private static Sheet<T, DynamicSet<T>, HashSet<T>> SetsOf<T>(Sheet<T> sheet, IEqualityComparer<T>? comparer = null)
        where T : unmanaged => sheet.With(
        d => DynamicSet<T>.From(Heap, d.Items, comparer),
        d => new HashSet<T>(d.Items, comparer),
        (a, b) => a.Count == b.Count && b.SetEquals(a));

    private static void Sets<T>(Sheet<T> sheet, IEqualityComparer<T>? comparer = null) where T : unmanaged
    {
        var sets = SetsOf(sheet, comparer);
        sheet.Row("new and Add",
            (d, sum) =>
            {
                using var set = DynamicSet<T>.New(Heap, comparer);
                foreach (T x in d.Items)
                    sum += Id(set.Add(x));
                return sum;
            },
            (d, sum) =>
            {
                HashSet<T> set = new(comparer);
                foreach (T x in d.Items)
                    sum += Id(set.Add(x));
                return sum;
            });
        sets.Row("Contains",
            (set, d, sum) => { foreach (T x in d.Hits) sum += Id(set.Contains(x)); return sum; },
            (set, d, sum) => { foreach (T x in d.Hits) sum += Id(set.Contains(x)); return sum; });
        sets.Row("Remove and Add",
            (set, d, sum) =>
            {
                foreach (T x in d.Others)
                    sum += Id(set.Remove(x));
                foreach (T x in d.Others)
                    set.Add(x);
                return sum;
            },
            (set, d, sum) =>
            {
                foreach (T x in d.Others)
                    sum += Id(set.Remove(x));
                foreach (T x in d.Others)
                    set.Add(x);
                return sum;
            });
        sets.Row("foreach",
            (set, _, sum) => { foreach (T x in set) sum += Id(x); return sum; },
            (set, _, sum) => { foreach (T x in set) sum += Id(x); return sum; });
    }

    private static void SetMembers(Sheet<int, DynamicSet<int>, HashSet<int>> sets)
    {
        sets.Basis.Row("From with repeats",
            (d, _) => { using var set = DynamicSet<int>.From(Heap, d.Hits); return set.Count; },
            (d, _) => { HashSet<int> set = new(d.Hits); return set.Count; });
        sets.Row("Clear and Add with repeats",
            (set, d, sum) => { set.Clear(); foreach (int x in d.Hits) sum += Id(set.Add(x)); return sum; },
            (set, d, sum) => { set.Clear(); foreach (int x in d.Hits) sum += Id(set.Add(x)); return sum; });
        sets.Row("misses",
            (set, d, sum) => { foreach (int x in d.Misses) sum += Id(!set.Contains(x)); return sum; },
            (set, d, sum) => { foreach (int x in d.Misses) sum += Id(!set.Contains(x)); return sum; });
        sets.Row("TryGetValue",
            (set, d, sum) => { foreach (int x in d.Hits) sum += set.TryGetValue(x, out int v) ? v : 1; return sum; },
            (set, d, sum) => { foreach (int x in d.Hits) sum += set.TryGetValue(x, out int v) ? v : 1; return sum; });
        sets.Row("RemoveWhere and AddRange",
            (set, d, sum) => { sum = set.RemoveWhere(x => x % 2 == 0); set.AddRange(d.Items); return sum; },
            (set, d, sum) => { sum = set.RemoveWhere(x => x % 2 == 0); set.UnionWith(d.Items); return sum; });
        sets.Row("fill and take any until empty",
            (set, d, sum) => { set.AddRange(d.Items); while (set.TryTake(out int x)) sum += x; return sum; },
            (set, d, sum) =>
            {
                set.UnionWith(d.Items);
                foreach (int x in set)
                    sum += set.Remove(x) ? x : 0;
                return sum;
            });
        sets.Row("CopyTo",
            (set, d, _) => { set.CopyTo(d.Room); return d.Room.Max(); },
            (set, d, _) => { set.CopyTo(d.Room); return d.Room.Max(); });
        sets.Row("ToArray", (set, _, _) => set.ToArray().Max(), (set, _, _) => set.ToArray().Max());
        sets.Row("ExceptWith and UnionWith an array",
            (set, d, _) => { set.ExceptWith(d.Others); set.UnionWith(d.Items); return set.Count; },
            (set, d, _) => { set.ExceptWith(d.Others); set.UnionWith(d.Items); return set.Count; });
        sets.Row("IntersectWith and UnionWith an array",
            (set, d, _) => { set.IntersectWith(d.Others); set.UnionWith(d.Items); return set.Count; },
            (set, d, _) => { set.IntersectWith(d.Others); set.UnionWith(d.Items); return set.Count; });
        sets.Row("SetEquals an array",
            (set, d, _) => Id(set.SetEquals(d.Items)),
            (set, d, _) => Id(set.SetEquals(d.Items)));
        sets.Row("EnsureCapacity and TrimExcess",
            (set, d, _) => { set.EnsureCapacity(4 * d.Count); set.TrimExcess(); return set.Count; },
            (set, d, _) => { set.EnsureCapacity(4 * d.Count); set.TrimExcess(); return set.Count; });
        sets.Row("LINQ Max", (set, _, _) => set.Max(), (set, _, _) => set.Max());
    }

    private static void SetAlgebra(Sheet<int> sheet)
    {
        Sheet<int, Two<DynamicSet<int>>, Two<HashSet<int>>> Beside(Func<Data<int>, int[]> other) => sheet.With(
            d => new Two<DynamicSet<int>>(DynamicSet<int>.From(Heap, d.Items), DynamicSet<int>.From(Heap, other(d))),
            d => new Two<HashSet<int>>([.. d.Items], [.. other(d)]),
            (a, b) => b.A.SetEquals(a.A) && b.B.SetEquals(a.B));

        var halves = Beside(d => d.Others);
        halves.Row("copy and UnionWith",
            (two, _, _) =>
            {
                using var set = DynamicSet<int>.From(Heap, two.A);
                set.UnionWith(two.B);
                return set.Count;
            },
            (two, _, _) => { HashSet<int> set = new(two.A); set.UnionWith(two.B); return set.Count; });
        halves.Row("copy and IntersectWith",
            (two, _, _) =>
            {
                using var set = DynamicSet<int>.From(Heap, two.A);
                set.IntersectWith(two.B);
                return set.Count;
            },
            (two, _, _) => { HashSet<int> set = new(two.A); set.IntersectWith(two.B); return set.Count; });
        halves.Row("copy and ExceptWith",
            (two, _, _) =>
            {
                using var set = DynamicSet<int>.From(Heap, two.A);
                set.ExceptWith(two.B);
                return set.Count;
            },
            (two, _, _) => { HashSet<int> set = new(two.A); set.ExceptWith(two.B); return set.Count; });
        halves.Row("SymmetricExceptWith",
            (two, _, _) => { two.A.SymmetricExceptWith(two.B); return two.A.Count; },
            (two, _, _) => { two.A.SymmetricExceptWith(two.B); return two.A.Count; });

        var larger = Beside(d => [.. d.Items, -1]);
        larger.Row("IsSubsetOf and IsProperSubsetOf",
            (two, _, _) => Id(two.A.IsSubsetOf(two.B)) + Id(two.A.IsProperSubsetOf(two.B)),
            (two, _, _) => Id(two.A.IsSubsetOf(two.B)) + Id(two.A.IsProperSubsetOf(two.B)));
        larger.Row("IsSupersetOf and IsProperSupersetOf",
            (two, _, _) => Id(two.B.IsSupersetOf(two.A)) + Id(two.B.IsProperSupersetOf(two.A)),
            (two, _, _) => Id(two.B.IsSupersetOf(two.A)) + Id(two.B.IsProperSupersetOf(two.A)));
        var equal = Beside(d => [.. Enumerable.Reverse(d.Items)]);
        equal.Row("SetEquals", (two, _, _) => Id(two.A.SetEquals(two.B)), (two, _, _) => Id(two.A.SetEquals(two.B)));
        var apart = Beside(d => d.Misses[..d.Count]);
        apart.Row("Overlaps", (two, _, _) => Id(!two.A.Overlaps(two.B)), (two, _, _) => Id(!two.A.Overlaps(two.B)));
    }
}
