using System.Buffers;
using System.Text;
using SmartBlocks;

namespace WordFrequency;

/// <summary>Decodes a stream piece by piece. A byte-order mark decides the encoding; nothing is guessed.</summary>
internal static class TextFile
{
    private const int PieceSize = 64 * 1024;

    // A noncharacter stands in for bytes that cannot be decoded, so that the line they are on can be named.
    private const char Undecodable = '\uFFFF';

    private static readonly SearchValues<char> Gaps = SearchValues.Create(" \t\r\n,\u3002");

    // UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
    private static readonly Encoding[] Marked =
    [
        Encoding.UTF32, new UTF32Encoding(bigEndian: true, byteOrderMark: true),
        Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode,
    ];

    /// <summary>Passes all the text to <paramref name="consume"/>, in pieces that end between words.</summary>
    /// <exception cref="InvalidDataException">The bytes are not text in that encoding.</exception>
    public static void Read(Stream stream, Encoding unmarked, Action<ReadOnlySpan<char>> consume)
    {
        using Block<byte> buffer = HeapAllocator.Shared.AllocateUninitialized<byte>(PieceSize);
        using Block<char> text = HeapAllocator.Shared.AllocateUninitialized<char>(0);
        ReadOnlySpan<byte> bytes = Fill(stream, buffer.Span);
        Encoding encoding = Detect(ref bytes) ?? unmarked;
        Decoder decoder = encoding.GetDecoder();
        decoder.Fallback = new DecoderReplacementFallback(Undecodable.ToString());

        long line = 1;
        for (int kept = 0; ; bytes = Fill(stream, buffer.Span))
        {
            // The buffer grows past one piece only for a word that is longer than that.
            if (text.Length < kept + encoding.GetMaxCharCount(PieceSize))
                text.Resize(2L * (kept + encoding.GetMaxCharCount(PieceSize)));
            Span<char> fresh = text.Span[kept..];
            fresh = fresh[..decoder.GetChars(bytes, fresh, flush: bytes.IsEmpty)];
            ThrowUnlessText(fresh, encoding, line);
            line += CountLines(fresh);

            int length = kept + fresh.Length;
            int gap = fresh.LastIndexOfAny(Gaps);
            int whole = bytes.IsEmpty ? length : gap < 0 ? 0 : kept + gap + 1;
            consume(text.Span[..whole]);
            if (bytes.IsEmpty)
                return;
            text.Span[whole..length].CopyTo(text.Span);
            kept = length - whole;
        }
    }

    private static Span<byte> Fill(Stream stream, Span<byte> buffer) =>
        buffer[..stream.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false)];

    private static Encoding? Detect(ref ReadOnlySpan<byte> bytes)
    {
        foreach (Encoding encoding in Marked)
        {
            if (bytes.StartsWith(encoding.Preamble))
            {
                bytes = bytes[encoding.Preamble.Length..];
                return encoding;
            }
        }

        return null;
    }

    private static int CountLines(ReadOnlySpan<char> text) => text.Count(text.Contains('\n') ? '\n' : '\r');

    private static void ThrowUnlessText(ReadOnlySpan<char> text, Encoding encoding, long firstLine)
    {
        int index = text.IndexOfAny(Undecodable, '\uFFFE', '\0');
        if (index < 0)
            return;
        long line = firstLine + CountLines(text[..index]);
        throw new InvalidDataException(text[index] == '\0'
            ? $"line {line} holds a NUL. If this is text, name its encoding, as in --encoding utf-16le or utf-16be."
            : $"line {line} is not valid {encoding.WebName}. Name the encoding, as in --encoding windows-1252.");
    }
}
