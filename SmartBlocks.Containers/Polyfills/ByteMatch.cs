#if NET
using System.Runtime.Intrinsics;
#endif
using System.Buffers.Binary;

namespace SmartBlocks.Containers.Hashing;

/// <summary>Compares 16 bytes with one value at once. Bit i of the result tells whether byte i is equal.</summary>
internal static unsafe class ByteMatch
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Of(byte* bytes, byte value)
    {
#if NET
        if (Vector128.IsHardwareAccelerated)
            return Vector128.Equals(Vector128.Load(bytes), Vector128.Create(value)).ExtractMostSignificantBits();
#endif
        return Portable(bytes, value);
    }

    /// <summary>Like <see cref="Of"/>, but looks for 1 in place of 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint OfAtLeastOne(byte* bytes, byte value)
    {
#if NET
        if (Vector128.IsHardwareAccelerated)
        {
            Vector128<byte> wanted = Vector128.Max(Vector128.Create(value), Vector128<byte>.One);
            return Vector128.Equals(Vector128.Load(bytes), wanted).ExtractMostSignificantBits();
        }
#endif
        return Portable(bytes, Math.Max(value, (byte)1));
    }

    /// <summary>Changes one of 16 bytes by storing them all, since the next match would stall on a lone byte.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Put(byte* bytes, long index, byte value)
    {
#if NET
        if (Vector128.IsHardwareAccelerated)
        {
            Vector128<byte> lane = Vector128.Equals(Vector128<byte>.Indices, Vector128.Create((byte)index));
            Vector128.ConditionalSelect(lane, Vector128.Create(value), Vector128.Load(bytes)).Store(bytes);
            return;
        }
#endif
        bytes[index] = value;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Portable(byte* bytes, byte value) => Half(bytes, value) | (Half(bytes + 8, value) << 8);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Half(byte* bytes, byte value)
    {
        const ulong Low = 0x7F7F7F7F7F7F7F7F;
        ulong word = Unsafe.ReadUnaligned<ulong>(bytes);
        if (!BitConverter.IsLittleEndian)
            word = BinaryPrimitives.ReverseEndianness(word);
        word ^= value * 0x0101010101010101UL;

        // No carry crosses a byte, so the top bit is left in just the zero bytes. The product gathers those bits.
        ulong zeroes = ~(((word & Low) + Low) | word | Low);
        return (uint)((zeroes * 0x0002040810204081) >> 56);
    }
}
