using GameLoop;
using JsonTree;
using Stations;

namespace SmartBlocks.Bench.Programs;

/// <summary>A whole program at full size, such as one of the samples.</summary>
/// <param name="Name">What --only picks it by.</param>
/// <param name="Step">The unit of work that is timed by itself too.</param>
/// <param name="Run">Runs our side, or else the twin, at a scale.</param>
internal sealed record WholeProgram(string Name, string Step, Func<bool, double, Outcome> Run)
{
    private const int Passes = 10, Frames = 100;

    /// <summary>The one that runs at a fixed rate, and reports latencies.</summary>
    public static WholeProgram Paced { get; } = new("cache-latency", "a request", CachePrograms.Latency);

    public static WholeProgram[] All { get; } =
    [
        new("cache-1-thread", CachePrograms.Step, (ours, scale) => CachePrograms.Throughput(ours, scale, threads: 1)),
        new("cache-2-threads", CachePrograms.Step, (ours, scale) => CachePrograms.Throughput(ours, scale, threads: 2)),
        Paced,
        new("stations", "a pass", RunStations),
        new("json-tree", "a pass", RunJsonTree),
        new("world", "a frame", RunWorld),
        new("trie", "a pass", RunTrie),
        new("grid", "a frame", RunGrid),
    ];

    /// <summary>A size at a scale. Even the smallest has something to do.</summary>
    public static int Scaled(int size, double scale) => (int)Math.Max(128, size * scale);

    private static Outcome RunStations(bool ours, double scale)
    {
        ReadOnlyMemory<byte> text = Readings.Generate(Scaled(5_000_000, scale));
        string[] report = [];
        var meter = new Meter();
        meter.Steps(Passes, _ => report = ours
            ? Report.Make(text.Span, HeapAllocator.Shared)
            : Report.MakeWithStandardCollections(text.Span));
        return meter.Finish(string.Join('\n', report).Aggregate(0L, (sum, letter) => (31 * sum) + letter));
    }

    private static Outcome RunJsonTree(bool ours, double scale)
    {
        ReadOnlyMemory<byte> json = Catalogue.Generate(Scaled(50_000, scale));
        long sum = 0;
        var meter = new Meter();
        meter.Steps(Passes, _ =>
            sum += ours ? NativeNode.Revise(json.Span, HeapAllocator.Shared) : ManagedNode.Revise(json.Span));
        return meter.Finish(sum);
    }

    private static Outcome RunWorld(bool ours, double scale)
    {
        int population = Scaled(100_000, scale);
        var leaders = new Rank[10];
        long sum = 0;
        var meter = new Meter();
        using (IWorld world = ours ? new NativeWorld(HeapAllocator.Shared, population) : new ManagedWorld(population))
        {
            meter.Steps(Frames, _ =>
            {
                world.Step();
                world.CopyLeaders(leaders);
                foreach (Rank rank in leaders)
                    sum = (31 * sum) + (rank.Id * 1_000L) + rank.Score + world.Deaths;
            });
        }

        return meter.Finish(sum);
    }

    private static Outcome RunTrie(bool ours, double scale)
    {
        string[] text = Trie.MakeText(Scaled(300_000, scale));
        long sum = 0;
        var meter = new Meter();
        meter.Steps(Passes, _ => sum += ours ? Trie.RunOn(HeapAllocator.Shared, text) : Trie.RunOnTheCollector(text));
        return meter.Finish(sum);
    }

    private static Outcome RunGrid(bool ours, double scale)
    {
        var world = new Particles(Scaled(100_000, scale));
        long sum = 0;
        var meter = new Meter();
        meter.Steps(Frames, _ => sum = ours ? world.StepOn(HeapAllocator.Shared, sum) : world.StepOnTheCollector(sum));
        return meter.Finish(sum);
    }
}
