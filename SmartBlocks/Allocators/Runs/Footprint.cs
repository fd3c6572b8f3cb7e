namespace SmartBlocks.Runs;

/// <summary>What a slab holds of its parent's memory, and how much of that its shards reserve for idle runs.</summary>
/// <remarks>The counters publish no other memory. They are atomic only so that no thread's update is lost.</remarks>
internal sealed class Footprint(long maxCachedBytes)
{
    private long _reserved;
    private long _held;
    private long _peak;
    private long _traded;

    public long MaxCachedBytes { get; } = maxCachedBytes;

    /// <summary>How much a shard reserves or gives up at a time.</summary>
    public long ReserveUnit { get; } = Math.Min(maxCachedBytes / 64, 256 * 1024);

    /// <summary>By how much the reserves pass the bound. The call that raises it above 0 lowers it again.</summary>
    public long Surplus => Volatile.Read(ref _reserved) - MaxCachedBytes;

    /// <summary>What growth leaves in empty runs. With none, a steady mix would trade chunks for ever.</summary>
    /// <remarks>It grows with the trading that it failed to prevent, so phases that come round again settle.</remarks>
    public long Slack => (256 * 1024) + (_held / 32) + (_traded / 16);

    /// <summary>Whether taking this much more would pass the most held since the last reset.</summary>
    public bool WouldPeak(long size) => size > _peak - _held;

    /// <summary>Counts memory taken from the parent, or given back if negative.</summary>
    public void Add(long size) => _peak = Math.Max(_peak, Interlocked.Add(ref _held, size));

    /// <summary>Counts empty runs that went back to make room for others. A race only loses a count.</summary>
    public void OnTraded(long size) => _traded += size;

    public void ResetPeak() => (_peak, _traded) = (_held, 0);

    public void Reserve(long size) => Interlocked.Add(ref _reserved, size);
}
