using System.Diagnostics;
using System.Runtime.InteropServices;
using SmartBlocks.Bench.Replay;
using SmartBlocks.Bench.Workloads;

namespace SmartBlocks.Bench.Threads;

/// <summary>How much of a spike of small blocks the process still has resident once they are freed.</summary>
internal static class ResidentCommand
{
    private const int MinSize = 64, MaxSize = 256;

    public static Contender[] Offered { get; } =
    [
        Contenders.NativeMemory, Contenders.NativeMimalloc, Contenders.Heap, Contenders.SharedBudget,
        Contenders.Collector,
    ];

    public static void Run(Contender[] contenders, long spikeBytes, TextWriter output, TextWriter progress)
    {
        var random = new Random(1);
        List<Operation> spike = [];
        for (long live = 0; live < spikeBytes; live += spike[^1].Size)
            spike.Add(new(
                OperationKind.Allocate, spike.Count, random.Next(MinSize, MaxSize + 1), Operation.DefaultShift));
        Operation[] inOrder = [.. spike.Select(each => new Operation(OperationKind.Free, each.Slot, 0, each.Shift))];
        Operation[] shuffled = [.. inOrder];
        random.Shuffle(shuffled);

        var table = new Table("allocator", "frees", "at the top", "after the frees", "after trimming");
        foreach (Contender contender in contenders)
        {
            progress.WriteLine($"Allocating and freeing {Units.Bytes(spikeBytes)} on {contender.Name}");
            using Driver driver = contender.Open(new Setup(spike.Count));
            driver.TouchTable();
            foreach ((string order, Operation[] frees) in new[] { ("in order", inOrder), ("shuffled", shuffled) })
            {
                GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
                long before = Resident();
                string After(Action step)
                {
                    step();
                    return FormattableString.Invariant($"{(Resident() - before) / 1048576.0:F1}");
                }

                table.Add(
                    contender.Name,
                    order,
                    After(() => driver.Run(CollectionsMarshal.AsSpan(spike))),
                    After(() => driver.Run(frees)),
                    After(() => Trim(contender)));
            }
        }

        table.Write(output, $"MiB more resident than before {Units.Bytes(spikeBytes)} of 64- to 256-byte blocks");
        output.WriteLine();
        output.WriteLine("Trimming is Trim() for a heap, mi_collect for mimalloc, malloc_trim where it exists, and an");
        output.WriteLine("aggressive, compacting collection for the collector.");
    }

    public static unsafe void Trim(Contender contender)
    {
        if (contender == Contenders.Heap)
            HeapAllocator.Shared.Trim();
        else if (contender == Contenders.SharedBudget)
            Contenders.BudgetHeap.Trim();
        else if (contender == Contenders.Collector)
            GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        else if (contender == Contenders.NativeMimalloc)
            Mimalloc.mi_collect(force: 1);
        else if (NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "malloc_trim", out nint trim))
            ((delegate* unmanaged<nuint, int>)trim)(0);
    }

    public static long Resident()
    {
        using Process process = Process.GetCurrentProcess();
        return process.WorkingSet64;
    }
}
