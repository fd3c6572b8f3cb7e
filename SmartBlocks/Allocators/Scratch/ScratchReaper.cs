namespace SmartBlocks;

/// <summary>
/// Frees the scratch of threads that have ended. .NET has no callback for that, so it looks at a few whenever a thread
/// first uses scratch, and at all after each collection: an instance is garbage from birth, and its finalizer is only
/// that signal.
/// What is freed never depends on reachability, so a span on a live thread cannot lose its memory.
/// </summary>
internal sealed class ScratchReaper
{
    private const int LooksPerSweep = 8;

    private static readonly List<(WeakThread Thread, ScratchThread Scratch)> Threads = [];
    private static bool s_armed;
    private static int s_scanIndex;

    // No scope can be open by then, since its code would keep the library loaded.
    static ScratchReaper() => Unloading.AtEnd(static () => Threads.ForEach(static each => each.Scratch.Close()));

    // An instance that is always there would keep the library from being unloaded.
    ~ScratchReaper()
    {
        for (int left = Threads.Count; left > 0; left -= LooksPerSweep)
        {
            lock (Threads)
                Sweep();
        }

        lock (Threads)
        {
            s_armed = false;
            if (Threads.Count != 0 && !Environment.HasShutdownStarted && !Unloading.HasBegun)
                Arm();
        }
    }

    public static void Add(ScratchThread scratch)
    {
        lock (Threads)
        {
            Sweep();
            Threads.Add((WeakThread.OfCurrent(), scratch));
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
        for (int left = Math.Min(Threads.Count, LooksPerSweep); left > 0; left--)
        {
            s_scanIndex = (s_scanIndex > 0 ? Math.Min(s_scanIndex, Threads.Count) : Threads.Count) - 1;
            (WeakThread thread, ScratchThread scratch) = Threads[s_scanIndex];
            if (!thread.HasEnded)
                continue;
            Threads[s_scanIndex] = Threads[^1];
            Threads.RemoveAt(Threads.Count - 1);
            thread.Free();
            scratch.Close();
        }
    }
}
