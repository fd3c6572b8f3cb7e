using System.Text;
using SmartBlocks.Bench.Replay;
using SmartBlocks.Bench.Workloads;
using SmartBlocks.Tests.Bench;

namespace SmartBlocks.Tests.Diagnostics;

[TestClass]
public sealed class RecordingAllocatorTests
{
    [TestMethod]
    public void WritesTheDocumentedFormat()
    {
        var text = new StringWriter();
        using (var recorder = new RecordingAllocator(new SlabAllocator(), text))
        {
            Block<byte> first = recorder.Allocate<byte>(24, alignment: 16);
            Block<int> second = recorder.Allocate<int>(1024, alignment: 64);
            first.Resize(100);
            second.Resize(2);
            first.Dispose();
            first.Dispose();
            recorder.Allocate<long>(1).Dispose();
            second.Dispose();
        }

        Assert.StartsWith("# Recorded from SlabAllocator", text.ToString());
        Assert.AreEqual("a 0 24|a 1 4096 64|r 0 100|r 1 8|f 0|a 0 8 8|f 0|f 1", Lines(text));
    }

    [TestMethod]
    public void EmptyBlocksAndRefusalsAreNotWritten()
    {
        var text = new StringWriter();
        using var recorder = new RecordingAllocator(ArenaAllocator.Fixed(256), text);
        Block<byte> block = recorder.Allocate<byte>(0, 16);
        Assert.IsFalse(recorder.TryAllocate(1_000, out Block<byte> _));
        block.Resize(32);
        Assert.IsFalse(block.TryResize(1_000));
        block.Resize(0);

        Assert.AreEqual("a 0 32|f 0", Lines(text));
    }

    [TestMethod]
    public void AChangeOfAlignmentIsANewBlock()
    {
        var text = new StringWriter();
        using var recorder = new RecordingAllocator(new SlabAllocator(), text);
        Block<byte> block = recorder.Allocate<byte>(32, 16);
        Assert.IsTrue(recorder.TryReallocate(ref block, new Layout(40, 256)));
        block.Resize(50);

        Assert.AreEqual("a 0 32|f 0|a 0 40 256|r 0 50", Lines(text));
    }

    [TestMethod]
    public void BulkReleasesAreFrees()
    {
        var text = new StringWriter();
        var arena = new ArenaAllocator();
        var recorder = new RecordingAllocator(arena, text);
        recorder.Allocate<byte>(1, 16);
        using (arena.Scope())
            recorder.Allocate<byte>(2, 16).Resize(3);
        arena.Reset();
        recorder.Allocate<byte>(4, 16);
        recorder.Dispose();

        Assert.AreEqual("a 0 1|a 1 2|r 1 3|f 1|f 0|a 0 4|f 0", Lines(text));
    }

    [TestMethod]
    public void ABlockThatAnArenaStandsOnIsFreedOnce()
    {
        var text = new StringWriter();
        using var recorder = new RecordingAllocator(new SlabAllocator(), text);
        Block<byte> buffer = recorder.Allocate<byte>(512, 16);
        using ArenaAllocator arena = ArenaAllocator.Over(buffer);
        buffer.Dispose();

        Assert.AreEqual("a 0 512|f 0", Lines(text));
    }

    [TestMethod]
    [DataRow("run.trace")]
    [DataRow("run.trace.gz")]
    public void ARandomRunReadsBackAndReplays(string name)
    {
        using var files = new TraceFiles();
        var stats = new StatsAllocator(new Fallback(ArenaAllocator.Fixed(20_000), new SlabAllocator()));
        var recorder = new RecordingAllocator(stats, files.PathOf(name));
        Churn(recorder, seed: 1, new Block<byte>[50], steps: 3_000);
        (long allocations, long peak) = (stats.Snapshot.Allocations, stats.Snapshot.PeakBytes);
        recorder.Dispose();

        Workload trace = TraceReader.Read(files.PathOf(name), TraceFiles.MaxBytes);
        Assert.AreEqual(allocations, Allocations(trace));
        Assert.AreEqual((peak, 0), (trace.PeakLiveBytes, trace.NeverFreed));
        Assert.AreEqual(Path.GetExtension(name) == ".gz", File.ReadAllBytes(files.PathOf(name))[0] == 0x1f);
        Assert.IsGreaterThan(peak, Checker.Check(trace, Contenders.Heap).Value);
    }

    [TestMethod]
    public void ThreadsWriteOneValidTrace()
    {
        var text = new StringWriter();
        var stats = new StatsAllocator(new SynchronizedAllocator(new SlabAllocator()));
        using var recorder = new RecordingAllocator(stats, text);
        Assert.IsTrue(recorder.IsThreadSafe);

        Task.WaitAll(Enumerable.Range(0, 4).Select(seed => Task.Factory.StartNew(
            () => Churn(recorder, seed, new Block<byte>[4], steps: 10_000), TaskCreationOptions.LongRunning)));

        Workload trace = TraceFiles.Parse(text.ToString());
        Assert.AreEqual(stats.Snapshot.Allocations, Allocations(trace));
        Assert.AreEqual(stats.Snapshot.LiveBlocks, trace.NeverFreed);
    }

