using System.Diagnostics;
using SmartBlocks.Bench.Replay;
using SmartBlocks.Bench.Workloads;

namespace SmartBlocks.Bench.Threads;

/// <summary>One sample of a threaded measurement, on new threads that first run for a while untimed.</summary>
internal static class Throughput
{
    private const int BatchLength = 256;
    private const int RingBatches = 16;

    private static readonly TimeSpan s_untimed = TimeSpan.FromMilliseconds(10);
    private static readonly TimeSpan s_timed = TimeSpan.FromMilliseconds(50);

    /// <summary>The operations per second of all threads together, each on its own blocks.</summary>
    public static double OfOwnBlocks(Contender contender, Workload workload, int threads)
    {
        using var barrier = new Barrier(threads);
        return OnThreads([.. Enumerable.Repeat(Work, threads)]).Sum();

        double Work()
        {
            using Driver driver = contender.Open(new Setup(workload.Slots));
            Repeat(driver, workload, s_untimed);
            barrier.SignalAndWait();
            return Repeat(driver, workload, s_timed);
        }
    }

    /// <summary>The blocks per second that one thread allocates and another frees, through a ring of batches.</summary>
    public static double OfHandedBlocks(Contender contender, int batches = 2_400)
    {
        int untimed = batches / 6;
        var random = new Random(1);
        Operation[] allocations = Ring(OperationKind.Allocate, () => random.Next(16, 257));
        Operation[] frees = Ring(OperationKind.Free, () => 0);
        using Driver driver = contender.Open(new Setup(allocations.Length));

        // The counts of batches produced and consumed, far enough apart to have a cache line each.
        const int Produced = 32, Consumed = 64;
        var counts = new int[96];
        return OnThreads(
        [
            () => Work(allocations, Produced, Consumed, lead: RingBatches),
            () => Work(frees, Consumed, Produced, lead: 0),
        ])[1];

        double Work(Operation[] ring, int mine, int theirs, int lead)
        {
            long start = 0;
            for (int batch = 0; batch < untimed + batches; batch++)
            {
                if (batch == untimed)
                    start = Stopwatch.GetTimestamp();

                // The acquire and release hand over a batch's entries in the driver's table along with its count.
                for (SpinWait spinner = default; batch >= Volatile.Read(ref counts[theirs]) + lead;)
                    spinner.SpinOnce(sleep1Threshold: -1);
                driver.Run(ring.AsSpan(batch % RingBatches * BatchLength, BatchLength));
                Volatile.Write(ref counts[mine], batch + 1);
            }

            return batches * BatchLength / Stopwatch.GetElapsedTime(start).TotalSeconds;
        }
    }

    private static Operation[] Ring(OperationKind kind, Func<int> nextSize) =>
        [.. Enumerable.Range(0, RingBatches * BatchLength)
            .Select(slot => new Operation(kind, slot, nextSize(), Operation.DefaultShift))];

    private static double Repeat(Driver driver, Workload workload, TimeSpan duration)
    {
        long start = Stopwatch.GetTimestamp();
        for (long operations = workload.Operations.Length; ; operations += workload.Operations.Length)
        {
            driver.Run(workload.Operations);
            TimeSpan elapsed = Stopwatch.GetElapsedTime(start);
            if (elapsed >= duration)
                return operations / elapsed.TotalSeconds;
        }
    }

    private static double[] OnThreads(Func<double>[] work)
    {
        var results = new double[work.Length];
        Thread[] threads = [.. work.Select((each, i) => new Thread(() => results[i] = each()))];
        Array.ForEach(threads, thread => thread.Start());
        Array.ForEach(threads, thread => thread.Join());
        return results;
    }
}
