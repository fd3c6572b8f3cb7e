namespace SmartBlocks.Containers.Concurrent;

/// <summary>Waits a little longer each time. It never throws, so it can be used while a lock is held.</summary>
internal struct Backoff
{
    private const int Spins = 8;

    // A split takes some microseconds, and a sleep a millisecond, so sleeping is only for a holder that is not running.
    private const int Yields = 1000;

    private int _count;

    [MethodImpl(MethodImplOptions.NoInlining)]
    public void Pause()
    {
        Interleaving.Point(Interleaving.Kind.Wait);
        if (_count < Spins)
            Thread.SpinWait(1 << (_count / 2));
        else if (_count < Yields)
            Thread.Yield();
        else
            Sleep();
        _count = Math.Min(_count + 1, Yields);
    }

    private static void Sleep()
    {
        try
        {
            Thread.Sleep(1);
        }
        catch (ThreadInterruptedException)
        {
            // The interruption is kept for the thread's next wait of its own.
            Thread.Yield();
            Thread.CurrentThread.Interrupt();
        }
    }
}
