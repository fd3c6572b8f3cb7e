using System.Runtime.InteropServices;
using SmartBlocks.Containers;

namespace SmartBlocks.Bench.Survey;

// DynamicList<T> against List<T>.
internal static partial class Rows
{
    private static void AddLists(List<Row> rows)
    {
        Section section = new(rows, "list", typeof(DynamicList<>));
        Lists(section.Of(Kinds.Ints, Tiny, Medium));
        Lists(section.Of(Kinds.Longs, Large));
        Lists(section.Of(Kinds.Records, Medium));
        Lists(section.Of(Kinds.Guids, Medium));
        Lists(section.Of(Kinds.Vectors, Medium));
        Sorting(section.Of(Kinds.Ints, Tiny, Large));
        Sorting(section.Of(Kinds.Doubles, Medium));
        Sorting(section.Of(Kinds.Tuples, Medium));
        Sorting(section.Of(Kinds.Records, Tiny, Large));
        Sorting(section.Of(Kinds.Guids, Medium));
        Sorting(section.Of(Kinds.Compared, Medium), OwnComparer.Instance);
        ListMembers(ListsOf(section.Of(Kinds.Ints, Medium)));
        ShortLists(section.Of(Kinds.Ints, Tiny), 1, 4);
        Patterns(ListsOf(section.Of(Kinds.Ints, Large)));
        NestedLists(section.Of(Kinds.Ints, Medium));
    }

    private static Sheet<T, DynamicList<T>, List<T>> ListsOf<T>(Sheet<T> sheet) where T : unmanaged =>
        sheet.With(d => DynamicList<T>.From(Heap, d.Items), d => new List<T>(d.Items), (a, b) => a.SequenceEqual(b));

    private static void Lists<T>(Sheet<T> sheet) where T : unmanaged
    {
        var lists = ListsOf(sheet);
        sheet.Row("new and Add",
            (d, _) =>
            {
                using var list = DynamicList<T>.New(Heap);
                foreach (T x in d.Items)
                    list.Add(x);
                return list.Count + Id(list[^1]);
            },
            (d, _) => { List<T> list = []; foreach (T x in d.Items) list.Add(x); return list.Count + Id(list[^1]); });
        lists.Row("Clear and Add",
            (list, d, _) => { list.Clear(); foreach (T x in d.Others) list.Add(x); return list.Count; },
            (list, d, _) => { list.Clear(); foreach (T x in d.Others) list.Add(x); return list.Count; });
        lists.Row("index",
            (list, _, sum) => { for (int i = 0; i < list.Count; i++) sum += Id(list[i]); return sum; },
            (list, _, sum) => { for (int i = 0; i < list.Count; i++) sum += Id(list[i]); return sum; });
        lists.Row("foreach",
            (list, _, sum) => { foreach (T x in list) sum += Id(x); return sum; },
            (list, _, sum) => { foreach (T x in list) sum += Id(x); return sum; });
        lists.Row("IndexOf",
            (list, d, sum) => { foreach (T x in d.Few) sum += list.IndexOf(x); return sum; },
            (list, d, sum) => { foreach (T x in d.Few) sum += list.IndexOf(x); return sum; });
    }

    private static void Sorting<T>(Sheet<T> sheet, IComparer<T>? comparer = null) where T : unmanaged
    {
        var lists = ListsOf(sheet);
        lists.Row("Sort",
            (list, d, _) => { list.Clear(); list.AddRange(d.Items); list.Sort(comparer); return Id(list[0]); },
            (list, d, _) => { list.Clear(); list.AddRange(d.Items); list.Sort(comparer); return Id(list[0]); });

        T[] Sorted(Data<T> d) => [.. d.Items.Order(comparer)];
        var sorted = sheet.With(
            d => DynamicList<T>.From(Heap, Sorted(d)), d => new List<T>(Sorted(d)), (a, b) => a.SequenceEqual(b));
        sorted.Row("BinarySearch",
            (list, d, sum) => { foreach (T x in d.Others) sum += list.BinarySearch(x, comparer); return sum; },
            (list, d, sum) => { foreach (T x in d.Others) sum += list.BinarySearch(x, comparer); return sum; });
    }

