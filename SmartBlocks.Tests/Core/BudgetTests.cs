using System.Globalization;
using SmartBlocks.Containers;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests;

/// <summary>What a heap keeps resident and mapped, as the system counts it, in a process of its own.</summary>
[TestClass]
[OSCondition(OperatingSystems.Linux)]
public sealed class BudgetTests
{
    private const long MiB = 1 << 20, Budget = 256 * MiB;

    public TestContext TestContext { get; set; }

    [TestMethod]
    [DataRow("pages", "blocks 24,blocks 700,blocks 8300,blocks 12000,blocks 131073,aligned 24")]
    [DataRow("pages", "lists 24,lists 100,lists 700,lists 8300,maps 200")]
    [DataRow("own pages", "lists 40,counted 8300")]
    [DataRow("malloc", "blocks 24,lists 8300")]
    public void AFullBudgetBoundsWhatIsResident(string parent, string loads) => InChild(FillWithEach, parent, loads);

    [TestMethod]
    [DataRow("1")]
    [DataRow("2")]
    public void ItDoesSoAfterAnyHistory(string seed) => InChild(FillFreeAndRefill, seed);

    [TestMethod]
    [DataRow("pages")]
    [DataRow("none")]
    public void NoOrderOfFreesLeavesManyMappings(string parent) => InChild(CountMappings, parent);

    [TestMethod]
    [DataRow("pages")]
    [DataRow("none")]
    public void TrimLeavesLittleButThePagesThatSurvivorsTouch(string parent) => InChild(KeepOneInAHundred, parent);

    private static StatsAllocator Parent(string kind, long budget) => kind switch
    {
        "none" => null,
        "pages" => new StatsAllocator(new LimitAllocator(VirtualAllocator.Shared, budget)),
        "own pages" => new StatsAllocator(new LimitAllocator(new VirtualAllocator(), budget)),
        _ => new StatsAllocator(new LimitAllocator(SystemAllocator.Shared, budget)),
    };

