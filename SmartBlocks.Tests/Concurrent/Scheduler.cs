using SmartBlocks.Containers.Concurrent;

namespace SmartBlocks.Tests.Concurrent;

/// <summary>
/// Runs threads one at a time, and lets a seed choose where each stops. The library offers such places only in a Debug
/// build, so in a Release build the threads simply run together.
/// </summary>
internal sealed class Scheduler
{
    private readonly Random _random;
    private readonly SemaphoreSlim[] _turns;
    private readonly List<int> _running;
    private readonly int _rarity;
    private int _waits;

    private Scheduler(int seed, int threads)
    {
        _random = new Random(seed);
        _turns = [.. Enumerable.Range(0, threads).Select(_ => new SemaphoreSlim(0))];
        _running = [.. Enumerable.Range(0, threads)];
        _rarity = 2 << _random.Next(3);
    }

    /// <summary>The last job is a long one, which stops only where the table grows or shrinks.</summary>
    public static void Run(int seed, params Action[] jobs)
    {
#if DEBUG
        Scheduler scheduler = new(seed, jobs.Length);
        scheduler._turns[0].Release();
        Threads.Run(jobs.Length, index => scheduler.RunOne(index, jobs[index], isLong: index == jobs.Length - 1));
#else
        Threads.Run(jobs.Length, index => jobs[index]());
#endif
    }

    /// <summary>A place to stop in a callback.</summary>
    public static void Point() => Interleaving.Scheduler?.Invoke(Interleaving.Kind.Step);

    private void RunOne(int index, Action job, bool isLong)
    {
        _turns[index].Wait();
        Interleaving.Scheduler = kind =>
        {
            if (kind == Interleaving.Kind.Wait && ++_waits > 20_000)
                Environment.FailFast("The threads wait for each other.");
            if (kind == Interleaving.Kind.Step ? isLong || _random.Next(_rarity) != 0 : _random.Next(4) == 0)
                return;
            PassTurn();
            _turns[index].Wait();
        };
        try
        {
            job();
        }
        finally
        {
            _running.Remove(index);
            if (_running.Count != 0)
                PassTurn();
        }
    }

    private void PassTurn() => _turns[_running[_random.Next(_running.Count)]].Release();
}
