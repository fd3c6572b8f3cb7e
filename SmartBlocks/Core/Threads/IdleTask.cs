namespace SmartBlocks.Core;

/// <summary>
/// Work that is done while the program is idle, on one background thread that lasts as long as a task is scheduled.
/// </summary>
/// <remarks>
/// A timer would need a thread of the pool's when it fires, and the process aborts if none can be started then. This
/// thread is started by the allocation that schedules a task, which can do without.
/// </remarks>
internal abstract class IdleTask
{
    /// <summary>In milliseconds.</summary>
    public const int Period = 10_000;

    private const int StackSize = 256 * 1024;

    private static Gate s_gate;
    private static IdleTask? s_first;
    private static Thread? s_thread;
    private static ManualResetEventSlim? s_unloading;

    private IdleTask? _next;
    private volatile bool _isScheduled;

    /// <summary>Does the work, and says whether to come again after another period.</summary>
    public abstract bool RunWhileIdle();

    /// <summary>Has <see cref="RunWhileIdle"/> called within a period. False where no thread can be started.</summary>
    public bool TrySchedule()
    {
        if (_isScheduled)
            return true;
        try
        {
            using Gate.Pass pass = s_gate.Hold();
            if (Unloading.HasBegun)
                return false;
            s_thread ??= Start();
            if (!_isScheduled)
                (_next, s_first, _isScheduled) = (s_first, this, true);
            return true;
        }
        catch (SystemException)
        {
            // Each runtime has its own kind for a thread that cannot start. Mono's is ExecutionEngineException.
            return false;
        }
    }

    private static Thread Start()
    {
        if (s_unloading is null)
        {
            s_unloading = new ManualResetEventSlim();
            Unloading.AtStart(Stop);
        }

        // The thread must not keep the caller's async locals alive.
        using AsyncFlowControl? flow = ExecutionContext.IsFlowSuppressed() ? null : ExecutionContext.SuppressFlow();
        Thread thread = new(Run, StackSize) { IsBackground = true, Name = "SmartBlocks" };
        thread.Start();
        return thread;
    }

    // A running thread would keep the library loaded.
    private static void Stop()
    {
        Thread? thread;
        using (s_gate.Hold())
            thread = s_thread;
        s_unloading!.Set();
        thread?.Join();
    }

    private static void Run()
    {
        while (true)
        {
            try
            {
                if (s_unloading!.Wait(Period))
                    return;
                RunAll();
            }
            catch (OutOfMemoryException)
            {
                // The next period tries again.
                Thread.Sleep(Period);
            }

            using Gate.Pass pass = s_gate.Hold();
            if (s_first is null)
            {
                s_thread = null;
                return;
            }
        }
    }

    private static void RunAll()
    {
        IdleTask? task;
        using (s_gate.Hold())
            (task, s_first) = (s_first, null);
        for (IdleTask? next; task is not null; task = next)
        {
            // The flag is cleared first, so that a task that is scheduled again meanwhile is not lost.
            next = task._next;
            using (s_gate.Hold())
                task._isScheduled = false;
            bool again;
            try
            {
                again = task.RunWhileIdle();
            }
            catch (OutOfMemoryException)
            {
                again = true;
            }

            if (again)
                task.TrySchedule();
        }
    }
}
