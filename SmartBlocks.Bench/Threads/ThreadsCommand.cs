using SmartBlocks.Bench.Replay;
using SmartBlocks.Bench.Workloads;

namespace SmartBlocks.Bench.Threads;

/// <summary>Times the thread-safe allocators on two threads, and sees what the heap holds after a spike.</summary>
internal static class ThreadsCommand
{
    private const double DefaultSeconds = 10;
    private const long SpikeBytes = 1L << 30;

    public static void Run(Contender[] contenders, Options options, TextWriter output, TextWriter progress)
    {
        if (Environment.ProcessorCount < 2)
            output.WriteLine("There is only one core, so two threads cannot run at once.");

        Workload workload = Shapes.SmallBlocks("small blocks");
        Entry[] entries = [.. contenders.Select(contender => new Entry(contender))];
        progress.WriteLine("Warming up");
        Schedule.WarmUp(() => Array.ForEach(contenders, contender => Sample(new Entry(contender), workload)));
        foreach (int round in Schedule.Rounds(options, DefaultSeconds, progress))
        {
            for (int i = 0; i < entries.Length; i++)
                Sample(entries[(i + round) % entries.Length], workload);
        }

        WriteTables(entries, output);
        if (contenders.Contains(Contenders.Heap))
        {
            progress.WriteLine($"Allocating and freeing {Units.Bytes(SpikeBytes)}");
            Retention held = Retention.Measure(SpikeBytes);
            var table = new Table("allocator", "peak reserved", "still from parent", "bookkeeping", "share held");
            table.Add(
                Contenders.Heap.Name,
                Units.Bytes(held.PeakBytes),
                Units.Bytes(held.ParentBytes),
                Units.Bytes(held.BookkeepingBytes),
                $"{100.0 * (held.ParentBytes + held.BookkeepingBytes) / SpikeBytes:F1}%");
            table.Write(output, $"Held after freeing {Units.Bytes(SpikeBytes)} of 64- to 256-byte blocks and Trim()");
        }

        output.WriteLine();
        output.WriteLine($"Medians of {entries[0].One.Count} interleaved rounds. +/-: half their interquartile range.");
    }

    private static void Sample(Entry entry, Workload workload)
    {
        entry.One.Add(Throughput.OfOwnBlocks(entry.Contender, workload, threads: 1));
        entry.Two.Add(Throughput.OfOwnBlocks(entry.Contender, workload, threads: 2));
        entry.Handed.Add(Throughput.OfHandedBlocks(entry.Contender));
    }

    private static void WriteTables(Entry[] entries, TextWriter output)
    {
        double? Handed(Contender peer) => Array.Find(entries, entry => entry.Contender == peer)?.Handed.Median;

        var scaling = new Table("allocator", "1 thread", "+/-", "2 threads", "+/-", "scaling");
        var handing = new Table("allocator", "ns/block", "+/-", "vs NativeMemory", "vs mimalloc");
        foreach ((Contender contender, Samples one, Samples two, Samples handed) in entries)
        {
            scaling.Add(
                contender.Name,
                $"{one.Median / 1e6:F1}",
                one.Spread,
                $"{two.Median / 1e6:F1}",
                two.Spread,
                Units.Ratio(two.Median / one.Median));
            handing.Add(
                contender.Name,
                $"{1e9 / handed.Median:F2}",
                handed.Spread,
                Units.Ratio(handed.Median / Handed(Contenders.NativeMemory)),
                Units.Ratio(handed.Median / Handed(Contenders.NativeMimalloc)));
        }

        scaling.Write(output, "Threads on their own 16- to 256-byte blocks, in millions of operations a second");
        handing.Write(output, "One thread allocates 16- to 256-byte blocks, and another frees them");
    }

    private sealed record Entry(Contender Contender, Samples One, Samples Two, Samples Handed)
    {
        public Entry(Contender contender) : this(contender, new(), new(), new())
        {
        }
    }
}
