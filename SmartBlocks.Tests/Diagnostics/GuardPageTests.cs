using System.Globalization;
using System.Runtime.CompilerServices;
using SmartBlocks.Containers;
using SmartBlocks.Tests.Composition;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Diagnostics;

[TestClass]
public class GuardPageContract : HoldingWrapperContract
{
    protected override bool IsThreadSafe => true;

    protected override int MaxAlignment => 16_384;

    // One small object describes each block's pages.
    [TestMethod]
    public override void SteadyUseMakesNoGarbage()
    {
        long garbage = Check.Garbage(() => Subject.Allocate<int>(4).Dispose());
        Assert.IsLessThan(100, garbage);
    }

    protected override Allocator Create(IAllocator parent) => Wrap(new HeapAllocator(parent), leaveOpen: false);

    protected override Allocator Wrap(IAllocator inner, bool leaveOpen) => DebugAllocator.WithGuardPages(
        inner, captureCallSites: false, report => Assert.DoesNotContain("was written", report), leaveOpen);
}

[TestClass]
public unsafe class GuardPageTests
{
    private const string Armed = "armed";

    [TestMethod]
    [DataRow("past the end", "read")]
    [DataRow("past the end", "write")]
    [DataRow("past an odd end", "read")]
    [DataRow("past whole pages at a large alignment", "write")]
    [DataRow("freed", "read")]
    [DataRow("freed", "write")]
    [DataRow("freed long ago", "read")]
    [DataRow("resized", "read")]
    [DataRow("resized in a full inner", "read")]
    [DataRow("list grew", "read")]
    [DataRow("arena reset", "write")]
    [DataRow("allocator disposed", "read")]
    public void AStrayAccessStopsTheProgramWhereItIsMade(string mistake, string access)
    {
        ChildProcess child = ChildProcess.Run(Commit, [mistake, access]);
        Assert.AreEqual(Armed, child.Output.Trim(), child.Errors);
        Assert.Contains(nameof(AccessViolationException), child.Errors);
        Assert.Contains(nameof(Stray), child.Errors.Split('\n').First(line => line.Contains(" at ")));
    }

    [TestMethod]
    [DataRow(13, 8, 15, "Overrun")]
    [DataRow(100, 256, 255, "Overrun")]
    [DataRow(4096, 8, -16, "Underrun")]
    public void AWriteThatCannotTrapIsReported(int size, int alignment, int offset, string fault)
    {
        using DebugAllocator debug = DebugAllocator.WithGuardPages(new SlabAllocator());
        using Block<byte> block = debug.Allocate<byte>(size, alignment);
        block.Pointer[offset] = 1;
        string report = Assert.ThrowsExactly<InvalidOperationException>(debug.Check).Message;
        Assert.Contains($"{fault}: offset {offset}", report);
    }

    [TestMethod]
    public void LeaksAndDoubleDisposalsAreStillReported()
    {
        DebugAllocator debug = DebugAllocator.WithGuardPages(new SlabAllocator());
        Block<byte> block = debug.Filled(24, 1), copy = block;
        block.Dispose();
        copy.Dispose();
        debug.Filled(40, 2);
        string report = Assert.ThrowsExactly<InvalidOperationException>(debug.Dispose).Message;
        Assert.Contains("Double Dispose: a stale copy of block #1", report);
        Assert.Contains("Leak: block #2", report);
        Assert.AreEqual(0, debug.UnguardedBlocks);
    }

    [TestMethod]
    public void NearTheCapOnMappingsItSaysSoAndGoesOn()
    {
        if (!OperatingSystem.IsLinux() || MappingCap() > 1_100_000)
            Assert.Inconclusive("This system has no cap within reach.");
        ChildProcess child = ChildProcess.Run(PassTheCap, []);
        child.Succeeded();
        Assert.AreEqual(1, child.Errors.AsSpan().Count("without guard pages"));
        Assert.Contains("vm.max_map_count", child.Errors);
    }

    [TestMethod]
    public void FreedBlocksKeepBoundedAddressesAndNoMemory()
    {
        if (!OperatingSystem.IsLinux())
            Assert.Inconclusive("This reads Linux's figures.");
        ChildProcess.Succeed(Churn);
    }

