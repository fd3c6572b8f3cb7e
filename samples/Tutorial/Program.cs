// The tutorial's program. With no argument it checks both versions; with "managed" or "native" it measures one.
using System.Diagnostics;
using SmartBlocks;
using Tutorial;

if (args is [])
{
    string[] few = MakeLines(1000);
    string report = NativeIndex.FindLeak();
    Console.WriteLine(report);
    using var debug = new DebugAllocator(HeapAllocator.Shared, captureCallSites: false);
    return ManagedIndex.Run(few) == NativeIndex.Run(debug, few) && report.Contains("Leak") ? 0 : 1;
}

if (args is not ["managed" or "native"])
{
    Console.Error.WriteLine("Give no argument, or 'managed', or 'native'.");
    return 2;
}

string[] lines = MakeLines(1_000_000);
bool native = args[0] == "native";

var clock = Stopwatch.StartNew();
long answer = native ? NativeIndex.Run(HeapAllocator.Shared, lines) : ManagedIndex.Run(lines);
Console.WriteLine($"{answer} in {clock.ElapsedMilliseconds} ms");
Console.WriteLine($"paused for {GC.GetTotalPauseDuration().TotalMilliseconds:F0} ms");
Console.WriteLine($"peak {Process.GetCurrentProcess().PeakWorkingSet64 >> 20} MiB");
return 0;

// Ten words a line, of which a few are common and most are rare.
static string[] MakeLines(int count)
{
    Random random = new(1);
    string Word(int _) => $"w{(int)Math.Pow(5.0 * count, random.NextDouble())}";
    return [.. Enumerable.Range(0, count).Select(_ => string.Join(' ', Enumerable.Range(0, 10).Select(Word)))];
}
