namespace SmartBlocks.Containers.Storage;

/// <summary>The 64 bytes that all copies of a container share. All zeroes reads as empty, and cannot grow.</summary>
internal struct Header
{
    /// <summary>Default while the capacity is 0. Untyped, so that freeing it disposes no spare element.</summary>
    public Block<byte> Buffer;

    public long Count;
    public long Capacity;

    /// <summary>A queue's first slot, or a table's number of groups.</summary>
    public long Shape;

    /// <summary>
    /// With <see cref="Count"/>, tells that the container changed. One direction need not advance it (appending to a
    /// sequence, removing from a table), since the count cannot come back without a step in the other.
    /// </summary>
    public int Version;

    /// <summary>False while the elements are being disposed with the container.</summary>
    public bool CanGrow;
}