    private static void Commit(string mistake, string access)
    {
        ArenaAllocator arena = mistake == "resized in a full inner" ? ArenaAllocator.Fixed(120) : new();
        DebugAllocator debug = DebugAllocator.WithGuardPages(arena, captureCallSites: false, report: _ => { });
        Block<byte> block = mistake switch
        {
            "past an odd end" => debug.Allocate<byte>(13, alignment: 1),
            "past whole pages at a large alignment" => debug.Allocate<byte>(1 << 16, alignment: 1 << 20),
            _ => debug.Allocate<byte>(64),
        };
        byte* target = block.Pointer + block.Length - 1;
        Stray(target, access);
        switch (mistake)
        {
            case "freed" or "freed long ago":
                block.Dispose();
                for (int i = 0; mistake != "freed" && i < 20_000; i++)
                    debug.Allocate<byte>(64).Dispose();
                break;
            case "resized" or "resized in a full inner":
                block.Resize(72);
                break;
            case "list grew":
                var list = DynamicList<byte>.New(debug);
                list.Add(1);
                target = (byte*)Unsafe.AsPointer(ref list.Span[0]);
                for (int i = 0; i < 1000; i++)
                    list.Add(2);
                break;
            case "arena reset":
                arena.Reset();
                debug.Allocate<byte>(64);
                break;
            case "allocator disposed":
                debug.Dispose();
                DebugAllocator.WithGuardPages(new ArenaAllocator()).Allocate<byte>(64);
                break;
            default:
                target++;
                break;
        }

        Console.WriteLine(Armed);
        Stray(target, access);
        Console.WriteLine("survived");
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.NoOptimization)]
    private static byte Stray(byte* target, string access) =>
        access == "read" ? new Span<byte>(target, 1)[0] : new Span<byte>(target, 1)[0] = 1;

    private static void PassTheCap()
    {
        int cap = MappingCap(), before = Mappings();
        using DebugAllocator debug = DebugAllocator.WithGuardPages(new SlabAllocator(), captureCallSites: false);
        List<Block<byte>> blocks = [.. Enumerable.Range(0, (cap / 2) + 1000).Select(i => debug.Filled(16, i))];
        Assert.IsInRange(cap * 0.24, cap * 0.25, blocks.Count - debug.UnguardedBlocks);
        Assert.IsInRange(cap * 0.45, cap * 0.52, Mappings() - before);
        Check.OnThreads(4, _ => GC.Collect());

        // A block without guard pages is checked as in the ordinary mode, and one with them can lose them.
        byte* unguarded = blocks[^1].Pointer;
        Block<byte> first = blocks[0];
        first.Resize(32);
        blocks[0] = first;
        for (int i = 0; i < blocks.Count; i++)
        {
            Check.Intact(blocks[i], i, 16);
            blocks[i].Dispose();
        }

        *unguarded = 1;
        Assert.Contains("Write after free", Assert.ThrowsExactly<InvalidOperationException>(debug.Check).Message);
        Assert.IsLessThan(500, Mappings() - before);
        long missed = debug.UnguardedBlocks;
        debug.Filled(16, 0).Dispose();
        Assert.AreEqual(missed, debug.UnguardedBlocks);
    }

    private static void Churn()
    {
        using DebugAllocator debug = DebugAllocator.WithGuardPages(SystemAllocator.Shared, captureCallSites: false);
        using var self = System.Diagnostics.Process.GetCurrentProcess();
        (long addresses, long resident) = (self.VirtualMemorySize64, self.WorkingSet64);
        for (int i = 0; i < 1000; i++)
        {
            using Block<byte> block = debug.AllocateUninitialized<byte>(5 << 20);
            block.Window(0, 200_000).Fill(1);
        }

        self.Refresh();
        Assert.IsInRange(1L << 30, 3L << 29, self.VirtualMemorySize64 - addresses);
        Assert.IsLessThan(50 << 20, self.WorkingSet64 - resident);
    }

    private static int Mappings() => File.ReadLines("/proc/self/maps").Count();

    private static int MappingCap() =>
        int.Parse(File.ReadAllText("/proc/sys/vm/max_map_count"), CultureInfo.InvariantCulture);
}
