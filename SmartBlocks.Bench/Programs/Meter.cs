using System.Collections.Concurrent;
using System.Diagnostics;
using System.Runtime;

namespace SmartBlocks.Bench.Programs;

/// <summary>Measures a program from its creation until <see cref="Finish"/>.</summary>
internal sealed class Meter
{
    private static readonly GCKind[] s_kinds = [GCKind.Ephemeral, GCKind.FullBlocking, GCKind.Background];

    private readonly int _earlierCollections = GC.CollectionCount(0);
    private readonly ConcurrentQueue<long[]> _steps = [];
    private readonly Thread _watcher;
    private readonly long _earlierMethods;
    private readonly long _start;
    private volatile bool _finished;
    private TimeSpan _longestPause;

    public Meter()
    {
        _watcher = new Thread(WatchTheCollector) { IsBackground = true };
        _watcher.Start();
        _earlierMethods = JitInfo.GetCompiledMethodCount();
        _start = Now();
    }

    /// <summary>The clock, in nanoseconds.</summary>
    public static long Now() => (long)(Stopwatch.GetTimestamp() * (1e9 / Stopwatch.Frequency));

    /// <summary>Calls the step with 0, 1 and so on, and times each call. It is thread-safe.</summary>
    public void Steps(int count, Action<int> step)
    {
        long[] times = new long[count];
        long last = Now();
        for (int i = 0; i < count; i++)
        {
            step(i);
            long now = Now();
            (times[i], last) = (now - last, now);
        }

        Note(times);
    }

    /// <summary>Takes the times of steps that the program has measured itself.</summary>
    public void Note(long[] times) => _steps.Enqueue(times);

    public Outcome Finish(long answer)
    {
        long time = Now() - _start, methods = JitInfo.GetCompiledMethodCount() - _earlierMethods;
        _finished = true;
        _watcher.Join();
        NotePauses();
        using Process process = Process.GetCurrentProcess();
        long peak = process.PeakWorkingSet64;

        long[] steps = [.. _steps.SelectMany(times => times)];
        Array.Sort(steps);
        long[] percentiles = [.. Outcome.Percentiles.Select(share => steps[(int)(share / 100 * steps.Length)])];
        return new(answer, time, peak, (long)_longestPause.TotalNanoseconds, steps[^1], percentiles)
        {
            CompiledMethods = methods,
        };
    }

    // The runtime keeps the pauses of only the latest collection of each kind.
    private void WatchTheCollector()
    {
        for (TimeSpan seen = TimeSpan.Zero; !_finished; Thread.Sleep(2))
        {
            if (seen != (seen = GC.GetTotalPauseDuration()))
                NotePauses();
        }
    }

    private void NotePauses()
    {
        foreach (GCKind kind in s_kinds)
        {
            GCMemoryInfo collection = GC.GetGCMemoryInfo(kind);
            foreach (TimeSpan pause in collection.Index > _earlierCollections ? collection.PauseDurations : [])
                _longestPause = pause > _longestPause ? pause : _longestPause;
        }
    }
}
