namespace SmartBlocks;

/// <summary>One thread's scratch arena and its stack of scopes.</summary>
internal sealed class ScratchThread
{
    [ThreadStatic]
    private static ScratchThread? t_current;

    private static long s_totalReservedBytes;

    private ScratchLevel?[] _levels = new ScratchLevel?[4];
    private long _lastScopeId;
    private long _highWaterWithSpills;

    public static long TotalReservedBytes => Interlocked.Read(ref s_totalReservedBytes);

    public static ScratchThread? Existing => t_current;

    public static ScratchThread Current => t_current ?? Register();

    public long Capacity { get; private set; } = Scratch.DefaultCapacity;

    public ArenaAllocator? Arena { get; private set; }

    /// <summary>How many scopes are open.</summary>
    public int Depth { get; private set; }

    public int SpillingScopes { get; set; }

    public long HighWaterBytes => Math.Max(_highWaterWithSpills, Arena?.HighWaterBytes ?? 0);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ScratchLevel Push(bool strict)
    {
        ScratchLevel?[] levels = _levels;
        int depth = Depth;
        if ((uint)depth >= (uint)levels.Length || levels[depth] is not { IsDisposed: false } level)
            level = NewLevel();
        level.Open(++_lastScopeId, strict);
        Depth = depth + 1;
        return level;
    }

    /// <summary>Ends the open scopes, from the innermost out to that of <paramref name="last"/>.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void PopThrough(ScratchLevel last)
    {
        if (Depth > last.Depth)
            PopAbove(last);
        Depth = last.Depth - 1;
        last.End();
    }

    // Apart, so that the usual end of a scope saves few registers.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void PopAbove(ScratchLevel last)
    {
        while (Depth > last.Depth)
            _levels[--Depth]!.End();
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
        if (Depth != 0)
            throw new InvalidOperationException("Scratch cannot be resized or released while a scope is open.");
        DisposeLevels();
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
        if (Depth != 0)
            PopThrough(_levels[0]!);
        Release();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static ScratchThread Register()
    {
        ScratchThread current = new();
        ScratchReaper.Add(current);
        return t_current = current;
    }

    /// <summary>Disposes the levels that have no open scope.</summary>
    private void DisposeLevels()
    {
        foreach (ref ScratchLevel? level in _levels.AsSpan(Depth))
        {
            level?.Dispose();
            level = null;
        }
    }

    // A level can have been disposed through a cast to Allocator. It is then replaced, with those within it.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private ScratchLevel NewLevel()
    {
        if (Arena is null)
        {
            Arena = ArenaAllocator.Fixed(Capacity);
            Interlocked.Add(ref s_totalReservedBytes, Capacity);
        }

        DisposeLevels();
        if (Depth == _levels.Length)
            Array.Resize(ref _levels, 2 * Depth);
        return _levels[Depth] = new ScratchLevel(this, Arena, Depth + 1);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void NoteUsageWithSpills()
    {
        long used = Arena!.UsedBytes;
        for (int depth = 0; depth < Depth; depth++)
            used += _levels[depth]!.SpilledBytes;
        _highWaterWithSpills = Math.Max(_highWaterWithSpills, used);
    }
}
