#if NET
using System.Runtime.Intrinsics;
#endif

namespace SmartBlocks.Containers.Caching;

/// <summary>One cache line of the index: eight slots, and the tags of keys that were evicted from here.</summary>
[StructLayout(LayoutKind.Sequential, Size = Size)]
internal unsafe struct Bucket
{
    public const int Size = 64, Slots = 8, MaxGhosts = 7;

    /// <summary>Bits of each slot's hash, or 0 where it is vacant. A reader takes them as hints only.</summary>
    public fixed ushort Tags[Slots];

    /// <summary>Each slot's <see cref="Slot"/>.</summary>
    public fixed uint Positions[Slots];

    /// <summary>The tags of keys that left the small queue unread, the latest first.</summary>
    public fixed ushort Ghosts[MaxGhosts];

    /// <summary>The entries that found this bucket full and lie further on. At 0 a search ends.</summary>
    public ushort Overflow;

    /// <summary>The lowest bits of a hash pick the bucket and the highest the table, so the tag lies between.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ushort TagOf(uint hash) => Math.Max((ushort)(hash >> 8), (ushort)1);

    /// <summary>A bit for each of eight tags that is equal to <paramref name="tag"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Match(ushort* tags, ushort tag)
    {
#if NET
        if (Vector128.IsHardwareAccelerated)
            return Vector128.Equals(Vector128.Load(tags), Vector128.Create(tag)).ExtractMostSignificantBits();
#endif
        uint matches = 0;
        for (int i = 0; i < Slots; i++)
            matches |= tags[i] == tag ? 1u << i : 0;
        return matches;
    }
}

/// <summary>A record's position in 32 bits, or 0 for none. One store publishes, replaces or removes an entry.</summary>
internal static unsafe class Slot
{
    /// <summary>The position, or a negative number. After this acquire load, the whole record is visible.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long Read(uint* slot) => (Volatile.Read(ref *slot) - 1L) * Record.Alignment;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Write(uint* slot, long position) =>
        Volatile.Write(ref *slot, (uint)((ulong)position / Record.Alignment) + 1);
}
