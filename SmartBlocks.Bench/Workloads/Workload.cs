namespace SmartBlocks.Bench.Workloads;

/// <summary>A checked sequence of operations that ends with no block live, so that it can be repeated.</summary>
/// <param name="Name">What the report calls it.</param>
/// <param name="Operations">The operations, in order.</param>
/// <param name="Slots">The most blocks that are live at once.</param>
/// <param name="PeakLiveBytes">The highest sum of the sizes of the live blocks.</param>
/// <param name="NeverFreed">How many frees were added at the end, for blocks that the source left live.</param>
internal sealed record Workload(string Name, Operation[] Operations, int Slots, long PeakLiveBytes, int NeverFreed)
{
    /// <summary>Whether to allocate at a call site that sees too many allocator types to be devirtualised.</summary>
    public bool AtCrowdedSite { get; init; }
}
