namespace SmartBlocks.AspNetCore;

/// <summary>
/// The arenas that wait for a request. The last one back is the next one out, so those that a burst left behind sink
/// to the bottom, where a timer disposes them.
/// </summary>
internal sealed class ArenaPool : IDisposable
{
    private const long FirstChunkBytes = 64 * 1024;

    // Small enough that the unused end of the last chunk adds little to a budget.
    private const long MaxChunkBytes = 1024 * 1024;

    private static readonly TimeSpan s_trimPeriod = TimeSpan.FromSeconds(5);

    private readonly Lock _lock = new();
    private readonly List<ArenaAllocator> _idle = [];
    private readonly long _keepBytes;
    private readonly ITimer _timer;
    private int _maxIdle;

    // How many arenas at the bottom no request has needed since the last trim.
    private int _unneeded;

    public ArenaPool(RequestArenaOptions options, TimeProvider time)
    {
        (MaxBytes, _keepBytes, _maxIdle) = (options.MaxBytes, options.KeepBytes, options.MaxIdleArenas);
        Parent = options.Parent;

        // The first request creates the pool, and the timer must not keep that request's context alive.
        using (ExecutionContext.SuppressFlow())
            _timer = time.CreateTimer(_ => DisposeUnneeded(), null, s_trimPeriod, s_trimPeriod);
    }

    public long MaxBytes { get; }

    public IAllocator? Parent { get; }

    // Not malloc, which keeps most of what a burst took.
    private IAllocator? Source => Parent ?? (VirtualAllocator.IsSupported ? VirtualAllocator.Shared : null);

    public RequestArena Lend() => new(this, TakeIdle() ?? new ArenaAllocator(FirstChunkBytes, Source, MaxChunkBytes));

    /// <summary>Keeps or disposes an arena that has been reset.</summary>
    public void TakeBack(ArenaAllocator arena)
    {
        arena.Trim(_keepBytes);
        lock (_lock)
        {
            if (_idle.Count < _maxIdle)
            {
                _idle.Add(arena);
                return;
            }
        }

        arena.Dispose();
    }

    /// <summary>Disposes the idle arenas. A request that is still running keeps its own until it ends.</summary>
    public void Dispose()
    {
        _timer.Dispose();
        lock (_lock)
            (_maxIdle, _unneeded) = (0, _idle.Count);
        DisposeUnneeded();
    }

    private ArenaAllocator? TakeIdle()
    {
        lock (_lock)
        {
            if (_idle.Count == 0)
                return null;
            ArenaAllocator arena = _idle[^1];
            _idle.RemoveAt(_idle.Count - 1);
            _unneeded = Math.Min(_unneeded, _idle.Count);
            return arena;
        }
    }

    private void DisposeUnneeded()
    {
        List<ArenaAllocator> unneeded;
        lock (_lock)
        {
            unneeded = _idle.GetRange(0, _unneeded);
            _idle.RemoveRange(0, _unneeded);
            _unneeded = _idle.Count;
        }

        unneeded.ForEach(arena => arena.Dispose());
    }
}
