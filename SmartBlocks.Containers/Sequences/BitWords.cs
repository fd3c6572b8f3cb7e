using System.Buffers.Binary;
using SmartBlocks.Text;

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
        long whole = Math.Min(by >> 6, count), to = count - 1;
        int part = (int)by & 63;
        ulong* from = words - whole;
#if NET
        for (long at; Vector.IsHardwareAccelerated && (at = to + 1 - Lanes) > whole; to -= Lanes)
            Unsafe.WriteUnaligned(words + at, (Load(from + at) << part) | (Load(from + at - 1) >>> 1 >>> (63 - part)));
#endif
        for (; to >= whole; to--)
            words[to] = (from[to] << part) | (to == whole ? 0 : from[to - 1] >> 1 >> (63 - part));
        Core.Bytes.Clear((byte*)words, whole * sizeof(ulong));
    }

    /// <summary>Moves each bit to a lower index.</summary>
    public static void ShiftDown(ulong* words, long count, long by)
    {
        long whole = Math.Min(by >> 6, count), kept = count - whole, to = 0;
        int part = (int)by & 63;
        ulong* from = words + whole;
#if NET
        for (; Vector.IsHardwareAccelerated && to + Lanes < kept; to += Lanes)
            Unsafe.WriteUnaligned(words + to, (Load(from + to) >>> part) | (Load(from + to + 1) << 1 << (63 - part)));
#endif
        for (; to < kept; to++)
            words[to] = (from[to] >> part) | (to + 1 == kept ? 0 : from[to + 1] << 1 << (63 - part));
        Core.Bytes.Clear((byte*)(words + kept), whole * sizeof(ulong));
    }

    /// <summary>A bit for each of the first 64 values, or for all if there are fewer.</summary>
    public static ulong WordOf(ReadOnlySpan<bool> values)
    {
        if (values.Length >= 64)
        {
            fixed (bool* first = &MemoryMarshal.GetReference(values))
                return ~(Search.Matches((byte*)first, 0) | ((ulong)Search.Matches((byte*)first + 32, 0) << 32));
        }

        ulong word = 0;
        for (int i = 0; i < values.Length; i++)
            word |= (values.At(i) ? 1UL : 0) << i;
        return word;
    }

    /// <summary>Gives each of the values its bit.</summary>
    public static void Unpack(ulong* words, Span<bool> values)
    {
        int at = 0;
        for (; at <= values.Length - 8; at += 8)
        {
            // Byte i keeps bit i of its copy of the eight, and the sum carries that to its top.
            ulong kept = ((byte)(words[at >> 6] >> at) * 0x0101_0101_0101_0101UL) & 0x8040_2010_0804_0201;
            ulong eight = ((kept + 0x7F7F_7F7F_7F7F_7F7F) >> 7) & 0x0101_0101_0101_0101;
            Unsafe.WriteUnaligned(
                ref Unsafe.As<bool, byte>(ref values[at]),
                BitConverter.IsLittleEndian ? eight : BinaryPrimitives.ReverseEndianness(eight));
        }

        for (; at < values.Length; at++)
            values[at] = ((words[at >> 6] >> at) & 1) != 0;
    }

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
