using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;
using SmartBlocks.Bench.Workloads;

namespace SmartBlocks.Bench.Replay;

/// <summary>
/// Gives the race on each workload a process of its own. In one process, what an earlier workload left in an allocator
/// changes its speed, and the peers cannot be given a fresh heap in any other way.
/// </summary>
/// <remarks>The workload goes to the child's standard input, and a line for each sample comes back.</remarks>
internal static class RaceProcess
{
    /// <summary>The command that runs <see cref="Serve"/>.</summary>
    public const string Command = "race-from-input";

    /// <summary>Times every workload in turn. They share the seconds equally.</summary>
    public static void RunEach(Results results, Options options, double defaultSeconds, TextWriter progress)
    {
        int count = results.Workloads.Length;
        List<string> args = [Command, "--only", string.Join(',', results.Contenders.Select(each => each.Name))];
        if (options.Rounds is int rounds)
            args.Add(FormattableString.Invariant($"--rounds={rounds}"));
        if (options.Seconds is double seconds)
            args.Add(FormattableString.Invariant($"--seconds={seconds / count}"));
        foreach (Workload workload in results.Workloads)
        {
            progress.WriteLine($"Racing on {workload.Name}");
            foreach (string line in Ask([.. args], workload, defaultSeconds / count, progress))
            {
                string[] fields = line.Split(' ');
                Result result = results[workload, results.Contenders.Single(each => each.Name == fields[0])];
                result.Nanoseconds.Add(double.Parse(fields[1], CultureInfo.InvariantCulture));
                result.GcBytes.Add(double.Parse(fields[2], CultureInfo.InvariantCulture));
            }
        }
    }

    /// <summary>In the child: reads a workload, races on it, and prints the samples.</summary>
    public static void Serve(Options options, Stream input, TextWriter output, TextWriter progress)
    {
        using BinaryReader reader = new(input);
        double defaultSeconds = reader.ReadDouble();
        bool crowded = reader.ReadBoolean();
        int slots = reader.ReadInt32();
        var operations = new Operation[reader.ReadInt32()];
        foreach (Memory<Operation> part in Parts(operations))
            input.ReadExactly(MemoryMarshal.AsBytes(part.Span));

        Workload workload = new("", operations, slots, PeakLiveBytes: 0, NeverFreed: 0) { AtCrowdedSite = crowded };
        Contender[] contenders = Contenders.Select(Contenders.All, options.Only, progress);
        Race.Run(
            workload,
            contenders,
            Schedule.Rounds(options, defaultSeconds, progress),
            (contender, nanoseconds, gcBytes) =>
                output.WriteLine(FormattableString.Invariant($"{contender.Name} {nanoseconds} {gcBytes}")));
    }

    private static string[] Ask(string[] args, Workload workload, double defaultSeconds, TextWriter progress)
    {
        ProcessStartInfo start = Self.StartInfo(args);
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        using Process child = Process.Start(start)!;
        Task<string> samples = child.StandardOutput.ReadToEndAsync();
        try
        {
            using BinaryWriter writer = new(child.StandardInput.BaseStream);
            writer.Write(defaultSeconds);
            writer.Write(workload.AtCrowdedSite);
            writer.Write(workload.Slots);
            writer.Write(workload.Operations.Length);
            foreach (Memory<Operation> part in Parts(workload.Operations))
                writer.Write(MemoryMarshal.AsBytes(part.Span));
        }
        catch (IOException)
        {
            // The child has ended early. Its errors and its exit code say why.
        }

        for (int next; (next = child.StandardError.Read()) >= 0;)
            progress.Write((char)next);
        child.WaitForExit();
        return child.ExitCode == 0
            ? samples.Result.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries)
            : throw new CommandException($"{workload.Name}: the process of its race ended with code {child.ExitCode}");
    }

    // A span of bytes cannot cover the longest workloads at once.
    private static IEnumerable<Memory<Operation>> Parts(Operation[] operations)
    {
        const int Length = 1 << 16;
        for (Memory<Operation> rest = operations; !rest.IsEmpty; rest = rest[Math.Min(rest.Length, Length)..])
            yield return rest[..Math.Min(rest.Length, Length)];
    }
}
