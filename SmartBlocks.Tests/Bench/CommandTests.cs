using System.Text.RegularExpressions;
using SmartBlocks.Bench;
using SmartBlocks.Bench.Everyday;
using SmartBlocks.Bench.Replay;
using SmartBlocks.Bench.Threads;
using SmartBlocks.Bench.Workloads;

namespace SmartBlocks.Tests.Bench;

[TestClass]
public sealed class CommandTests
{
    [TestMethod]
    public void EveryAllocatorPassesTheCheckOnAwkwardRequests()
    {
        using var files = new TraceFiles();
        string path = files.Write(
            "t", "a 1 0\na 2 8 4096\na 3 3 1\nr 2 300000\nr 1 70000\nr 1 0\na 9 5 2097152\nr 9 99\nf 3");

        (int exitCode, string output, _) = Run("replay", path, "--check");

        Assert.AreEqual(0, exitCode);
        Assert.Contains("(3 never freed", output);
        foreach (Contender contender in Contenders.All)
            Assert.Contains(contender.Name + (contender.Absence is null ? "  " : " is left out"), output);
    }

    [TestMethod]
    public void ReplayPrintsATableForEachFileAndDrawsAChart()
    {
        using var files = new TraceFiles();
        string chart = files.PathOf("ratios.png");
        string[] paths = [files.Write("one", "a 1 24\nf 1"), files.Write("two", "a 1 24\nr 1 2000\nf 1")];

        (int exitCode, string output, string progress) =
            Run(["replay", .. paths, "--only", "slab,NATIVEMEMORY", "--rounds=2", "--chart", chart]);

        Assert.AreEqual(0, exitCode, progress);
        Assert.AreEqual(3, Regex.Count(output, @"NativeMemory .* 1\.00x"));
        Assert.AreEqual(2, Regex.Count(output, @"Slab .* 0 B +[\d.]+ [KM]iB"));
        Assert.Contains("median of 2 ", output);
        Assert.DoesNotContain("ArrayPool", output);
        Assert.AreEqual(2, Regex.Count(progress, @"Racing on \S+\s+Timing.* 100%"));
        Assert.IsTrue(File.ReadAllBytes(chart).AsSpan(1).StartsWith("PNG"u8));
    }

    [TestMethod]
    public void SteadyPrintsEachHistoryAndThePauses()
    {
        (int exitCode, string output, string progress) = Run("steady", "--only=heap", "--scale=0.002", "--rounds=1");

        Assert.AreEqual(0, exitCode, progress);
        Assert.MatchesRegex(@"after 2 threads( +\d+\.\d\d){3}", output);
        Assert.MatchesRegex(@"20,000\s+Heap( +\d+\.\d\d){3}", output);
    }

    [TestMethod]
    public void BadInputGetsOneLineAndExitCodeOne()
    {
        using var files = new TraceFiles();
        (string Path, string Cause)[] cases =
        [
            (files.Write("bad", "a 1 8\nf 2\n"), ":2: block 2 is freed"),
            (files.Write("empty", ""), ": the trace holds no operations"),
            (files.Write("big", "a 1 2000000"), ":1: the trace needs"),
            (files.PathOf("absent"), ": no such file"),
            (files.Folder, ": this is a directory"),
        ];
        foreach ((string path, string cause) in cases)
        {
            (int exitCode, _, string progress) = Run("replay", "--max-memory", "1", path);
            Assert.AreEqual(1, exitCode);
            Assert.StartsWith($"error: {path}{cause}", progress.TrimEnd().Split('\n')[^1]);
        }
    }

    [TestMethod]
    [DataRow("race", "unknown command 'race'")]
    [DataRow("replay --fast", "does not take '--fast'")]
    [DataRow("shapes file", "does not take 'file'")]
    [DataRow("replay --rounds", "--rounds needs a value")]
    [DataRow("replay --rounds 0", "whole number above 0")]
    [DataRow("replay --seconds NaN", "number above 0")]
    [DataRow("replay --only Slab,Slob", "unknown allocator 'Slob'")]
    [DataRow("threads --only Slab", "unknown allocator 'Slab'")]
    [DataRow("replay --chart x.jpg", "ends in .png")]
    [DataRow("replay --chart x.png --check", "needs timings")]
    [DataRow("replay --chart x.png --only Slab", "ratios to NativeMemory")]
    [DataRow("survey --only map,nothing", "no row has 'nothing'")]
    [DataRow("survey --scale 11", "at most 10")]
    [DataRow("programs --only nothing", "no program has 'nothing'")]
    [DataRow("programs --side mine", "needs 'ours' or 'twin'")]
    [DataRow("programs --side ours", "runs one program")]
    [DataRow("programs --only world --chart x.png", "draws cache-latency")]
    public void BadArgumentsGetExitCodeTwo(string arguments, string cause)
    {
        (int exitCode, _, string progress) = Run(arguments.Split(' '));
        Assert.AreEqual(2, exitCode);
        Assert.Contains(cause, progress);
    }

