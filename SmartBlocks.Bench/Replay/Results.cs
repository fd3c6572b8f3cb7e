using SmartBlocks.Bench.Workloads;

namespace SmartBlocks.Bench.Replay;

/// <summary>What was measured, for each workload and contender.</summary>
internal sealed class Results(Workload[] workloads, Contender[] contenders)
{
    private readonly Dictionary<(Workload, Contender), Result> _results = workloads
        .SelectMany(workload => contenders.Select(contender => (workload, contender)))
        .ToDictionary(pair => pair, _ => new Result());

    public Workload[] Workloads => workloads;

    public Contender[] Contenders => contenders;

    /// <summary>The fewest rounds that any workload had.</summary>
    public int Rounds => workloads.Min(workload => this[workload, contenders[0]].Nanoseconds.Count);

    public Result this[Workload workload, Contender contender] => _results[(workload, contender)];

    /// <summary>The median time per operation; for no workload, the geometric mean of those of all.</summary>
    public double Nanoseconds(Workload? workload, Contender contender) => workload is null
        ? Math.Exp(workloads.Average(each => Math.Log(Nanoseconds(each, contender))))
        : this[workload, contender].Nanoseconds.Median;

    /// <summary>How many times as fast as the peer the contender is.</summary>
    public double Speed(Workload? workload, Contender contender, Contender peer) =>
        Nanoseconds(workload, peer) / Nanoseconds(workload, contender);
}

internal sealed class Result
{
    public Samples Nanoseconds { get; } = new();

    /// <summary>What one pass over the workload allocates on the GC heap.</summary>
    public Samples GcBytes { get; } = new();

    /// <summary>Null where it cannot be measured.</summary>
    public long? PeakReservedBytes { get; set; }
}
