namespace SmartBlocks.Core;

/// <summary>
/// Gives each thread a small number, which a later thread inherits once the first has ended. Allocators keep their
/// per-thread state in their own arrays under that number, so the number is all that lives in the thread.
/// </summary>
internal static class ThreadSlots
{
    // A new number is made only after this many in a row were in use, so at most about one in as many is idle.
    private const int Looks = 16;

    [ThreadStatic]
    private static int t_slot;

    /// <summary>This thread's number, or 0 before its first <see cref="Claim"/>.</summary>
    public static int Current => t_slot;

    public static int Claim()
    {
        if (t_slot != 0)
            return t_slot;
        using Gate.Pass pass = Registry.Gate.Hold();
        List<WeakThread> threads = Registry.Threads;

        // The newest number comes first, so that threads which follow each other all get the same one.
        if (Registry.Newest != 0 && TryTake(Registry.Newest))
            return t_slot = Registry.Newest;
        for (int left = Math.Min(Looks, threads.Count - 1); left > 0; left--)
        {
            if (TryTake(Registry.ScanIndex = (Registry.ScanIndex % (threads.Count - 1)) + 1))
                return t_slot = Registry.Newest = Registry.ScanIndex;
        }

        threads.Add(WeakThread.OfCurrent());
        return t_slot = Registry.Newest = threads.Count - 1;
    }

    /// <summary>
    /// Reserves the number of an ended thread until <see cref="Return"/>, so its state can be tidied.
    /// </summary>
    public static bool TryBorrow(int slot)
    {
        using Gate.Pass pass = Registry.Gate.Hold();
        return TryTake(slot);
    }

    public static void Return(int slot)
    {
        using Gate.Pass pass = Registry.Gate.Hold();
        Registry.Threads[slot].Set(null);
    }

    private static bool TryTake(int slot)
    {
        if (!Registry.Threads[slot].HasEnded)
            return false;
        Registry.Threads[slot].Set(Thread.CurrentThread);
        return true;
    }

    private static class Registry
    {
        public static readonly List<WeakThread> Threads = [default];
        public static Gate Gate;
        public static int ScanIndex, Newest;
    }
}
