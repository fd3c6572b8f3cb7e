using System.Runtime.CompilerServices;
using SmartBlocks.Containers;

namespace SmartBlocks.Bench.Survey;

/// <summary>The bytes that small containers take, beside their twins', after adding elements one by one.</summary>
internal static class Footprints
{
    private const int Header = 64;
    private const double Allowed = 1.5;

    private static readonly int[] s_counts = [0, 1, 2, 4, 5, 8];

    private static readonly Footprint[] s_rows =
    [
        List<int>("int"), List<Large>("150 bytes"), Map<int>("int"), Map<long>("long"), Map<Large>("150 bytes"),
        Set(Kinds.Ints), Set(Kinds.Guids),
    ];

    public static IEnumerable<string> Names => s_rows.Select(row => row.Name);

    public static void Write(Filter filter, TextWriter output)
    {
        if (!Names.Any(filter.Takes))
            return;
        var table = new Table(["elements", .. s_counts.Select(count => $"{count} ")]);
        foreach (Footprint row in s_rows.Where(row => filter.Takes(row.Name)))
            table.Add([row.Name, .. s_counts.Select(count => Describe(row, count))]);
        table.Write(output, "Bytes of small containers: ours / the twin's");
        output.WriteLine();
        output.WriteLine(FormattableString.Invariant(
            $"*: more than {Allowed} times the twin's bytes, plus a header of {Header}."));
        output.WriteLine("Neither side counts what names it: our struct of 32 bytes, or a reference of 8.");
    }

    private static string Describe(Footprint row, int count)
    {
        using var stats = new StatsAllocator(HeapAllocator.Shared, leaveOpen: true);
        using IDisposable container = row.Ours(stats, count);
        long ours = stats.Snapshot.LiveBytes;

        // A twin that starts with its final capacity allocates just what the grown one still holds.
        int capacity = row.TwinCapacity(count);
        row.Twin(capacity);
        long before = GC.GetAllocatedBytesForCurrentThread();
        GC.KeepAlive(row.Twin(capacity));
        long twin = GC.GetAllocatedBytesForCurrentThread() - before;
        return $"{ours} / {twin}{(ours > (Allowed * twin) + Header ? '*' : ' ')}";
    }

    private static Footprint List<T>(string kind) where T : unmanaged => new(
        $"bytes of a list [{kind}]",
        (heap, count) => Fill(DynamicList<T>.New(heap), count, (list, _) => list.Add(default)),
        count => Fill(new List<T>(), count, (list, _) => list.Add(default)).Capacity,
        capacity => new List<T>(capacity));

    private static Footprint Map<T>(string kind) where T : unmanaged => new(
        $"bytes of a map [int to {kind}]",
        (heap, count) => Fill(DynamicMap<int, T>.New(heap), count, (map, i) => map.Add(i, default)),
        count => Fill(new Dictionary<int, T>(), count, (map, i) => map.Add(i, default)).Capacity,
        capacity => new Dictionary<int, T>(capacity));

    private static Footprint Set<T>(Kind<T> kind) where T : unmanaged => new(
        $"bytes of a set [{kind.Name}]",
        (heap, count) => Fill(DynamicSet<T>.New(heap), count, (set, i) => set.Add(kind.Data(Rows.Tiny).Items[i])),
        count => Fill(new HashSet<T>(), count, (set, i) => set.Add(kind.Data(Rows.Tiny).Items[i])).Capacity,
        capacity => new HashSet<T>(capacity));

    private static T Fill<T>(T container, int count, Action<T, int> add)
    {
        for (int i = 0; i < count; i++)
            add(container, i);
        return container;
    }

    private sealed record Footprint(
        string Name, Func<IAllocator, int, IDisposable> Ours, Func<int, int> TwinCapacity, Func<int, object> Twin);

    [InlineArray(150)]
    private struct Large
    {
        private byte _first;
    }
}
