using SmartBlocks;
using SmartBlocks.Containers;

namespace Tour;

/// <summary>Slot maps, sorted containers and compact strings.</summary>
internal static class Keyed
{
    private const int Count = 300;

    public static void Visit(IAllocator allocator)
    {
        using StatsAllocator stats = new(allocator, leaveOpen: true);
        Slots(stats);
        Nested(stats);
        Sorted(stats);
        Leaderboard(stats);
        Words(stats);
        Check.That(stats.Snapshot.LiveBytes == 0, "slot maps and sorted containers free all that they take");
    }

    private static void Slots(IAllocator allocator)
    {
        using var nodes = DynamicSlotMap<Node>.New(allocator);
        SlotKey<Node> root = Grow(nodes, 8);
        foreach (ref Node node in nodes.Values)
            node.Weight = 2;
        Check.That(Weigh(nodes, root) == 2 * 255, "a tree in a slot map keeps its links");

        using var loaded = DynamicSlotMap<Node>.Load(allocator, nodes.SaveKeys(), nodes.Values.ToArray());
        Check.That(Weigh(loaded, root) == 2 * 255, "keys outlast a save and a load");

        foreach (DynamicSlotMap<Node>.Entry entry in nodes)
            nodes.Remove(entry.Key);
        nodes.TrimExcess();
        Grow(nodes, 8);
        Check.That(!nodes.ContainsKey(root) && nodes.Count == 255, "a removed key stays dead");
    }

    private static SlotKey<Node> Grow(DynamicSlotMap<Node> nodes, int depth) =>
        depth == 0 ? default : nodes.Add(new Node { Left = Grow(nodes, depth - 1), Right = Grow(nodes, depth - 1) });

    private static int Weigh(DynamicSlotMap<Node> nodes, SlotKey<Node> key) =>
        nodes.TryGet(key, out Node node) ? node.Weight + Weigh(nodes, node.Left) + Weigh(nodes, node.Right) : 0;

    private static void Nested(IAllocator allocator)
    {
        using Folder top = new(allocator);
        SlotKey<Folder> key = top.Slots.Add(new Folder(allocator));
        top.Slots[key].Named.Add(1, new Folder(allocator));
        Check.That(top.Slots.Single().Value.Named.Single().Key == 1, "a value can hold maps of its own type");
    }

    private static void Sorted(IAllocator allocator)
    {
        using var map = DynamicSortedMap<long, double>.New(allocator);
        for (int i = 0; i < Count; i++)
            map[i * 7 % Count] = i * 7 % Count / 2.0;
        map.RemoveWhere(entry => entry.Key % 2 == 1);
        map.TrimExcess();
        Check.That(map.Values.SequenceEqual(Enumerable.Range(0, Count / 2).Select(i => (double)i)), "a map sorts");
        Check.That(map.TryGetCeiling(11, out KeyValuePair<long, double> next) && next.Key == 12, "it finds neighbours");

        using var set = DynamicSortedSet<float>.From(allocator, [2, float.NaN, 1]);
        set.UnionWith([3, 1]);
        Check.That(float.IsNaN(set.Min) && set.GetViewFrom(1, inclusive: false).Count == 2, "NaN comes first");
    }

    private static void Leaderboard(IAllocator allocator)
    {
        using var board = DynamicSortedSet<(int Score, int Id)>.New(allocator);
        using var falling = DynamicSortedSet<int>.New(allocator, Comparer<int>.Create((x, y) => y.CompareTo(x)));
        for (int id = 0; id < Count; id++)
            board.Add((0, id));
        for (int id = 0; id < Count; id++)
            Check.That(board.Remove((0, id)) && board.Add((id / 3, id)) && falling.Add(id), "a score can change");
        Check.That(board.Reverse().Select(entry => entry.Id).SequenceEqual(falling), "a set is walked both ways");
    }

    private static void Words(IAllocator allocator)
    {
        using var sorted = DynamicSortedMap<Utf8String, int>.New(allocator);
        using var hashed = DynamicMap<Utf8String, int>.New(allocator);
        for (int i = 0; i < Count; i++)
        {
            // The longer ones need a block.
            string text = new('é', i % 30);
            sorted.GetOrAdd(text)++;
            hashed.GetOrAdd(text)++;
        }

        int length = 0;
        foreach ((Utf8String word, int count) in sorted)
        {
            using Utf8String copy = word.Clone();
            Check.That(copy == new string('é', length++) && hashed[copy] == count, "text is a key of either map");
        }

        Check.That(length == 30 && sorted.Remove("é") && !sorted.ContainsKey("é"), "text finds a sorted key");
    }

    private struct Node
    {
        public SlotKey<Node> Left, Right;
        public int Weight;
    }

    private readonly struct Folder(IAllocator allocator) : IDisposable
    {
        public DynamicSlotMap<Folder> Slots { get; } = DynamicSlotMap<Folder>.New(allocator);

        public DynamicSortedMap<int, Folder> Named { get; } = DynamicSortedMap<int, Folder>.New(allocator);

        public void Dispose()
        {
            Slots.Dispose();
            Named.Dispose();
        }
    }
}
