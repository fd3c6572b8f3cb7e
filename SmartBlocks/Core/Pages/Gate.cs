using System.Runtime.InteropServices;

namespace SmartBlocks.Core;

/// <summary>A spin lock for short work. It is not reentrant, and no user code runs under it.</summary>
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

    /// <summary>Enters, for <c>using</c>.</summary>
    [UnscopedRef]
    public Pass Hold()
    {
        Enter();
        return new Pass(ref this);
    }

    private void Wait()
    {
        SpinWait spinner = default;

        // The volatile read only keeps the loop from caching the word; the exchange does the ordering.
        while (Volatile.Read(ref _taken) != 0 || Interlocked.Exchange(ref _taken, 1) != 0)
            spinner.SpinOnce();
    }

    /// <summary>Exits when disposed. The span stands for a ref field, which older runtimes lack.</summary>
    internal readonly ref struct Pass(ref Gate gate)
    {
        private readonly Span<Gate> _gate = MemoryMarshal.CreateSpan(ref gate, 1);

        public void Dispose() => _gate[0].Exit();
    }
}
