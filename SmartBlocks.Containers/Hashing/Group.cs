using System.Numerics;

namespace SmartBlocks.Containers.Hashing;

/// <summary>16 bytes that describe 15 slots of a table.</summary>
/// <remarks>
/// Each slot has a tag: 0 if it is free, else the top byte of its key's hash, or 1 for a top byte of 0. The last byte
/// counts the passes: the keys that found the group full and went on. A search ends at a group that no key has passed,
/// and a removal takes its passes back. So there are no tombstones, and adding and removing for ever needs no rehash. A
/// count that reaches 255 stays until the table is cleared or resized.
/// </remarks>
internal static unsafe class Group
{
    public const int Bytes = 16;
    public const int Slots = 15;
    public const int Passes = 15;
    public const int MaxLoad = 12;
    public const uint SlotBits = (1 << Slots) - 1;

    /// <summary>How many groups have their tags in one word of bits.</summary>
    public const int Batch = 4;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* At(byte* buffer, long index) => buffer + (index * Bytes);

    /// <summary>A bit for each slot whose key may have this hash.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Candidates(byte* group, ulong hash) =>
        ByteMatch.OfAtLeastOne(group, (byte)(hash >> 56)) & SlotBits;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Used(byte* group) => ~ByteMatch.Of(group, 0) & SlotBits;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong UsedInBatch(byte* first) => ~ByteMatch.OfZeroIn64(first) & (SlotBits * 0x0001_0001_0001_0001UL);

    /// <summary>Whether it has neither keys nor passes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsBlank(byte* group) => (((ulong*)group)[0] | ((ulong*)group)[1]) == 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long First(uint slots) => (uint)BitOperations.TrailingZeroCount(slots);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte TagOf(ulong hash) => (byte)((uint)(hash >> 56) + (hash >> 56 == 0 ? 1u : 0));

    /// <summary>The group that a search visits after this one.</summary>
    /// <remarks>
    /// The stride is odd, so it reaches every group; and long, so keys in another table's order do not pile up.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long After(long index, ulong hash, long mask) => (index + ((long)(hash >> 32) | 1)) & mask;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void CountPass(byte* group, int change)
    {
        Debug.Assert(group[Passes] + change >= 0, "Only a pass that was counted is taken back.");
        if (group[Passes] != byte.MaxValue)
            group[Passes] = (byte)(group[Passes] + change);
    }

    /// <summary>How many groups, a power of two, hold <paramref name="capacity"/> keys.</summary>
    public static long CountFor(long capacity) =>
        capacity <= MaxLoad ? 1 : 2L << BitOperations.Log2((ulong)(capacity - 1) / MaxLoad);
}
