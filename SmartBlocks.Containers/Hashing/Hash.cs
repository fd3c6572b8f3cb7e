namespace SmartBlocks.Containers.Hashing;

/// <summary>64-bit hashes, seeded once per process. They spread patterned input; they are not cryptographic.</summary>
internal static unsafe class Hash
{
    private static readonly ulong s_seed = NewSeed();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Of(ulong value) => Mix(value ^ s_seed);

    public static ulong Of(byte* bytes, long length)
    {
        ulong hash = Of((ulong)length);
        if (length >= 8)
        {
            // The last word may overlap the one before it.
            byte* last = bytes + length - 8;
            for (; bytes < last; bytes += 8)
                hash = Mix(hash ^ Unsafe.ReadUnaligned<ulong>(bytes));
            return Mix(hash ^ Unsafe.ReadUnaligned<ulong>(last));
        }

        if (length >= 4)
        {
            ulong tail = Unsafe.ReadUnaligned<uint>(bytes + length - 4);
            return Mix(hash ^ Unsafe.ReadUnaligned<uint>(bytes) ^ (tail << 32));
        }

        if (length == 0)
            return hash;
        return Mix(hash ^ (uint)(bytes[0] | (bytes[length >> 1] << 8) | (bytes[length - 1] << 16)));
    }

    /// <summary>
    /// The bits of a number, with one pattern for both zeroes and one for every NaN, as Equals has it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Canonical(double value) =>
        value == 0 ? 0 : double.IsNaN(value) ? ulong.MaxValue : (ulong)BitConverter.DoubleToInt64Bits(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Mix(ulong value)
    {
        // Without the first shift, keys that differ only in their top bits cluster under some seeds.
        value = (value ^ (value >> 29)) * 0x9E3779B97F4A7C15;
        value = (value ^ (value >> 32)) * 0xD6E8FEB86659FD93;
        return value ^ (value >> 32);
    }

    private static ulong NewSeed()
    {
        Guid random = Guid.NewGuid();
        return Mix(Unsafe.ReadUnaligned<ulong>(&random)) ^ Unsafe.ReadUnaligned<ulong>((byte*)&random + 8);
    }
}
