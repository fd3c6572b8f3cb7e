namespace SmartBlocks;

/// <summary>
/// Frees the scratch of threads that have ended. .NET has no callback for that, so it looks whenever a thread first
/// uses scratch, and after each collection: an instance is garbage from birth, and its finalizer is only that signal.
/// What is freed never depends on reachability, so a span on a live thread cannot lose its memory.
/// </summary>
internal sealed class ScratchReaper
{
    private static readonly List<(Thread Thread, ScratchThread Scratch)> Threads = [];
    private static bool s_armed;

    // No scope can be open by then, since its code would keep the library loaded.
    static ScratchReaper() => Unloading.AtEnd(static () => Threads.ForEach(static each => each.Scratch.Close()));

    // An instance that is always there would keep the library from being unloaded.
    ~ScratchReaper()
    {
        lock (Threads)
        {
            s_armed = false;
            Sweep();
            if (Threads.Count != 0 && !Environment.HasShutdownStarted && !Unloading.HasBegun)
                Arm();
        }
    }

    public static void Add(ScratchThread scratch)
    {
        lock (Threads)
        {
            Sweep();
            Threads.Add((Thread.CurrentThread, scratch));
            Arm();
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Arm()
    {
        if (!s_armed)
            GC.KeepAlive(new ScratchReaper());
        s_armed = true;
    }

    private static void Sweep()
    {
        for (int i = Threads.Count - 1; i >= 0; i--)
        {
            // Join, unlike IsAlive, is a synchronization: all that the ended thread wrote is visible after it.
            (Thread thread, ScratchThread scratch) = Threads[i];
            if (thread.IsAlive || !thread.Join(0))
                continue;
            Threads.RemoveAt(i);
            scratch.Close();
        }
    }
}
