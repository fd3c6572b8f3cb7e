using System.Diagnostics;

namespace SmartBlocks.Bench.Everyday;

/// <summary>Checks that both sides of each job agree, times them in interleaved rounds, and prints one table.</summary>
internal static class EverydayCommand
{
    private const double DefaultSeconds = 30;

    // Long enough to hold several collections of the youngest generation, so that a peer pays for its garbage.
    private static readonly TimeSpan s_sample = TimeSpan.FromMilliseconds(25);
    private static readonly TimeSpan s_warmUpSample = TimeSpan.FromMilliseconds(4);

    public static void Run(Job[] jobs, Options options, TextWriter output, TextWriter progress)
    {
        foreach (Job job in jobs)
        {
            if ((job.Ours(), job.Peer()) is var (ours, peer) && ours != peer)
                throw new CommandException($"{job.Name}: the result is {ours}, but {job.PeerName} gives {peer}");
        }

        if (!options.CheckOnly)
            Write(Time(jobs, options, progress), listMembers: options.Only is not null, output);
        output.WriteLine("Both sides of every job gave the same result.");
    }

    private static Row[] Time(Job[] jobs, Options options, TextWriter progress)
    {
        Row[] rows = [.. jobs.Select(job => new Row(job))];
        progress.WriteLine("Warming up");

        // Twice, since a job that takes milliseconds needs many calls to reach the JIT's last tier.
        for (int pass = 0; pass < 2; pass++)
            Schedule.WarmUp(() => Array.ForEach(jobs, job => new Row(job).Sample(0, s_warmUpSample)));
        foreach (int round in Schedule.Rounds(options, DefaultSeconds, progress))
            Array.ForEach(rows, row => row.Sample(round, s_sample));
        return rows;
    }

    private static void Write(Row[] rows, bool listMembers, TextWriter output)
    {
        var table = new Table("job", "against", "ours", "theirs", "ratio", "+/-", "worst");
        foreach (IGrouping<string, Row> group in rows.GroupBy(row => row.Job.Group))
        {
            bool several = group.Count() > 1;
            if (several)
            {
                double mean = Math.Exp(group.Average(row => Math.Log(row.Ratio)));
                string worst = Units.Ratio(group.Min(row => row.Ratio));
                table.Add(group.Key, group.First().Job.PeerName, "", "", Units.Ratio(mean), "", worst);
            }

            foreach (Row row in group.Where(_ => listMembers || !several))
            {
                table.Add(
                    (several ? "  " : "") + row.Job.Name,
                    row.Job.PeerName,
                    Units.Time(row.Ours.Least),
                    Units.Time(row.Peer.Least),
                    Units.Ratio(row.Ratio),
                    row.Ours.Spread,
                    "");
            }
        }

        table.Write(output, "Everyday jobs");
        output.WriteLine();
        output.WriteLine($"ratio: times as fast as the peer, with each at its best of {rows[0].Ours.Count} rounds.");
        output.WriteLine("A row with a worst case is the geometric mean of several jobs; --only lists them.");
    }

    /// <summary>The nanoseconds that one call takes, over at least <paramref name="duration"/>.</summary>
    private static double Nanoseconds(Func<long> work, TimeSpan duration)
    {
        long start = Stopwatch.GetTimestamp();
        for (long calls = 0, batch = 1; ; batch = Math.Max(1, calls / 4))
        {
            for (long i = 0; i < batch; i++)
                work();
            calls += batch;
            TimeSpan elapsed = Stopwatch.GetElapsedTime(start);
            if (elapsed >= duration)
                return elapsed.TotalNanoseconds / calls;
        }
    }

    private sealed class Row(Job job)
    {
        public Job Job => job;

        public Samples Ours { get; } = new();

        public Samples Peer { get; } = new();

        // The best rounds, since many of a peer's are slowed by page faults after other jobs have churned the GC heap.
        public double Ratio => Peer.Least / Ours.Least;

        /// <summary>Times both sides back to back, so that a slow spell of the machine falls on both.</summary>
        public void Sample(int round, TimeSpan duration)
        {
            double ours = round % 2 == 0 ? Nanoseconds(job.Ours, duration) : 0;
            double peer = Nanoseconds(job.Peer, duration);
            if (round % 2 != 0)
                ours = Nanoseconds(job.Ours, duration);
            Ours.Add(ours);
            Peer.Add(peer);
        }
    }
}
