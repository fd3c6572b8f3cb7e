using System.Diagnostics;
using System.Runtime.InteropServices;
using SmartBlocks.Bench.Workloads;

namespace SmartBlocks.Bench.Replay;

/// <summary>
/// The timed passes over one workload. Every round times every contender, so a slow spell of the machine falls on all
/// alike. Like malloc, an allocator stays open from one pass to the next.
/// </summary>
internal static class Race
{
    private static readonly long s_shortestSample = Stopwatch.Frequency / 1000;

    // The caches matter little to a pass that is this long, so it needs no untimed pass before it.
    private static readonly long s_longSample = Stopwatch.Frequency / 25;

    /// <param name="workload">What to replay.</param>
    /// <param name="contenders">Who takes part.</param>
    /// <param name="rounds">It is first asked once the warming up is over.</param>
    /// <param name="report">Gets each sample at the end: nanoseconds an operation, and garbage a pass.</param>
    public static void Run(
        Workload workload, Contender[] contenders, IEnumerable<int> rounds, Action<Contender, double, double> report)
    {
        List<Lane> lanes = [];
        try
        {
            foreach (Contender contender in contenders)
            {
                Setup setup = new(workload.Slots, AtCrowdedSite: workload.AtCrowdedSite && !contender.IsPeer);
                lanes.Add(new Lane(contender, contender.Open(setup), workload));
            }

            Schedule.WarmUp(() => lanes.ForEach(lane => lane.Pass()));
            foreach (int round in rounds)
            {
                // The order is shuffled, so that no contender always follows the same one.
                new Random(round).Shuffle(CollectionsMarshal.AsSpan(lanes));
                bool prime = lanes.Min(lane => lane.LastTicks) < s_longSample;
                lanes.ForEach(lane => lane.Sample(prime));
            }

            lanes.ForEach(lane => lane.Report(report));
        }
        catch (OutOfMemoryException error)
        {
            throw new CommandException($"out of memory with all allocators open ({error.Message}); try --only");
        }
        finally
        {
            lanes.ForEach(lane => lane.Dispose());
        }
    }

    private sealed class Lane(Contender contender, Driver driver, Workload workload) : IDisposable
    {
        private readonly List<(double Nanoseconds, double GcBytes)> _samples = [];
        private int _passes = 1;

        public long LastTicks { get; private set; }

        public void Pass() => driver.Run(workload.Operations);

        /// <param name="prime">Whether to refill the caches, which hold the last contender's memory, first.</param>
        public void Sample(bool prime)
        {
            if (prime)
                Pass();
            for (; ; _passes *= 2)
            {
                long allocated = GC.GetAllocatedBytesForCurrentThread();
                long start = Stopwatch.GetTimestamp();
                for (int i = 0; i < _passes; i++)
                    Pass();
                LastTicks = Stopwatch.GetTimestamp() - start;
                allocated = GC.GetAllocatedBytesForCurrentThread() - allocated;
                if (LastTicks < s_shortestSample)
                    continue;

                double nanoseconds = 1e9 * LastTicks / Stopwatch.Frequency / _passes / workload.Operations.Length;
                _samples.Add((nanoseconds, (double)allocated / _passes));
                return;
            }
        }

        public void Report(Action<Contender, double, double> report) =>
            _samples.ForEach(sample => report(contender, sample.Nanoseconds, sample.GcBytes));

        public void Dispose() => driver.Dispose();
    }
}
