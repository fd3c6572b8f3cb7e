namespace SmartBlocks.Containers.Hashing;

/// <summary>One cache line of a table's index, with 12 slots that each name an entry.</summary>
/// <remarks>
/// A search ends at a group that no key has passed, and a removal takes its passes back. So there are no tombstones,
/// and adding and removing for ever needs no rebuilding.
/// </remarks>
internal unsafe struct Group
{
    public const int Slots = 12;

    /// <summary>The most entries that a table has for each group.</summary>
    public const int MaxLoad = 9;

    /// <summary>The bytes before <see cref="Numbers"/>, which one vector holds.</summary>
    public const int HeadSize = 16;

    private const uint SlotBits = (1 << Slots) - 1;

    /// <summary>0 for a free slot, else the top byte of its key's hash, or 1 for a top byte of 0.</summary>
    public fixed byte Tags[Slots];

    /// <summary>How many keys found this group full and went on.</summary>
    public uint Passes;

    public fixed uint Numbers[Slots];

    /// <summary>A bit for each slot whose key may have this hash.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Candidates(Group* group, uint hash) =>
        ByteMatch.OfAtLeastOne((byte*)group, (byte)(hash >> 24)) & SlotBits;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint FreeSlots(Group* group) => ByteMatch.Of((byte*)group, 0) & SlotBits;

    public static long First(uint slots) => (uint)BitOperations.TrailingZeroCount(slots);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte TagOf(uint hash) => (byte)((hash >> 24) + (hash >> 24 == 0 ? 1u : 0));

    /// <summary>The group that a search visits after this one. The stride is odd, so it reaches every group.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long After(long index, uint hash, long mask) =>
        (index + ((long)((hash * 0x9E3779B97F4A7C15) >> 20) | 1)) & mask;
}
