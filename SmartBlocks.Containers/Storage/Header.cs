using System.Runtime.InteropServices;

namespace SmartBlocks.Containers.Storage;

/// <summary>The 64 bytes that all copies of a container share.</summary>
[StructLayout(LayoutKind.Explicit, Size = 64)]
internal unsafe struct Header
{
    /// <summary>
    /// Untyped, so that freeing it disposes no spare element. Only <see cref="Handle"/> changes it. While there is
    /// none, it is a default block that points at the 16 zero bytes below, so a table always has a group to search.
    /// </summary>
    [FieldOffset(0)]
    public Block<byte> Buffer;

    [FieldOffset(32)]
    public long Count;

    [FieldOffset(40)]
    public long Capacity;

    /// <summary>
    /// Takes the place of <see cref="Capacity"/> in a container that works that out from <see cref="Shape"/>. It is
    /// null while there is no buffer.
    /// </summary>
    [FieldOffset(40)]
    public byte* Entries;

    /// <summary>A queue's first slot, or a table's number of groups less one.</summary>
    [FieldOffset(48)]
    public long Shape;

    /// <summary>
    /// With <see cref="Count"/>, tells that the container changed. One direction need not advance it (appending to a
    /// sequence, removing from a table), since the count cannot come back without a step in the other.
    /// </summary>
    [FieldOffset(56)]
    public int Version;

    /// <summary>The three bytes after it belong to <see cref="Comparers"/>.</summary>
    [FieldOffset(60)]
    public Phase Phase;

    /// <summary>
    /// The header's own address, since the core disposes a copy of it. Once the disposal of owned elements has begun,
    /// it takes the place of the version, the phase and the comparer.
    /// </summary>
    [FieldOffset(56)]
    public Header* Home;
}

/// <summary>What a container has asked of its allocator, which may call back into it meanwhile.</summary>
internal enum Phase : byte
{
    Idle,
    Resizing,
    Freeing,
}
