namespace SmartBlocks.Tests.Bench;

[TestClass]
public sealed class ConcurrentCommandTests
{
    [TestMethod]
    public void EverySideGivesTheRightValues()
    {
        (int exitCode, string output, string progress) =
            CommandTests.Run("concurrent", "--scale", "0.001", "--only", "numbers,texts,mixed");

        Assert.AreEqual(0, exitCode, progress);
        Assert.MatchesRegex(@"10,000 keys, reads .* ns .*x .*x", output);
        Assert.MatchesRegex(@"one text key, owned values .*x .*x", output);
        Assert.Contains("ByteCache over the best peer", output);
    }

    [TestMethod]
    public void AnUnknownGroupIsRefused() =>
        Assert.AreEqual(2, CommandTests.Run("concurrent", "--only", "queue").ExitCode);
}
