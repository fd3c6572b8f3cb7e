using System.Numerics;

namespace SmartBlocks.Containers.Storage;

/// <summary>A way to make one word of bits from two. Implemented by empty structs.</summary>
internal interface IBitOperator
{
    ulong Apply(ulong left, ulong right);

    Vector<ulong> Apply(Vector<ulong> left, Vector<ulong> right);
}

/// <summary>Loops over arrays of 64-bit words, by vector where the processor has any.</summary>
internal static unsafe class BitWords
{
    private static int Lanes => Vector<ulong>.Count;

    /// <summary>Stores the result in <paramref name="left"/>, which may be <paramref name="right"/>.</summary>
    public static void Combine<TOperator>(ulong* left, ulong* right, long count) where TOperator : struct, IBitOperator
    {
        long at = 0;
        for (; Vector.IsHardwareAccelerated && at + Lanes <= count; at += Lanes)
            Unsafe.WriteUnaligned(left + at, default(TOperator).Apply(Load(left + at), Load(right + at)));
        for (; at < count; at++)
            left[at] = default(TOperator).Apply(left[at], right[at]);
    }

    /// <summary>Combines the bits from one index up to a greater one with ones, and all others with zeroes.</summary>
    public static void CombineWithOnes<TOperator>(ulong* words, long start, long end)
        where TOperator : struct, IBitOperator
    {
        Debug.Assert(start < end, "An empty range has no last word.");
        ulong* word = words + (start >> 6), last = words + ((end - 1) >> 6);
        ulong ones = ulong.MaxValue << (int)start;
        if (word != last)
        {
            *word = default(TOperator).Apply(*word, ones);
            ones = ulong.MaxValue;
            for (word++; Vector.IsHardwareAccelerated && word + Lanes <= last; word += Lanes)
                Unsafe.WriteUnaligned(word, default(TOperator).Apply(Load(word), new Vector<ulong>(ones)));
            for (; word < last; word++)
                *word = default(TOperator).Apply(*word, ones);
        }

        *last = default(TOperator).Apply(*last, ones & (ulong.MaxValue >> (int)-end));
    }

    /// <summary>The first word in which the result has a bit set, or <paramref name="count"/>.</summary>
    public static long FindAny<TOperator>(ulong* left, ulong* right, long count) where TOperator : struct, IBitOperator
    {
        long at = 0;
        while (Vector.IsHardwareAccelerated && at + Lanes <= count
            && default(TOperator).Apply(Load(left + at), Load(right + at)) == Vector<ulong>.Zero)
        {
            at += Lanes;
        }

        while (at < count && default(TOperator).Apply(left[at], right[at]) == 0)
            at++;
        return at;
    }

    public static long PopCount(ulong* words, long count)
    {
        long total = 0, at = 0;
        if (Vector.IsHardwareAccelerated && count >= 8 * Lanes)
        {
            // Each bit position has a counter of three bits, spread over these. Only what overflows is counted.
            Vector<ulong> ones = default, twos = default, fours = default;
            for (; at + (8 * Lanes) <= count; at += 8 * Lanes)
            {
                Vector<ulong> low = AddFour(ref ones, ref twos, words + at);
                Vector<ulong> high = AddFour(ref ones, ref twos, words + at + (4 * Lanes));
                total += 8 * PopCount(Add(ref fours, low, high));
            }

            total += (4 * PopCount(fours)) + (2 * PopCount(twos)) + PopCount(ones);
        }

        for (; at < count; at++)
            total += BitOperations.PopCount(words[at]);
        return total;
    }

    /// <summary>Moves each bit to a higher index.</summary>
    public static void ShiftUp(ulong* words, long count, long by)
    {
        long whole = by >> 6;
        int part = (int)by & 63;
        for (long to = count - 1; to >= 0; to--)
        {
            long from = to - whole;
            words[to] = (from < 0 ? 0 : words[from] << part) | (from < 1 ? 0 : words[from - 1] >> 1 >> (63 - part));
        }
    }

    /// <summary>Moves each bit to a lower index.</summary>
    public static void ShiftDown(ulong* words, long count, long by)
    {
        long whole = by >> 6;
        int part = (int)by & 63;
        for (long to = 0; to < count; to++)
        {
            long from = to + whole;
            words[to] = (from >= count ? 0 : words[from] >> part)
                | (from + 1 >= count ? 0 : words[from + 1] << 1 << (63 - part));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<ulong> Load(ulong* words) => Unsafe.ReadUnaligned<Vector<ulong>>(words);

    /// <summary>Adds two bits to a digit in every position, and returns the carries.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<ulong> Add(ref Vector<ulong> digit, Vector<ulong> first, Vector<ulong> second)
    {
        Vector<ulong> odd = first ^ second, carry = (first & second) | (odd & digit);
        digit ^= odd;
        return carry;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<ulong> AddFour(ref Vector<ulong> ones, ref Vector<ulong> twos, ulong* words)
    {
        Vector<ulong> low = Add(ref ones, Load(words), Load(words + Lanes));
        return Add(ref twos, low, Add(ref ones, Load(words + (2 * Lanes)), Load(words + (3 * Lanes))));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long PopCount(Vector<ulong> vector)
    {
        long total = 0;
        for (int lane = 0; lane < Lanes; lane++)
            total += BitOperations.PopCount(vector[lane]);
        return total;
    }

    public readonly struct And : IBitOperator
    {
        public ulong Apply(ulong left, ulong right) => left & right;

        public Vector<ulong> Apply(Vector<ulong> left, Vector<ulong> right) => left & right;
    }

    public readonly struct Or : IBitOperator
    {
        public ulong Apply(ulong left, ulong right) => left | right;

        public Vector<ulong> Apply(Vector<ulong> left, Vector<ulong> right) => left | right;
    }

    public readonly struct Xor : IBitOperator
    {
        public ulong Apply(ulong left, ulong right) => left ^ right;

        public Vector<ulong> Apply(Vector<ulong> left, Vector<ulong> right) => left ^ right;
    }

    public readonly struct AndNot : IBitOperator
    {
        public ulong Apply(ulong left, ulong right) => left & ~right;

        public Vector<ulong> Apply(Vector<ulong> left, Vector<ulong> right) => Vector.AndNot(left, right);
    }

    public readonly struct NotLeft : IBitOperator
    {
        public ulong Apply(ulong left, ulong right) => ~left;

        public Vector<ulong> Apply(Vector<ulong> left, Vector<ulong> right) => ~left;
    }
}
