namespace SmartBlocks.Containers.Storage;

/// <summary>
/// The 64 bytes that all copies of a container share, as far as they mean the same in every container.
/// </summary>
/// <remarks>
/// The 16 bytes from <see cref="OwnOffset"/> on are the container's own. It names them in a header type of its own,
/// which repeats the fields below at the same offsets. They are zeroed whenever the container is left without a buffer.
/// </remarks>
[StructLayout(LayoutKind.Explicit, Size = Size)]
internal unsafe struct Header
{
    /// <summary>Released compositions of allocators route and pool by this size.</summary>
    public const int Size = 64;

    public const int CountOffset = 32;
    public const int OwnOffset = 40;
    public const int OwnSize = 16;
    public const int VersionOffset = 56;

    /// <summary>
    /// Untyped, so that freeing it disposes no spare element. Only <see cref="Handle"/> changes it. While there is
    /// none, it has no cell, and points at the header's own bytes. Its size is then how many of those hold elements.
    /// </summary>
    [FieldOffset(0)]
    public Block<byte> Buffer;

    [FieldOffset(CountOffset)]
    public long Count;

    /// <summary>
    /// With <see cref="Count"/>, tells that the container changed. One direction need not advance it (appending to a
    /// sequence, removing from a table), since the count cannot come back without a step in the other.
    /// </summary>
    [FieldOffset(VersionOffset)]
    public int Version;

    /// <summary>The three bytes after it belong to <see cref="Comparers"/>.</summary>
    [FieldOffset(60)]
    public BufferState State;
}

[Flags]
internal enum BufferState : byte
{
    None = 0,

    /// <summary>The allocator is resizing the buffer, and may call back into the container meanwhile.</summary>
    Resizing = 1,

    /// <summary>The container's disposal has begun, so it gets no other buffer.</summary>
    Freeing = 2,

    /// <summary>The buffer begins with a <see cref="ChunkList"/>, whose blocks are freed with it.</summary>
    HasChunks = 4,
}