    [TestMethod]
    public void AnAbsentPeerIsNamedAndLeftOut()
    {
        var output = new StringWriter();
        Contender[] offered = [Contenders.NativeMimalloc with { Absence = "it is not installed" }, Contenders.Heap];

        Assert.AreSame(Contenders.Heap, Contenders.Select(offered, names: null, output).Single());
        Assert.Contains("mimalloc is left out: it is not installed", output.ToString());
    }

    [TestMethod]
    public void RatiosComeFromMediansAndTheirGeometricMean()
    {
        Workload one = TraceFiles.Parse("a 1 1"), two = TraceFiles.Parse("a 1 1");
        (Contender peer, Contender ours) = (Contenders.NativeMemory, Contenders.Heap);
        var results = new Results([one, two], [peer, ours]);
        Array.ForEach([900.0, 19, 21, 1], results[one, peer].Nanoseconds.Add);
        results[one, ours].Nanoseconds.Add(10);
        results[two, peer].Nanoseconds.Add(40);
        results[two, ours].Nanoseconds.Add(5);

        Assert.AreEqual(2, results.Speed(one, ours, peer), 1e-9);
        Assert.AreEqual(4, results.Speed(null, ours, peer), 1e-9);
    }

    [TestMethod]
    public void ShapesAreSeededAndHaveTheirShape()
    {
        Operation[] buffers = Shapes.Buffers().Operations;
        int[] sizes = [.. buffers.Where(each => each.Kind == OperationKind.Allocate).Select(each => each.Size)];
        Operation[] resizing = Shapes.Resizing().Operations;

        Assert.IsTrue(buffers.SequenceEqual(Shapes.Buffers().Operations));
        Assert.IsGreaterThan(0.85 * sizes.Length, sizes.Count(size => size is >= 2_000 and <= 100_000));
        Assert.IsGreaterThan(0.8 * resizing.Length, resizing.Count(each => each.Kind == OperationKind.Resize));
    }

    [TestMethod]
    public void EveryHandedBlockIsFreed()
    {
        using var stats = new StatsAllocator(SystemAllocator.Shared);
        Contender counted =
            new("Counted", "", setup => new Driver<BlockHeap<int>, Block<byte>>(new(stats), setup.Slots));

        Throughput.OfHandedBlocks(counted, batches: 100);

        Assert.IsGreaterThanOrEqualTo(100 * 256, stats.Snapshot.Allocations);
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void RetentionSeesTheSpikeAndItsRelease()
    {
        Retention held = Retention.Measure(8 << 20);

        Assert.IsGreaterThan((8 << 20) + held.ParentBytes, held.PeakBytes);
        Assert.IsLessThan(1 << 20, held.ParentBytes);
        Assert.AreEqual(Bookkeeping.ReservedBytes, held.BookkeepingBytes, 1 << 20);
    }

    [TestMethod]
    public void BothSidesOfEveryEverydayJobAgree() => Assert.AreEqual(0, Run("everyday", "--check").ExitCode);

    [TestMethod]
    public void EverydayPrintsARatioAndRefusesJobsThatDisagreeOrDoNotExist()
    {
        Assert.MatchesRegex(
            @"new arena.* new byte\[\] .*\dx", Run("everyday", "--only", "30 blocks", "--rounds=1").Output);
        Assert.AreEqual(2, Run("everyday", "--only", "no such job").ExitCode);
        Assert.ThrowsExactly<CommandException>(() => EverydayCommand.Run(
            [new Job("wrong", "right", () => 1, () => 2)], new Options(), TextWriter.Null, TextWriter.Null));
    }

    [TestMethod]
    public void ResidentPrintsARowForEachOrderOfFrees()
    {
        StringWriter output = new();
        ResidentCommand.Run([Contenders.Heap], 8 << 20, output, TextWriter.Null);
        Assert.AreEqual(2, Regex.Count(output.ToString(), @"Heap +(in order|shuffled)( +-?\d+\.\d){3}"));
    }

    [TestMethod]
    public void ResidentPrintsWhatSurvivorsKeepOnEachAllocator()
    {
        (int exitCode, string output, string progress) = Run("resident", "--only=budget,collector", "--scale=0.01");

        Assert.AreEqual(0, exitCode, progress);
        Assert.AreEqual(2, Regex.Count(output, @"(Budget|Collector) +0\.[12]( +-?\d+\.\d){3}"), output);
    }

    internal static (int ExitCode, string Output, string Progress) Run(params string[] args)
    {
        StringWriter output = new(), progress = new();
        return (Program.Run(args, output, progress), output.ToString(), progress.ToString());
    }
}
