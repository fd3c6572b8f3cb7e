using System.Diagnostics;
using System.Runtime.InteropServices;
using SmartBlocks.Bench.Replay;
using SmartBlocks.Bench.Workloads;

namespace SmartBlocks.Bench.Steady;

/// <summary>
/// Whether an allocator's costs stay level as its heap ages: after many threads, and among many blocks.
/// </summary>
/// <param name="scale">Multiplies the 10 million blocks and the 1,000 threads.</param>
internal sealed class SteadyCommand(double scale)
{
    private const int Batch = 200, Runs = 3;

    private static readonly int[] s_sizes = [32, 4096, 16_384];

    private readonly int _blocks = (int)Math.Clamp(10_000_000 * scale, 100, Operation.MaxSlots - Batch);
    private readonly int _threads = (int)Math.Clamp(1000 * scale, 1, 10_000);

    /// <summary>The heap is a private one, so that each history starts from a fresh one.</summary>
    public static Contender[] Offered { get; } =
    [
        Contenders.NativeMemory,
        Contenders.NativeMimalloc,
        Contender.Of<HeapSite>("Heap", "HeapAllocator", _ => new HeapAllocator()),
    ];

    public void Run(Contender[] contenders, Options options, TextWriter output, TextWriter progress)
    {
        var speeds = new Table(["allocator, history", .. s_sizes.Select(size => Units.Bytes(size))]);
        int[] counts = [_blocks / 100, _blocks / 10, _blocks];
        var pauses = new Table(["allocator", .. counts.Select(count => FormattableString.Invariant($"{count:N0}"))]);
        foreach (Contender contender in contenders)
        {
            progress.WriteLine($"Aging {contender.Name}");
            CompareHistories(contender, options.Rounds ?? 200, speeds);
            pauses.Add([contender.Name, .. counts.Select(count => FormattableString.Invariant(
                $"{Enumerable.Range(0, Runs).Min(_ => LongestCall(contender, count)):F2}"))]);
        }

        speeds.Write(output, $"Batches of {Batch} blocks: ns for each when fresh, then the speed against that");
        pauses.Write(output, $"Longest call in ms, among so many 256-byte blocks freed shuffled; best of {Runs}");
    }

    private static Operation Allocate(int slot, int size) =>
        new(OperationKind.Allocate, slot, size, Operation.DefaultShift);

    private static Operation Free(int slot) => new(OperationKind.Free, slot, 0, Operation.DefaultShift);

    private static Operation[] BatchOf(int size) =>
    [
        .. Enumerable.Range(0, Batch).Select(slot => Allocate(slot, size)),
        .. Enumerable.Range(0, Batch).Select(Free),
    ];

    /// <summary>The least ns for one block, for each size.</summary>
    private static double[] Time(Driver driver, int rounds) => [.. s_sizes.Select(BatchOf).Select(batch =>
    {
        const int Repeats = 20;
        return Enumerable.Range(0, rounds).Min(_ =>
        {
            long start = Stopwatch.GetTimestamp();
            for (int i = 0; i < Repeats; i++)
                driver.Run(batch);
            return 1e9 * (Stopwatch.GetTimestamp() - start) / Stopwatch.Frequency / (Repeats * Batch);
        });
    })];

    private static double LongestCall(Contender contender, int count)
    {
        int[] order = [.. Enumerable.Range(0, count)];
        new Random(1).Shuffle(order);
        using Driver driver = contender.Open(new Setup(count));
        driver.TouchTable();
        GC.Collect();
        long longest = 0, last = Stopwatch.GetTimestamp();
        for (int i = 0; i < 2 * count; i++)
        {
            Operation operation = i < count ? Allocate(i, 256) : Free(order[i - count]);
            driver.Run(MemoryMarshal.CreateReadOnlySpan(in operation, 1));
            long now = Stopwatch.GetTimestamp();
            (longest, last) = (Math.Max(longest, now - last), now);
        }

        return 1e3 * longest / Stopwatch.Frequency;
    }

    private void CompareHistories(Contender contender, int rounds, Table table)
    {
        double[] fresh;
        using (Driver driver = contender.Open(new Setup(Batch)))
        {
            Schedule.WarmUp(() => Time(driver, 1));
            fresh = Time(driver, rounds);
        }

        table.Add([$"{contender.Name}, fresh", .. fresh.Select(ns => FormattableString.Invariant($"{ns:F1}"))]);
        (string, Func<Driver, IEnumerable<int>>)[] histories =
        [
            (FormattableString.Invariant($"after {_threads:N0} threads"), UseOnThreads),
            (FormattableString.Invariant($"beside {_blocks:N0} blocks"), driver => Keep(driver, oneIn: 1)),
            ("beside a random 1% of them", driver => Keep(driver, oneIn: 100)),
            ("after both", driver => [.. UseOnThreads(driver), .. Keep(driver, oneIn: 100)]),
        ];
        foreach ((string name, Func<Driver, IEnumerable<int>> age) in histories)
        {
            using Driver driver = contender.Open(new Setup(Batch + Math.Max(_blocks, _threads)));
            int[] kept = [.. age(driver)];
            double[] aged = Time(driver, rounds);
            table.Add([$"  {name}", .. fresh.Zip(aged, (was, now) => FormattableString.Invariant($"{was / now:F2}"))]);
            Array.ForEach(kept, slot => driver.Apply(Free(slot)));
        }
    }

    /// <summary>Has threads that all run at once use each size, and end. They leave no block.</summary>
    private IEnumerable<int> UseOnThreads(Driver driver)
    {
        using var together = new CountdownEvent(_threads);
        Thread[] all = [.. Enumerable.Range(Batch, _threads).Select(slot => new Thread(
            () =>
            {
                driver.Run([.. s_sizes.SelectMany(size => (Operation[])[Allocate(slot, size), Free(slot)])]);
                together.Signal();
                together.Wait();
            },
            maxStackSize: 256 * 1024))];
        Array.ForEach(all, thread => thread.Start());
        Array.ForEach(all, thread => thread.Join());
        return [];
    }

    /// <summary>Allocates blocks of the smallest size, and frees all but some. Returns the slots of those.</summary>
    private List<int> Keep(Driver driver, int oneIn)
    {
        var random = new Random(1);
        List<int> kept = [];
        for (int slot = Batch; slot < Batch + _blocks; slot++)
            driver.Apply(Allocate(slot, s_sizes[0]));
        for (int slot = Batch; slot < Batch + _blocks; slot++)
        {
            if (random.Next(oneIn) == 0)
                kept.Add(slot);
            else
                driver.Apply(Free(slot));
        }

        return kept;
    }

    private struct HeapSite;
}
