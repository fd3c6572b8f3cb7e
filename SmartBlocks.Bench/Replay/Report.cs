using SmartBlocks.Bench.Workloads;

namespace SmartBlocks.Bench.Replay;

/// <summary>Prints a table for each workload, and one of geometric means.</summary>
internal static class Report
{
    public static void Write(Results results, TextWriter output)
    {
        foreach (Workload workload in results.Workloads)
            WriteWorkload(results, workload, output);
        if (results.Rounds != 0 && results.Workloads.Length > 1)
            WriteMeans(results, output);

        output.WriteLine();
        output.WriteLine("Every block kept its contents.");
        if (results.Rounds != 0)
        {
            output.WriteLine(
                $"ns/op: median of {results.Rounds} or more interleaved rounds. +/-: half the interquartile range.");
            output.WriteLine("vs: times as fast as that peer; higher is better. GC/pass: garbage from one replay.");
        }

        output.WriteLine("reserved: peak of the parent's bytes plus bookkeeping; '-' where it cannot be counted.");
    }

    private static void WriteWorkload(Results results, Workload workload, TextWriter output)
    {
        bool timed = results.Rounds != 0;
        Contender[] peers = [.. results.Contenders.Intersect([Contenders.NativeMemory, Contenders.NativeMimalloc])];
        string[] headings = timed ? ["ns/op", "+/-", .. peers.Select(peer => $"vs {peer.Name}"), "GC/pass"] : [];
        var table = new Table(["allocator", .. headings, "reserved", "reserved/live"]);
        foreach (Contender contender in results.Contenders)
        {
            Result result = results[workload, contender];
            string[] timings = !timed ? [] :
            [
                $"{result.Nanoseconds.Median:F2}",
                result.Nanoseconds.Spread,
                .. peers.Select(peer => Units.Ratio(results.Speed(workload, contender, peer))),
                Units.Bytes((long)result.GcBytes.Median),
            ];
            table.Add(
            [
                contender.Name,
                .. timings,
                result.PeakReservedBytes is long reserved ? Units.Bytes(reserved) : "-",
                Units.Ratio((double?)result.PeakReservedBytes / workload.PeakLiveBytes),
            ]);
        }

        table.Write(
            output,
            $"{workload.Name}: {workload.Operations.Length:N0} operations, peak live " +
            $"{Units.Bytes(workload.PeakLiveBytes)}, at most {workload.Slots:N0} blocks" +
            (workload.NeverFreed == 0 ? "" : $" ({workload.NeverFreed:N0} never freed, so freed at the end)"));
    }

    private static void WriteMeans(Results results, TextWriter output)
    {
        Contender[] peers = Array.FindAll(results.Contenders, contender => contender.IsPeer);
        var table = new Table(["allocator", "ns/op", .. peers.Select(peer => $"vs {peer.Name}")]);
        foreach (Contender contender in results.Contenders)
        {
            table.Add(
            [
                contender.Name,
                $"{results.Nanoseconds(null, contender):F2}",
                .. peers.Select(peer => Units.Ratio(results.Speed(null, contender, peer))),
            ]);
        }

        table.Write(output, $"Geometric mean over the {results.Workloads.Length} workloads");
    }
}
