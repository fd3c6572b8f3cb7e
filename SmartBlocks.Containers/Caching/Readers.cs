namespace SmartBlocks.Containers.Caching;

/// <summary>
/// Says which shards are being read without their locks. A reader takes one of a fixed number of entries for the
/// length of a call, and goes back to the same one, so that it writes to no cache line that another thread uses.
/// </summary>
internal sealed class Readers(int count)
{
    public const int EntrySize = 128;

    [ThreadStatic]
    private static int t_preferred;

    private readonly Entry[] _entries = new Entry[count];

    /// <summary>A power of two that leaves few threads without an entry, and takes little of a small cache.</summary>
    public static int CountFor(long maxBytes)
    {
        int count = 4;
        while (count < Math.Min(4 * Environment.ProcessorCount, 256) && count * EntrySize * 256L <= maxBytes)
            count *= 2;
        return count;
    }

    /// <summary>Announces a reader of a shard, with a full fence. Returns a null reference if all are taken.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref Entry Enter(int shard)
    {
        ref Entry entry = ref _entries[t_preferred & (_entries.Length - 1)];
        return ref Interlocked.CompareExchange(ref entry.Shard, shard, 0) == 0 ? ref entry : ref EnterAnother(shard);
    }

    /// <summary>Waits until each entry has been seen outside a shard. The caller has turned new readers away.</summary>
    public void WaitFor(int shard)
    {
        foreach (ref Entry entry in _entries.AsSpan())
        {
            for (Concurrent.Backoff backoff = default; Volatile.Read(ref entry.Shard) == shard;)
                backoff.Pause();
        }
    }

    public CacheStats AddTo(CacheStats stats)
    {
        foreach (ref Entry entry in _entries.AsSpan())
            stats = entry.Lookups.AddTo(stats);
        return stats;
    }

    private ref Entry EnterAnother(int shard)
    {
        for (int i = 1; i < _entries.Length; i++)
        {
            int index = (t_preferred + i) & (_entries.Length - 1);
            if (Interlocked.CompareExchange(ref _entries[index].Shard, shard, 0) == 0)
            {
                t_preferred = index;
                return ref _entries[index];
            }
        }

        return ref Unsafe.NullRef<Entry>();
    }

    /// <summary>The padding keeps the fields off the lines of other entries and of the array's length.</summary>
    [StructLayout(LayoutKind.Explicit, Size = EntrySize)]
    internal struct Entry
    {
        /// <summary>The number of the shard, from 1; or 0 while the entry is free.</summary>
        [FieldOffset(56)]
        public int Shard;

        [FieldOffset(64)]
        public LookupCounts Lookups;

        /// <summary>A release store: the reader's loads come before whatever a waiting writer does next.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Leave() => Volatile.Write(ref Shard, 0);
    }
}

/// <summary>Hits and misses, which one thread at a time counts and any thread may read.</summary>
internal struct LookupCounts
{
    private long _hits, _misses;

    public void CountHit() => Volatile.Write(ref _hits, _hits + 1);

    public void CountMiss() => Volatile.Write(ref _misses, _misses + 1);

    public CacheStats AddTo(CacheStats stats) => stats with
    {
        Hits = stats.Hits + Volatile.Read(ref _hits),
        Misses = stats.Misses + Volatile.Read(ref _misses),
    };
}
