using System.Diagnostics;
using System.Runtime;
using System.Runtime.CompilerServices;

namespace SmartBlocks.Bench.Survey;

/// <summary>Checks and times the rows beside their twins, and prints the worst first.</summary>
internal static class SurveyCommand
{
    private const double Floor = 0.6;
    private const double SecondsInAll = 105, SecondsForARow = 0.25, FewestSeconds = 2;
    private const int FewestPasses = 4, MostPasses = 6;

    // Longer than the 100 ms for which the runtime waits before it counts calls.
    private static readonly TimeSpan s_quiet = TimeSpan.FromMilliseconds(150);

    public static void Run(IEnumerable<Row> rows, Options options, TextWriter output, TextWriter progress)
    {
        long start = Stopwatch.GetTimestamp();
        Trial[] all = [.. rows.SelectMany(row => Sizes(row, options.Scale).Select(size => new Trial(row, size)))];
        Filter filter = new(options.Only, [.. all.Select(trial => trial.Name), .. Footprints.Names], "row");
        Trial[] trials = [.. all.Where(trial => filter.Takes(trial.Name))];
        try
        {
            progress.WriteLine($"Checking {trials.Length} rows");
            Array.ForEach(trials, trial => trial.Check());
            if (!options.CheckOnly && trials.Length != 0)
            {
                progress.WriteLine("Warming up");
                WarmUp(trials, [.. trials.Select(trial => all.First(other => other.Row == trial.Row)).Distinct()]);
                double left = SecondsInAll - Stopwatch.GetElapsedTime(start).TotalSeconds;
                double seconds = Math.Max(FewestSeconds, Math.Min(left, SecondsForARow * trials.Length));
                foreach (int round in Schedule.Rounds(options, seconds, progress))
                    Array.ForEach(trials, trial => trial.Sample(round));
                Array.ForEach(trials, trial => trial.CheckContents());
                Write(trials, output);
            }
        }
        finally
        {
            Array.ForEach(all, trial => trial.Dispose());
        }

        Footprints.Write(filter, output);
        output.WriteLine();
        output.WriteLine($"Both sides of all {trials.Length} rows gave the same results.");
    }

    private static IEnumerable<int> Sizes(Row row, double scale) =>
        row.Sizes.Select(size => (int)Math.Max(Rows.Tiny, size * scale)).Distinct();

    // A row's sizes share their code, so its smallest size makes the calls that bring all of them to the last tier.
    private static void WarmUp(Trial[] trials, Trial[] smallest)
    {
        for (int pass = 1; pass <= MostPasses; pass++)
        {
            long before = WaitForTheJit();
            Array.ForEach(trials, trial => trial.Exercise());
            Array.ForEach(smallest, trial => trial.Promote());
            if (pass >= FewestPasses && JitInfo.GetCompiledMethodCount() - before <= smallest.Length / 10)
                break;
        }

        WaitForTheJit();
    }

    private static long WaitForTheJit()
    {
        long methods = -1;
        while (RuntimeFeature.IsDynamicCodeCompiled && methods != (methods = JitInfo.GetCompiledMethodCount()))
            Thread.Sleep(s_quiet);
        return methods;
    }

    private static void Write(Trial[] trials, TextWriter output)
    {
        Trial[] worstFirst = [.. trials.OrderBy(trial => trial.Ratios.Median)];
        var table = new Table("row [kind] elements", "ours", "twin", "ratio", "+/-");
        foreach (Trial trial in worstFirst)
        {
            table.Add(
                trial.Name,
                Units.Time(trial.Ours.Median),
                Units.Time(trial.Twin.Median),
                Units.Ratio(trial.Ratios.Median),
                trial.Ratios.Spread);
        }

        table.Write(output, "The survey, worst first");

        var means = new Table("subject", "rows", "geometric mean", "worst", $"under {Units.Ratio(Floor)}");
        foreach (IGrouping<string, Trial> subject in worstFirst.GroupBy(trial => trial.Row.Subject))
            Summarize(subject.Key, [.. subject.Select(trial => trial.Ratios.Median)]);
        Summarize("all", [.. worstFirst.Select(trial => trial.Ratios.Median)]);
        means.Write(output, "By subject");
        output.WriteLine();
        output.WriteLine(
            $"ratio: times as fast as the twin; the median of {trials.Max(trial => trial.Ratios.Count)} rounds.");

        void Summarize(string name, double[] ratios) => means.Add(
            name,
            $"{ratios.Length}",
            Units.Ratio(Math.Exp(ratios.Average(Math.Log))),
            Units.Ratio(ratios.Min()),
            $"{ratios.Count(ratio => ratio < Floor)}");
    }
}
