using System.Runtime.CompilerServices;
using SmartBlocks.Containers;
using SmartBlocks.Interop;
using SmartBlocks.Tests.Composition;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Diagnostics;

[TestClass]
public class DebugContract : HoldingWrapperContract
{
    // The suite leaks and disposes stale copies on purpose, but writes nowhere that it should not.
    internal static DebugAllocator Lenient(IAllocator inner, bool leaveOpen = false) => new(
        inner,
        captureCallSites: false,
        quarantineBytes: 4096,
        report => Assert.IsFalse(report.Contains("was written") || report.Contains("Two threads"), report),
        leaveOpen);

    [TestMethod]
    public override void SteadyUseMakesNoGarbage()
    {
        // The memory of recent frees grows until it is full.
        for (int i = 0; i < 5000; i++)
            Subject.Allocate<int>(4).Dispose();
        base.SteadyUseMakesNoGarbage();
    }

    protected override Allocator Wrap(IAllocator inner, bool leaveOpen) => Lenient(inner, leaveOpen);
}

[TestClass]
public class ThreadSafeDebugContract : DebugContract
{
    protected override bool IsThreadSafe => true;

    protected override Allocator Create(IAllocator parent) => Lenient(new HeapAllocator(parent));
}

[TestClass]
public unsafe class DebugAllocatorTests
{
    [TestMethod]
    public void CorrectCodeGetsNoReport()
    {
        using DebugAllocator debug = new(new SlabAllocator());
        using (Block<Block<byte>> nested = debug.Allocate<Block<byte>>(2))
        {
            nested[0] = debug.Filled(10, 1, 256);
            nested[0].Resize(100);
            nested[1] = nested[0].Clone();
            nested[0].Slice(0, 5).Dispose();
            debug.Check();
        }

        Block<byte> block = debug.Filled(8, 1);
        block.Dispose();
        block.Dispose();
        debug.CheckLeaks();
    }

    [TestMethod]
    public void DisposeReportsEachLeakAndStillFreesEverything()
    {
        using StatsAllocator ground = new(SystemAllocator.Shared);
        DebugAllocator debug = new(new SlabAllocator(ground));
        Culprit(debug, 40);
        Culprit(debug, 50).Dispose();
        Culprit(debug, 60);
        debug.Check();
        AssertReports(debug.CheckLeaks, "Leak");
        string report = AssertReports(debug.Dispose, "Leak", "#1 (40 bytes", "#3 (60 bytes", "DebugAllocatorTests.cs");
        Assert.DoesNotContain("50 bytes", report);
        Assert.DoesNotContain(nameof(AllocatorExtensions), report);
        Assert.AreEqual(0, ground.Snapshot.LiveBlocks);
    }

    [TestMethod]
    [DataRow(-16, "Underrun")]
    [DataRow(-1, "Underrun")]
    [DataRow(13, "Overrun")]
    [DataRow(28, "Overrun")]
    public void AWritePastEitherEndIsReportedOnce(int offset, string fault)
    {
        using DebugAllocator debug = new(new SlabAllocator(), quarantineBytes: 0);
        Block<byte> block = Culprit(debug, 13);
        block.Pointer[offset] = 0;
        AssertReports(debug.Check, fault, $"offset {offset} of block #1 (13 bytes");
        debug.Check();
        block.Pointer[offset] = 0;
        block.Dispose();
        AssertReports(debug.Dispose, fault);
    }

    [TestMethod]
    [DataRow("freed")]
    [DataRow("resized")]
    [DataRow("evicted")]
    public void AWriteAfterFreeIsReported(string how)
    {
        using DebugAllocator debug = new(new SlabAllocator(), quarantineBytes: 200);
        Block<byte> block = Culprit(debug, 20);
        Span<byte> span = block.Span;
        if (how == "resized")
            block.Resize(21);
        block.Dispose();
        Assert.AreEqual(0xDD, span[0]);
        span[19] = 1;
        for (int i = 0; how == "evicted" && i < 10; i++)
            debug.Filled(20, i).Dispose();
        AssertReports(debug.Check, "Write after free", "offset 19 of block #1", "freed or resized");
    }

