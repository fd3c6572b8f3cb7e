namespace SmartBlocks.Containers;

// Every search is ordinal, and compares UTF-8 bytes.
public readonly unsafe partial struct DynamicString
{
    private enum Place
    {
        Anywhere,
        Start,
        End,
        Whole,
    }

    /// <summary>Whether the text begins with <paramref name="value"/>.</summary>
    public bool StartsWith(ReadOnlySpan<byte> value) => Search(value, Place.Start, 0) >= 0;

    /// <inheritdoc cref="StartsWith(ReadOnlySpan{byte})"/>
    public bool StartsWith(ReadOnlySpan<char> value) => Search(value, Place.Start, 0) >= 0;

    /// <inheritdoc cref="StartsWith(ReadOnlySpan{byte})"/>
    public bool StartsWith(string value) => Search(value, Place.Start, 0) >= 0;

    /// <inheritdoc cref="StartsWith(ReadOnlySpan{byte})"/>
    public bool StartsWith(char value) => Search(value, Place.Start, 0) >= 0;

    /// <summary>Whether the text ends with <paramref name="value"/>.</summary>
    public bool EndsWith(ReadOnlySpan<byte> value) => Search(value, Place.End, 0) >= 0;

    /// <inheritdoc cref="EndsWith(ReadOnlySpan{byte})"/>
    public bool EndsWith(ReadOnlySpan<char> value) => Search(value, Place.End, 0) >= 0;

    /// <inheritdoc cref="EndsWith(ReadOnlySpan{byte})"/>
    public bool EndsWith(string value) => Search(value, Place.End, 0) >= 0;

    /// <inheritdoc cref="EndsWith(ReadOnlySpan{byte})"/>
    public bool EndsWith(char value) => Search(value, Place.End, 0) >= 0;

    /// <summary>Whether <paramref name="value"/> occurs from the byte at <paramref name="start"/> on.</summary>
    public bool Contains(ReadOnlySpan<byte> value, long start = 0) => Search(value, Place.Anywhere, start) >= 0;

    /// <inheritdoc cref="Contains(ReadOnlySpan{byte}, long)"/>
    public bool Contains(ReadOnlySpan<char> value, long start = 0) => Search(value, Place.Anywhere, start) >= 0;

    /// <inheritdoc cref="Contains(ReadOnlySpan{byte}, long)"/>
    public bool Contains(string value, long start = 0) => Search(value, Place.Anywhere, start) >= 0;

    /// <inheritdoc cref="Contains(ReadOnlySpan{byte}, long)"/>
    public bool Contains(char value, long start = 0) => Search(value, Place.Anywhere, start) >= 0;

    /// <summary>Whether a byte equals <paramref name="value"/>.</summary>
    // The others have an optional parameter, so this one wins a tie and Contains(default) means what it does in LINQ.
    public bool Contains(byte value) => Sequence<byte>.IndexOf(_handle, value, 0, 1) >= 0;

    /// <summary>The index of the first byte of the first occurrence from <paramref name="start"/> on, or -1.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The start is negative, or greater than the length.</exception>
    public long IndexOf(ReadOnlySpan<byte> value, long start = 0) => Search(value, Place.Anywhere, start);

    /// <inheritdoc cref="IndexOf(ReadOnlySpan{byte}, long)"/>
    public long IndexOf(ReadOnlySpan<char> value, long start = 0) => Search(value, Place.Anywhere, start);

    /// <inheritdoc cref="IndexOf(ReadOnlySpan{byte}, long)"/>
    public long IndexOf(string value, long start = 0) => Search(value, Place.Anywhere, start);

    /// <inheritdoc cref="IndexOf(ReadOnlySpan{byte}, long)"/>
    public long IndexOf(char value, long start = 0) => Search(value, Place.Anywhere, start);

    private long Search(char value, Place place, long start)
    {
        byte ascii = (byte)value;
        return value < 0x80
            ? Search(new ReadOnlySpan<byte>(&ascii, 1), place, start)
            : Search(new ReadOnlySpan<char>(&value, 1), place, start);
    }

    private long Search(string value, Place place, long start)
    {
        ArgumentNullException.ThrowIfNull(value);
        return Search(value.AsSpan(), place, start);
    }

    private long Search(ReadOnlySpan<char> value, Place place, long start)
    {
        var utf8 = new Utf8Buffer(value);
        long index = Search(utf8.Span, place, start);
        utf8.Dispose();
        return index;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long Search(ReadOnlySpan<byte> value, Place place, long start)
    {
        long count = _handle.Open(out byte* bytes)->Count;
        if (place != Place.Anywhere)
        {
            long at = place == Place.End ? count - value.Length : 0;
            bool fits = place == Place.Whole ? value.Length == count : value.Length <= count;
            return fits && value.SequenceEqual(new Span<byte>(bytes + at, value.Length)) ? at : -1;
        }

        if ((ulong)start > (ulong)count)
            Fail.BadSlice(start, 0, count);
        byte* found = Utf8Edits.Find(bytes + start, bytes + count, value);
        return found == null ? -1 : found - bytes;
    }
}
