using System.Diagnostics;
using System.Globalization;

namespace SmartBlocks.Bench.Concurrent;

/// <summary>
/// The concurrent map beside its peers. Each runs in a process of its own, and the peers under both collectors.
/// </summary>
internal static class MapRows
{
    public static readonly string[] Groups = ["map numbers", "map texts", "map longest"];

    private const string Ours = "ConcurrentMap", Standard = "ConcurrentDictionary", LockFree = "NonBlocking";

    public static void Run(string[] groups, double scale, TextWriter output, TextWriter progress)
    {
        Table table = new("", Ours, Standard, "ratio", LockFree, "ratio");
        foreach (string group in groups)
        {
            Dictionary<string, double> Measure(string side, params bool[] servers) => servers
                .SelectMany(server => Launch(group, side, scale, server, progress))
                .GroupBy(row => row.Name, row => row.Time)
                .ToDictionary(times => times.Key, times => times.Min());

            var (ours, standard, lockFree) =
                (Measure(Ours, false), Measure(Standard, false, true), Measure(LockFree, false, true));
            foreach ((string row, double time) in ours)
            {
                table.Add(
                    row, Units.Time(time), Units.Time(standard[row]), Units.Ratio(standard[row] / time),
                    Units.Time(lockFree[row]), Units.Ratio(lockFree[row] / time));
            }
        }

        table.Write(output, "Maps on two threads: the time of a step, with each peer under its better collector");
    }

    public static void RunSide(string[] args, TextWriter output)
    {
        if (args is not [string group, string side, string text] || !Groups.Contains(group)
            || !double.TryParse(text, CultureInfo.InvariantCulture, out double scale))
        {
            throw CommandException.Usage("--side map needs a group, a map and a scale");
        }

        MapJobs jobs = new(scale, (row, time) => output.WriteLine(FormattableString.Invariant($"{row}\t{time}")));
        if (side == Ours)
            Run<OurNumbers, OurTexts>(jobs, group);
        else if (side == Standard)
            Run<StandardNumbers, StandardTexts>(jobs, group);
        else if (side == LockFree)
            Run<NonBlockingNumbers, NonBlockingTexts>(jobs, group);
        else
            throw CommandException.Usage($"there is no map '{side}'");
    }

    private static void Run<TNumbers, TTexts>(MapJobs jobs, string group)
        where TNumbers : struct, INumberMap
        where TTexts : struct, ITextMap
    {
        if (group == Groups[0])
            jobs.Numbers<TNumbers>();
        else if (group == Groups[1])
            jobs.Texts<TTexts>();
        else
            jobs.LongestCall<TNumbers>();
    }

    private static IEnumerable<(string Name, double Time)> Launch(
        string group, string side, double scale, bool server, TextWriter progress)
    {
        progress.WriteLine($"{group}: {side}{(server ? ", Server GC" : "")}");
        ProcessStartInfo start =
            Self.StartInfo(["concurrent", "--side", "map", group, side, scale.ToString(CultureInfo.InvariantCulture)]);
        start.RedirectStandardOutput = true;
        start.Environment["DOTNET_gcServer"] = server ? "1" : "0";
        start.Environment["DOTNET_GCDynamicAdaptationMode"] = "0";
        using Process child = Process.Start(start)!;
        string[] lines = child.StandardOutput.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries);
        child.WaitForExit();
        return child.ExitCode == 0
            ? lines.Select(line => line.Split('\t'))
                .Select(row => (row[0], double.Parse(row[1], CultureInfo.InvariantCulture)))
            : throw new CommandException($"{side} failed in {group}");
    }
}
