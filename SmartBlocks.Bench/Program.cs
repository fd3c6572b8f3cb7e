using System.Diagnostics;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using SmartBlocks.Bench.Everyday;
using SmartBlocks.Bench.Programs;
using SmartBlocks.Bench.Replay;
using SmartBlocks.Bench.Steady;
using SmartBlocks.Bench.Survey;
using SmartBlocks.Bench.Threads;
using SmartBlocks.Bench.Workloads;

namespace SmartBlocks.Bench;

internal static partial class Program
{
    // A larger spike would have more blocks than a workload can name.
    private const int MaxSpikeGiB = 4;

    private const string Help = """
        Usage: dotnet run -c Release --project SmartBlocks.Bench -- COMMAND [OPTIONS]

          replay [FILE...]   replay allocation traces, plain or gzip; by default the three that are shipped
          shapes             replay synthetic workloads: buffers, quarter-large, resizing, many-live and many-types
          steady             speed and the longest call after many threads and among many blocks; it takes --only,
                             --rounds and --scale
          threads            two-thread scaling, producer and consumer, and memory held after Trim
          resident           the resident size after a spike of 1 GiB is freed, and after a history that fragments;
                             it takes --only and --scale
          everyday           whole jobs, written the plain way, beside the same job on the GC or malloc
          survey             every operation of every container beside its twin, the worst first
          programs           four samples at full size beside their twins: time, memory and pauses
          concurrent [TRACE...]
                             the concurrent map and the byte cache beside their peers, on two threads; it takes
                             --only and --scale
          micro [ARGUMENTS]  the BenchmarkDotNet cases, such as: micro --filter '*Arena*'

        Options of replay, shapes, threads, everyday and survey:
          --only NAME,NAME   run these allocators alone; for everyday, the jobs whose names hold one of these words
          --seconds S        time rounds for about S seconds, but at least three of them
          --rounds N         time N rounds

        Options of replay and shapes:
          --check            run the untimed check alone (everyday and survey too)
          --chart FILE.png   draw the ratios to NativeMemory
          --max-memory MIB   the most that a trace may need (replay; default: an eighth of the machine's memory)

        Options of survey:
          --only WORDS,WORDS the rows whose names hold all the words of one of these, such as 'map Guid,JSON read'
          --scale F          multiply the sizes by F

        Options of programs:
          --only WORD,WORD   the programs whose names hold one of these: cache, latency, stations, json or world
          --scale F          multiply the sizes by F
          --rounds N         run each side N times, and take the medians
          --chart FILE.png   draw the cache's latencies
          --side ours|twin   run one side of one program in this process, as for a profiler

        Allocators:
        """;

    /// <summary>Runs a command. Returns 0, or 1 for bad input or a failed check, or 2 for bad arguments.</summary>
    public static int Run(string[] args, TextWriter output, TextWriter progress)
    {
        try
        {
            return Dispatch(args, output, progress);
        }
        catch (CommandException error)
        {
            progress.WriteLine($"error: {error.Message}");
            return error.ExitCode;
        }
    }

    private static int Main(string[] args) =>
        (args is ["everyday" or "survey", ..] ? RoomyCollector.Relaunch(args) : null) ??
        Run(args, Console.Out, Console.Error);

    private static int Dispatch(string[] args, TextWriter output, TextWriter progress)
    {
        string[] timing = ["--only", "--seconds", "--rounds"];
        switch (args)
        {
            case ["micro", .. var rest]:
                int? exitCode = null;
                RunMicro(rest, ref exitCode);
                return exitCode ?? throw new CommandException("the Native AOT build has no micro command");
            case [] or ["help"]:
            case [..] when args.Contains("--help") || args.Contains("-h"):
                output.WriteLine(Help);
                foreach (Contender contender in Contenders.All)
                    output.WriteLine($"  {contender.Name,-18} {contender.Description}");
                return args is [] ? 2 : 0;
            case ["concurrent", .. var rest]:
                exitCode = null;
                RunConcurrent(rest, output, progress, ref exitCode);
                return exitCode ?? throw new CommandException("the Native AOT build has no concurrent command");
            case ["replay", .. var rest]:
                Options options = Options.Parse(rest, [.. timing, "--check", "--chart", "--max-memory", "FILE"]);
                Replay(() => ReadTraces(options, progress), options, defaultSeconds: 18, output, progress);
                return 0;
            case ["shapes", .. var rest]:
                options = Options.Parse(rest, [.. timing, "--check", "--chart"]);
                Replay(Shapes.All, options, defaultSeconds: 11, output, progress);
                return 0;
            case ["threads", .. var rest]:
                options = Options.Parse(rest, timing);
                Contender[] contenders = Contenders.Select(Contenders.Threaded, options.Only, output);
                DescribeMachine(output);
                ThreadsCommand.Run(contenders, options, output, progress);
                return 0;
            case ["resident", .. var rest]:
                options = Options.Parse(rest, "--only", "--scale");
                contenders = Contenders.Select(ResidentCommand.Offered, options.Only, output);
                DescribeMachine(output);
                Fragmenting.Run(contenders, options.Scale, output, progress);
                long spikeBytes = (long)(Math.Min(options.Scale, MaxSpikeGiB) * (1L << 30));
                ResidentCommand.Run(contenders, spikeBytes, output, progress);
                return 0;
            case [Fragmenting.Command, .. var rest]:
                options = Options.Parse(rest, "--only", "--scale");
                Contender alone = Contenders.Select(ResidentCommand.Offered, options.Only, progress)[0];
                Fragmenting.Serve(alone, options.Scale, output);
                return 0;
            case [RaceProcess.Command, .. var rest]:
                RaceProcess.Serve(Options.Parse(rest, timing), Console.OpenStandardInput(), output, progress);
                return 0;
            case ["steady", .. var rest]:
                options = Options.Parse(rest, "--only", "--rounds", "--scale");
                contenders = Contenders.Select(SteadyCommand.Offered, options.Only, output);
                DescribeMachine(output);
                new SteadyCommand(options.Scale).Run(contenders, options, output, progress);
                return 0;
            case ["everyday", .. var rest]:
                options = Options.Parse(rest, [.. timing, "--check"]);
                Job[] jobs = Jobs.Select(options.Only);
                DescribeMachine(output);
                EverydayCommand.Run(jobs, options, output, progress);
                return 0;
            case ["survey", .. var rest]:
                options = Options.Parse(rest, [.. timing, "--check", "--scale"]);
                DescribeMachine(output);
                SurveyCommand.Run(Rows.All(), options, output, progress);
                return 0;
            case ["programs", .. var rest]:
                options = Options.Parse(rest, "--only", "--scale", "--rounds", "--chart", "--side");
                if (options.Side is null)
                    ComparePrograms(options, output, progress);
                else
                    ProgramsCommand.RunSide(options, output);
                return 0;
            default:
                throw CommandException.Usage($"unknown command '{args[0]}'");
        }
    }

