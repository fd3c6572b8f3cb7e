namespace SmartBlocks.Core;

/// <summary>
/// Gives each thread a small number, which a later thread inherits once the first has ended. Allocators keep their
/// per-thread state in their own arrays under that number, so the number is all that lives in the thread.
/// </summary>
internal static class ThreadSlots
{
    [ThreadStatic]
    private static int t_slot;

    /// <summary>This thread's number, or 0 before its first <see cref="Claim"/>.</summary>
    public static int Current => t_slot;

    public static int Claim()
    {
        if (t_slot != 0)
            return t_slot;
        lock (Registry.Threads)
        {
            int slot = 1;
            while (slot < Registry.Threads.Count && !TryTake(slot))
                slot++;
            if (slot == Registry.Threads.Count)
                Registry.Threads.Add(Thread.CurrentThread);
            return t_slot = slot;
        }
    }

    /// <summary>
    /// Reserves the number of an ended thread until <see cref="Return"/>, so its state can be tidied.
    /// </summary>
    public static bool TryBorrow(int slot)
    {
        lock (Registry.Threads)
            return TryTake(slot);
    }

    public static void Return(int slot)
    {
        lock (Registry.Threads)
            Registry.Threads[slot] = null;
    }

    private static bool TryTake(int slot)
    {
        // Join, unlike IsAlive, is a synchronization: all that the ended thread wrote is visible after it.
        if (Registry.Threads[slot] is { } thread && (thread.IsAlive || !thread.Join(0)))
            return false;
        Registry.Threads[slot] = Thread.CurrentThread;
        return true;
    }

    private static class Registry
    {
        public static readonly List<Thread?> Threads = [null];
    }
}
