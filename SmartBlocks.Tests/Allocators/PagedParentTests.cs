using System.Runtime.InteropServices;
using SmartBlocks.Core;
using SmartBlocks.Runs;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Allocators;

[TestClass]
public class HeapOnABudgetContract : HeapContract
{
    protected override Allocator Create(IAllocator parent) =>
        new HeapAllocator(new LimitAllocator(VirtualAllocator.Shared, 1L << 30));
}

[TestClass]
public class SlabOnPagesContract : AllocatorContract
{
    protected override Allocator Create(IAllocator parent) => new SlabAllocator(VirtualAllocator.Shared);
}

[TestClass]
public class HeapOnATinyQuotaContract : HeapContract
{
    protected override Allocator Create(IAllocator parent) => new HeapAllocator(new NoQuota(parent));

    /// <summary>It serves all, but claims so small a capacity that no thread may keep a cursor.</summary>
    private sealed class NoQuota(IAllocator inner) : Combinator(leaveOpen: true, inner)
    {
        public override bool IsThreadSafe => true;

        internal override long MostBytes => 1;

        protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block) =>
            inner.TryAllocate(layout, zeroed, out block);
    }
}

/// <summary>A slab or heap on a budget, on <see cref="VirtualAllocator"/>, or on no parent.</summary>
[TestClass]
public sealed unsafe class PagedParentTests
{
    private const int MiB = 1 << 20;

    [TestMethod]
    [DataRow(4096)]
    [DataRow(16384)]
    [DataRow(65536)]
    public void EveryChunkIsWholePagesAndHoldsASlot(int pageSize)
    {
        ChunkSizes chunks = new(pageSize);
        for (int sizeClass = 1; sizeClass < SizeClasses.Count; sizeClass++)
        {
            int chunk = chunks.SizeFor(sizeClass), size = SizeClasses.SizeOf(sizeClass);
            int used = Math.Min(chunk / size, Run.MaxSlots) * size;
            Assert.IsTrue(chunk % pageSize == 0 && used != 0, $"{size}");
            Assert.IsTrue(size == 16 || chunk >= 8 * CellArray.Size, $"The cells of {size} take over an eighth.");
            Assert.IsTrue(pageSize != 4096 || chunk - used <= chunk / (size <= 32 ? 8 : 16), $"{size} wastes much.");
        }
    }

    [TestMethod]
    [DataRow(2 * MiB, 32, 2 * MiB / 32)]
    [DataRow(4 * MiB, 9000, 4 * MiB / 9216)]
    [DataRow(1300 * MiB, 9000, 1300 * MiB / 9216)]
    public void ABudgetHoldsAsManyBlocksAsTheirSlotsAllow(int bytes, int size, int expected)
    {
        if (VirtualAllocator.PageSize != 4096 || (bytes > 100 * MiB && !Environment.Is64BitProcess))
            Assert.Inconclusive("The counts are for pages of 4 KiB, and need the addresses.");
        using LimitAllocator budget = new(VirtualAllocator.Shared, bytes);
        using HeapAllocator heap = new(budget);
        int count = 0;
        while (heap.TryAllocate(new Layout(size, 8), out _))
            count++;
        Assert.IsInRange(expected - 1, expected, count);
    }

    [TestMethod]
    [DataRow("pages", 32, 24, true)]
    [DataRow("pages", 2, 24, true)]
    [DataRow("pages", 400, 300, false)]
    [DataRow("pages", 64, 150, true)]
    [DataRow("malloc", 32, 40, true)]
    [DataRow("hooked", 32, 40, true)]
    public void ThreadsWithNothingLiveLeaveHalfTheBudgetFree(string kind, int mebibytes, int threads, bool stayIdle)
    {
        Emulation.Skip("It starts hundreds of threads.");
        Allocator source = kind == "pages" ? VirtualAllocator.Shared : SystemAllocator.Shared;
        using LimitAllocator budget = new(source, (long)mebibytes * MiB);
        using Allocator parent = kind == "hooked" ? new Hooked(budget) : new StatsAllocator(budget);
        using HeapAllocator heap = new(parent);
        bool served = false;
        void TakeHalf() => served = heap.TryAllocate(new Layout(budget.MaxBytes / 2, 8), out _);

        // The last to arrive asks, while the others wait. Every eighth thread is busy enough to earn more cursors.
        using Barrier idle = new(threads, stayIdle ? _ => TakeHalf() : null);
        Check.OnThreads(threads, thread =>
        {
            for (int sizeClass = 1; sizeClass < SizeClasses.Count; sizeClass++)
            {
                for (int left = thread % 8 == 0 ? 300 : 1; left > 0; left--)
                {
                    heap.TryAllocate(new Layout(SizeClasses.SizeOf(sizeClass), 8), out Block<byte> block);
                    block.Dispose();
                }
            }

            idle.SignalAndWait();
        });
        if (!stayIdle)
            TakeHalf();
        Assert.IsTrue(served);
    }

    [TestMethod]
    public void ABusyThreadEarnsItsCursorBesideIdleOnesAndEndedOnesGiveTheirsBack()
    {
        using LimitAllocator budget = new(SystemAllocator.Shared, 8 * MiB);
        using HeapAllocator heap = new(budget);
        bool KeepsCursor(int size)
        {
            using Block<byte> block = heap.AllocateUninitialized<byte>(size);
            return Run.Of(block.Raw.Cell)->State == RunState.Claimed;
        }

        using Barrier idle = new(8, _ =>
        {
            bool[] kept = null;
            Check.OnThreads(1, _ =>
                kept = [.. Enumerable.Range(0, SlabEngine.HousekeepingInterval).Select(_ => KeepsCursor(8000))]);
            Assert.IsTrue(!kept[0] && kept[^1]);
        });
        heap.Allocate<byte>(8).Dispose();
        Check.OnThreads(8, _ =>
        {
            for (int size = 16; size <= SizeClasses.MaxSmallSize; size += 1 + (size / 16))
                KeepsCursor(size);
            idle.SignalAndWait();
        });
        heap.Trim();
        Assert.IsTrue(KeepsCursor(8000));
    }