    private static void ListMembers(Sheet<int, DynamicList<int>, List<int>> lists)
    {
        var both = lists.At(Tiny, Medium);
        both.Basis.Row("From",
            (d, _) => { using var list = DynamicList<int>.From(Heap, d.Items); return list[^1]; },
            (d, _) => { List<int> list = new(d.Items); return list[^1]; });
        both.Basis.Row("WithCapacity and Add",
            (d, _) =>
            {
                using var list = DynamicList<int>.WithCapacity(Heap, d.Count);
                foreach (int x in d.Items)
                    list.Add(x);
                return list.Count + list[^1];
            },
            (d, _) =>
            {
                List<int> list = new(d.Count);
                foreach (int x in d.Items)
                    list.Add(x);
                return list.Count + list[^1];
            });
        lists.Row("add to each by index",
            (list, _, _) => { for (int i = 0; i < list.Count; i++) list[i] += 3; return list[^1]; },
            (list, _, _) => { for (int i = 0; i < list.Count; i++) list[i] += 3; return list[^1]; });
        lists.Row("index with Count in a local",
            (list, _, sum) => { for (int i = 0, n = (int)list.Count; i < n; i++) sum += list[i]; return sum; },
            (list, _, sum) => { for (int i = 0, n = list.Count; i < n; i++) sum += list[i]; return sum; });
        lists.Row("swap by index",
            (list, _, sum) =>
            {
                for (int i = 1; i < list.Count; i++)
                    (list[i], list[0]) = (list[0], list[i]);
                return sum;
            },
            (list, _, sum) =>
            {
                for (int i = 1; i < list.Count; i++)
                    (list[i], list[0]) = (list[0], list[i]);
                return sum;
            });
        lists.Row("Set",
            (list, d, sum) => { for (int i = 0; i < d.Count; i++) list.Set(i, i); return sum; },
            (list, d, sum) => { for (int i = 0; i < d.Count; i++) list[i] = i; return sum; });
        lists.Row("Span",
            (list, _, sum) => { foreach (int x in list.Span) sum += x; return sum; },
            (list, _, sum) => { foreach (int x in CollectionsMarshal.AsSpan(list)) sum += x; return sum; });
        lists.Row("slice",
            (list, d, sum) => { for (int i = 1; i < d.Count; i++) sum += list[i..][0]; return sum; },
            (list, d, sum) =>
            {
                for (int i = 1; i < d.Count; i++)
                    sum += CollectionsMarshal.AsSpan(list)[i..][0];
                return sum;
            });
        both.Row("AddRange",
            (list, d, _) => { list.Clear(); list.AddRange(d.Others); return list[^1]; },
            (list, d, _) => { list.Clear(); list.AddRange(d.Others.AsSpan()); return list[^1]; });
        lists.Row("AddRange of a query",
            (list, d, _) => { list.Clear(); list.AddRange(d.Items.Where(int.IsEvenInteger)); return list.Count; },
            (list, d, _) => { list.Clear(); list.AddRange(d.Items.Where(int.IsEvenInteger)); return list.Count; });
        both.Row("Insert and RemoveAt",
            (list, d, sum) => { foreach (int x in d.Few) { list.Insert(2, x); list.RemoveAt(5); } return sum; },
            (list, d, sum) => { foreach (int x in d.Few) { list.Insert(2, x); list.RemoveAt(5); } return sum; });
        lists.Row("RemoveAt the end and Add",
            (list, d, sum) =>
            {
                foreach (int x in d.Items)
                {
                    list.RemoveAt(list.Count - 1);
                    list.Add(x);
                }

                return sum;
            },
            (list, d, sum) =>
            {
                foreach (int x in d.Items)
                {
                    list.RemoveAt(list.Count - 1);
                    list.Add(x);
                }

                return sum;
            });
        lists.Row("SwapRemoveAt and Add",
            (list, d, sum) => { foreach (int x in d.Items) { list.SwapRemoveAt(3); list.Add(x); } return sum; },
            (list, d, sum) =>
            {
                foreach (int x in d.Items)
                {
                    list[3] = list[^1];
                    list.RemoveAt(list.Count - 1);
                    list.Add(x);
                }

                return sum;
            });
        both.Row("InsertRange and RemoveRange",
            (list, d, _) => { list.InsertRange(2, d.Few); list.RemoveRange(5, 8); return list[3]; },
            (list, d, _) => { list.InsertRange(2, d.Few.AsSpan()); list.RemoveRange(5, 8); return list[3]; });
        both.Row("Remove and Add",
            (list, d, sum) => { foreach (int x in d.Few) { sum += Id(list.Remove(x)); list.Add(x); } return sum; },
            (list, d, sum) => { foreach (int x in d.Few) { sum += Id(list.Remove(x)); list.Add(x); } return sum; });
        both.Row("RemoveAll",
            (list, d, _) => { list.Clear(); list.AddRange(d.Items); return list.RemoveAll(x => x % 2 == 0); },
            (list, d, _) => { list.Clear(); list.AddRange(d.Items); return list.RemoveAll(x => x % 2 == 0); });
        both.Row("Contains",
            (list, d, sum) => { foreach (int x in d.Few) sum += Id(list.Contains(x)); return sum; },
            (list, d, sum) => { foreach (int x in d.Few) sum += Id(list.Contains(x)); return sum; });
        lists.Row("LastIndexOf",
            (list, d, sum) => { foreach (int x in d.Few) sum += list.LastIndexOf(x); return sum; },
            (list, d, sum) => { foreach (int x in d.Few) sum += list.LastIndexOf(x); return sum; });
        lists.Row("Exists", (list, _, _) => Id(list.Exists(x => x < 0)), (list, _, _) => Id(list.Exists(x => x < 0)));
        lists.Row("Find and FindLast",
            (list, _, _) => list.Find(x => x % 512 == 0) - list.FindLast(x => x % 512 == 1),
            (list, _, _) => list.Find(x => x % 512 == 0) - list.FindLast(x => x % 512 == 1));
        both.Row("FindIndex",
            (list, _, _) => list.FindIndex(x => x % 512 == 0),
            (list, _, _) => list.FindIndex(x => x % 512 == 0));
        lists.Row("FindLastIndex",
            (list, _, _) => list.FindLastIndex(x => x % 512 == 0),
            (list, _, _) => list.FindLastIndex(x => x % 512 == 0));
        both.Row("Sort by a lambda",
            (list, d, sum) =>
            {
                list.Clear();
                list.AddRange(d.Items);
                list.Sort((x, y) => y.CompareTo(x));
                return sum;
            },
            (list, d, sum) =>
            {
                list.Clear();
                list.AddRange(d.Items);
                list.Sort((x, y) => y.CompareTo(x));
                return sum;
            });
        both.Row("Reverse",
            (list, _, _) => { list.Reverse(); return list[0]; },
            (list, _, _) => { list.Reverse(); return list[0]; });
        both.Row("CopyTo",
            (list, d, _) => { list.CopyTo(d.Room, 0); return Ends(d.Room); },
            (list, d, _) => { list.CopyTo(d.Room, 0); return Ends(d.Room); });
        both.Row("ToArray", (list, _, _) => Ends(list.ToArray()), (list, _, _) => Ends(list.ToArray()));
        lists.Row("Resize",
            (list, d, _) => { list.Clear(); list.Resize(d.Count); return list.Count; },
            (list, d, _) =>
            {
                list.Clear();
                CollectionsMarshal.SetCount(list, d.Count);
                CollectionsMarshal.AsSpan(list).Clear();
                return list.Count;
            });
        lists.Row("EnsureCapacity and TrimExcess",
            (list, d, _) => { list.EnsureCapacity(4 * d.Count); list.TrimExcess(); return list[^1]; },
            (list, d, _) => { list.EnsureCapacity(4 * d.Count); list.TrimExcess(); return list[^1]; });
        both.Row("foreach through an interface",
            (list, _, sum) => SumOf<DynamicList<int>>(list, sum),
            (list, _, sum) => SumOf<int>(list, sum));
        lists.Row("LINQ Where and Count",
            (list, _, _) => list.Where(x => x % 3 == 0).Count(),
            (list, _, _) => list.Where(x => x % 3 == 0).Count());
        var small = ListsOf(lists.Basis with { Kind = Kinds.Ascending });
        small.Row("LINQ Sum", (list, _, _) => list.Sum(), (list, _, _) => list.Sum());
    }

