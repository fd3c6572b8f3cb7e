namespace SmartBlocks;

/// <summary>One thread's scratch arena and its stack of scopes.</summary>
internal sealed class ScratchThread
{
    [ThreadStatic]
    private static ScratchThread? t_current;

    private static long s_totalReservedBytes;

    private ScratchLevel? _outermost;
    private long _lastScopeId;
    private long _highWaterWithSpills;

    public static long TotalReservedBytes => Interlocked.Read(ref s_totalReservedBytes);

    public static ScratchThread? Existing => t_current;

    public static ScratchThread Current => t_current ?? Register();

    public long Capacity { get; private set; } = Scratch.DefaultCapacity;

    public ArenaAllocator? Arena { get; private set; }

    /// <summary>The level of the newest open scope, or null.</summary>
    public ScratchLevel? Innermost { get; private set; }

    public int SpillingScopes { get; set; }

    public long HighWaterBytes => Math.Max(_highWaterWithSpills, Arena?.HighWaterBytes ?? 0);

    public ScratchLevel Push(bool strict)
    {
        ScratchLevel? level = Innermost is null ? _outermost : Innermost.Inner;
        if (level is null || level.IsDisposed)
            level = NewLevel(level);
        level.Open(Arena!, ++_lastScopeId, strict);
        return Innermost = level;
    }

    /// <summary>Ends the open scopes, from the innermost out to that of <paramref name="last"/>.</summary>
    public void PopThrough(ScratchLevel last)
    {
        ScratchLevel level;
        do
        {
            level = Innermost!;
            Innermost = level.Outer;
            level.End();
        }
        while (level != last);
    }

    /// <summary>Keeps the high-water mark while part of the memory is outside the arena, which has its own.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void NoteUsage()
    {
        if (SpillingScopes != 0)
            NoteUsageWithSpills();
    }

    public void SetCapacity(long capacity)
    {
        Release();
        Capacity = capacity;
    }

    public void Release()
    {
        if (Innermost is not null)
            throw new InvalidOperationException("Scratch cannot be resized or released while a scope is open.");
        DisposeLevels(_outermost);
        _outermost = null;
        _highWaterWithSpills = 0;
        if (Arena is null)
            return;
        Arena.Dispose();
        Arena = null;
        Interlocked.Add(ref s_totalReservedBytes, -Capacity);
    }

    /// <summary>Frees everything, even scopes that were left open. The thread must have ended.</summary>
    public void Close()
    {
        if (Innermost is not null)
            PopThrough(_outermost!);
        Release();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static ScratchThread Register()
    {
        ScratchThread current = new();
        ScratchReaper.Add(current);
        return t_current = current;
    }

    private static void DisposeLevels(ScratchLevel? first)
    {
        for (ScratchLevel? level = first; level is not null; level = level.Inner)
            level.Dispose();
    }

    // A level can have been disposed through a cast to Allocator. It is then replaced, with those within it.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private ScratchLevel NewLevel(ScratchLevel? disposed)
    {
        if (Arena is null)
        {
            Arena = ArenaAllocator.Fixed(Capacity);
            Interlocked.Add(ref s_totalReservedBytes, Capacity);
        }

        DisposeLevels(disposed);
        ScratchLevel level = new(this, Innermost);
        return Innermost is null ? _outermost = level : Innermost.Inner = level;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void NoteUsageWithSpills()
    {
        long used = Arena!.UsedBytes;
        for (ScratchLevel? level = Innermost; level is not null; level = level.Outer)
            used += level.SpilledBytes;
        _highWaterWithSpills = Math.Max(_highWaterWithSpills, used);
    }
}
