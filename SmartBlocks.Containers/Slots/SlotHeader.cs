namespace SmartBlocks.Containers.Slots;

/// <summary>The <see cref="Header"/> of a slot map.</summary>
[StructLayout(LayoutKind.Explicit, Size = Header.Size)]
internal unsafe struct SlotHeader
{
    /// <summary>The floor of a map that was loaded without one. It is saved so, until it draws its own.</summary>
    public const uint NoFloor = uint.MaxValue;

    /// <summary>It begins with a <see cref="SlotDirectory"/>.</summary>
    [FieldOffset(0)]
    public Block<byte> Buffer;

    [FieldOffset(Header.CountOffset)]
    public long Count;

    /// <summary>The number of slots, less the retired ones in use.</summary>
    [FieldOffset(Header.OwnOffset)]
    public long Capacity;

    /// <summary>The number of slots in use, full or vacant. Those above it are not looked at.</summary>
    [FieldOffset(Header.OwnOffset + 8)]
    public int Used;

    /// <summary>The generation of a new slot, above that of every slot that was trimmed away; at first 0.</summary>
    [FieldOffset(Header.OwnOffset + 12)]
    public uint Floor;

    /// <summary>Removing does not advance it.</summary>
    [FieldOffset(Header.VersionOffset)]
    public int Version;

    public readonly bool HasDirectory => Buffer.Raw.Cell != null;

    public readonly SlotDirectory* Directory => (SlotDirectory*)Buffer.Raw.Pointer;

    public static SlotHeader* Of(in Handle handle) => (SlotHeader*)handle.Open();

    /// <summary>The floor, or the one that the map will set when it first grows.</summary>
    public static uint FloorOf(in Handle handle)
    {
        // No two maps have the same cell and stamp, so their generations lie far apart.
        Core.RawBlock identity = handle.HeaderBlock.Raw;
        ulong salt = Hashing.Hash.Of((ulong)identity.Cell ^ ((ulong)identity.Stamp << 32));
        return Of(handle)->Floor is > 0 and < NoFloor and uint floor ? floor : (uint)(salt >> 33) + 1;
    }

    public static uint FloorToSave(in Handle handle) => Of(handle)->Floor == NoFloor ? 0 : FloorOf(handle);

    /// <summary>Multiplying by an odd number spreads the seeds out. Users rely on the result.</summary>
    public static uint FloorFor(int seed) => (((uint)seed * 0x9E37_79B1) & int.MaxValue) + 1;
}
