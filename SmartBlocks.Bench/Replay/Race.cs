using System.Diagnostics;
using SmartBlocks.Bench.Workloads;

namespace SmartBlocks.Bench.Replay;

/// <summary>
/// The timed passes. Every round times every contender on every workload, so a slow spell of the machine falls on all
/// alike. Like malloc, an allocator stays open from one pass and one workload to the next.
/// </summary>
internal static class Race
{
    private static readonly long s_shortestSample = Stopwatch.Frequency / 1000;

    // The caches matter little to a pass that is this long, so it needs no untimed pass before it.
    private static readonly long s_longSample = Stopwatch.Frequency / 25;

    public static void Run(Results results, IEnumerable<int> rounds, TextWriter progress)
    {
        progress.WriteLine("Warming up");
        int slots = results.Workloads.Max(workload => workload.Slots);
        Dictionary<(Contender, bool), Driver> drivers = [];
        try
        {
            Lane[][] heats = [.. results.Workloads.Select(workload => results.Contenders
                .Select(contender => new Lane(Open(contender, workload), workload, results[workload, contender]))
                .ToArray())];
            Lane[] lanes = [.. heats.SelectMany(heat => heat)];
            Schedule.WarmUp(() => Array.ForEach(lanes, lane => lane.Pass()));
            foreach (int round in rounds)
            {
                foreach (Lane[] heat in heats)
                {
                    // The order is shuffled, so that no contender always follows the same one.
                    new Random(round).Shuffle(heat);
                    bool prime = heat.Min(lane => lane.LastTicks) < s_longSample;
                    Array.ForEach(heat, lane => lane.Sample(prime));
                }
            }
        }
        catch (OutOfMemoryException error)
        {
            throw new CommandException($"out of memory with all allocators open ({error.Message}); try --only");
        }
        finally
        {
            foreach (Driver driver in drivers.Values)
                driver.Dispose();
        }

        Driver Open(Contender contender, Workload workload)
        {
            bool crowded = workload.AtCrowdedSite && !contender.IsPeer;
            if (!drivers.TryGetValue((contender, crowded), out Driver? driver))
                drivers[(contender, crowded)] = driver = contender.Open(new Setup(slots, AtCrowdedSite: crowded));
            return driver;
        }
    }

    private sealed class Lane(Driver driver, Workload workload, Result result)
    {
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

                result.Nanoseconds.Add(1e9 * LastTicks / Stopwatch.Frequency / _passes / workload.Operations.Length);
                result.GcBytes.Add((double)allocated / _passes);
                return;
            }
        }
    }
}
