using System.Text.RegularExpressions;
using SmartBlocks.Bench;
using SmartBlocks.Bench.Survey;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Bench;

[TestClass]
public sealed class SurveyTests
{
    [TestMethod]
    public void EveryPublicContainerHasRows()
    {
        Type[] containers =
        [
            .. typeof(DynamicString).Assembly.GetExportedTypes().Where(type =>
                type is { IsValueType: true, IsNested: false } && type.IsAssignableTo(typeof(IDisposable))),
        ];

        Assert.Contains(typeof(DynamicList<>), containers);
        Assert.AreEqual("", string.Join(", ", containers.Except(Rows.All().Select(row => row.Container))));
    }

    [TestMethod]
    public void RowsHaveNamesOfTheirOwnThatAFilterCanHoldAndRisingSizes()
    {
        List<Row> rows = Rows.All();

        Assert.AreEqual("", string.Join(", ", rows.CountBy(row => row.Name).Where(name => name.Value > 1)));
        Assert.IsFalse(rows.Any(row => row.Name.Contains(',')));
        Assert.IsTrue(rows.All(row => row.Sizes.Length > 0 && row.Sizes.SequenceEqual(row.Sizes.Order())));
    }

    [TestMethod]
    public void BothSidesOfEveryRowAgree()
    {
        (int exitCode, string output, string progress) = CommandTests.Run("survey", "--check", "--scale=0.00001");

        Assert.AreEqual(0, exitCode, progress);
        Assert.MatchesRegex(@"bytes of a list \[int\]( +\d+ / \d+\*?){6}", output);
    }

    [TestMethod]
    public void TheWorstRowComesFirstAndTheMeanIsGeometric()
    {
        // Only the order of what is printed is checked, not which row was faster.
        string output = CommandTests.Run("survey", "--only", "STACK record", "--rounds=1", "--scale=0.001").Output;

        double[] ratios = [.. Regex.Matches(output, @"stack: .* \[record struct\] 8 .* ([\d.]+)x").Select(Ratio)];
        double mean = Ratio(Regex.Match(output, @"all +3 +([\d.]+)x"));
        Assert.HasCount(3, ratios);
        Assert.IsTrue(ratios.SequenceEqual(ratios.Order()));
        Assert.IsInRange(Mean(-0.005) - 0.005, Mean(0.005) + 0.005, mean);
        Assert.DoesNotContain("bytes of", output);

        double Mean(double rounding) => Math.Exp(ratios.Average(ratio => Math.Log(Math.Max(0, ratio + rounding))));
        static double Ratio(Match match) =>
            double.Parse(match.Groups[1].Value, System.Globalization.CultureInfo.InvariantCulture);
    }

    [TestMethod]
    [DataRow(2, true, "the result is 1, but the twin gives 2")]
    [DataRow(1, false, "hold different things")]
    public void SidesThatDisagreeAreRefused(int twinFigure, bool sameContents, string cause)
    {
        List<Row> rows = [];
        new Section(rows, "test", typeof(int)).Of(Kinds.Ints, 8).With(_ => 0, _ => 0, (_, _) => sameContents)
            .Row("wrong", (_, _, _) => 1, (_, _, _) => twinFigure);

        CommandException error = Assert.ThrowsExactly<CommandException>(() =>
            SurveyCommand.Run(rows, new Options(), TextWriter.Null, TextWriter.Null));
        Assert.Contains(cause, error.Message);
    }
}
