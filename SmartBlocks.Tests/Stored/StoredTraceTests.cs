using SmartBlocks.Bench.Workloads;

namespace SmartBlocks.Tests.Stored;

[TestClass]
public sealed class StoredTraceTests
{
    public static IEnumerable<string> Traces => StoredFiles.Matching("calls.trace*");

    [TestMethod]
    [DynamicData(nameof(Traces))]
    public void ATraceOpensWhole(string file) => Assert.AreEqual(
        "a0:4096@64 a1:3@16 r0:16384@64 f1 a1:40@8 f0 f1",
        Bench.TraceFiles.Print(TraceReader.Read(StoredFiles.PathOf(file), Bench.TraceFiles.MaxBytes)));
}
