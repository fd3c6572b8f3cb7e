using System.Runtime.InteropServices;

namespace SmartBlocks.Containers.Storage;

/// <summary>The 64 bytes that all copies of a container share. They are zeroed when its disposal begins.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct Header
{
    /// <summary>
    /// Untyped, so that freeing it disposes no spare element. While the capacity is 0 it is a borrowed view of the 16
    /// zero bytes below. So there is always a stamp to check, and a table always has a group to search.
    /// </summary>
    public Block<byte> Buffer;

    public long Count;
    public long Capacity;

    /// <summary>A queue's first slot, or a table's number of groups less one.</summary>
    public long Shape;

    /// <summary>
    /// With <see cref="Count"/>, tells that the container changed. One direction need not advance it (appending to a
    /// sequence, removing from a table), since the count cannot come back without a step in the other.
    /// </summary>
    public int Version;
}