    [TestMethod]
    [DataRow("none")]
    [DataRow("pages")]
    [DataRow("budget")]
    public void TrimmingBesideOtherThreadsHarmsNoBlock(string kind)
    {
        using LimitAllocator budget = new(VirtualAllocator.Shared, 1L << 30);
        using HeapAllocator heap = new(kind == "none" ? null : kind == "pages" ? VirtualAllocator.Shared : budget);
        Check.OnThreads(3, thread =>
        {
            Random random = new(thread);
            Block<byte>[] blocks = new Block<byte>[300];
            for (int step = 0; step < 6000; step++)
            {
                int at = random.Next(blocks.Length);
                int size = 1 + random.Next(32 << random.Next(step % 50 == 0 ? 15 : 11));
                ref Block<byte> block = ref blocks[at];
                Assert.AreEqual(-1, block.Span.IndexOfAnyExcept((byte)(at | 1)));
                int kept = block.IsAlive && random.Next(2) == 0 ? (int)Math.Min(block.Length, size) : 0;
                if (kept != 0)
                {
                    block.Resize(size);
                }
                else
                {
                    block.Dispose();
                    block = heap.Allocate<byte>(size, random.Next(30) == 0 ? 256 : 8);
                }

                Assert.AreEqual(-1, block.Span[..kept].IndexOfAnyExcept((byte)(at | 1)));
                Check.Zeroed(block, kept);
                block.Span.Fill((byte)(at | 1));
                if (step % 100 == 0)
                    heap.Trim();
            }
        });
    }

    [TestMethod]
    public void TrimSparesTheBlockOfALongerRunThatACursorKept()
    {
        using SlabAllocator slab = new();
        slab.Filled(32_000, 1).Dispose();
        for (int i = 0; i < 2 * SlabEngine.HousekeepingInterval; i++)
            slab.AllocateUninitialized<byte>(17_000).Dispose();
        Block<byte> block = slab.AllocateUninitialized<byte>(17_000);
        long address = block.Address();
        block.Resize(32_000);
        Assert.AreEqual((address, RunState.Claimed), (block.Address(), Run.Of(block.Raw.Cell)->State));
        Check.Fill(block, 2);
        slab.Trim();
        Check.Intact(block, 2);
    }

    [TestMethod]
    public void ALargeBlockDoesNotGrowOverItsNeighbourInARun()
    {
        using SlabAllocator slab = new(VirtualAllocator.Shared);
        Block<byte> first = slab.Filled(9000, 1), second = slab.Filled(9000, 2);
        first.Resize(20_000);
        Check.Intact(first, 1, 9000);
        Check.Intact(second, 2);
    }

    [TestMethod]
    [DataRow(100_000, 300_000)]
    [DataRow(MiB, 8 * MiB)]
    public void ABlockThatSharesAMappingKeepsItsContentsWhenItMoves(int size, int newSize)
    {
        using Block<byte> block = VirtualAllocator.Shared.Allocate<byte>(size);
        using Block<byte> neighbour = VirtualAllocator.Shared.Filled(size, 1);
        block[size - 1] = block[5000] = 9;
        block.Resize(newSize);
        Assert.AreEqual((9, 9, newSize - 2), (block[size - 1], block[5000], block.Span.Count((byte)0)));
        Check.Intact(neighbour, 1);
    }

    [TestMethod]
    [OSCondition(OperatingSystems.Linux)]
    public void PagesThatTheirUserProtectedServeAgainAsZeroes()
    {
        Emulation.Skip("It calls Linux's C library.");
        const int ReadOnly = 1;
        Block<byte> block = VirtualAllocator.Shared.Filled(50_000, 1);
        long address = block.Address();
        Assert.AreEqual(0, mprotect(block.Pointer, 50_000, ReadOnly));
        block.Dispose();
        using Block<byte> next = VirtualAllocator.Shared.Allocate<byte>(50_000);
        Assert.AreEqual(address, next.Address());
        Check.Zeroed(next);
        Check.Fill(next, 2);
    }

    [TestMethod]
    public void ALargePieceIsZeroedUnlessItWasStillResident()
    {
        PageHeap heap = new(PieceKind.Large);
        byte* first = heap.Allocate(MiB, out bool isZeroed), pinning = heap.Allocate(MiB);
        Assert.IsTrue(isZeroed && !heap.TryResize(first, MiB, MiB + 1) && heap.TryResize(pinning, MiB, 4 * MiB));
        first[MiB - 1] = 1;
        heap.Free(first, MiB);
        Assert.IsTrue(heap.Allocate(MiB, out isZeroed) == first && !isZeroed);
        heap.Free(first, MiB);
        heap.Trim();
        Assert.IsTrue(heap.Allocate(MiB, out isZeroed) == first && isZeroed && first[MiB - 1] == 0);
        heap.Free(first, MiB);
        heap.Free(pinning, 4 * MiB);
        heap.Trim();
        Assert.IsTrue(heap.UsedBytes == 0 && heap.SegmentOf(first) == null);
    }

    [DllImport("libc")]
    private static extern int mprotect(void* start, nuint size, int access);
}
