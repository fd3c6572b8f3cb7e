using System.Diagnostics;
using System.Globalization;

namespace SmartBlocks.Bench.Concurrent;

/// <summary>ByteCache beside MemoryCache and BitFaster.Caching, each in a process of its own.</summary>
internal static class CacheRows
{
    private const string Mixed = "cache mixed", HotKey = "cache hot key", Longest = "cache longest call";
    private const string Traces = "cache traces", Ours = "ByteCache";

    // The cap for each entry: a header, a key of 18 bytes, an average value, and a share of the index.
    private const int BytesPerMixedEntry = 212, BytesPerSmallEntry = 100;

    private static readonly string[] s_peers = ["MemoryCache", "BitFaster LRU", "BitFaster LFU"];

    /// <summary>What <c>--only</c> can pick.</summary>
    internal static string[] Names => [Mixed, HotKey, Longest, Traces];

    internal static void Run(string[] names, double scale, string[] traceFiles, TextWriter output, TextWriter progress)
    {
        int entries = (int)Math.Max(1000, 1_000_000 * scale);
        if (names.Contains(Mixed))
        {
            (string Name, double[] Figures)[] sides = RunAll(Mixed, entries, progress);
            Table table = new("Cache", "Million requests/s", "Hits %", "Peak MiB", "Entries", "Garbage B/call");
            foreach ((string name, double[] f) in sides)
                table.Add([name, .. f.Zip(["F2", "F1", "F0", "N0", "F1"], Text)]);
            double speed = sides[0].Figures[0] / sides[1..].Max(side => side.Figures[0]);
            double memory = sides[0].Figures[2] / sides[1..].Min(side => side.Figures[2]);
            table.Add("ByteCache over the best peer", Text(speed, "F2"), "", Text(memory, "0%"), "", "");
            table.Write(output, $"{Mixed}: two threads, values of 16 to 300 bytes, and a miss stores");
        }

        if (names.Contains(HotKey))
        {
            (string Name, double[] Figures)[] sides = RunAll(HotKey, entries, progress);
            Table table = new("Cache", "Million requests/s", "ByteCache over it");
            foreach ((string name, double[] f) in sides)
                table.Add(name, Text(f[0], "F1"), Text(sides[0].Figures[0] / f[0], "F2"));
            table.Write(output, $"{HotKey}: two threads copy out one value of 100 bytes");
        }

        if (names.Contains(Longest))
        {
            double[] runs =
                [.. Enumerable.Range(0, 3).Select(_ => RunOne(Longest, Ours, 10 * entries, false, progress)[0])];
            Table table = new("Cache", "Best of three, ms", "Worst, ms");
            table.Add(Ours, Text(runs.Min(), "F2"), Text(runs.Max(), "F2"));
            table.Write(output, $"{Longest}: two threads store {Text(10 * entries, "N0")} entries");
        }

        if (names.Contains(Traces) && traceFiles is { Length: > 0 })
        {
            Table table = new("Trace", "Entries", Ours, "Exact LRU", s_peers[1], s_peers[2], "Over the best");
            foreach (string path in traceFiles)
            {
                progress.WriteLine($"{Traces}: {path}");
                CacheTraces.AddRows(table, path);
            }

            table.Write(output, $"{Traces}: hits in %");
        }
    }

    /// <summary>The child's part. The arguments are a job, a cache and a number of entries.</summary>
    internal static void RunSide(string[] args, TextWriter output)
    {
        if (args is not [var job, var side, var count]
            || !int.TryParse(count, CultureInfo.InvariantCulture, out int entries) || entries < 1000)
        {
            throw CommandException.Usage("a cache's side takes a job, a cache and at least 1000 entries");
        }

        if (job == Longest)
        {
            // Otherwise the longest call would be the first, in which the cache's code is compiled.
            using ByteCacheSide rehearsal = new((long)entries * BytesPerSmallEntry);
            CacheJobs.LongestCall(rehearsal, entries / 5);
        }

        double[] figures = Array.IndexOf(s_peers, side) switch
        {
            0 => Work(new MemoryCacheSide(entries)),
            1 => Work(new BitFasterLruSide(entries)),
            2 => Work(new BitFasterLfuSide(entries)),
            _ when side == Ours => Work(
                new ByteCacheSide((long)entries * (job == Longest ? BytesPerSmallEntry : BytesPerMixedEntry))),
            _ => throw CommandException.Usage($"there is no cache '{side}'"),
        };
        output.WriteLine(string.Join(' ', figures.Select(figure => Text(figure, "R"))));

        double[] Work<T>(T cache) where T : ICacheSide => job switch
        {
            Mixed => [.. CacheJobs.Mixed(cache, entries), CacheJobs.Garbage(cache, entries)],
            HotKey => CacheJobs.HotKey(cache, entries),
            Longest => CacheJobs.LongestCall(cache, entries),
            _ => throw CommandException.Usage($"there is no job '{job}'"),
        };
    }

    public static string Text(double value, string format) => value.ToString(format, CultureInfo.InvariantCulture);

    // Ours comes first. Reading one key makes no garbage, so there the collector does not matter.
    private static (string Name, double[] Figures)[] RunAll(string job, int entries, TextWriter progress) =>
    [
        (Ours, RunOne(job, Ours, entries, server: false, progress)),
        .. from peer in s_peers
           from server in job == Mixed ? (bool[])[false, true] : [false]
           select (server ? $"{peer}, Server GC" : peer, RunOne(job, peer, entries, server, progress)),
    ];

    private static double[] RunOne(string job, string side, int entries, bool server, TextWriter progress)
    {
        progress.WriteLine($"{job}: {side}{(server ? ", Server GC" : "")}");
        ProcessStartInfo start = Self.StartInfo(["concurrent", "--side", "cache", job, side, Text(entries, "F0")]);
        start.RedirectStandardOutput = true;
        start.Environment["DOTNET_gcServer"] = server ? "1" : "0";
        start.Environment["DOTNET_GCDynamicAdaptationMode"] = "0";
        using Process child = Process.Start(start)!;
        string line = child.StandardOutput.ReadToEnd();
        child.WaitForExit();
        return child.ExitCode == 0
            ? [.. line.Split(' ').Select(figure => double.Parse(figure, CultureInfo.InvariantCulture))]
            : throw new CommandException($"'{job}' failed on {side}, with exit code {child.ExitCode}");
    }
}