    private static void Replay(
        Func<Workload[]> load, Options options, double defaultSeconds, TextWriter output, TextWriter progress)
    {
        Action<Results, string>? draw = null;
        FindChart(ref draw);
        if (options.Chart is not null && draw is null)
            throw new CommandException("the Native AOT build draws no charts");
        Contender[] contenders = Contenders.Select(Contenders.All, options.Only, output);
        if (options.Chart is not null && !contenders.Contains(Contenders.NativeMemory))
            throw CommandException.Usage("--chart draws ratios to NativeMemory, so --only must name it");

        var results = new Results(load(), contenders);
        Checker.Run(results, progress);
        if (!options.CheckOnly)
        {
            DescribeMachine(output);
            RaceProcess.RunEach(results, options, defaultSeconds, progress);
        }

        Report.Write(results, output);
        if (options.Chart is not null)
            draw!(results, options.Chart);
    }

    private static void ComparePrograms(Options options, TextWriter output, TextWriter progress)
    {
        Action<Comparison, string>? draw = null;
        FindChart(ref draw);
        if (options.Chart is not null && draw is null)
            throw new CommandException("the Native AOT build draws no charts");
        WholeProgram[] programs = ProgramsCommand.Select(options);
        if (options.Chart is not null && !programs.Contains(WholeProgram.Paced))
            throw CommandException.Usage($"--chart draws {WholeProgram.Paced.Name}, so --only must name it");

        DescribeMachine(output);
        Comparison[] results = ProgramsCommand.Run(programs, options, output, progress);
        if (options.Chart is not null)
            draw!(results.Single(result => result.Program == WholeProgram.Paced), options.Chart);
    }

    private static Workload[] ReadTraces(Options options, TextWriter progress)
    {
        string[] shipped = ["sqlite", "python", "gcc"];
        IEnumerable<string> paths = options.Files.Count != 0
            ? options.Files
            : shipped.Select(name => Path.Combine(AppContext.BaseDirectory, "traces", $"{name}.trace.gz"));
        return [.. paths.Select(path =>
        {
            progress.WriteLine($"Reading {Path.GetFileName(path)}");
            return TraceReader.Read(path, options.MaxBytes);
        })];
    }

    private static void DescribeMachine(TextWriter output)
    {
        string compiler = RuntimeFeature.IsDynamicCodeCompiled ? "JIT" : "Native AOT";
        output.WriteLine(
            $"{RuntimeInformation.FrameworkDescription} ({compiler}), " +
            $"{RuntimeInformation.OSDescription}, {RuntimeInformation.ProcessArchitecture}, " +
            $"{Environment.ProcessorCount} cores");
        if (typeof(Allocator).Assembly.GetCustomAttribute<DebuggableAttribute>() is { IsJITOptimizerDisabled: true })
            output.WriteLine("This is a Debug build, so the timings mean nothing. Run it with -c Release.");
    }

    // These have bodies in Micro/, Concurrent/ and Charts/, which the Native AOT build leaves out.
    static partial void RunMicro(string[] args, ref int? exitCode);

    static partial void RunConcurrent(string[] args, TextWriter output, TextWriter progress, ref int? exitCode);

    static partial void FindChart(ref Action<Results, string>? draw);

    static partial void FindChart(ref Action<Comparison, string>? draw);
}
