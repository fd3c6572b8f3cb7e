namespace SmartBlocks.Core;

/// <summary>A spin lock for a few pointer moves. It is not reentrant, and no foreign code runs under it.</summary>
internal struct Gate
{
    private int _taken;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Enter()
    {
        // The exchange is a full fence, so the holder sees all that the last holder wrote, on Arm64 too.
        if (Interlocked.Exchange(ref _taken, 1) != 0)
            Wait();
    }

    // A release store: what was written under the gate is visible before the gate reads as free.
    public void Exit() => Volatile.Write(ref _taken, 0);

    private void Wait()
    {
        SpinWait spinner = default;

        // The volatile read only keeps the loop from caching the word; the exchange does the ordering.
        while (Volatile.Read(ref _taken) != 0 || Interlocked.Exchange(ref _taken, 1) != 0)
            spinner.SpinOnce();
    }
}
