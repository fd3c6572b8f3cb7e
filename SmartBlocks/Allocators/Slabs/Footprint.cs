namespace SmartBlocks.Slabs;

/// <summary>What a slab holds of its parent's memory, and how much of that may be in empty pages.</summary>
/// <remarks>The counters publish no other memory. They are atomic only so that no thread's update is lost.</remarks>
internal sealed class Footprint(long maxCachedBytes)
{
    private long _unclaimed = maxCachedBytes;
    private long _held;
    private long _peak;

    /// <summary>How much of the bound on empty pages a shard claims at a time.</summary>
    public long ClaimUnit { get; } = Math.Min(maxCachedBytes / 64, 256 * 1024);

    /// <summary>
    /// How much in empty pages is left alone when the slab grows. With none, a steady mix of sizes would trade pages
    /// with the parent for ever.
    /// </summary>
    public long Slack => (256 * 1024) + (_held / 64);

    /// <summary>
    /// Whether taking this much more would pass the most ever held. It only steers policy, so may race.
    /// </summary>
    public bool WouldPeak(long size) => size > _peak - _held;

    /// <summary>Counts memory taken from the parent, or given back if negative.</summary>
    public void Add(long size) => _peak = Math.Max(_peak, Interlocked.Add(ref _held, size));

    public void ResetPeak() => _peak = _held;

    /// <summary>Grants at least this much of the bound on empty pages, or nothing.</summary>
    public long Claim(long size)
    {
        for (long left = Interlocked.Read(ref _unclaimed), seen; size <= left; left = seen)
        {
            long granted = Math.Min(left, Math.Max(size, ClaimUnit));
            if ((seen = Interlocked.CompareExchange(ref _unclaimed, left - granted, left)) == left)
                return granted;
        }

        return 0;
    }

    public void Unclaim(long size) => Interlocked.Add(ref _unclaimed, size);
}
