namespace SmartBlocks.Containers;

// Every search is ordinal, and every index counts bytes.
public readonly unsafe partial struct Utf8String
{
    /// <summary>Whether the text begins with <paramref name="utf8"/>.</summary>
    public bool StartsWith(ReadOnlySpan<byte> utf8) => Span.StartsWith(utf8);

    /// <summary>Whether the text begins with <paramref name="text"/>.</summary>
    public bool StartsWith(ReadOnlySpan<char> text) => Utf8Match.StartsWith(Span, text);

    /// <summary>Whether the text begins with <paramref name="value"/>.</summary>
    public bool StartsWith(char value) => StartsWith(new ReadOnlySpan<char>(&value, 1));

    /// <summary>Whether the text ends with <paramref name="utf8"/>.</summary>
    public bool EndsWith(ReadOnlySpan<byte> utf8) => Span.EndsWith(utf8);

    /// <summary>Whether the text ends with <paramref name="text"/>.</summary>
    public bool EndsWith(ReadOnlySpan<char> text) => Utf8Match.EndsWith(Span, text);

    /// <summary>Whether the text ends with <paramref name="value"/>.</summary>
    public bool EndsWith(char value) => EndsWith(new ReadOnlySpan<char>(&value, 1));

    /// <summary>The index of the byte at which <paramref name="utf8"/> first begins, or -1.</summary>
    public int IndexOf(ReadOnlySpan<byte> utf8) => Span.IndexOf(utf8);

    /// <summary>The index of the byte at which <paramref name="text"/> first begins, or -1.</summary>
    public int IndexOf(ReadOnlySpan<char> text) => Search(Span, text, last: false).At;

    /// <summary>The index of the byte at which <paramref name="value"/> first begins, or -1.</summary>
    public int IndexOf(char value) =>
        value < 0x80 ? Span.IndexOf((byte)value) : IndexOf(new ReadOnlySpan<char>(&value, 1));

    /// <summary>The index of the byte at which <paramref name="utf8"/> last begins, or -1.</summary>
    public int LastIndexOf(ReadOnlySpan<byte> utf8) => LastIndexOf(Span, utf8);

    /// <summary>The index of the byte at which <paramref name="text"/> last begins, or -1.</summary>
    public int LastIndexOf(ReadOnlySpan<char> text) => Search(Span, text, last: true).At;

    /// <summary>The index of the byte at which <paramref name="value"/> last begins, or -1.</summary>
    public int LastIndexOf(char value) =>
        value < 0x80 ? Span.LastIndexOf((byte)value) : LastIndexOf(new ReadOnlySpan<char>(&value, 1));

    /// <summary>Whether <paramref name="utf8"/> is part of the text.</summary>
    public bool Contains(ReadOnlySpan<byte> utf8) => IndexOf(utf8) >= 0;

    /// <summary>Whether <paramref name="text"/> is part of the text.</summary>
    public bool Contains(ReadOnlySpan<char> text) => IndexOf(text) >= 0;

    /// <summary>Whether <paramref name="value"/> is part of the text.</summary>
    public bool Contains(char value) => IndexOf(value) >= 0;

    // Older runtimes find the empty span at 0.
    private static int LastIndexOf(ReadOnlySpan<byte> bytes, ReadOnlySpan<byte> part) =>
        part.IsEmpty ? bytes.Length : bytes.LastIndexOf(part);

    private static (int At, int Width) Search(ReadOnlySpan<byte> bytes, ReadOnlySpan<char> text, bool last)
    {
        byte* room = stackalloc byte[EncodedText.Room];
        using var part = new EncodedText(text, room);
        return (last ? LastIndexOf(bytes, part.Span) : bytes.IndexOf(part.Span), part.Span.Length);
    }
}