    private static void ShortLists(Sheet<int> sheet, params int[] lengths)
    {
        foreach (int length in lengths)
        {
            sheet.Row($"new and Add {length}",
                (d, _) =>
                {
                    using var list = DynamicList<int>.New(Heap);
                    for (int i = 0; i < length; i++)
                        list.Add(d.Items[i]);
                    return list.Count + list[^1];
                },
                (d, _) =>
                {
                    List<int> list = [];
                    for (int i = 0; i < length; i++)
                        list.Add(d.Items[i]);
                    return list.Count + list[^1];
                });
        }
    }

    private static void Patterns(Sheet<int, DynamicList<int>, List<int>> lists)
    {
        (string Name, Func<int, int> At)[] patterns =
        [
            ("a sawtooth", i => i % 1024), ("nearly sorted input", i => i % 97 == 0 ? i * 31 % Large : i),
        ];
        foreach ((string name, Func<int, int> at) in patterns)
        {
            int[] items = [.. Enumerable.Range(0, Large).Select(at)];
            lists.Row($"Sort {name}",
                (list, _, _) => { list.Clear(); list.AddRange(items); list.Sort(); return list[^1]; },
                (list, _, _) => { list.Clear(); list.AddRange(items); list.Sort(); return list[^1]; });
        }
    }

