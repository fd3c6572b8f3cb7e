namespace SmartBlocks.Containers.Hashing;

/// <summary>The header of a map or set, and where things lie in its buffer.</summary>
/// <remarks>
/// The buffer holds a <see cref="TablePrefix"/>, the entries, their live bits, their words, and the groups. A live
/// entry's word is its key's hash, and a vacant one's is the number of the entry that was vacated before it.
/// <para>
/// A tiny table, with room for 12 entries or fewer, has no index. It has just the head of one group, in which slot n
/// stands for entry n. A wide table, whose numbers exceed 32 bits, ends with a second copy of the words and the groups,
/// for the upper halves.
/// </para>
/// </remarks>
[StructLayout(LayoutKind.Explicit, Size = Header.Size)]
internal unsafe struct TableHeader
{
    [FieldOffset(0)]
    public Block<byte> Buffer;

    [FieldOffset(Header.CountOffset)]
    public long Count;

    /// <summary>Null while there is no buffer.</summary>
    [FieldOffset(Header.OwnOffset)]
    public Group* Groups;

    /// <summary>The bits of a hash that pick its first group. It is 0 in a tiny table.</summary>
    [FieldOffset(Header.OwnOffset + 8)]
    public uint GroupMask;

    /// <summary>The logarithm of the number of groups.</summary>
    [FieldOffset(Header.OwnOffset + 12)]
    public byte GroupBits;

    /// <summary>Whether the inlined code will do: the table has a buffer and no comparer, and is not wide.</summary>
    [FieldOffset(Header.OwnOffset + 13)]
    public bool HasFastPath;

    [FieldOffset(Header.OwnOffset + 14)]
    public bool IsWide;

    [FieldOffset(Header.VersionOffset)]
    public int Version;

    public readonly TablePrefix* Prefix => (TablePrefix*)Buffer.Raw.Pointer;

    public readonly long Capacity => Groups == null ? 0 : Prefix->Capacity;

    public readonly long GroupCount => 1L << GroupBits;

    /// <summary>The number after the last entry that is live or vacant.</summary>
    public readonly long End => Groups == null ? 0 : Math.Max(Count, Prefix->Marked);

    /// <summary>Which entries are live, where there are vacant ones.</summary>
    public readonly LiveBits Live
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(Prefix->LiveWords, Prefix->Capacity);
    }

    /// <summary>From the lower half of a number in a wide table to its upper half, in words.</summary>
    private readonly long UpperOffset
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Prefix->Capacity + ((long)(sizeof(Group) / sizeof(uint)) << GroupBits);
    }

    /// <summary>The words run downwards from the groups, so that one pointer finds both.</summary>
    public readonly uint* WordOf(long number) => (uint*)Groups + ~number;

    /// <summary>The first live entry from <paramref name="number"/> on, or -1.</summary>
    public readonly long Next(long number) => Count != End ? Live.Next(number) : number < Count ? number : -1;

    /// <summary>The number of the entry that a slot names.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly long NumberAt(Group* group, long slot, bool mayBeWide = true) =>
        GroupMask == 0 ? slot : mayBeWide ? Read(group->Numbers + slot) : group->Numbers[slot];

    /// <summary>Reads a number from a word or a slot.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly long Read(uint* lower) => IsWide ? *lower | ((long)lower[UpperOffset] << 32) : *lower;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Write(uint* lower, long number)
    {
        *lower = (uint)number;
        if (IsWide)
            lower[UpperOffset] = (uint)(number >> 32);
    }
}

/// <summary>The start of a table's buffer.</summary>
[StructLayout(LayoutKind.Sequential, Size = Size)]
internal unsafe struct TablePrefix
{
    public const int Size = 32;

    public long Capacity;

    /// <summary>
    /// How many entries the live bits describe. Appending leaves the bits alone, and a removal brings them up to date.
    /// So this exceeds the count by just the number of vacant entries, if there are any.
    /// </summary>
    public long Marked;

    /// <summary>The entry that was vacated last, if any is vacant.</summary>
    public long LastVacated;

    public ulong* LiveWords;
}
