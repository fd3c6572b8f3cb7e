using System.Runtime.InteropServices;
using SmartBlocks.Core;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests;

[TestClass]
public sealed unsafe class PageHeapTests
{
    private const int Piece = 64 << 10, MiB = 1 << 20;

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void HandsOutDisjointPiecesAndGivesAllBack(bool usesCHeap)
    {
        PageHeap heap = new(PieceKind.Small, usesCHeap: usesCHeap);
        Random random = new(1);
        Block<byte>[] pieces = new Block<byte>[400];
        for (int step = 0; step < 3000 + pieces.Length; step++)
        {
            int index = step < 3000 ? random.Next(pieces.Length) : step - 3000;
            Check.Intact(pieces[index], index);
            if (pieces[index].IsAlive)
                heap.Free(pieces[index].Pointer, pieces[index].Length);
            int size = 1 + random.Next(PageHeap.MaxSmallSize >> random.Next(8));
            pieces[index] = step < 3000 ? Block<byte>.Borrow(heap.Allocate(size), size) : default;
            Check.Fill(pieces[index], index);
            if (step % 100 == 0)
                heap.Trim();
        }

        heap.Trim();
        Assert.AreEqual((0, 0), (heap.UsedBytes, heap.IdleBytes));
    }

    [TestMethod]
    public void FreedNeighboursServeALargerPiece()
    {
        const int Small = 7 * PageHeap.SmallUnitSize, Merged = 30;
        PageHeap heap = new(PieceKind.Small);
        nint[] pieces =
            [.. Enumerable.Range(0, 2 * PageHeap.SmallSegmentSize / Small).Select(_ => (nint)heap.Allocate(Small))];
        for (int first = 0; first < 64; first++)
        {
            int[] order = [.. Enumerable.Range(first * Merged, Merged)];
            new Random(first).Shuffle(order);
            if (heap.SegmentOf((void*)pieces[order.Min()]) != heap.SegmentOf((void*)pieces[order.Max()]))
                continue;
            Array.ForEach(order, index => heap.Free((void*)pieces[index], Small));
            Assert.AreEqual(pieces[first * Merged], (nint)heap.Allocate(Merged * Small));
        }

        Array.ForEach(pieces, piece => heap.Free((void*)piece, Small));
        heap.Trim();
        Assert.AreEqual(0, heap.UsedBytes);
    }

    [TestMethod]
    public void OnlyARepeatedSpikeOfModestSizeStaysResidentAndOnlyWhileItIsNeeded()
    {
        PageHeap heap = new(PieceKind.Small);
        Assert.IsLessThanOrEqualTo(Retention.Always, Spike(heap, 20 * MiB));
        Assert.IsGreaterThan(16 * MiB, Spike(heap, 20 * MiB));
        Assert.IsTrue(heap.RunWhileIdle());
        Spike(heap, 20 * MiB);
        Assert.IsTrue(heap.RunWhileIdle());

        // A period that needs only part of it.
        Spike(heap, 4 * MiB);
        Assert.IsFalse(heap.RunWhileIdle());
        Assert.AreEqual(0, heap.IdleBytes);

        Spike(heap, 160 * MiB);
        Assert.IsLessThanOrEqualTo(Retention.Always, Spike(heap, 160 * MiB));
        heap.Trim();
    }

    [TestMethod]
    public void NoFreeGivesBackMoreThanAboutASegment()
    {
        PageHeap heap = new(PieceKind.Small);
        Spike(heap, 100 * MiB);
        Spike(heap, 100 * MiB);
        long most = 0;
        foreach (nint piece in Take(heap, 400 * MiB))
        {
            long before = heap.IdleBytes;
            heap.Free((void*)piece, Piece);
            most = Math.Max(most, before - heap.IdleBytes);
        }

        Assert.IsInRange(1, PageHeap.SmallSegmentSize + MiB, most);
        Assert.IsLessThanOrEqualTo(Retention.Always, heap.IdleBytes);
        heap.Trim();
    }

    [TestMethod]
    public void TheTreeFindsWhatAScanFinds()
    {
        MaxTree tree = new();
        List<int> values = [];
        Random random = new(1);
        for (int step = 0; step < 2000; step++)
        {
            if (step % 20 == 0)
            {
                tree.Include(values.Count);
                values.Add(0);
            }

            int index = random.Next(values.Count), least = random.Next(1, 60);
            tree.Set(index, values[index] = random.Next(50));
            Assert.AreEqual(
                (values.FindIndex(value => value >= least), values.FindLastIndex(value => value >= least)),
                (tree.Find(least), tree.Find(least, highest: true)));
        }
    }

