using SmartBlocks.Diagnostics;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Docs;

/// <summary>The examples of docs/diagnostics.md.</summary>
[TestClass]
public class DiagnosticsExamples
{
    [TestMethod]
    public void DebugAllocatorFindsAWriteAfterFree()
    {
        string report = Assert.ThrowsExactly<InvalidOperationException>(() =>
        {
            using var debug = new DebugAllocator(new SlabAllocator());

            Block<int> block = debug.Allocate<int>(10);
            Span<int> span = block.Span;
            block.Dispose();
            span[3] = 1;      // a span carries no stamp, so nothing throws here

            debug.Check();    // throws InvalidOperationException
        }).Message;
        Assert.Contains("Write after free: offset 12 of block #1 (40 bytes at alignment 8", report);
    }

    [TestMethod]
    public void GuardPagesStopAStaleRead()
    {
        ChildProcess child = ChildProcess.Run(ReadThroughAStaleSpan, []);
        Assert.Contains(nameof(AccessViolationException), child.Errors);
        Assert.AreEqual("", child.Output);
    }

    [TestMethod]
    public unsafe void CheckingAnArena()
    {
        var arena = new ArenaAllocator();
        using var debug = new DebugAllocator(arena);    // around the arena, not under it

        Block<byte> name = debug.Allocate<byte>(16);    // allocate through debug
        name.Pointer[16] = 0;                           // one byte too far

        string report = Assert.ThrowsExactly<InvalidOperationException>(() =>
        {
            debug.Check();                                  // throws: Overrun
            arena.Reset();                                  // reset the arena itself, after the check
        }).Message;
        Assert.Contains("Overrun: offset 16", report);
        arena.Reset();
    }

    [TestMethod]
    public unsafe void UnderAnArenaItSeesOnlyChunks()
    {
        using var debug = new DebugAllocator(new SlabAllocator());
        using var arena = new ArenaAllocator(parent: debug);
        Block<byte> first = arena.Allocate<byte>(16), second = arena.Allocate<byte>(16);
        first.Pointer[16] = 7;
        debug.Check();
        Assert.AreEqual(7, second[0]);
    }

    [TestMethod]
    public void Statistics()
    {
        using var stats = new StatsAllocator(new SlabAllocator());
        using Block<long> kept = stats.Allocate<long>(10);
        stats.Allocate<byte>(1000).Dispose();

        AllocatorStats now = stats.Snapshot;    // LiveBytes 80, PeakBytes 1080, Allocations 2
        Assert.AreEqual((80, 1080, 2), (now.LiveBytes, now.PeakBytes, now.Allocations));

        using IDisposable published = stats.PublishMetrics("requests");
        Assert.ThrowsExactly<ArgumentException>(() => stats.PublishMetrics("requests"));
    }

    [TestMethod]
    public void FailureOnCue()
    {
        using var failing = new FailingAllocator(new SlabAllocator(), failAfter: 1);
        using Block<int> block = failing.Allocate<int>(4);
        bool grew = block.TryResize(8);    // false, and the block is as it was
        Assert.AreEqual((false, 4), (grew, block.Length));
    }

    [TestMethod]
    public void Sweep()
    {
        long failures = FailureSweep.Run(allocator =>
        {
            using Block<int> keys = allocator.Allocate<int>(100);
            using Block<double> values = allocator.Allocate<double>(100);
            values.Resize(200);
        });    // 3
        Assert.AreEqual(3, failures);
    }

    private static void ReadThroughAStaleSpan()
    {
        using var debug = DebugAllocator.WithGuardPages(new SlabAllocator());

        using Block<int> block = debug.Allocate<int>(10);
        Span<int> span = block.Span;
        block.Resize(20);
        Console.WriteLine(span[3]);    // the program stops here
    }
}
