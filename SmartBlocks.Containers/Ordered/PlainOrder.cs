#if NET
using System.Numerics;
using System.Runtime.Intrinsics;
#endif

namespace SmartBlocks.Containers.Ordered;

/// <summary>The default order of numbers, enums and pairs of numbers, which runs no user code.</summary>
/// <remarks>Its searches have no branch that depends on the keys, since those would be mispredicted.</remarks>
internal static unsafe class PlainOrder<T> where T : unmanaged
{
    /// <summary>How many keys one pass of vectors covers.</summary>
    private const int Window = 32;

    public static bool Applies
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Traits<T>.IsScalar
            || typeof(T) == typeof((int, int)) || typeof(T) == typeof((int, long))
            || typeof(T) == typeof((long, int)) || typeof(T) == typeof((long, long))
            || typeof(T) == typeof((float, int)) || typeof(T) == typeof((double, int));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsLess(T left, T right)
    {
        if (typeof(T) == typeof((int, int)))
            return Join(Unsafe.As<T, (int, int)>(ref left)) < Join(Unsafe.As<T, (int, int)>(ref right));
        if (typeof(T) == typeof((int, long)))
            return IsPairLess<int, long>(left, right);
        if (typeof(T) == typeof((long, int)))
            return IsPairLess<long, int>(left, right);
        if (typeof(T) == typeof((long, long)))
            return IsPairLess<long, long>(left, right);
        if (typeof(T) == typeof((float, int)))
            return IsPairLess<float, int>(left, right);
        if (typeof(T) == typeof((double, int)))
            return IsPairLess<double, int>(left, right);
        return default(ScalarOrder<T>).IsLess(left, right);
    }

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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint Bit(bool value) => value ? 1 : 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long Join((int High, int Low) pair) => ((long)pair.High << 32) | (uint)(pair.Low ^ int.MinValue);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsPairLess<TFirst, TSecond>(T left, T right) where TFirst : unmanaged where TSecond : unmanaged
    {
        (TFirst a, TSecond b) = Unsafe.As<T, (TFirst, TSecond)>(ref left);
        (TFirst c, TSecond d) = Unsafe.As<T, (TFirst, TSecond)>(ref right);
        return default(ScalarOrder<TFirst>).IsLess(a, c)
            | (!default(ScalarOrder<TFirst>).IsLess(c, a) & default(ScalarOrder<TSecond>).IsLess(b, d));
    }
}