    [TestMethod]
    public void TheQuarantineIsBounded()
    {
        StatsAllocator inner = new(SystemAllocator.Shared);
        using DebugAllocator debug = new(inner, captureCallSites: false, quarantineBytes: 1000);
        for (int i = 0; i < 100; i++)
            debug.Filled(68, i).Dispose();
        debug.Filled(5000, 0).Dispose();
        Assert.AreEqual(1000, inner.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void ADoubleDisposeThroughACopyIsRecordedNotThrown()
    {
        using DebugAllocator debug = new(new SlabAllocator(), quarantineBytes: 0);
        using StatsAllocator above = new(debug, leaveOpen: true);
        Block<byte> block = Culprit(above, 24);
        Block<byte> copy = block;
        block.Dispose();
        using Block<byte> next = debug.Filled(32, 1);
        copy.Dispose();
        Check.Intact(next, 1);
        AssertReports(debug.Check, "Double Dispose", "block #1 (24 bytes");
    }

    [TestMethod]
    public void ADoubleDisposeIsFoundLongAfterTheFirst()
    {
        using DebugAllocator debug = new(new SlabAllocator(), captureCallSites: false, quarantineBytes: 0);
        Block<byte> block = debug.Filled(24, 0);
        Block<byte> copy = block;
        block.Dispose();
        for (int i = 0; i < 5000; i++)
            debug.Filled(8, 0).Dispose();
        for (int i = 0; i < 150; i++)
            copy.Dispose();
        string report = Assert.ThrowsExactly<InvalidOperationException>(debug.Check).Message;
        Assert.Contains("Double Dispose: a stale copy of a block (24 bytes", report);
        Assert.Contains("And 50 more faults", report);
    }

    [TestMethod]
    public void BlocksReleasedInBulkAreNeitherLeaksNorDisposedTwice()
    {
        ArenaAllocator arena = new();
        using DebugAllocator debug = new(arena);
        Block<byte> block = debug.Filled(32, 0);
        debug.Filled(32, 1).Dispose();
        arena.Reset();
        arena.Filled(500, 2);
        debug.Filled(32, 3).Dispose();
        block.Dispose();
        debug.CheckLeaks();
    }

    [TestMethod]
    public void AStaleBlockOfTheCellsEarlierOwnerIsNoFault()
    {
        Block<byte> old;
        using (StackAllocator earlier = new(64))
            old = earlier.Filled(8, 0);
        using DebugAllocator debug = new(SystemAllocator.Shared);
        using Block<byte> block = debug.Filled(8, 0);
        Assert.IsTrue(old.Raw.Cell == block.Raw.Cell);
        old.Dispose();
        debug.Check();
    }

    [TestMethod]
    public void ASecondThreadIsTurnedAwayAndReported()
    {
        Allocators.CallbackHeap heap = new();
        Action whileInside = null;
        using DebugAllocator debug = new(new CallbackAllocator(
            layout =>
            {
                whileInside?.Invoke();
                return heap.Allocate(layout);
            },
            heap.Free));
        Block<byte> block = Culprit(debug, 24);
        whileInside = () => Check.OnThreads(1, _ =>
        {
            AssertReports(() => block.Dispose(), "Two threads", "block #1 (24 bytes");
            Assert.ThrowsExactly<InvalidOperationException>(() => debug.Filled(8, 0));
        });
        debug.Filled(8, 0).Dispose();
        AssertReports(debug.Check, "Two threads", "a new block (8 bytes");
        Check.OnThreads(1, _ => block.Dispose());
        debug.CheckLeaks();
    }

    [TestMethod]
    public void AReportCanGoToACallback()
    {
        List<string> reports = [];
        using (DebugAllocator debug = new(new SlabAllocator(), captureCallSites: false, report: reports.Add))
            Culprit(debug, 40);
        Assert.Contains("Leak: block #1 (40 bytes", reports.Single());
        Assert.DoesNotContain(nameof(Culprit), reports[0]);
    }

    [TestMethod]
    [DataRow("container")]
    [DataRow("nested allocators")]
    [DataRow("framework")]
    public void TheUsersLineComesFirst(string through)
    {
        string report = null;
        using (DebugAllocator debug = new(new SlabAllocator(), report: text => report = text))
            LeakThrough(through, debug);
        string[] lines = report.Split(Environment.NewLine);
        Assert.Contains(nameof(LeakThrough), lines[Array.IndexOf(lines, "  allocated") + 1], report);
        Assert.DoesNotContain("at SmartBlocks.Containers", report);
    }

    [TestMethod]
    [DataRow(true)]
    [DataRow(false)]
    public void ManyLeaksMakeAShortReport(bool captureCallSites)
    {
        DebugAllocator debug = new(new SlabAllocator(), captureCallSites);
        for (int i = 0; i < 300; i++)
            Culprit(debug, 10);
        string report = Assert.ThrowsExactly<InvalidOperationException>(debug.Dispose).Message;
        Assert.Contains("Leak: 300 blocks, of 3000 bytes in all.", report);
        Assert.Contains("and 295 more", report);
        Assert.IsLessThan(2500, report.Length);
    }

    [TestMethod]
    public void ALongDescriptionLosesItsMiddle()
    {
        Allocator deep = new SlabAllocator();
        for (int i = 0; i < 40; i++)
            deep = new StatsAllocator(deep);
        DebugAllocator debug = new(deep);
        Culprit(debug, 10);
        Assert.IsLessThan(260, AssertReports(debug.Dispose, " ... ").Split('\n').Max(line => line.Length));
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.NoOptimization)]
    private static void LeakThrough(string through, IAllocator allocator)
    {
        if (through == "container")
            DynamicMap<int, int>.New(allocator).Add(1, 1);
        else if (through == "nested allocators")
            new StatsAllocator(new ArenaAllocator(parent: allocator)).Allocate<int>(5);
        else
            new MemoryStream(new byte[100]).CopyTo(new BlockStream(allocator));
    }

    // Not optimized, so that its frame is lost neither to inlining nor to a tail call.
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.NoOptimization)]
    private static Block<byte> Culprit(IAllocator allocator, int size) => allocator.Allocate<byte>(size);

    private static string AssertReports(Action action, params string[] parts)
    {
        string report = Assert.ThrowsExactly<InvalidOperationException>(action).Message;
        foreach (string part in parts.Append(nameof(Culprit)))
            Assert.Contains(part, report);
        return report;
    }
}