    private static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);

    private static int SizeBetween(Random random, int least, int most) =>
        (int)(least * Math.Pow((double)most / least, random.NextDouble()));

    private static Block<Block<byte>> ResidentTable(long count)
    {
        Block<Block<byte>> table = VirtualAllocator.Shared.Allocate<Block<byte>>(count);
        table.Cast<byte>().Clear();
        return table;
    }

    private static void AssertWithinBudget(string load, StatsAllocator parent, long before)
    {
        long resident = Environment.WorkingSet - before, taken = parent.Snapshot.LiveBytes;
        Console.WriteLine($"{load}: {(double)resident / Budget:F3} of the budget");
        Assert.IsGreaterThan(Budget * 0.98, taken, load);
        Assert.IsInRange(Budget / 2, (long)(1.2 * Budget) + (8 * MiB), resident, load);
    }

    private static void FillWithEach(string kind, string loads)
    {
        long before = Environment.WorkingSet;
        foreach (string load in loads.Split(','))
        {
            using StatsAllocator parent = Parent(kind, Budget);
            using HeapAllocator heap = new(parent);
            using StatsAllocator counted = new(heap, leaveOpen: true);
            string shape = load.Split(' ')[0];
            byte[] contents = [.. Enumerable.Repeat((byte)1, Number(load.Split(' ')[1]))];
            Assert.ThrowsExactly<InsufficientMemoryException>(() =>
            {
                while (true)
                    Make(shape, shape == "counted" ? counted : heap, contents);
            });
            AssertWithinBudget($"{load} on {kind}", parent, before);
            heap.Dispose();
            HeapAllocator.Shared.Trim();
            GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }
    }

    private static void Make(string shape, IAllocator allocator, byte[] contents)
    {
        if (shape == "lists")
        {
            DynamicList<byte>.WithCapacity(allocator, contents.Length).AddRange(contents);
        }
        else if (shape == "maps")
        {
            DynamicMap<int, int> map = DynamicMap<int, int>.New(allocator);
            for (int key = 0; key < contents.Length / 8; key++)
                map.Add(key, key);
        }
        else
        {
            contents.CopyTo(allocator.AllocateUninitialized<byte>(contents.Length, shape == "aligned" ? 128 : 8).Span);
        }
    }

    // Each phase fills the budget from a range of sizes on two threads, and then frees some of all that is live.
    private static void FillFreeAndRefill(string seed)
    {
        Random random = new(Number(seed));
        Block<Block<byte>> table = ResidentTable(2_000_000);
        long before = Environment.WorkingSet;
        using StatsAllocator parent = Parent("pages", Budget);
        using HeapAllocator heap = new(parent);
        int count = 0;
        for (int phase = 0; phase < 8; phase++)
        {
            int least = phase == 0 ? 9000 : SizeBetween(random, 24, 200_000);
            int most = phase == 0 ? least : least << random.Next(1, 5), sizes = random.Next();
            Check.OnThreads(2, thread =>
            {
                Random mine = new(sizes + thread);
                while (heap.TryAllocate(SizeBetween(mine, least, most), out Block<byte> block))
                {
                    // Blocks for which the table has no room stay for good.
                    block.Span.Fill(1);
                    if (Interlocked.Increment(ref count) is var next && next <= table.Length)
                        table[next - 1] = block;
                }
            });
            AssertWithinBudget($"{least} to {most} bytes", parent, before);

            int all = (int)Math.Min(count, table.Length), stretch = phase == 0 ? 1 : 1 << random.Next(10);
            int keepOneIn = 2 + random.Next(3);
            count = 0;
            for (int i = 0; i < all; i++)
            {
                if (i / stretch % keepOneIn == 0)
                    table[count++] = table[i];
                else
                    table[i].Dispose();
            }
        }
    }

    // No block is touched, so the 3 GiB take little memory.
    private static void CountMappings(string kind)
    {
        const long Held = 3L << 30;
        Random random = new(1);
        (int Least, int Most)[] ranges =
            [(9000, 9000), (24_000, 24_000), (140_000, 140_000), (4_200_000, 4_200_000), (5000, 6_000_000)];
        foreach ((int least, int most) in ranges)
        {
            using StatsAllocator parent = Parent(kind, 2 * Held);
            using HeapAllocator heap = new(parent);
            List<Block<byte>> blocks = [];
            for (long held = 0; held < Held; held += blocks[^1].Length)
                blocks.Add(heap.AllocateUninitialized<byte>(SizeBetween(random, least, most)));
            int mappings = 0;
            foreach (int keepOneIn in new[] { 1, 2, 8 })
            {
                for (int i = 0; i < blocks.Count; i++)
                {
                    if (i % keepOneIn != 0)
                        blocks[i].Dispose();
                }

                mappings = Math.Max(mappings, File.ReadLines("/proc/self/maps").Count());
            }

            Console.WriteLine($"{least} to {most} bytes on {kind}: {mappings} mappings");
            Assert.IsLessThanOrEqualTo(2000, mappings);
        }

        // Blocks that were long keep no mapping each.
        using StatsAllocator last = Parent(kind, Held);
        using HeapAllocator shrinking = new(last);
        int start = File.ReadLines("/proc/self/maps").Count();
        for (int i = 0; i < 200; i++)
        {
            Block<byte> block = shrinking.AllocateUninitialized<byte>(40 * MiB);
            block.Resize(140_000);
        }

        Assert.IsLessThan(start + 30, File.ReadLines("/proc/self/maps").Count());
    }

    private static void KeepOneInAHundred(string kind)
    {
        const long Phase = 100 * MiB;
        Block<Block<byte>> table = ResidentTable(Phase / 32), survivors = ResidentTable(100_000);
        long before = Environment.WorkingSet;
        using StatsAllocator parent = Parent(kind, 1L << 40);
        using HeapAllocator heap = new(parent);
        Random random = new(1);
        int kept = 0;
        for (int size = 32; size <= 32 << 10; size *= 2)
        {
            int count = 0;
            for (long live = 0; live < Phase; live += table[count++].Length)
                (table[count] = heap.AllocateUninitialized<byte>(size + random.Next(size / 2))).Span.Fill(7);
            foreach (ref Block<byte> block in table.Slice(0, count))
            {
                if (random.Next(100) == 0)
                    survivors[kept++] = block;
                else
                    block.Dispose();
            }
        }

        heap.Trim();
        long resident = Environment.WorkingSet - before, page = VirtualAllocator.PageSize;
        HashSet<long> touched = [];
        foreach (Block<byte> block in survivors.Slice(0, kept))
        {
            Assert.AreEqual(-1, block.Span.IndexOfAnyExcept((byte)7));
            for (long each = block.Address() / page; each <= (block.Address() + block.Length - 1) / page; each++)
                touched.Add(each);
        }

        Console.WriteLine($"on {kind}: {resident / MiB} MiB resident for {touched.Count * page / MiB} MiB touched");
        Assert.IsLessThan(1.5 * touched.Count * page, resident);
    }

    // Without tiers, since the optimizing compiler would take several MiB when it first runs.
    private void InChild(Delegate method, params string[] arguments) => TestContext.Write(
        ChildProcess.Run(method, arguments, ("DOTNET_TieredCompilation", "0"), ("DOTNET_GCgen0size", "100000"))
            .Succeeded());
}
