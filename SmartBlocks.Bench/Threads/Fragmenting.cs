using System.Diagnostics;
using SmartBlocks.Bench.Replay;
using SmartBlocks.Bench.Workloads;

namespace SmartBlocks.Bench.Threads;

/// <summary>
/// What stays resident after phases of rising sizes, when one block in a hundred survives each. Every contender has a
/// process of its own, since memory that an earlier one left would serve it for nothing.
/// </summary>
internal static class Fragmenting
{
    /// <summary>The command that runs <see cref="Serve"/>.</summary>
    public const string Command = "fragment-here";

    private const int FirstSize = 32, LastSize = 32 << 10, KeepOneIn = 100;
    private const long PhaseBytes = 100 << 20;
    private const double MiB = 1 << 20;

    public static void Run(Contender[] contenders, double scale, TextWriter output, TextWriter progress)
    {
        var table = new Table("allocator", "live", "at the top", "after the frees", "after trimming");
        foreach (Contender contender in contenders)
        {
            progress.WriteLine($"Fragmenting {contender.Name}");
            ProcessStartInfo start =
                Self.StartInfo([Command, "--only", contender.Name, FormattableString.Invariant($"--scale={scale}")]);
            start.RedirectStandardOutput = true;
            using Process child = Process.Start(start)!;
            string[] figures = child.StandardOutput.ReadToEnd().Trim().Split(' ');
            child.WaitForExit();
            if (child.ExitCode != 0)
                throw new CommandException($"the process of {contender.Name} ended with code {child.ExitCode}");
            table.Add([contender.Name, .. figures]);
        }

        table.Write(
            output,
            $"MiB more resident after phases of {Units.Bytes(PhaseBytesAt(scale))} in sizes that rise from " +
            $"{FirstSize} bytes to {Units.Bytes(LastSize * 3 / 2)}, of which 1 block in {KeepOneIn} survives");
    }

    /// <summary>In the child: runs the history, and prints the figures of one row.</summary>
    public static void Serve(Contender contender, double scale, TextWriter output)
    {
        long phaseBytes = PhaseBytesAt(scale), live = 0, top = 0;
        int[] sizes = new int[(phaseBytes / FirstSize) + 1];
        Array.Fill(sizes, 1);

        // A phase uses the slots after those of the one before, of which each has about half as many.
        using Driver driver = contender.Open(new Setup((2 * sizes.Length) + 64));
        driver.TouchTable();
        var random = new Random(1);
        long before = ResidentCommand.Resident();
        for (int least = FirstSize, first = 0, count; least <= LastSize; least *= 2, first += count)
        {
            count = 0;
            for (long bytes = 0; bytes < phaseBytes; bytes += sizes[count++])
            {
                sizes[count] = least + random.Next(least / 2);
                driver.Apply(new(OperationKind.Allocate, first + count, sizes[count], Operation.DefaultShift));
                driver.Contents(first + count, sizes[count]).Fill(1);
            }

            top = Math.Max(top, ResidentCommand.Resident() - before);
            for (int i = 0; i < count; i++)
            {
                if (random.Next(KeepOneIn) == 0)
                    live += sizes[i];
                else
                    driver.Apply(new(OperationKind.Free, first + i, 0, Operation.DefaultShift));
            }
        }

        long freed = ResidentCommand.Resident() - before;
        ResidentCommand.Trim(contender);
        long[] figures = [live, top, freed, ResidentCommand.Resident() - before];
        GC.KeepAlive(sizes);
        output.WriteLine(string.Join(' ', figures.Select(each => FormattableString.Invariant($"{each / MiB:F1}"))));
    }

    // Larger phases would have more blocks than an operation can name.
    private static long PhaseBytesAt(double scale) => (long)(Math.Min(scale, 4) * PhaseBytes);
}