    [TestMethod]
    public void ItIsNoMoreThreadSafeThanItsInnerAllocator()
    {
        using var recorder = new RecordingAllocator(new SlabAllocator(), TextWriter.Null);
        Assert.IsFalse(recorder.IsThreadSafe);
    }

    [TestMethod]
    public void ASteadyLoopMakesNoGarbage()
    {
        var arena = new ArenaAllocator();
        using var recorder = new RecordingAllocator(arena, new StreamWriter(Stream.Null));
        long Frames()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            for (int i = 0; i < 1_000; i++)
            {
                recorder.Allocate<byte>(10).Resize(20);
                recorder.Allocate<byte>(30).Dispose();
                arena.Reset();
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Frames();
        Assert.AreEqual(0, Frames());
    }

    [TestMethod]
    public void AWriterThatFailsAtAnyLineHarmsNoBlock()
    {
        for (int lines = 0; lines < 6; lines++)
        {
            int left = lines;
            var writer = new Hooked(() => _ = left-- == 0 ? throw new IOException("disk full") : 0);
            using var arena = new ArenaAllocator();
            var stats = new StatsAllocator(arena, leaveOpen: true);
            var recorder = new RecordingAllocator(stats, writer);

            Block<int> block = recorder.Allocate<int>(1);
            block[0] = 42;
            recorder.Allocate<int>(1);
            block.Resize(100);
            Assert.AreEqual(42, block[0]);
            block.Dispose();
            arena.Reset();

            Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
            Assert.Contains("disk full", Assert.ThrowsExactly<IOException>(recorder.Dispose).Message);
            Assert.AreEqual(lines, writer.ToString().Count(letter => letter == '\n'));
            Assert.ThrowsExactly<ObjectDisposedException>(() => stats.Allocate<int>(1));
            Assert.ThrowsExactly<ObjectDisposedException>(() => writer.Write('x'));
        }
    }

    [TestMethod]
    public void AFailureThatFlushReportedIsNotThrownAgain()
    {
        var text = new StringWriter();
        using var recorder = new RecordingAllocator(new SlabAllocator(), text);
        text.Dispose();
        recorder.Allocate<int>(1).Dispose();

        var error = Assert.ThrowsExactly<IOException>(recorder.Flush);
        Assert.IsInstanceOfType<ObjectDisposedException>(error.InnerException);
    }

    [TestMethod]
    public void AWriterThatAllocatesFromTheRecorderEndsTheRecording()
    {
        RecordingAllocator recorder = null;
        recorder = new RecordingAllocator(new SlabAllocator(), new Hooked(() => recorder?.Allocate<int>(1).Dispose()));
        recorder.Allocate<int>(1).Dispose();

        Assert.Contains("takes memory from", Assert.ThrowsExactly<IOException>(recorder.Dispose).Message);
    }

    [TestMethod]
    public void LeaveOpenFlushesAndLetsBlocksOutliveTheRecording()
    {
        using var memory = new MemoryStream();
        using var writer = new StreamWriter(memory);
        using var slab = new SlabAllocator();
        var recorder = new RecordingAllocator(slab, writer, leaveOpen: true);
        Block<byte> block = recorder.Allocate<byte>(5, 16);
        recorder.Dispose();
        long length = memory.Length;
        block.Resize(500);
        block.Dispose();
        writer.Flush();

        Assert.EndsWith("\na 0 5\n", Encoding.UTF8.GetString(memory.ToArray()));
        Assert.AreEqual(length, memory.Length);
        Assert.ThrowsExactly<ObjectDisposedException>(recorder.Flush);
    }

    [TestMethod]
    public void BadArgumentsTouchNoFileAndNoAllocator()
    {
        using var files = new TraceFiles();
        using var slab = new SlabAllocator();
        string kept = files.Write("kept", "text");

        Assert.ThrowsExactly<ArgumentNullException>(() => new RecordingAllocator(null, kept));
        Assert.ThrowsExactly<ArgumentNullException>(() => new RecordingAllocator(slab, (TextWriter)null));
        Assert.ThrowsExactly<ArgumentNullException>(() => new RecordingAllocator(slab, (string)null));
        Assert.Throws<IOException>(() => new RecordingAllocator(slab, files.PathOf("absent/file")));
        Assert.AreEqual("text", File.ReadAllText(kept));
        slab.Allocate<int>(1).Dispose();
    }

    private static int Allocations(Workload trace) =>
        trace.Operations.Count(each => each.Kind == OperationKind.Allocate);

    private static string Lines(StringWriter text) => string.Join('|', text.ToString().TrimEnd().Split('\n').Skip(1));

    private static void Churn(IAllocator allocator, int seed, Block<byte>[] blocks, int steps)
    {
        var random = new Random(seed);
        for (int step = 0; step < steps; step++)
        {
            ref Block<byte> block = ref blocks[random.Next(blocks.Length)];
            if (!block.IsAlive)
                block = allocator.Allocate<byte>(random.Next(1, 300), 1 << random.Next(8));
            else if (random.Next(2) == 0)
                block.Resize(random.Next(1, 600));
            else
                block.Dispose();
        }
    }

    private sealed class Hooked(Action beforeWrite) : StringWriter
    {
        public override void Write(ReadOnlySpan<char> buffer)
        {
            beforeWrite();
            base.Write(buffer.ToString());
        }
    }
}