    [TestMethod]
    public void ALargeBufferThatIsAskedForAgainIsKeptUntilItIsIdle()
    {
        const int Size = 40 * MiB;
        Retention.TrimAll();
        using HeapAllocator heap = new();
        heap.AllocateUninitialized<byte>(Size).Dispose();
        Assert.AreEqual(0, SpareBuffers.Shared.IdleBytes);
        Block<byte> block = heap.AllocateUninitialized<byte>(Size);
        long address = block.Address();
        block[^1] = block[Size - 2000] = 7;
        block.Dispose();
        Assert.AreEqual(Size, SpareBuffers.Shared.IdleBytes);

        block = heap.Allocate<byte>(Size - 1000);
        Assert.AreEqual((address, 0), (block.Address(), block[Size - 2000]));
        block.Dispose();

        // A block that grows moves into it, with its contents.
        block = heap.Filled(200_000, 1);
        Assert.IsTrue(block.TryResizeUninitialized(Size));
        Assert.AreEqual(address, block.Address());
        Check.Intact(block, 1, 200_000);
        block.Dispose();
        SpareBuffers.Shared.RunWhileIdle();
        Assert.IsFalse(SpareBuffers.Shared.RunWhileIdle());
        Assert.AreEqual(0, SpareBuffers.Shared.IdleBytes);
    }

    [TestMethod]
    [OSCondition(OperatingSystems.Linux)]
    public void TheKernelIsToldNotToFillInPages()
    {
        Emulation.Skip("An emulator shows its own mappings.");
        if (!Directory.Exists("/sys/kernel/mm/transparent_hugepage"))
            Assert.Inconclusive("This kernel has no transparent huge pages.");
        PageHeap heap = new(PieceKind.Small);
        nint[] pieces = Take(heap, 2 * Piece);
        heap.Free((void*)pieces[0], Piece);
        heap.Trim();
        using ArenaAllocator arena = ArenaAllocator.Virtual(64 * MiB);
        using Block<byte> sparse = VirtualAllocator.Shared.Allocate<byte>(8 * MiB);
        using VirtualAllocator hugePages = new(hugePages: true);
        foreach (long address in new[] { pieces[1], arena.Allocate<byte>(8 * MiB).Address(), sparse.Address() })
            Assert.Contains(" nh", FlagsOf(address));
        Assert.Contains(" hg", FlagsOf(hugePages.Allocate<byte>(8 * MiB).Address()));
        heap.Free((void*)pieces[1], Piece);
        heap.Trim();
    }

    [TestMethod]
    [OSCondition(OperatingSystems.Linux)]
    public void ARemapThatFailsLeavesNoMapping() => ChildProcess.Succeed(GrowPartlyLocked);

    private static void GrowPartlyLocked()
    {
        static long Mapped() => long.Parse(File.ReadAllText("/proc/self/statm").Split(' ')[0], null) * Pages.Size;
        using VirtualAllocator allocator = new(hugePages: true);
        Block<byte> block = allocator.Filled(4 * MiB, 1);
        Assert.AreEqual(0, mlock(block.Pointer, (nuint)Pages.Size));
        long before = Mapped();
        block.Resize(1L << 30);
        Check.Intact(block, 1, 4 * MiB);
        block.Dispose();
        Assert.IsLessThan(before + (512 * MiB), Mapped());
    }

    private static string FlagsOf(long address)
    {
        bool within = false;
        foreach (string line in File.ReadLines("/proc/self/smaps"))
        {
            if (line.Split(' ')[0].Split('-') is [var from, var to])
                within = Convert.ToUInt64(from, 16) <= (ulong)address && (ulong)address < Convert.ToUInt64(to, 16);
            else if (within && line.StartsWith("VmFlags", StringComparison.Ordinal))
                return line;
        }

        return "";
    }

    private static nint[] Take(PageHeap heap, int bytes) =>
        [.. Enumerable.Range(0, bytes / Piece).Select(_ => (nint)heap.Allocate(Piece))];

    /// <summary>Returns what is idle afterwards.</summary>
    private static long Spike(PageHeap heap, int bytes)
    {
        Array.ForEach(Take(heap, bytes), piece => heap.Free((void*)piece, Piece));
        return heap.IdleBytes;
    }

    [DllImport("libc")]
    private static extern int mlock(void* start, nuint size);
}
