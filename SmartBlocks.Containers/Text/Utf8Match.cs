using SmartBlocks.Text;

namespace SmartBlocks.Containers.Storage;

/// <summary>Compares UTF-8 with characters. A lone surrogate stands for U+FFFD, as it would when appended.</summary>
/// <remarks>Most texts differ at once, so one byte is looked at before anything is encoded.</remarks>
internal static unsafe class Utf8Match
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
        byte* room = stackalloc byte[EncodedText.Room];
        int at = 0;
        while (!text.IsEmpty)
        {
            int length = EncodedText.Encode(Utf8Writer.TakePiece(ref text, EncodedText.MaxChars), room);
            if (!bytes[at..].StartsWith(new ReadOnlySpan<byte>(room, length)))
                return -1;
            at += length;
        }

        return at;
    }
}
