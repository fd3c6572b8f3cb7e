using System.Runtime.InteropServices;
using SmartBlocks.Containers;
using SmartBlocks.Core;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests;

/// <summary>Nothing is lost when bookkeeping is refused or a thread is interrupted.</summary>
[TestClass]
public sealed unsafe class OutOfMemoryTests
{
    [TestMethod]
    public void TheSweepRefusesEachRequestInTurn()
    {
        List<bool> served = [];
        int requests = Starvation.Sweep(starve =>
        {
            using SlabAllocator slab = new();
            using (starve())
                served.Add(slab.TryAllocate(8, out Block<byte> _));
        });

        // The cursor set and the cell array. A slab that is refused one array asks for a shorter run.
        Assert.IsGreaterThanOrEqualTo(2, requests);
        Assert.IsTrue(!served[0] && !served[3] && served[^1]);
    }

    [TestMethod]
    public void ATlsfRegionIsWholeAgainAfterFreesWithoutBookkeeping()
    {
        using TlsfAllocator tlsf = new(1 << 16);
        Block<byte>[] blocks = [.. Enumerable.Range(0, 2048).Select(i => tlsf.Filled(32, i))];
        using (new Starvation())
        {
            for (int i = 0; i < 2 * blocks.Length; i += 2)
                blocks[(i % blocks.Length) + (i / blocks.Length)].Dispose();
        }

        Assert.AreEqual(tlsf.Capacity, tlsf.AllocateUninitialized<byte>(tlsf.Capacity).Length);
    }

    [TestMethod]
    [DataRow(8)]
    [DataRow(100_000)]
    public void AnArenaThatIsRefusedACellStaysWhereItWas(int size)
    {
        // The second size needs a chunk of its own, whose boundary takes the last cell.
        using ArenaAllocator arena = new();
        for (int i = size == 8 ? 1 : 2; i < CellArray.CellCount; i++)
            arena.Allocate<byte>(8);
        (long, long) before = (arena.UsedBytes, arena.HighWaterBytes);
        using (new Starvation())
            Assert.IsFalse(arena.TryAllocate(size, out Block<byte> _));
        Assert.AreEqual(before, (arena.UsedBytes, arena.HighWaterBytes));
    }

    [TestMethod]
    public void AWaitForAGateKeepsAnInterruptionForLater()
    {
        Gate[] gate = new Gate[1];
        bool entered = false, interruptedLater = false;
        Thread waiter = new(() =>
        {
            Thread.CurrentThread.Interrupt();
            try
            {
                using (gate[0].Hold())
                    entered = true;
                Thread.Sleep(60_000);
            }
            catch (ThreadInterruptedException)
            {
                interruptedLater = true;
            }
        });
        using (gate[0].Hold())
        {
            waiter.Start();
            Assert.IsFalse(waiter.Join(200) || entered);
        }

        waiter.Join();
        Assert.IsTrue(entered && interruptedLater);
    }

    [TestMethod]
    public void NoGateOutlivesAnException()
    {
        using HeapAllocator heap = new();
        Bookkeeping.Refuses = () => throw new IOException();
        try
        {
            Assert.ThrowsExactly<IOException>(() => heap.Allocate<byte>(8));
            Bookkeeping.Refuses = null;
            heap.Allocate<byte>(8);
            Bookkeeping.Refuses = () => throw new IOException();
            using VirtualAllocator pages = new();
            Assert.ThrowsExactly<IOException>(() => pages.Allocate<byte>(8));
            Bookkeeping.Refuses = null;
            Check.OnThreads(1, _ => Check.Disjoint([pages.Filled(8, 1), heap.Filled(8, 2)]));
        }
        finally
        {
            Bookkeeping.Refuses = null;
        }
    }

    [TestMethod]
    [OSCondition(OperatingSystems.Linux)]
    public void UnderACapOnAddressesListsSurviveAndFreesSucceed() =>
        ChildProcess.Run(FillUnderACap, [], ("DOTNET_TieredCompilation", "0")).Succeeded();

    private static void FillUnderACap()
    {
        const int AddressSpace = 9;
        Block<byte>[] blocks = new Block<byte>[200_000];
        DynamicList<int>[] lists = new DynamicList<int>[1_000_000];
        (int Blocks, long Wrong) Fill(int most)
        {
            int count = 0;
            while (count < most && HeapAllocator.Shared.TryAllocate(1000, out blocks[count]))
                count++;
            for (int i = 0; i < count; i++)
                blocks[i].Dispose();
            using SlabAllocator slab = new();
            long wrong = 0;
            for (int i = 0; i < 5 * most && DynamicList<int>.TryWithCapacity(slab, 0, out lists[i]); i++)
            {
                int added = 0;
                while (added < 40 && lists[i].TryAdd(added))
                    added++;
                wrong += lists[i].IsAlive && lists[i].Count == added ? 0 : 1;
            }

            return (count, wrong);
        }

        // The first rounds have the code compiled, which needs memory too.
        Fill(30_000);
        Starvation.Sweep(starve =>
        {
            using (starve())
                Fill(2);
        });
        HeapAllocator.Shared.Trim();
        ulong* limits = stackalloc ulong[2];
        Assert.AreEqual(0, getrlimit(AddressSpace, limits));
        ulong before = limits[0];
        long mapped = long.Parse(File.ReadAllText("/proc/self/statm").Split(' ')[0], null) * Pages.Size;
        limits[0] = (ulong)mapped + (64 << 20);
        Assert.AreEqual(0, setrlimit(AddressSpace, limits));
        (int Blocks, long Wrong) first = Fill(blocks.Length), second = Fill(blocks.Length);
        limits[0] = before;
        Assert.AreEqual(0, setrlimit(AddressSpace, limits));
        Assert.AreEqual((0, 0), (first.Wrong, second.Wrong));
        Assert.IsInRange(20_000, 100_000, first.Blocks);
        Assert.IsInRange(20_000, 100_000, second.Blocks);
    }

    [DllImport("libc")]
    private static extern int getrlimit(int resource, ulong* limits);

    [DllImport("libc")]
    private static extern int setrlimit(int resource, ulong* limits);
}
