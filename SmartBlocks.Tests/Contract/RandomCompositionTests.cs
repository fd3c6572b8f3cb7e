using CsCheck;

namespace SmartBlocks.Tests.Contract;

/// <summary>Random operations on random compositions, compared with a <see cref="Model"/>.</summary>
[TestClass]
public class RandomCompositionTests
{
    [TestMethod]
    public void ContentsAlignmentOverlapStalenessAndBalanceHold() => Run(hostile: false, defaultRuns: 300);

    [TestMethod]
    public void TheyHoldWhenHooksThrowAndCallBack() => Run(hostile: true, defaultRuns: 150);

    private static void Run(bool hostile, int defaultRuns)
    {
        int runs = int.TryParse(Environment.GetEnvironmentVariable("SMARTBLOCKS_MODEL_RUNS"), out int wanted)
            ? wanted
            : defaultRuns;
        for (uint run = 1; run <= runs; run++)
        {
            using Model model = new(new PCG(1, run), hostile);
            try
            {
                model.Run(steps: 250);
            }
            catch (Exception exception)
            {
                Assert.Fail($"Run {run} on {model}: {exception}");
            }
        }
    }
}
