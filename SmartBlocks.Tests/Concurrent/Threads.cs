using System.Collections.Concurrent;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Concurrent;

internal static class Threads
{
    /// <summary>More than there are cores, so that threads are stopped at any point.</summary>
    public static int Many => Math.Min(3 * Environment.ProcessorCount, 12);

    /// <summary>Fewer steps under an emulator.</summary>
    public static int Steps(int steps) => Emulation.Excluded is null ? steps : steps / 8;

    /// <summary>Starts the threads together, and fails if one throws or hangs.</summary>
    public static void Run(int count, Action<int> work)
    {
        ConcurrentQueue<Exception> failures = [];
        using Barrier start = new(count);
        Thread[] threads = [.. Enumerable.Range(0, count).Select(index => new Thread(() => Guarded(index)))];
        foreach (Thread thread in threads)
        {
            thread.IsBackground = true;
            thread.Start();
        }

        bool ended = threads.All(thread => thread.Join(TimeSpan.FromSeconds(failures.IsEmpty ? 90 : 1)));
        if (!failures.IsEmpty)
            throw new AggregateException(failures);
        Assert.IsTrue(ended, "A thread hangs.");

        void Guarded(int index)
        {
            try
            {
                start.SignalAndWait();
                work(index);
            }
            catch (Exception exception)
            {
                failures.Enqueue(exception);
            }
        }
    }

    public static void OnAnother(Action work) => Run(1, _ => work());
}
