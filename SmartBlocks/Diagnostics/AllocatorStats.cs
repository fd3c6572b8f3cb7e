namespace SmartBlocks;

/// <summary>
/// What a <see cref="StatsAllocator"/> has seen. Sizes are those asked for; empty blocks are not counted.
/// </summary>
public readonly record struct AllocatorStats
{
    /// <summary>The total size of the live blocks.</summary>
    public long LiveBytes { get; internal init; }

    /// <summary>The number of live blocks.</summary>
    public long LiveBlocks => Allocations - Deallocations;

    /// <summary>The most that <see cref="LiveBytes"/> has been.</summary>
    public long PeakBytes { get; internal init; }

    /// <summary>The number of blocks served.</summary>
    public long Allocations { get; internal init; }

    /// <summary>The number of resizes served.</summary>
    public long Reallocations { get; internal init; }

    /// <summary>The number of blocks freed, one by one or in bulk.</summary>
    public long Deallocations { get; internal init; }

    /// <summary>The number of allocations and resizes refused.</summary>
    public long Failures { get; internal init; }

    /// <summary>The total size of all blocks served, plus all that resizes added.</summary>
    public long TotalBytes { get; internal init; }
}
