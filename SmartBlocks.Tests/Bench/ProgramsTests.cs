using System.Text.RegularExpressions;
using SmartBlocks.Bench;
using SmartBlocks.Bench.Programs;

namespace SmartBlocks.Tests.Bench;

[TestClass]
public sealed class ProgramsTests
{
    [TestMethod]
    public void BothSidesOfEveryProgramAgreeAndTheLatenciesAreDrawn()
    {
        using var files = new TraceFiles();
        string chart = files.PathOf("latency.png");

        (int exitCode, string output, string progress) =
            CommandTests.Run("programs", "--scale", "0.001", "--chart", chart);

        Assert.AreEqual(0, exitCode, progress);
        foreach (WholeProgram program in WholeProgram.All)
            Assert.MatchesRegex($@"{program.Name} +ours .* MiB .*\n +twin .* MiB", output);
        Assert.MatchesRegex(@"Cold and warm[\s\S]*\n *trie .*x .*x +[1-9]\d* +[1-9]\d*", output);
        Assert.AreEqual(1, Regex.Count(output, @"\n +99\.9 .*x"));
        Assert.IsTrue(File.ReadAllBytes(chart).AsSpan(1).StartsWith("PNG"u8));
    }

    [TestMethod]
    public void AnAnswerDependsOnTheWork()
    {
        foreach (WholeProgram program in WholeProgram.All.Except([WholeProgram.Paced]))
            Assert.AreNotEqual(program.Run(true, 0.0001).Answer, program.Run(true, 0.003).Answer, program.Name);
    }

    [TestMethod]
    public void SidesTakeTurnsAndEachFigureIsAMedian()
    {
        List<string> sides = [];
        Queue<long> times = new([30, 7, 9, 10, 20, 8]);

        Comparison result = ProgramsCommand.Compare(WholeProgram.Paced, rounds: 3, side =>
        {
            sides.Add(side);
            long time = times.Dequeue();
            return Outcome.Parse(new Outcome(-5, time, 1, 2, 3, [-time]) { CompiledMethods = 2 * time }.ToString());
        });

        Assert.AreEqual("ours twin twin ours ours twin", string.Join(' ', sides));
        Assert.AreEqual("-5 20 1 2 3 40 -20", result.Ours.ToString());
        Assert.AreEqual("-5 8 1 2 3 16 -8", result.Twin.ToString());
    }

    [TestMethod]
    public void SidesThatDisagreeAreRefused()
    {
        CommandException error = Assert.ThrowsExactly<CommandException>(() => ProgramsCommand.Compare(
            WholeProgram.Paced, rounds: 1, side => new Outcome(side == "ours" ? 1 : 2, 1, 1, 1, 1, [])));
        Assert.Contains("the answer is 1, but the twin's is 2", error.Message);
    }

    [TestMethod]
    public void TheMeterSeesACollectionWhileItRuns()
    {
        var meter = new Meter();
        meter.Steps(1, _ => GC.Collect(0));
        Outcome outcome = meter.Finish(answer: 0);

        Assert.IsGreaterThan(0, outcome.LongestPause);
        Assert.IsInRange(1, outcome.Time, outcome.LongestStep);
    }
}
