namespace SmartBlocks.Containers;

// Every search is ordinal, and compares UTF-8 bytes.
public readonly unsafe partial struct DynamicString
{
    // As much of either end as a span can hold.
    private ReadOnlySpan<byte> Head
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Slice(0, Math.Min(Count, int.MaxValue));
    }

    private ReadOnlySpan<byte> Tail
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Slice(Math.Max(Count - int.MaxValue, 0), Math.Min(Count, int.MaxValue));
    }

    /// <summary>Whether the text begins with <paramref name="value"/>.</summary>
    [Does(Effect.Read)]
    public bool StartsWith(ReadOnlySpan<byte> value) => Head.StartsWith(value);

    /// <inheritdoc cref="StartsWith(ReadOnlySpan{byte})"/>
    public bool StartsWith(ReadOnlySpan<char> value) => Utf8Match.StartsWith(Head, value);

    /// <inheritdoc cref="StartsWith(ReadOnlySpan{byte})"/>
    public bool StartsWith(string value) => StartsWith(Fail.UnlessNull(value));

    /// <inheritdoc cref="StartsWith(ReadOnlySpan{byte})"/>
    public bool StartsWith(char value) => StartsWith(new ReadOnlySpan<char>(&value, 1));

    /// <summary>Whether the text ends with <paramref name="value"/>.</summary>
    [Does(Effect.Read)]
    public bool EndsWith(ReadOnlySpan<byte> value) => Tail.EndsWith(value);

    /// <inheritdoc cref="EndsWith(ReadOnlySpan{byte})"/>
    public bool EndsWith(ReadOnlySpan<char> value) => Utf8Match.EndsWith(Tail, value);

    /// <inheritdoc cref="EndsWith(ReadOnlySpan{byte})"/>
    public bool EndsWith(string value) => EndsWith(Fail.UnlessNull(value));

    /// <inheritdoc cref="EndsWith(ReadOnlySpan{byte})"/>
    public bool EndsWith(char value) => EndsWith(new ReadOnlySpan<char>(&value, 1));

    /// <summary>Whether <paramref name="value"/> occurs from the byte at <paramref name="start"/> on.</summary>
    [Does(Effect.Read)]
    public bool Contains(ReadOnlySpan<byte> value, long start = 0) => Search(value, start) >= 0;

    /// <inheritdoc cref="Contains(ReadOnlySpan{byte}, long)"/>
    public bool Contains(ReadOnlySpan<char> value, long start = 0) => Search(value, start) >= 0;

    /// <inheritdoc cref="Contains(ReadOnlySpan{byte}, long)"/>
    public bool Contains(string value, long start = 0) => Search(value, start) >= 0;

    /// <inheritdoc cref="Contains(ReadOnlySpan{byte}, long)"/>
    public bool Contains(char value, long start = 0) => Search(value, start) >= 0;

    /// <summary>Whether a byte equals <paramref name="value"/>.</summary>
    // The others have an optional parameter, so this one wins a tie and Contains(default) means what it does in LINQ.
    public bool Contains(byte value) => Sequence<byte>.IndexOf(_handle, value, 0, 1) >= 0;

    /// <summary>The index of the first byte of the first occurrence from <paramref name="start"/> on, or -1.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The start is negative, or greater than the length.</exception>
    [Does(Effect.Read)]
    public long IndexOf(ReadOnlySpan<byte> value, long start = 0) => Search(value, start);

    /// <inheritdoc cref="IndexOf(ReadOnlySpan{byte}, long)"/>
    public long IndexOf(ReadOnlySpan<char> value, long start = 0) => Search(value, start);

    /// <inheritdoc cref="IndexOf(ReadOnlySpan{byte}, long)"/>
    public long IndexOf(string value, long start = 0) => Search(value, start);

    /// <inheritdoc cref="IndexOf(ReadOnlySpan{byte}, long)"/>
    public long IndexOf(char value, long start = 0) => Search(value, start);

    private long Search(char value, long start)
    {
        if (value >= 0x80)
            return Search(new ReadOnlySpan<char>(&value, 1), start);
        long count = Count;
        if ((ulong)start > (ulong)count)
            Fail.BadSlice(start, 0, count);
        return Sequence<byte>.IndexOf(_handle, (byte)value, start, 1, count - start);
    }

    private long Search(string value, long start) => Search(Fail.UnlessNull(value), start);

    private long Search(ReadOnlySpan<char> value, long start)
    {
        byte* room = stackalloc byte[Hashing.EncodedText.Room];
        using var utf8 = new Hashing.EncodedText(value, room);
        return Search(utf8.Span, start);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long Search(ReadOnlySpan<byte> value, long start)
    {
        long count = _handle.Open(out byte* bytes)->Count;
        if ((ulong)start > (ulong)count)
            Fail.BadSlice(start, 0, count);
        byte* found = Utf8Edits.Find(bytes + start, bytes + count, value);
        return found == null ? -1 : found - bytes;
    }
}
