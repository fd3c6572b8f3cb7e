namespace SmartBlocks.Containers;

/// <summary>The figures of a <see cref="ByteCache"/>. The totals count from its creation.</summary>
public readonly record struct CacheStats
{
    /// <summary>The calls of <c>TryGet</c> that gave a value.</summary>
    public long Hits { get; internal init; }

    /// <summary>The calls of <c>TryGet</c> that found no entry. A span that was too short counts as neither.</summary>
    public long Misses { get; internal init; }

    /// <summary>The entries that were dropped to make room.</summary>
    public long Evictions { get; internal init; }

    /// <summary>The entries that were dropped because they had expired.</summary>
    public long Expirations { get; internal init; }

    /// <summary>The number of entries, as <see cref="ByteCache.Count"/> has it.</summary>
    public long Count { get; internal init; }

    /// <summary>
    /// The size of the entries. Each takes its key, its value, and 12 bytes (24 with a fixed lifetime, and 40 with a
    /// sliding one), rounded up to a multiple of 8.
    /// </summary>
    public long EntryBytes { get; internal init; }

    /// <summary>What the cache holds of its allocator's memory, for the entries, the index and free room.</summary>
    public long AllocatedBytes { get; internal init; }
}
