namespace SmartBlocks.Runs;

/// <summary>What a slab holds of its parent's memory, and how much of that may be in empty runs.</summary>
/// <remarks>The counters publish no other memory. They are atomic only so that no thread's update is lost.</remarks>
internal sealed class Footprint(long maxCachedBytes)
{
    private long _claimed;
    private long _held;
    private long _peak;

    public long MaxCachedBytes { get; } = maxCachedBytes;

    /// <summary>It only steers policy, so may race.</summary>
    public long Held => _held;

    /// <summary>How much of the bound on empty runs a shard claims at a time.</summary>
    public long ClaimUnit { get; } = Math.Min(maxCachedBytes / 64, 256 * 1024);

    /// <summary>
    /// How much in empty runs is left alone when the slab grows. With none, a steady mix of sizes would trade chunks
    /// with the parent for ever.
    /// </summary>
    public long Slack => (256 * 1024) + (_held / 32);

    /// <summary>Whether taking this much more would pass the most held since the last reset.</summary>
    public bool WouldPeak(long size) => size > _peak - _held;

    /// <summary>Counts memory taken from the parent, or given back if negative.</summary>
    public void Add(long size) => _peak = Math.Max(_peak, Interlocked.Add(ref _held, size));

    public void ResetPeak() => _peak = _held;

    /// <summary>Grants that much of the bound on empty runs and a little more, or all that is left of it.</summary>
    public long Claim(long size)
    {
        for (long claimed = Interlocked.Read(ref _claimed), seen; claimed < MaxCachedBytes; claimed = seen)
        {
            long granted = Math.Min(MaxCachedBytes - claimed, size + ClaimUnit);
            if ((seen = Interlocked.CompareExchange(ref _claimed, claimed + granted, claimed)) == claimed)
                return granted;
        }

        return 0;
    }

    public void Unclaim(long size) => Interlocked.Add(ref _claimed, -size);
}
