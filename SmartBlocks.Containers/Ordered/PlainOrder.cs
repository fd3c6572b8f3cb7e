#if NET
using System.Runtime.Intrinsics;
#endif

namespace SmartBlocks.Containers.Ordered;

/// <summary>Searches keys for which <see cref="RuntimeOrder{T}.IsCommon"/> holds.</summary>
/// <remarks>The searches have no branch that depends on the keys, since those would be mispredicted.</remarks>
internal static unsafe class PlainOrder<T> where T : unmanaged
{
    /// <summary>How many keys one pass of vectors covers.</summary>
    private const int Window = 32;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsLess(T left, T right) => default(RuntimeOrder<T>).IsLess(left, right);

    /// <summary>How many of some sorted keys, one or more, do not come after <paramref name="key"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Rank(T* keys, int count, T key)
    {
        nint start = 0;
        for (nint left = count, half; (half = left >> 1) != 0; left -= half)
            start += half & (Bit(IsLess(key, keys[start + half])) - 1);
        return (int)(start + 1 - Bit(IsLess(key, keys[start])));
    }

#if NET
    /// <summary>NaN comes first, which <see cref="RankByVectors"/> does not know.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsNaN(T key) =>
        (typeof(T) == typeof(double) && double.IsNaN(Unsafe.BitCast<T, double>(key)))
        || (typeof(T) == typeof(float) && float.IsNaN(Unsafe.BitCast<T, float>(key)));

    /// <summary>Like <see cref="Rank"/>. It reads whole vectors, up to a constant capacity or beyond.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int RankByVectors(T* keys, int count, int capacity, T key)
    {
        int start = 0;
        if (capacity > Window)
        {
            start = (count >> 1) & ((int)Bit(IsLess(key, keys[count >> 1])) - 1);
            count -= count >> 1;
            keys += start;
        }

        Vector256<T> all = Vector256.Create(key);
        ulong after = (1UL << count) | After(keys, 0, all);
        if (capacity > 8)
            after |= After(keys, 8, all);
        if (capacity > 16)
            after |= After(keys, 16, all);
        if (capacity > 24)
            after |= After(keys, 24, all);
        return start + BitOperations.TrailingZeroCount(after);
    }

    /// <summary>A bit for each of 8 or more keys that is greater; none if an earlier vector had them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong After(T* keys, int index, Vector256<T> key)
    {
        if (index % Vector256<T>.Count != 0)
            return 0;
        uint bits = Vector256.GreaterThan(Vector256.Load(keys + index), key).ExtractMostSignificantBits();
        if (sizeof(T) == 8)
            bits |= Vector256.GreaterThan(Vector256.Load(keys + index + 4), key).ExtractMostSignificantBits() << 4;
        return bits << index;
    }
#endif

    private static nint Bit(bool value) => value ? 1 : 0;
}
