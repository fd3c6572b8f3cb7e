using System.Diagnostics;
using System.Globalization;

namespace SmartBlocks.Bench.Programs;

/// <summary>Both sides of a program, each from a process of its own.</summary>
internal sealed record Comparison(WholeProgram Program, Outcome Ours, Outcome Twin);

/// <summary>Runs each side of each program in a new process, checks that they agree, and prints a table.</summary>
internal static class ProgramsCommand
{
    // The share of its input that a program gets for a cold run, in which compiling takes most of the time.
    private const double ColdShare = 0.01;

    public static WholeProgram[] Select(Options options)
    {
        Filter filter = new(options.Only, [.. WholeProgram.All.Select(program => program.Name)], "program");
        return [.. WholeProgram.All.Where(program => filter.Takes(program.Name))];
    }

    /// <summary>Runs one side in this process, and prints its figures as a line of numbers.</summary>
    public static void RunSide(Options options, TextWriter output) => output.WriteLine(
        Select(options) is [WholeProgram program] && options is { Chart: null, Rounds: null }
            ? program.Run(options.Side == "ours", options.Scale)
            : throw CommandException.Usage("--side runs one program once: name it with --only, and ask for no chart"));

    public static Comparison Compare(WholeProgram program, int rounds, Func<string, Outcome> runSide)
    {
        List<Outcome> ours = [], twin = [];
        for (int run = 0; run < 2 * rounds; run++)
        {
            // Ours, twin, twin, ours and so on, so that neither side always comes first.
            bool isOurs = run % 4 is 0 or 3;
            (isOurs ? ours : twin).Add(runSide(isOurs ? "ours" : "twin"));
        }

        foreach ((Outcome one, Outcome other) in ours.Zip(twin).Where(run => run.First.Answer != run.Second.Answer))
            throw new CommandException($"{program.Name}: the answer is {one.Answer}, but the twin's is {other.Answer}");
        return new(program, Outcome.Median(ours), Outcome.Median(twin));
    }

    public static Comparison[] Run(WholeProgram[] programs, Options options, TextWriter output, TextWriter progress)
    {
        Comparison Measure(WholeProgram program, double scale) => Compare(program, options.Rounds ?? 1, side =>
        {
            progress.WriteLine($"Running {program.Name}: {side}");
            return RunInNewProcess(program, side, scale);
        });

        Comparison[] results = [.. programs.Select(program => Measure(program, options.Scale))];
        Comparison[] warm = [.. results.Where(result => result.Program != WholeProgram.Paced)];
        Comparison[] cold = [.. warm.Select(result => Measure(result.Program, options.Scale * ColdShare))];
        Write(results, output);
        if (cold.Length != 0)
            WriteCold(cold, warm, output);
        foreach (Comparison paced in results.Where(result => result.Program == WholeProgram.Paced))
            WriteLatencies(paced, output);
        output.WriteLine();
        output.WriteLine("Both sides of every program gave the same answer.");
        return results;
    }

    private static Outcome RunInNewProcess(WholeProgram program, string side, double scale)
    {
        string factor = scale.ToString(CultureInfo.InvariantCulture);
        var start = Self.StartInfo(["programs", "--only", program.Name, "--side", side, "--scale", factor]);
        start.RedirectStandardOutput = true;

        // The benchmark turns background collection off. A real program has it, and it shortens the twin's pauses.
        start.Environment.TryAdd("DOTNET_gcConcurrent", "1");
        using Process child = Process.Start(start)!;
        string line = child.StandardOutput.ReadToEnd().Trim();
        child.WaitForExit();
        return child.ExitCode == 0
            ? Outcome.Parse(line)
            : throw new CommandException($"{program.Name}: the process of '{side}' ended with code {child.ExitCode}");
    }

    private static void Write(Comparison[] results, TextWriter output)
    {
        var table = new Table(
            "program", "side", "time", "ratio", "peak resident", "longest pause", "a step", "median", "longest");
        foreach ((WholeProgram program, Outcome ours, Outcome twin) in results)
        {
            // At a fixed rate both sides take the same time.
            Add(program.Name, "ours", ours, program == WholeProgram.Paced ? null : (double)twin.Time / ours.Time);
            Add("", "twin", twin, null);

            void Add(string name, string side, Outcome outcome, double? ratio) => table.Add(
                name,
                side,
                Units.Time(outcome.Time),
                Units.Ratio(ratio),
                Units.Bytes(outcome.PeakBytes),
                outcome.LongestPause == 0 ? "none" : Units.Time(outcome.LongestPause),
                program.Step,
                Units.Time(outcome.MedianStep),
                Units.Time(outcome.LongestStep));
        }

        table.Write(output, "Whole programs");
        output.WriteLine();
        output.WriteLine("ratio: times as fast as the twin. A pause is the collector's; a slow step has any cause.");
    }

    private static void WriteCold(Comparison[] cold, Comparison[] warm, TextWriter output)
    {
        var table = new Table(
            "program", "ours cold", "twin cold", "cold ratio", "warm ratio", "our methods", "twin's methods");
        foreach (((WholeProgram program, Outcome ours, Outcome twin), Comparison full) in cold.Zip(warm))
        {
            table.Add(
                program.Name,
                Units.Time(ours.Time),
                Units.Time(twin.Time),
                Units.Ratio((double)twin.Time / ours.Time),
                Units.Ratio((double)full.Twin.MedianStep / full.Ours.MedianStep),
                ours.CompiledMethods.ToString(CultureInfo.InvariantCulture),
                twin.CompiledMethods.ToString(CultureInfo.InvariantCulture));
        }

        table.Write(output, "Cold and warm");
        output.WriteLine();
        output.WriteLine("cold: a new process on a hundredth of the input, and the methods compiled for it.");
        output.WriteLine("warm: the median step on the whole input.");
    }

    private static void WriteLatencies(Comparison result, TextWriter output)
    {
        var table = new Table("percentile", "ours", "twin", "times lower");
        foreach ((int i, double percentile) in Outcome.Percentiles.Index())
        {
            (long ours, long twin) = (result.Ours.Latencies[i], result.Twin.Latencies[i]);
            table.Add(
                percentile.ToString(CultureInfo.InvariantCulture),
                Units.Time(ours),
                Units.Time(twin),
                Units.Ratio((double)twin / ours));
        }

        table.Write(
            output,
            $"The cache's latency from when a request was due, at {CachePrograms.RequestsASecond} a second, " +
            $"beside {CachePrograms.GarbageMiBASecond} MiB of garbage a second");
    }
}
