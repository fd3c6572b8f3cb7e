using SmartBlocks.Bench;
using SmartBlocks.Bench.Replay;
using SmartBlocks.Bench.Workloads;

namespace SmartBlocks.Tests.Bench;

[TestClass]
public sealed class CheckerTests
{
    public enum Fault
    {
        None,
        Overlaps,
        DropsLastByte,
        Misaligns,
        Refuses,
    }

    [TestMethod]
    [DataRow(Fault.Overlaps, "operation 3: byte 69999 of the block changed while it was live")]
    [DataRow(Fault.DropsLastByte, "operation 3: byte 69999 of the block was lost in the resize")]
    [DataRow(Fault.Misaligns, "operation 2: a block of 64 bytes is not aligned to 64")]
    [DataRow(Fault.Refuses, "operation 1: refused")]
    public void AFaultyAllocatorIsCaught(Fault fault, string expected)
    {
        Workload workload = TraceFiles.Parse($"a 0 70000 1\na 1 64 {(fault == Fault.Overlaps ? 1 : 64)}\nr 0 80000");
        Assert.IsNull(Checker.Check(workload, Faulty(Fault.None)));
        var error = Assert.ThrowsExactly<CommandException>(() => Checker.Check(workload, Faulty(fault)));
        Assert.AreEqual($"t: Faulty failed at {expected}", error.Message);
    }

    [TestMethod]
    public void PeakReservedIsTheParentsBytesPlusBookkeeping()
    {
        Contender arena = Contender.Of<int>("Arena", "", parent => ArenaAllocator.Fixed(1 << 20, parent));
        Workload workload = TraceFiles.Parse(string.Concat(Enumerable.Range(0, 10_000).Select(id => $"a {id} 16\n")));

        // Each block has a 4-byte cell outside the arena's memory.
        Assert.IsInRange((1 << 20) + 40_000, (1 << 20) + 200_000, Checker.Check(workload, arena).Value);
    }

    [TestMethod]
    public void TheTimedLoopPerformsEveryOperation()
    {
        Workload workload = Shapes.SmallBlocks("small");
        using var stats = new StatsAllocator(new SlabAllocator());
        using Driver driver = Contender.Of<int>("Counted", "", _ => stats).Open(new Setup(workload.Slots));

        driver.Run(workload.Operations);

        Assert.AreEqual(workload.Operations.Length / 2, stats.Snapshot.Allocations);
        Assert.AreEqual((0, workload.PeakLiveBytes), (stats.Snapshot.LiveBytes, stats.Snapshot.PeakBytes));
    }

    private static Contender Faulty(Fault fault) =>
        new("Faulty", "", setup => new Driver<Bump, int>(new Bump(fault), setup.Slots));

    /// <summary>Never reuses memory. A block is an offset into one array.</summary>
    private readonly unsafe struct Bump(Fault fault) : IHeap<int>
    {
        private readonly byte[] _memory = GC.AllocateArray<byte>(1 << 18, pinned: true);
        private readonly int[] _top = new int[1];

        public void Allocate(ref int block, int size, int shift)
        {
            if (fault == Fault.Refuses)
                throw new InsufficientMemoryException("refused");
            fixed (byte* top = &_memory[_top[0]])
                block = _top[0] + (int)(-(long)top & ((1 << shift) - 1)) + (fault == Fault.Misaligns ? 16 : 0);
            _top[0] = block + size - (fault == Fault.Overlaps ? 1 : 0);
        }

        public void Resize(ref int block, int size, int shift)
        {
            int old = block;
            Allocate(ref block, size, shift);
            Array.Copy(_memory, old, _memory, block, fault == Fault.DropsLastByte ? 69_999 : 70_000);
        }

        public void Free(ref int block, int shift)
        {
        }

        public ref byte FirstByte(ref int block) => ref _memory[block];
    }
}
