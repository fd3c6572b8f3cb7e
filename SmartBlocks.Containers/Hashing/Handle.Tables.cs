namespace SmartBlocks.Containers.Storage;

internal readonly partial struct Handle
{
    /// <summary>
    /// Moves to a larger buffer, or gets the first, if that runs no user code. The caller then sets the entries.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryGrowTableAtOnce(Layout layout) => TryGrowAtOnce(layout, capacity: 0);
}
