#if NET
using System.Runtime.Intrinsics;
#endif

namespace SmartBlocks.Containers.Hashing;

/// <summary>Encodes a word that is not ASCII in registers, without a branch for any character.</summary>
/// <remarks>
/// It takes up to 15 characters of one or two bytes, as in Latin, Greek, Cyrillic and Arabic; or up to 10 that all
/// have three, as in most scripts of Asia.
/// </remarks>
internal static class WordEncoder
{
#if NET
    private const int MaxChars = ShortText.MaxLength / 2;

    // For each choice of wide characters among eight: the indices of the bytes to keep, and then indices of nothing.
    private static readonly Vector128<byte>[] s_shuffles = MakeShuffles();

    /// <summary>False for other text, and where there are no vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryPack(ReadOnlySpan<char> text, out ShortText packed)
    {
        packed = default;
        if (text.Length > MaxChars || !Vector128.IsHardwareAccelerated || !BitConverter.IsLittleEndian)
            return false;
        var chars = ShortText.Of(ref Unsafe.As<char, byte>(ref MemoryMarshal.GetReference(text)), 2 * text.Length);
        ulong last = chars.D << 8 >> 8;
        if (((chars.A | chars.B | chars.C | last) & 0xF800_F800_F800_F800) != 0)
            return text.Length <= ShortText.MaxLength / 3 && TryPackTriples(chars, text.Length, out packed);

        // The zeroes after the text stay zeroes. The second eight are then moved to the end of the first.
        Vector128<byte> front = EncodeEight(chars.A, chars.B, out int wideInFront);
        Vector128<byte> back = EncodeEight(chars.C, last, out int wideInBack);
        Vector128<byte> shift = Vector128<byte>.Indices - Vector128.Create((byte)(8 + wideInFront));
        Vector128<ulong> low = (front | Vector128.Shuffle(back, shift)).AsUInt64();
        Vector128<ulong> high = Vector128.Shuffle(back, shift + Vector128.Create((byte)16)).AsUInt64();
        ulong length = (ulong)(text.Length + wideInFront + wideInBack);
        packed = new(low[0], low[1], high[0], high[1] | (length << 56));
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<byte> EncodeEight(ulong first, ulong second, out int wide)
    {
        Vector128<short> chars = Vector128.Create(first, second).AsInt16();
        Vector128<short> isWide = Vector128.GreaterThan(chars, Vector128.Create((short)0x7F));
        Vector128<short> pairs =
            (chars >>> 6) | ((chars & Vector128.Create((short)0x3F)) << 8) | Vector128.Create((ushort)0x80C0).AsInt16();
        uint choice = isWide.ExtractMostSignificantBits();
        wide = BitOperations.PopCount(choice);
        return Vector128.Shuffle(Vector128.ConditionalSelect(isWide, pairs, chars).AsByte(), s_shuffles[choice]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryPackTriples(ShortText chars, int count, out ShortText packed)
    {
        uint triples = EncodeTriples(chars.A, chars.B, out Vector128<ulong> low, out ulong middle)
            | (EncodeTriples(chars.C, 0, out Vector128<ulong> high, out _) << 8);
        packed = new(low[0], low[1], middle, high[0] | ((ulong)(3 * count) << 56));
        return triples == (1u << count) - 1;
    }

    /// <summary>Makes 24 bytes of eight characters. Returns a bit for each that takes three; others give 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint EncodeTriples(ulong first, ulong second, out Vector128<ulong> front, out ulong back)
    {
        const byte None = byte.MaxValue;
        Vector128<ushort> chars = Vector128.Create(first, second).AsUInt16(), top = chars >> 11;
        Vector128<ushort> isTriple = ~(Vector128.Equals(top, default) | Vector128.Equals(top, Each(0xD800 >> 11)));
        Vector128<byte> heads = (((chars >> 12) | ((chars << 2) & Each(0x3F00)) | Each(0x80E0)) & isTriple).AsByte();
        Vector128<byte> tails = (((chars & Each(0x3F)) | Each(0x80)) & isTriple).AsByte();

        // Byte 1 of the tails is 0.
        front = Vector128.BitwiseOr(
            Vector128.Shuffle(heads, Vector128.Create(0, 1, None, 2, 3, None, 4, 5, None, 6, 7, None, 8, 9, None, 10)),
            Vector128.Shuffle(tails, Vector128.Create(1, 1, 0, 1, 1, 2, 1, 1, 4, 1, 1, 6, 1, 1, 8, (byte)1)))
            .AsUInt64();
        back = Vector128.BitwiseOr(
            Vector128.Shuffle(heads, Vector128.Create(11, None, 12, 13, None, 14, 15, None, 0, 0, 0, 0, 0, 0, 0, 0)),
            Vector128.Shuffle(tails, Vector128.Create(1, 10, 1, 1, 12, 1, 1, 14, 0, 0, 0, 0, 0, 0, 0, (byte)0)))
            .AsUInt64()[0];
        return isTriple.ExtractMostSignificantBits();
    }

    private static Vector128<ushort> Each(ushort value) => Vector128.Create(value);

    private static Vector128<byte>[] MakeShuffles()
    {
        var shuffles = new Vector128<byte>[256];
        Span<byte> indices = stackalloc byte[16];
        for (int choice = 0; choice < shuffles.Length; choice++)
        {
            indices.Fill(byte.MaxValue);
            for (int from = 0, to = 0; from < indices.Length; from++)
            {
                if (from % 2 == 0 || ((choice >> (from / 2)) & 1) != 0)
                    indices[to++] = (byte)from;
            }

            shuffles[choice] = Vector128.Create<byte>(indices);
        }

        return shuffles;
    }
#else
    public static bool TryPack(ReadOnlySpan<char> text, out ShortText packed)
    {
        packed = default;
        return false;
    }
#endif
}
