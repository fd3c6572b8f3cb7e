using System.Runtime.InteropServices;

namespace SmartBlocks.Core;

/// <summary>
/// A spin lock for short work, held only by a <c>using</c>. It is not reentrant, and no user code runs under it.
/// Waiting for it never throws, so a free can take it.
/// </summary>
internal struct Gate
{
    private int _taken;

    [UnscopedRef]
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Pass Hold() => HoldIf(true);

    /// <summary>For an owner that may have one thread only, and then pays for no atomic operation.</summary>
    [UnscopedRef]
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Pass HoldIf(bool concurrent)
    {
        // The exchange is a full fence, so the holder sees all that the last holder wrote, on Arm64 too.
        if (concurrent && Interlocked.Exchange(ref _taken, 1) != 0)
            Wait();
        return new Pass(ref this);
    }

    private void Wait()
    {
        SpinWait spinner = default;
        bool interrupted = false;

        // The volatile read only keeps the loop from caching the word; the exchange does the ordering.
        while (Volatile.Read(ref _taken) != 0 || Interlocked.Exchange(ref _taken, 1) != 0)
        {
            try
            {
                spinner.SpinOnce();
            }
            catch (Exception exception) when (exception is ThreadInterruptedException or OutOfMemoryException)
            {
                // A sleep throws the second only where it has no memory for the first.
                interrupted = true;
            }
        }

        // The interruption is kept for the thread's next wait of its own.
        if (interrupted)
            Thread.CurrentThread.Interrupt();
    }

    /// <summary>Opens the gate when disposed. The span stands for a ref field, which older runtimes lack.</summary>
    internal readonly ref struct Pass(ref Gate gate)
    {
        private readonly Span<Gate> _gate = MemoryMarshal.CreateSpan(ref gate, 1);

        // A release store: what was written under the gate is visible before the gate reads as free.
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Dispose() => Volatile.Write(ref MemoryMarshal.GetReference(_gate)._taken, 0);
    }
}
