using System.Numerics;
using System.Runtime.CompilerServices;
using SmartBlocks.Bench.Workloads;

namespace SmartBlocks.Bench.Replay;

/// <summary>The untimed pass: checks every byte of every block, and finds the peak reserved.</summary>
internal static class Checker
{
    // A prime, so that contents which moved by any power of two do not match.
    private const int Period = 65_521;

    private static readonly byte[] s_noise = Noise();

    public static void Run(Results results, TextWriter progress)
    {
        foreach (Workload workload in results.Workloads)
        {
            progress.WriteLine($"Checking {workload.Name}");
            foreach (Contender contender in results.Contenders)
                results[workload, contender].PeakReservedBytes = Check(workload, contender);
        }
    }

    /// <summary>On a fresh allocator. Returns the peak of its parent's bytes plus bookkeeping, if it has one.</summary>
    public static long? Check(Workload workload, Contender contender)
    {
        long before = Bookkeeping.UsedBytes;
        using var parent = new StatsAllocator(SystemAllocator.Shared);
        var blocks = new Written[workload.Slots];
        long peak = 0;
        int index = 0;
        try
        {
            using Driver driver = contender.Open(new Setup(workload.Slots, parent));
            for (; index < workload.Operations.Length; index++)
            {
                Operation operation = workload.Operations[index];
                Step(driver, operation, ref blocks[operation.Slot], index);
                if (contender.TakesParent)
                    peak = Math.Max(peak, parent.Snapshot.LiveBytes + Bookkeeping.UsedBytes - before);
            }
        }
        catch (Exception error) when (error is InvalidDataException or OutOfMemoryException)
        {
            throw new CommandException(
                $"{workload.Name}: {contender.Name} failed at operation {index + 1}: {error.Message}");
        }

        if (parent.Snapshot.LiveBytes is > 0 and long leaked)
            throw new CommandException($"{workload.Name}: {contender.Name} kept {leaked} bytes after it was disposed");

        // The parent's own peak also covers the moment within a resize when there are two copies.
        return contender.TakesParent ? Math.Max(peak, parent.Snapshot.PeakBytes) : null;
    }

    private static void Step(Driver driver, Operation operation, ref Written block, int index)
    {
        if (operation.Kind == OperationKind.Allocate)
            block = new Written(Size: 0, Phase: (int)(index * 7_919L % Period));
        else
            Compare(driver.Contents(operation.Slot, block.Size), block.Phase, "changed while it was live");

        driver.Apply(operation);
        if (operation.Kind == OperationKind.Free)
            return;

        Span<byte> contents = driver.Contents(operation.Slot, operation.Size);
        if (driver.Aligns)
            CheckAlignment(contents, operation.Shift);
        int kept = Math.Min(block.Size, operation.Size);
        Compare(contents[..kept], block.Phase, "was lost in the resize");
        Fill(contents[kept..], (int)(((long)block.Phase + kept) % Period));
        block = block with { Size = operation.Size };
    }

    private static unsafe void CheckAlignment(Span<byte> contents, int shift)
    {
        // malloc may align a tiny block only as far as a value that fits in it would need.
        if (shift <= Operation.DefaultShift)
            shift = Math.Min(shift, BitOperations.Log2((uint)contents.Length));
        if ((nuint)Unsafe.AsPointer(ref contents[0]) % (1u << shift) != 0)
            throw new InvalidDataException($"a block of {contents.Length} bytes is not aligned to {1 << shift}");
    }

    private static void Fill(Span<byte> contents, int phase)
    {
        for (int length; !contents.IsEmpty; contents = contents[length..])
        {
            length = Math.Min(contents.Length, Period);
            s_noise.AsSpan(phase, length).CopyTo(contents);
        }
    }

    private static void Compare(ReadOnlySpan<byte> contents, int phase, string fault)
    {
        for (int start = 0, length; start < contents.Length; start += length)
        {
            length = Math.Min(contents.Length - start, Period);
            int same = contents.Slice(start, length).CommonPrefixLength(s_noise.AsSpan(phase, length));
            if (same != length)
                throw new InvalidDataException($"byte {start + same} of the block {fault}");
        }
    }

    /// <summary>Two periods, so that a whole one can be read from any phase.</summary>
    private static byte[] Noise()
    {
        var period = new byte[Period];
        new Random(1).NextBytes(period);
        return [.. period, .. period];
    }

    /// <summary>A block holds <paramref name="Size"/> bytes of the noise, from <paramref name="Phase"/> on.</summary>
    private readonly record struct Written(int Size, int Phase);
}
