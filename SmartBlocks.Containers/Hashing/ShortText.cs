using System.Buffers.Binary;
#if NET
using System.Runtime.Intrinsics;
#endif

namespace SmartBlocks.Containers.Hashing;

/// <summary>Up to 31 bytes of text in four registers, so that it is hashed and compared without a loop.</summary>
/// <remarks>
/// Read as little-endian words, it is the text, then zeroes, then the length in the last byte. That is also what a
/// <see cref="Utf8String"/> without a block holds.
/// </remarks>
internal readonly struct ShortText(ulong a, ulong b, ulong c, ulong d)
{
    public const int MaxLength = 31;

    public readonly ulong A = a, B = b, C = c, D = d;

    public int Length => (int)(D >> 56);

    public bool IsAscii
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ((A | B | C | D) & 0x8080_8080_8080_8080) == 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ShortText Of(ref byte text, int length) => Pack(ref text, (uint)length, out _);

    /// <summary>The same as for the UTF-8 of <paramref name="chars"/>, if they are few and all ASCII.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryFromAscii(ReadOnlySpan<char> chars, out ShortText packed)
    {
        if (chars.Length > MaxLength || !BitConverter.IsLittleEndian)
        {
            packed = default;
            return false;
        }

        packed = Pack(ref MemoryMarshal.GetReference(chars), (uint)chars.Length, out ulong seen);
        return (seen & 0xFF80_FF80_FF80_FF80) == 0;
    }

    /// <summary>Converts between a word in memory and its little-endian value, either way.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Little(ulong word) =>
        BitConverter.IsLittleEndian ? word : BinaryPrimitives.ReverseEndianness(word);

    /// <summary>What to pass by reference: by value, wide loads would stall on the stores of the words.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ShortText Copy() => new(A, B, C, D);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsSameAs(ShortText other) => ((A ^ other.A) | (B ^ other.B) | (C ^ other.C) | (D ^ other.D)) == 0;

    /// <summary>Compares byte by byte. Where only trailing zeroes differ, the length decides.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int CompareTo(ShortText other)
    {
        ulong left = A, right = other.A;
        if (left == right)
            (left, right) = B != other.B ? (B, other.B) : C != other.C ? (C, other.C) : (D, other.D);
        (left, right) = (BinaryPrimitives.ReverseEndianness(left), BinaryPrimitives.ReverseEndianness(right));
        return (left > right ? 1 : 0) - (left < right ? 1 : 0);
    }

    // It reads nothing outside the text: pieces overlap instead. Characters are narrowed, and gathered in `seen`.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ShortText Pack<TUnit>(ref TUnit text, long length, out ulong seen)
    {
        Debug.Assert(length is >= 0 and <= MaxLength, "The last byte is the length's.");
        ulong a = 0, b = 0, c = 0, d = 0;
        int unused = (int)(-8 * length);
        seen = 0;
        if ((ulong)(length - 4) <= 12)
        {
            // Without a branch at 8, since the lengths of words lie on both sides of it at random.
            long over = length - 8, under = over & (over >> 63), second = 4 + under;
            ulong head = Fours(ref text, 0, second, ref seen);
            a = (uint)head | (head >> 32 << (int)(8 * second));
            b = (Fours(ref text, over - under, length - 4, ref seen) >> unused) & (ulong)(-over >> 63);
        }
        else if (length > 16)
        {
            a = Eight(ref text, 0, ref seen);
            b = Eight(ref text, 8, ref seen);
            c = Eight(ref text, length - 8, ref seen) >> unused;
            if (length > 24)
                (c, d) = (Eight(ref text, 16, ref seen), c);
        }
        else if (length != 0)
        {
            ulong first = One(ref text, 0), middle = One(ref text, length >> 1), last = One(ref text, length - 1);
            seen = first | middle | last;
            a = first | (middle << (int)(8 * (length >> 1))) | (last << (int)(8 * (length - 1)));
        }

        return new(a, b, c, d | ((ulong)length << 56));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong One<TUnit>(ref TUnit text, long at) =>
        typeof(TUnit) == typeof(byte) ? Read<TUnit, byte>(ref text, at) : Read<TUnit, ushort>(ref text, at);

    /// <summary>Four units from each of two places, as eight bytes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Fours<TUnit>(ref TUnit text, long first, long second, ref ulong seen)
    {
        if (typeof(TUnit) == typeof(byte))
        {
            ulong one = Read<TUnit, uint>(ref text, first), other = Read<TUnit, uint>(ref text, second);
            return BitConverter.IsLittleEndian ? one | (other << 32) : Little(other | (one << 32));
        }

        ulong low = Read<TUnit, ulong>(ref text, first), high = Read<TUnit, ulong>(ref text, second);
        seen |= low | high;
#if NET
        if (Vector128.IsHardwareAccelerated)
        {
            Vector128<ushort> chars = Vector128.Create(low, high).AsUInt16();
            return Vector128.Narrow(chars, chars).AsUInt64().ToScalar();
        }
#endif
        return Narrow(low) | (Narrow(high) << 32);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Eight<TUnit>(ref TUnit text, long at, ref ulong seen) => typeof(TUnit) == typeof(byte)
        ? Little(Read<TUnit, ulong>(ref text, at))
        : Fours(ref text, at, at + 4, ref seen);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TWord Read<TUnit, TWord>(ref TUnit text, long at) =>
        Unsafe.ReadUnaligned<TWord>(ref Unsafe.As<TUnit, byte>(ref Unsafe.Add(ref text, (nint)at)));

    /// <summary>Four characters below 256, as four bytes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Narrow(ulong chars)
    {
        chars = (chars | (chars >> 8)) & 0x0000_FFFF_0000_FFFF;
        return (uint)(chars | (chars >> 16));
    }
}
