using System.Numerics;

namespace SmartBlocks.Containers.Hashing;

/// <summary>Tells which groups of a large, nearly empty table are in use, so that a walk can skip the rest.</summary>
/// <remarks>
/// It lies after the entries: a word that says whether it is kept, a bit for each group, a bit for each word of those,
/// and so on up to a single word. It is given up once the table has a key for every 8 groups, and started again when
/// it has fewer than one for every 32, or is cleared or resized. So the cost of a walk follows the number of keys.
/// </remarks>
internal readonly unsafe struct Occupancy(ulong* words, long groups)
{
    private const int MinGroups = 256;
    private const int GroupsPerKey = 8;

    public bool IsKept
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => groups >= MinGroups && *words != 0;
    }

    public static long BytesFor(long groups)
    {
        long count = groups < MinGroups ? 0 : 1;
        while (count != 0 && groups > 1)
            count += groups = WordsFor(groups);
        return count * sizeof(ulong);
    }

    /// <summary>The count below which a removal starts it. It is 0 for a small table.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long FewKeys(long mask) => mask >> 8 << 3;

    public bool IsWorthKeeping(long count) => groups >= MinGroups && count < groups / GroupsPerKey;

    /// <summary>Begins with no group marked.</summary>
    public void Start()
    {
        Core.Bytes.Clear((byte*)words, BytesFor(groups));
        *words = 1;
    }

    public void Stop()
    {
        if (groups >= MinGroups)
            *words = 0;
    }

    public void Mark(long index)
    {
        ulong* level = words + 1;
        for (long bits = groups; bits > 1; index >>= 6, level += bits = WordsFor(bits))
            level[index >> 6] |= 1UL << (int)index;
    }

    public void Unmark(long index)
    {
        ulong* level = words + 1;
        for (long bits = groups; bits > 1; index >>= 6, level += bits = WordsFor(bits))
        {
            if ((level[index >> 6] &= ~(1UL << (int)index)) != 0)
                break;
        }
    }

    /// <summary>The first marked group from <paramref name="index"/> on, or the number of groups.</summary>
    public long Next(long index) => Next(words + 1, groups, index);

    private static long WordsFor(long bits) => (bits + 63) >> 6;

    private static long Next(ulong* level, long bits, long index)
    {
        if (index >= bits)
            return bits;
        ulong rest = level[index >> 6] >> (int)index;
        if (rest != 0)
            return index + BitOperations.TrailingZeroCount(rest);
        long count = WordsFor(bits), word = Next(level + count, count, (index >> 6) + 1);
        return word == count ? bits : (word << 6) + BitOperations.TrailingZeroCount(level[word]);
    }
}
