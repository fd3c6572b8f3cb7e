namespace SmartBlocks.Containers.Caching;

/// <summary>
/// Turns text into a key: its UTF-8, in which half a surrogate pair is encoded like any other character (WTF-8).
/// Replacing it with U+FFFD, as an encoder would, could make two strings the same key.
/// </summary>
internal static class TextKey
{
    /// <summary>The longest key and one more character.</summary>
    public const int Room = ByteCache.MaxKeyLength + 4;

    /// <summary>Text that is too long is cut, to a key that is still too long.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ReadOnlySpan<byte> Encode(ReadOnlySpan<char> text, Span<byte> room)
    {
#if NET
        if (System.Text.Ascii.FromUtf16(text, room, out int length) == System.Buffers.OperationStatus.Done)
            return room[..length];
#endif
        return room[..EncodeAny(MemoryMarshal.CreateSpan(ref MemoryMarshal.GetReference(text), text.Length), room)];
    }

    private static int EncodeAny(Span<char> text, Span<byte> room)
    {
        int length = 0;
        for (int i = 0; i < text.Length && length <= ByteCache.MaxKeyLength; i++)
        {
            int code = text[i];
            if (code < 0x80)
            {
                room[length++] = (byte)code;
                continue;
            }

            if (i + 1 < text.Length && char.IsSurrogatePair(text[i], text[i + 1]))
                code = char.ConvertToUtf32(text[i], text[++i]);
            int following = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
            room[length++] = (byte)((0xFF80 >> following) | (code >> (6 * following)));
            while (--following >= 0)
                room[length++] = (byte)(0x80 | ((code >> (6 * following)) & 0x3F));
        }

        return length;
    }
}
