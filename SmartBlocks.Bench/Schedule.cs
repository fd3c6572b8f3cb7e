using System.Diagnostics;
using System.Runtime;
using System.Runtime.CompilerServices;

namespace SmartBlocks.Bench;

/// <summary>How long to warm up, and how many rounds to time.</summary>
internal static class Schedule
{
    private const int Tiers = 3;
    private const int MinRounds = 3;
    private const int DefaultMaxRounds = 101;

    // The runtime waits 100 ms after the last new method before it counts calls, and does so once for each tier.
    private static readonly TimeSpan s_quiet = TimeSpan.FromMilliseconds(300);
    private static readonly TimeSpan s_longestWarmUp = TimeSpan.FromSeconds(3);

    /// <summary>Repeats the work until the JIT has stopped compiling, so that what is timed is its last tier.</summary>
    public static void WarmUp(Action work)
    {
        long start = Stopwatch.GetTimestamp();
        long lastCompiled = start;
        long methods = JitInfo.GetCompiledMethodCount();
        for (int repeats = 1; ; repeats++)
        {
            work();
            if (JitInfo.GetCompiledMethodCount() != methods)
                (methods, lastCompiled) = (JitInfo.GetCompiledMethodCount(), Stopwatch.GetTimestamp());
            if (!RuntimeFeature.IsDynamicCodeCompiled || Stopwatch.GetElapsedTime(lastCompiled) >= s_quiet)
                return;

            // Rare paths can keep the JIT busy for long. By now the hot ones have had a repeat for each tier.
            if (repeats >= Tiers && Stopwatch.GetElapsedTime(start) >= s_longestWarmUp)
                return;
        }
    }

    /// <summary>Counts rounds from 0, until --rounds or --seconds is reached, and reports progress.</summary>
    public static IEnumerable<int> Rounds(Options options, double defaultSeconds, TextWriter progress)
    {
        int most = options.Rounds ?? (options.Seconds is null ? DefaultMaxRounds : int.MaxValue);
        double seconds = options.Seconds ?? (options.Rounds is null ? defaultSeconds : double.PositiveInfinity);
        long start = Stopwatch.GetTimestamp();
        progress.Write("Timing");
        double done = 0;
        for (int round = 0, tenths = 0; done < 1;)
        {
            yield return round++;
            double ofTime = Math.Min(Stopwatch.GetElapsedTime(start).TotalSeconds / seconds, (double)round / MinRounds);
            done = Math.Min(1, Math.Max(ofTime, (double)round / most));
            if ((int)(done * 10) > tenths)
            {
                tenths = (int)(done * 10);
                progress.Write($" {tenths * 10}%");
            }
        }

        progress.WriteLine();
    }
}
