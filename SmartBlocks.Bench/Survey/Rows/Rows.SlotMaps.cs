using System.Runtime.InteropServices;
using SmartBlocks.Containers;

namespace SmartBlocks.Bench.Survey;

// DynamicSlotMap<T> against what it replaces: a Dictionary whose keys come from a counter, and linked classes.
internal static partial class Rows
{
    private static void AddSlotMaps(List<Row> rows)
    {
        Section section = new(rows, "slot map", typeof(DynamicSlotMap<>));
        SlotMaps(section.Of(Kinds.Ints, Tiny, Large));
        SlotMaps(section.Of(Kinds.Guids, Medium));

        section.Of(Kinds.Ints, Medium).Row("WithSeed and Add",
            (d, sum) =>
            {
                using var map = DynamicSlotMap<int>.WithSeed(Heap, seed: 1, d.Count);
                foreach (int x in d.Items)
                    map.Add(x);
                return map.Count;
            },
            (d, sum) =>
            {
                Dictionary<int, int> map = new(d.Count);
                foreach (int x in d.Items)
                    map.Add(map.Count, x);
                return map.Count;
            });

        Sheet<int> trees = section.Of(Kinds.Ints, Medium, 131_071);
        trees.Row("build and walk a tree",
            (d, _) => { using var map = DynamicSlotMap<SlotNode>.New(Heap); return Sum(map, Build(map, d.Count)); },
            (d, _) => Sum(Build(d.Count)));
    }

    private static void SlotMaps<T>(Sheet<T> sheet) where T : unmanaged
    {
        sheet.Row("new and Add",
            (d, _) =>
            {
                using var map = DynamicSlotMap<T>.New(Heap);
                foreach (T x in d.Items)
                    map.Add(x);
                return map.Count;
            },
            (d, _) =>
            {
                Dictionary<int, T> map = [];
                foreach (T x in d.Items)
                    map.Add(map.Count, x);
                return map.Count;
            });

        var maps = sheet.With(
            d => new Slots<T>(d.Items),
            d => new Numbered<T>(d.Items),
            (a, b) => a.Map.Count == b.Map.Count &&
                a.Keys.Select(key => a.Map[key]).SequenceEqual(b.Keys.Select(key => b.Map[key])));
        maps.Row("get",
            (s, _, sum) => { foreach (var key in s.Keys) sum += Id(s.Map[key]); return sum; },
            (s, _, sum) => { foreach (var key in s.Keys) sum += Id(s.Map[key]); return sum; });
        maps.Row("get by a key without a type",
            (s, _, sum) => { foreach (SlotKey key in s.Keys) sum += Id(s.Map[key.As<T>()]); return sum; },
            (s, _, sum) => { foreach (var key in s.Keys) sum += Id(s.Map[key]); return sum; });
#pragma warning disable CA1841 // These rows time the views.
        maps.Row("Keys.Contains",
            (s, _, sum) => { foreach (var key in s.Keys) sum += Id(s.Map.Keys.Contains(key)); return sum; },
            (s, _, sum) => { foreach (var key in s.Keys) sum += Id(s.Map.Keys.Contains(key)); return sum; });
        maps.Row("Values.Contains",
            (s, d, _) => Id(s.Map.Values.Contains(d.Items[^1])), (s, d, _) => Id(s.Map.ContainsValue(d.Items[^1])));
#pragma warning restore CA1841
        maps.Row("TryGet",
            (s, _, sum) => { foreach (var key in s.Keys) sum += s.Map.TryGet(key, out T v) ? Id(v) : 1; return sum; },
            (s, _, sum) =>
            {
                foreach (var key in s.Keys)
                    sum += s.Map.TryGetValue(key, out T v) ? Id(v) : 1;
                return sum;
            });
        maps.Row("Remove and Add",
            (s, _, sum) =>
            {
                foreach (ref var key in s.Keys.AsSpan())
                {
                    sum += Id(s.Map.Remove(key, out T v));
                    key = s.Map.Add(v);
                }

                return sum;
            },
            (s, _, sum) =>
            {
                foreach (ref var key in s.Keys.AsSpan())
                {
                    sum += Id(s.Map.Remove(key, out T v));
                    s.Map.Add(key = s.Next++, v);
                }

                return sum;
            });
        maps.Row("foreach",
            (s, _, sum) => { foreach (var entry in s.Map) sum += Id(entry.Value); return sum; },
            (s, _, sum) => { foreach (var entry in s.Map) sum += Id(entry.Value); return sum; });
        maps.Row("change each value",
            (s, d, sum) => { foreach (ref T value in s.Map.Values) value = d.Few[0]; return sum; },
            (s, d, sum) =>
            {
                foreach (int key in s.Map.Keys)
                    CollectionsMarshal.GetValueRefOrNullRef(s.Map, key) = d.Few[0];
                return sum;
            });
    }

    private static SlotKey<SlotNode> Build(DynamicSlotMap<SlotNode> map, int nodes) => map.Add(
        nodes < 3 ? new(default, default, nodes) : new(Build(map, nodes / 2), Build(map, nodes / 2), nodes));

    private static long Sum(DynamicSlotMap<SlotNode> map, SlotKey<SlotNode> key)
    {
        ref SlotNode node = ref map[key];
        return node.Left.IsNone ? node.Value : node.Value + Sum(map, node.Left) + Sum(map, node.Right);
    }

    private static ClassNode Build(int nodes) =>
        nodes < 3 ? new(null, null, nodes) : new(Build(nodes / 2), Build(nodes / 2), nodes);

    private static long Sum(ClassNode node) =>
        node.Left is null ? node.Value : node.Value + Sum(node.Left) + Sum(node.Right!);

    private readonly record struct SlotNode(SlotKey<SlotNode> Left, SlotKey<SlotNode> Right, int Value);

    private sealed record ClassNode(ClassNode? Left, ClassNode? Right, int Value);

    /// <summary>A filled slot map, and its keys in a random order.</summary>
    private sealed class Slots<T> : IDisposable where T : unmanaged
    {
        public readonly DynamicSlotMap<T> Map = DynamicSlotMap<T>.New(Heap);
        public readonly SlotKey<T>[] Keys;

        public Slots(T[] items) => new Random(1).Shuffle(Keys = [.. items.Select(item => Map.Add(item))]);

        public void Dispose() => Map.Dispose();
    }

    private sealed class Numbered<T>
    {
        public readonly Dictionary<int, T> Map;
        public readonly int[] Keys;
        public int Next;

        public Numbered(T[] items)
        {
            Map = items.Index().ToDictionary();
            Next = items.Length;
            new Random(1).Shuffle(Keys = [.. Map.Keys]);
        }
    }
}