    private static void NestedLists(Sheet<int> sheet)
    {
        sheet.Row("build and walk a list of lists",
            (d, sum) =>
            {
                using var lists = DynamicList<DynamicList<int>>.New(Heap);
                foreach (int x in d.Items)
                {
                    lists.Add(DynamicList<int>.New(Heap));
                    for (int i = 0; i < x % 8; i++)
                        lists[^1].Add(i);
                }

                foreach (var list in lists)
                {
                    foreach (int x in list)
                        sum += x;
                }

                return sum;
            },
            (d, sum) =>
            {
                List<List<int>> lists = [];
                foreach (int x in d.Items)
                {
                    lists.Add([]);
                    for (int i = 0; i < x % 8; i++)
                        lists[^1].Add(i);
                }

                foreach (var list in lists)
                {
                    foreach (int x in list)
                        sum += x;
                }

                return sum;
            });

        var grids = sheet.With(
            d => DynamicList<DynamicList<int>>.From(Heap, d.Items.Select(_ => DynamicList<int>.From(Heap, d.Few))),
            d => d.Items.Select(_ => d.Few.ToList()).ToList(),
            (a, b) => a.SelectMany(list => list).SequenceEqual(b.SelectMany(list => list)));
        grids.Row("index a list of lists",
            (grid, _, sum) =>
            {
                for (int i = 0; i < grid.Count; i++)
                {
                    for (int j = 0; j < grid[i].Count; j++)
                        sum += grid[i][j];
                }

                return sum;
            },
            (grid, _, sum) =>
            {
                for (int i = 0; i < grid.Count; i++)
                {
                    for (int j = 0; j < grid[i].Count; j++)
                        sum += grid[i][j];
                }

                return sum;
            });
    }
}
