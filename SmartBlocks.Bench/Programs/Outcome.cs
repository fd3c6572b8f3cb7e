using System.Globalization;

namespace SmartBlocks.Bench.Programs;

/// <summary>What one side of a program reports from its process. Times are in nanoseconds.</summary>
/// <param name="Answer">Depends on all of its work, and must be the other side's too.</param>
/// <param name="Time">The time that it took, without making up its input.</param>
/// <param name="PeakBytes">The peak resident size of the process, the runtime and the input included.</param>
/// <param name="LongestPause">The longest that the garbage collector stopped it.</param>
/// <param name="LongestStep">Its longest step, whatever held that up.</param>
/// <param name="Latencies">The time of its steps at each of <see cref="Percentiles"/>.</param>
internal sealed record Outcome(
    long Answer, long Time, long PeakBytes, long LongestPause, long LongestStep, long[] Latencies)
{
    public static double[] Percentiles { get; } = [50, 75, 90, 95, 99, 99.5, 99.9, 99.95, 99.99];

    /// <summary>How many methods the JIT compiled meanwhile, counting each tier.</summary>
    public long CompiledMethods { get; init; }

    /// <summary>Its usual step, which leaves out the JIT's work at the start.</summary>
    public long MedianStep => Latencies[0];

    public static Outcome Parse(string line)
    {
        long[] all = [.. line.Split(' ').Select(number => long.Parse(number, CultureInfo.InvariantCulture))];
        return new(all[0], all[1], all[2], all[3], all[4], all[6..]) { CompiledMethods = all[5] };
    }

    /// <summary>The median of each figure over several runs.</summary>
    public static Outcome Median(List<Outcome> runs)
    {
        long Of(Func<Outcome, long> figure) => runs.Select(figure).Order().ElementAt(runs.Count / 2);
        return new(
            runs[0].Answer,
            Of(run => run.Time),
            Of(run => run.PeakBytes),
            Of(run => run.LongestPause),
            Of(run => run.LongestStep),
            [.. runs[0].Latencies.Select((_, i) => Of(run => run.Latencies[i]))])
        {
            CompiledMethods = Of(run => run.CompiledMethods),
        };
    }

    public override string ToString() => string.Join(
        ' ',
        ((long[])[Answer, Time, PeakBytes, LongestPause, LongestStep, CompiledMethods, .. Latencies])
            .Select(number => number.ToString(CultureInfo.InvariantCulture)));
}
