using System.Diagnostics;

namespace SmartBlocks.Bench.Everyday;

/// <summary>
/// Puts the garbage collector at its best for short jobs: what a job builds dies young, and the pages that it
/// used stay mapped for the next. The runtime reads these settings only when a process starts.
/// </summary>
internal static class RoomyCollector
{
    private const string YoungestSize = "DOTNET_GCgen0size";

    /// <summary>Runs the command again with the settings, and returns its exit code; or null if they are set.</summary>
    public static int? Relaunch(string[] args)
    {
        if (Environment.GetEnvironmentVariable(YoungestSize) is not null)
            return null;
        ProcessStartInfo start = Self.StartInfo(args);
        start.Environment[YoungestSize] = $"{64 << 20:x}";
        start.Environment["DOTNET_GCRetainVM"] = "1";
        using Process child = Process.Start(start)!;
        child.WaitForExit();
        return child.ExitCode;
    }
}
