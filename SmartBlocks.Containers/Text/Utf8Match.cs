using SmartBlocks.Text;

namespace SmartBlocks.Containers.Storage;

/// <summary>
/// Compares UTF-8 with characters, which it encodes as it goes, so that a difference ends the work at once. A lone
/// surrogate stands for U+FFFD, as it would when appended.
/// </summary>
internal static class Utf8Match
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool AreEqual(ReadOnlySpan<byte> bytes, ReadOnlySpan<char> text) =>
        bytes.Length == text.Length
            ? AsciiText.AreEqual(bytes, text)
            : !text.IsEmpty && MayEnd(bytes, text) && bytes.Length <= 3L * text.Length
                && Prefix(bytes, text) == bytes.Length;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool StartsWith(ReadOnlySpan<byte> bytes, ReadOnlySpan<char> text) =>
        text.IsEmpty || (MayStart(bytes, text) && (IsFewAscii(bytes, 0, text) || Prefix(bytes, text) >= 0));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool EndsWith(ReadOnlySpan<byte> bytes, ReadOnlySpan<char> text) => text.IsEmpty
        || (MayEnd(bytes, text) && (IsFewAscii(bytes, bytes.Length - text.Length, text) || HasSuffix(bytes, text)));

    // Both look at the last byte of a character, since a whole script may share the first.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool MayStart(ReadOnlySpan<byte> bytes, ReadOnlySpan<char> text)
    {
        char first = text.At(0);
        int more = first < 0x80 ? 0 : first < 0x800 ? 1 : 2;
        return bytes.Length - more >= text.Length && MayBeLast(bytes.At(more), first);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool MayEnd(ReadOnlySpan<byte> bytes, ReadOnlySpan<char> text) =>
        bytes.Length >= text.Length && MayBeLast(bytes.At(bytes.Length - 1), text.At(text.Length - 1));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool MayBeLast(byte unit, char character) =>
        character < 0x80 ? unit == character : unit == (0x80 | (character & 0x3F)) || char.IsSurrogate(character);

    /// <summary>Whether the text is one to four ASCII characters, which the bytes from an index on repeat.</summary>
    /// <remarks>For a literal, the compiler folds it to a few comparisons.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsFewAscii(ReadOnlySpan<byte> bytes, int at, ReadOnlySpan<char> text)
    {
        int last = text.Length - 1, early = last >> 1, late = last - early;
        return last < 4 && (text.At(0) | text.At(early) | text.At(late) | text.At(last)) < 0x80
            && ((bytes.At(at) ^ text.At(0)) | (bytes.At(at + early) ^ text.At(early))
                | (bytes.At(at + late) ^ text.At(late)) | (bytes.At(at + last) ^ text.At(last))) == 0;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool HasSuffix(ReadOnlySpan<byte> bytes, ReadOnlySpan<char> text)
    {
        long length = Utf8Writer.LengthOf(text);
        return length <= bytes.Length && Prefix(bytes[^(int)length..], text) >= 0;
    }

    /// <summary>How many of the bytes the whole text accounts for, or -1 if they do not begin with it.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int Prefix(ReadOnlySpan<byte> bytes, ReadOnlySpan<char> text)
    {
#if NET
        // From eight characters on, a comparison by vectors earns its call.
        if (text.Length >= 8 && System.Text.Ascii.IsValid(text))
            return System.Text.Ascii.Equals(bytes[..Math.Min(text.Length, bytes.Length)], text) ? text.Length : -1;
#endif
        int at = 0;
        for (int i = 0; i < text.Length; i++)
        {
            int point = text.At(i);
            if (point < 0x80)
            {
                if (at == bytes.Length || bytes.At(at++) != point)
                    return -1;
                continue;
            }

            if (char.IsSurrogate((char)point))
            {
                point = i + 1 < text.Length && char.IsSurrogatePair((char)point, text.At(i + 1))
                    ? char.ConvertToUtf32((char)point, text.At(++i))
                    : 0xFFFD;
            }

            int tails = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
            if (bytes.Length - at <= tails || bytes.At(at++) != (byte)((0xFF80 >> tails) | (point >> (6 * tails))))
                return -1;
            while (tails-- > 0)
            {
                if (bytes.At(at++) != (0x80 | ((point >> (6 * tails)) & 0x3F)))
                    return -1;
            }
        }

        return at;
    }
}
