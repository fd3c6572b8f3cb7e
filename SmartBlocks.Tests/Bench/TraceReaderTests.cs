using System.Text;
using SmartBlocks.Bench;
using SmartBlocks.Bench.Workloads;
using static SmartBlocks.Tests.Bench.TraceFiles;

namespace SmartBlocks.Tests.Bench;

[TestClass]
public sealed class TraceReaderTests
{
    private const string Sample = "a 7 24\nr 7 48\nf 7\n";
    private const string SampleOperations = "a0:24@16 r0:48@16 f0";

    // Users keep their recordings, so this text must always read as it does here.
    [TestMethod]
    public void TheFirstReleasesFormatStillReads()
    {
        Workload workload = Parse("""
            # Recorded from SlabAllocator
            a 0 24
            a 1 4096 64
            r 0 100
            r 1 8
            f 0
            a 0 1 1
            a 2 0
            f 1
            """);

        Assert.AreEqual("a0:24@16 a1:4096@64 r0:100@16 r1:8@64 f0 a0:1@1 a2:1@16 f1 f0 f2", Print(workload));
        Assert.AreEqual((3, 4196L, 2), (workload.Slots, workload.PeakLiveBytes, workload.NeverFreed));
    }

    [TestMethod]
    [DataRow("a 7 24\r\nr 7 48\r\nf 7\r\n")]
    [DataRow("a 7 24\rr 7 48\rf 7")]
    [DataRow("\n\n  a\t7   24 \n \t\nr\u00A07 48 # grown\n#\nf 007\n\u001A")]
    [DataRow("\uFEFFa 7 24\n\uFEFFr 7 48\n")]
    [DataRow("a 18446744073709551615 24 16\nr 18446744073709551615 48")]
    public void SpellingDoesNotMatter(string text) => Assert.AreEqual(SampleOperations, Print(Parse(text)));

    [TestMethod]
    public void OnlyCommentsAndWhiteSpaceMayBeLong()
    {
        Assert.AreEqual(SampleOperations, Print(Parse($"#{new string('x', 9_999)}\n{new string(' ', 9_999)}{Sample}")));
        string message = Assert.ThrowsExactly<CommandException>(() => Parse(new string('a', 9_999))).Message;
        Assert.Contains("longer than 256", message);
        Assert.IsLessThan(120, message.Length);
    }

    [TestMethod]
    [DataRow("x 1 2", "t:1: unknown operation 'x'")]
    [DataRow("a,1,2", "t:1: unknown operation 'a,1,2'")]
    [DataRow("# c\r\n\r\na 1", "t:3: expected 'a ID SIZE [ALIGNMENT]', found 'a 1'")]
    [DataRow("a 1 2 4 8 9 9", "t:1: expected 'a ID")]
    [DataRow("a 1 2\nr 1 2 16", "t:2: expected 'r ID SIZE'")]
    [DataRow("a 1 2\nf 1 2", "t:2: expected 'f ID'")]
    [DataRow("a 1 -5", "t:1: the size '-5' is not a whole number")]
    [DataRow("a 1 1,024", "t:1: the size '1,024' is not a whole number")]
    [DataRow("a 0x10 8", "t:1: the id '0x10' is not a whole number")]
    [DataRow("a 99999999999999999999 8", "t:1: the id '99999999999999999999' does not fit in 64 bits")]
    [DataRow("a 1 8 24", "t:1: the alignment 24 is not a power of two")]
    [DataRow("a 1 8 0", "t:1: the alignment 0 is not a power of two")]
    [DataRow("a 1 8 4194304", "t:1: the alignment 4194304 is not a power of two up to")]
    [DataRow("a 1 8\na 1 8", "t:2: block 1 is allocated again")]
    [DataRow("a 1 8\nf 1\nf 1", "t:3: block 1 is freed, but")]
    [DataRow("r 4 8", "t:1: block 4 is resized, but")]
    [DataRow("a 1 18446744073709551615", "t:1: the size 18446744073709551615 is past the largest")]
    [DataRow("a 1 200000000\na 2 8\nr 2 200000000", "t:3: the trace needs 381.47 MiB by this line")]
    [DataRow("a\0 \01\0", "t:1: a NUL byte")]
    [DataRow("# nothing\n", "t: the trace holds no operations")]
    public void ABadLineIsPlacedAndExplained(string text, string expected) =>
        Assert.StartsWith(expected, Assert.ThrowsExactly<CommandException>(() => Parse(text)).Message);

    [TestMethod]
    [DataRow("a {0} 1 2097152\n", 200)]
    [DataRow("a 0 1\nf 0\n", 10_000)]
    public void AlignmentAndLengthCountTowardsTheLimit(string line, int count)
    {
        string text = string.Concat(Enumerable.Range(0, count).Select(id => line.Replace("{0}", $"{id}")));
        var error = Assert.ThrowsExactly<CommandException>(
            () => TraceReader.Read(new StringReader(text), "t", 100_000));
        Assert.Contains("--max-memory", error.Message);
    }

    [TestMethod]
    public void ContentsAndNotTheNameTellHowAFileIsEncoded()
    {
        using var files = new TraceFiles();
        byte[][] forms =
        [
            Encoding.UTF8.GetBytes(Sample),
            [.. Encoding.UTF8.Preamble, .. Encoding.UTF8.GetBytes(Sample)],
            [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(Sample)],
            Encoding.Latin1.GetBytes("# caf\u00E9\n" + Sample),
            Gzip("\uFEFF" + Sample),
            [.. Gzip("a 7 24\n"), .. Gzip("r 7 48\n")],
        ];
        foreach (byte[] form in forms)
        {
            Assert.AreEqual(SampleOperations, Print(TraceReader.Read(files.Write("t.gz", form), MaxBytes)));
            Assert.AreEqual(SampleOperations, Print(TraceReader.Read(files.Write("t.txt", form), MaxBytes)));
        }
    }

    [TestMethod]
    public void AGzipFileCutShortIsNotAShorterTrace()
    {
        using var files = new TraceFiles();
        byte[] whole = Gzip(string.Concat(Enumerable.Repeat(Sample, 1_000)));
        foreach (int length in new[] { 2, whole.Length / 2, whole.Length - 4 })
        {
            string path = files.Write("cut.gz", whole[..length]);
            var error = Assert.ThrowsExactly<CommandException>(() => TraceReader.Read(path, MaxBytes));
            Assert.Contains("damaged or cut short", error.Message);
        }
    }

    [TestMethod]
    [DataRow("sqlite", 163_172, 7_107_174)]
    [DataRow("python", 469_657, 9_959_661)]
    [DataRow("gcc", 613_632, 4_298_691)]
    public void TheShippedTracesHaveTheirDocumentedFigures(string name, int operations, int peakLiveBytes)
    {
        string path = Path.Combine(AppContext.BaseDirectory, "traces", $"{name}.trace.gz");
        Workload trace = TraceReader.Read(path, MaxBytes);
        Assert.AreEqual(
            (operations, peakLiveBytes, 0), (trace.Operations.Length, (int)trace.PeakLiveBytes, trace.NeverFreed));
    }
}
