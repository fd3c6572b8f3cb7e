using SmartBlocks.Text;

namespace SmartBlocks.Containers;

// Trimming and splitting copy nothing. They give parts of Span, which last only as long as that does.
public readonly unsafe partial struct Utf8String
{
    /// <summary>The part of <see cref="Span"/> without white space at either end.</summary>
    [UnscopedRef]
    public ReadOnlySpan<byte> Trim() => TrimEnd(TrimStart(Span, null), null);

    /// <summary>The part of <see cref="Span"/> without white space at its start.</summary>
    [UnscopedRef]
    public ReadOnlySpan<byte> TrimStart() => TrimStart(Span, null);

    /// <summary>The part of <see cref="Span"/> without white space at its end.</summary>
    [UnscopedRef]
    public ReadOnlySpan<byte> TrimEnd() => TrimEnd(Span, null);

    /// <summary>The part of <see cref="Span"/> without <paramref name="trimChar"/> at either end.</summary>
    [UnscopedRef]
    public ReadOnlySpan<byte> Trim(char trimChar) => TrimEnd(TrimStart(Span, trimChar), trimChar);

    /// <summary>The part of <see cref="Span"/> without <paramref name="trimChar"/> at its start.</summary>
    [UnscopedRef]
    public ReadOnlySpan<byte> TrimStart(char trimChar) => TrimStart(Span, trimChar);

    /// <summary>The part of <see cref="Span"/> without <paramref name="trimChar"/> at its end.</summary>
    [UnscopedRef]
    public ReadOnlySpan<byte> TrimEnd(char trimChar) => TrimEnd(Span, trimChar);

    /// <summary>The parts of <see cref="Span"/> between separators, for a <c>foreach</c>.</summary>
    /// <param name="separator">What lies between the parts. If it is empty, the whole text is one part.</param>
    /// <param name="options">Whether parts are trimmed, and whether empty ones are left out.</param>
    /// <exception cref="ArgumentException">An option is unknown.</exception>
    [UnscopedRef]
    public SplitEnumerator Split(ReadOnlySpan<byte> separator, StringSplitOptions options = default) =>
        new(this, Span, options) { Bytes = separator };

    /// <inheritdoc cref="Split(ReadOnlySpan{byte}, StringSplitOptions)"/>
    [UnscopedRef]
    public SplitEnumerator Split(ReadOnlySpan<char> separator, StringSplitOptions options = default) =>
        new(this, Span, options) { Chars = separator };

    /// <inheritdoc cref="Split(ReadOnlySpan{byte}, StringSplitOptions)"/>
    [UnscopedRef]
    public SplitEnumerator Split(char separator, StringSplitOptions options = default) =>
        new(this, Span, options) { Character = separator };

    private static ReadOnlySpan<byte> TrimStart(ReadOnlySpan<byte> text, char? unwanted)
    {
        while (!text.IsEmpty && WidthIfUnwanted(text, unwanted) is > 0 and int width)
            text = text[width..];
        return text;
    }

    private static ReadOnlySpan<byte> TrimEnd(ReadOnlySpan<byte> text, char? unwanted)
    {
        while (!text.IsEmpty)
        {
            int width = 1;
            while (width < Math.Min(text.Length, 3) && (text.At(text.Length - width) & 0xC0) == 0x80)
                width++;
            if (WidthIfUnwanted(text[^width..], unwanted) != width)
                break;
            text = text[..^width];
        }

        return text;
    }

    /// <summary>The bytes of the first character if it is the unwanted one, or for null white space; else 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int WidthIfUnwanted(ReadOnlySpan<byte> text, char? unwanted)
    {
        (char first, int width) = text.At(0) < 0x80 ? ((char)text.At(0), 1) : Utf8Reader.FirstChar(text);
        return (unwanted is { } only ? first == only : char.IsWhiteSpace(first)) ? width : 0;
    }

    /// <summary>Walks the parts of a string, and throws if that goes stale meanwhile.</summary>
    public ref struct SplitEnumerator
    {
        // Older runtimes have no name for it.
        private const StringSplitOptions TrimEntries = (StringSplitOptions)2;

        private readonly Utf8String _source;
        private readonly StringSplitOptions _options;
        private ReadOnlySpan<byte> _rest;
        private bool _hasEnded;

        internal SplitEnumerator(Utf8String source, ReadOnlySpan<byte> text, StringSplitOptions options)
        {
            if ((options & ~(StringSplitOptions.RemoveEmptyEntries | TrimEntries)) != 0)
                throw new ArgumentException($"{options} is no way to split.", nameof(options));
            _source = source;
            _rest = text;
            _options = options;
        }

        /// <summary>The part that the enumerator is at. Later use of the span is unchecked.</summary>
        public ReadOnlySpan<byte> Current { readonly get; private set; }

        // The separator is one of these three.
        internal ReadOnlySpan<byte> Bytes { get; init; }

        internal ReadOnlySpan<char> Chars { get; init; }

        internal char? Character { get; init; }

        /// <summary>This enumerator, so that it can stand in a <c>foreach</c>.</summary>
        public readonly SplitEnumerator GetEnumerator() => this;

        /// <summary>Moves to the next part, or returns false at the end.</summary>
        public bool MoveNext()
        {
            while (!_hasEnded)
            {
                _ = _source.Length;
                (int at, int width) = FindSeparator();
                _hasEnded = at < 0 || width == 0;
                Current = _hasEnded ? _rest : _rest[..at];
                _rest = _hasEnded ? default : _rest[(at + width)..];
                if ((_options & TrimEntries) != 0)
                    Current = TrimEnd(TrimStart(Current, null), null);
                if (!Current.IsEmpty || (_options & StringSplitOptions.RemoveEmptyEntries) == 0)
                    return true;
            }

            return false;
        }

        private readonly (int At, int Width) FindSeparator() => Character switch
        {
            < '\u0080' and char ascii => (_rest.IndexOf((byte)ascii), 1),
            char other => Search(_rest, new ReadOnlySpan<char>(&other, 1), last: false),
            _ => Chars.IsEmpty ? (_rest.IndexOf(Bytes), Bytes.Length) : Search(_rest, Chars, last: false),
        };
    }
}
