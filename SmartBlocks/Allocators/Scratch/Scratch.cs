namespace SmartBlocks;

/// <summary>
/// Temporary memory from an arena of the calling thread: <c>using var scratch = Scratch.Begin();</c>. The arena is
/// made on first use, takes no lock after that, and goes back to the system once the thread has ended.
/// </summary>
/// <example><code>
/// using var scratch = Scratch.Begin();
/// Block&lt;int&gt; counts = scratch.Allocate&lt;int&gt;(256);        // zeroed; throws once the scope has ended
/// </code></example>
public static class Scratch
{
    private static long s_defaultCapacity = 1 << 20;

    /// <summary>The <see cref="Capacity"/> of threads that have not used scratch yet; 1 MiB unless set.</summary>
    public static long DefaultCapacity
    {
        get => Interlocked.Read(ref s_defaultCapacity);
        set => Interlocked.Exchange(ref s_defaultCapacity, Checked(value));
    }

    /// <summary>The size in bytes of this thread's arena. Setting it calls <see cref="Release"/>.</summary>
    /// <exception cref="InvalidOperationException">It is set while a scope is open on this thread.</exception>
    public static long Capacity
    {
        get => ScratchThread.Existing?.Capacity ?? DefaultCapacity;
        set => ScratchThread.Current.SetCapacity(Checked(value));
    }

    /// <summary>
    /// The most bytes that this thread's scopes have held at once, padding and spilled blocks included, since the last
    /// <see cref="Release"/>. A figure above <see cref="Capacity"/> means that they spilled.
    /// </summary>
    public static long HighWaterBytes => ScratchThread.Existing?.HighWaterBytes ?? 0;

    /// <summary>The total size of the arenas of all threads, not counting what has spilled.</summary>
    public static long TotalReservedBytes => ScratchThread.TotalReservedBytes;

    /// <summary>Opens a scope, whose Dispose releases all that was allocated from it. Scopes nest.</summary>
    /// <param name="strict">
    /// Whether a request that the arena cannot serve fails, rather than spilling to the system allocator. It applies
    /// to this scope alone, not to those within it.
    /// </param>
    /// <exception cref="InsufficientMemoryException">The system refused the memory for this thread's arena.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ScratchScope Begin(bool strict = false) => new(ScratchThread.Current.Push(strict));

    /// <summary>Gives this thread's arena back to the system now. The next scope makes a new one.</summary>
    /// <exception cref="InvalidOperationException">A scope is open on this thread.</exception>
    public static void Release() => ScratchThread.Existing?.Release();

    private static long Checked(long value)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(value);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(value, RawBlock.MaxSize);
        return value;
    }
}
