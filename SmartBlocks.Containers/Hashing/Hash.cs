namespace SmartBlocks.Containers.Hashing;

/// <summary>64-bit hashes, seeded once per process. They spread patterned input; they are not cryptographic.</summary>
/// <remarks>
/// A hash is a 128-bit product with its halves folded together, times a constant. The fold alone is cheaper, but it
/// puts the multiples of some powers of two into few groups, with few tags.
/// </remarks>
internal static unsafe class Hash
{
    private const ulong Golden = 0x9E3779B97F4A7C15;
    private const ulong Spreader = 0xD6E8FEB86659FD93;

    private static readonly ulong s_seed = NewSeed();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Of(ulong value) => Seeded(value, s_seed);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Of(ShortText text) => Seeded(text, s_seed);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Of(ulong first, ulong second) => Finish(Fold(first ^ s_seed, second ^ (s_seed * Spreader)));

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static ulong Of(byte* bytes, long length) => Seeded(bytes, length, s_seed);

    /// <summary>The same, for text that is known to be too long for a <see cref="ShortText"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong OfLong(byte* bytes, long length) => SeededLong(bytes, length, s_seed);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Seeded(ulong value, ulong seed) => Finish(Fold(value ^ seed, Golden));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Seeded(byte* bytes, long length, ulong seed) => length <= ShortText.MaxLength
        ? Seeded(ShortText.Of(ref *bytes, (int)length), seed)
        : SeededLong(bytes, length, seed);

    /// <summary>
    /// The bits of a number, with one pattern for both zeroes and one for every NaN, as Equals has it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Canonical(double value) =>
        value == 0 ? 0 : double.IsNaN(value) ? ulong.MaxValue : (ulong)BitConverter.DoubleToInt64Bits(value);

    /// <summary>The upper half of a 128-bit product, without an instruction for it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong PortableHigh(ulong left, ulong right)
    {
        ulong a = left >> 32, b = (uint)left, c = right >> 32, d = (uint)right;
        ulong middle = (a * d) + ((b * d) >> 32);
        return (a * c) + (middle >> 32) + (((b * c) + (uint)middle) >> 32);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Seeded(ShortText text, ulong seed) => Finish(
        Fold(text.A ^ seed, text.B ^ (seed * Spreader))
        + Fold(text.C ^ (seed * Golden), text.D ^ (seed * Golden * Spreader)));

    // Two lanes take 16 bytes each in turn. The last 32 may overlap those before them.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong SeededLong(byte* bytes, long length, ulong seed)
    {
        ulong even = seed * Spreader, odd = seed * Golden;
        byte* last = bytes + length - 32;
        for (; bytes < last; bytes += 32)
            (even, odd) = (Absorb(bytes, even, seed), Absorb(bytes + 16, odd, seed));
        return Finish(Absorb(last, even, seed) + Absorb(last + 16, odd, seed) + (ulong)length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Absorb(byte* bytes, ulong state, ulong seed) =>
        Fold(Unsafe.ReadUnaligned<ulong>(bytes) ^ seed, Unsafe.ReadUnaligned<ulong>(bytes + 8) ^ state);

    // Math.BigMul would pass the lower half through memory on x64.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Fold(ulong left, ulong right)
    {
#if NET
        if (System.Runtime.Intrinsics.X86.Bmi2.X64.IsSupported)
            return System.Runtime.Intrinsics.X86.Bmi2.X64.MultiplyNoFlags(left, right) ^ (left * right);
        if (System.Runtime.Intrinsics.Arm.ArmBase.Arm64.IsSupported)
            return System.Runtime.Intrinsics.Arm.ArmBase.Arm64.MultiplyHigh(left, right) ^ (left * right);
#endif
        return PortableHigh(left, right) ^ (left * right);
    }

    // The upper half of a product is the better one, and a table picks the group by the lowest bits.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Finish(ulong value)
    {
        value *= Spreader;
        return (value << 32) | (value >> 32);
    }

    private static ulong NewSeed()
    {
        Guid random = Guid.NewGuid();
        return Seeded(Unsafe.ReadUnaligned<ulong>(&random), 0) ^ Unsafe.ReadUnaligned<ulong>((byte*)&random + 8);
    }
}
