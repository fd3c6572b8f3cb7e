using System.Buffers;
using System.Text;
using SmartBlocks.Text;

namespace SmartBlocks.Containers.Hashing;

/// <summary>The UTF-8 of some UTF-16, for the length of a search. Half a surrogate pair becomes U+FFFD.</summary>
internal readonly unsafe ref struct EncodedText
{
    /// <summary>The most characters that <see cref="Encode"/> takes.</summary>
    public const int MaxChars = Utf8Writer.MaxLength;

    /// <summary>The bytes that the caller lends from its stack.</summary>
    public const int Room = Utf8Writer.MaxRoom;

    private readonly byte[]? _rented;

    public EncodedText(ReadOnlySpan<char> text, byte* room)
    {
        if (text.Length <= MaxChars)
        {
            Span = new(room, Encode(text, room));
            return;
        }

        _rented = ArrayPool<byte>.Shared.Rent(Encoding.UTF8.GetByteCount(text));
        Span = new(_rented, 0, Encoding.UTF8.GetBytes(text, _rented));
    }

    public ReadOnlySpan<byte> Span { get; }

    /// <summary>Writes at most <see cref="MaxChars"/> characters, and returns the number of bytes.</summary>
    public static int Encode(ReadOnlySpan<char> text, byte* room)
    {
        Debug.Assert(text.Length <= MaxChars, "There are three bytes for each character.");
        if (AsciiWriter.TryNarrow(text, ref *room))
            return text.Length;
        return Utf8Writer.Write(text, ref *room) is >= 0 and int length ? length : EncodeAny(text, room);
    }

    public void Dispose()
    {
        if (_rented is not null)
            ArrayPool<byte>.Shared.Return(_rented);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int EncodeAny(ReadOnlySpan<char> text, byte* room) =>
        Encoding.UTF8.GetBytes(text, new Span<byte>(room, Room));
}
