using SmartBlocks.Text;

namespace SmartBlocks.Containers;

public readonly unsafe partial struct DynamicString
{
    /// <summary>Appends bytes, which may be the string's own.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Grow)]
    public void Append(ReadOnlySpan<byte> utf8) => Sequence<byte>.TryAddRange(_handle, utf8, orThrow: true);

    /// <summary>Like <see cref="Append(ReadOnlySpan{byte})"/>, but returns false when out of memory.</summary>
    public bool TryAppend(ReadOnlySpan<byte> utf8) => Sequence<byte>.TryAddRange(_handle, utf8, orThrow: false);

    /// <summary>Appends text as UTF-8.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public void Append(ReadOnlySpan<char> text) => Utf8Tail.TryAppend(_handle, text, orThrow: true);

    /// <summary>Like <see cref="Append(ReadOnlySpan{char})"/>, but returns false when out of memory.</summary>
    public bool TryAppend(ReadOnlySpan<char> text) => Utf8Tail.TryAppend(_handle, text, orThrow: false);

    /// <summary>Appends text as UTF-8. Null appends nothing.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public void Append(string? text) => Utf8Tail.TryAppend(_handle, text.AsSpan(), orThrow: true);

    /// <summary>Like <see cref="Append(string)"/>, but returns false when out of memory.</summary>
    public bool TryAppend(string? text) => Utf8Tail.TryAppend(_handle, text.AsSpan(), orThrow: false);

    /// <summary>Appends a character. Half a surrogate pair is U+FFFD until the other half is appended.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public void Append(char character) => Utf8Tail.TryAppend(_handle, character, orThrow: true);

    /// <summary>Like <see cref="Append(char)"/>, but returns false when out of memory.</summary>
    public bool TryAppend(char character) => Utf8Tail.TryAppend(_handle, character, orThrow: false);

    /// <summary>Appends a character <paramref name="repeatCount"/> times.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public void Append(char character, long repeatCount) =>
        Utf8Tail.TryRepeat(_handle, character, repeatCount, orThrow: true);

    /// <summary>Like <see cref="Append(char, long)"/>, but returns false when out of memory.</summary>
    public bool TryAppend(char character, long repeatCount) =>
        Utf8Tail.TryRepeat(_handle, character, repeatCount, orThrow: false);

    /// <summary>Appends another string, or this one.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public void Append(DynamicString text) => Utf8Tail.TryConcatenate(_handle, text._handle, 0, orThrow: true);

    /// <summary>Like <see cref="Append(DynamicString)"/>, but returns false when out of memory.</summary>
    public bool TryAppend(DynamicString text) => Utf8Tail.TryConcatenate(_handle, text._handle, 0, orThrow: false);

    /// <summary>Appends an interpolated string, whole or not at all, in the invariant culture.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public void Append(ref AppendHandler text) => text.MoveTo(_handle, orThrow: true);

    /// <summary>Like <see cref="Append(ref AppendHandler)"/>, but returns false when out of memory.</summary>
    public bool TryAppend(ref AppendHandler text) => text.MoveTo(_handle, orThrow: false);

    /// <summary>Appends <see cref="Environment.NewLine"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Grow)]
    public void AppendLine() => Append(Environment.NewLine);

    /// <summary>Appends text and <see cref="Environment.NewLine"/>, both or neither.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public void AppendLine(string? text) => AppendLine(text.AsSpan());

    /// <inheritdoc cref="AppendLine(string)"/>
    public void AppendLine(ReadOnlySpan<char> text) => Utf8Tail.AppendLine(_handle, text);

    /// <inheritdoc cref="AppendLine(string)"/>
    public void AppendLine(ReadOnlySpan<byte> utf8)
    {
        // The allocator may free the memory that this variable lies in.
        DynamicString self = this;
        Sequence<byte>.TryInsert(self._handle, Count, utf8, orThrow: true, spare: Environment.NewLine.Length);
        self.AppendLine();
    }

    /// <inheritdoc cref="AppendLine(string)"/>
    public void AppendLine(DynamicString text)
    {
        DynamicString self = this;
        Utf8Tail.TryConcatenate(self._handle, text._handle, Environment.NewLine.Length, orThrow: true);
        self.AppendLine();
    }

    /// <inheritdoc cref="AppendLine(string)"/>
    public void AppendLine(ref AppendHandler text)
    {
        text.AppendLiteral(Environment.NewLine);
        Append(ref text);
    }

    /// <summary>
    /// Appends values with a separator between them, whole or not at all. Each is formatted as the hole of an
    /// interpolated string would be.
    /// </summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Grow)]
    public void AppendJoin<T>(string? separator, ReadOnlySpan<T> values) => Join(_handle, separator.AsSpan(), values);

    /// <inheritdoc cref="AppendJoin{T}(string, ReadOnlySpan{T})"/>
    public void AppendJoin<T>(char separator, ReadOnlySpan<T> values) => Join(_handle, new(&separator, 1), values);

    /// <inheritdoc cref="AppendJoin{T}(string, ReadOnlySpan{T})"/>
    public void AppendJoin<T>(string? separator, IEnumerable<T> values) => Join(_handle, separator.AsSpan(), values);

    /// <inheritdoc cref="AppendJoin{T}(string, ReadOnlySpan{T})"/>
    public void AppendJoin<T>(char separator, IEnumerable<T> values) => Join(_handle, new(&separator, 1), values);

    /// <inheritdoc cref="AppendJoin{T}(string, ReadOnlySpan{T})"/>
    public void AppendJoin(string? separator, params string?[] values) =>
        AppendJoin(separator, (IEnumerable<string?>)values);

    /// <inheritdoc cref="AppendJoin{T}(string, ReadOnlySpan{T})"/>
    public void AppendJoin(char separator, params string?[] values) =>
        AppendJoin(separator, (IEnumerable<string?>)values);

    private static void Join<T>(Handle handle, ReadOnlySpan<char> separator, ReadOnlySpan<T> values)
    {
        if (typeof(T) == typeof(string) && Utf8Tail.TryJoinAscii(handle, separator, values))
            return;
        var text = new AppendHandler(0, values.Length);
        for (int i = 0; i < values.Length; i++)
        {
            if (i != 0)
                text.AppendFormatted(separator);
            if (typeof(T) == typeof(string))
                text.AppendLiteral(Unsafe.As<string>(values.At(i)) ?? "");
            else
                text.AppendFormatted(values.At(i));
        }

        text.MoveTo(handle, orThrow: true);
    }

    private static void Join<T>(Handle handle, ReadOnlySpan<char> separator, IEnumerable<T> values)
    {
        ArgumentNullException.ThrowIfNull(values);
        if (values is T[] array)
        {
            Join(handle, separator, new ReadOnlySpan<T>(array));
            return;
        }

        var text = new AppendHandler(0, 0);
        bool first = true;
        foreach (T value in values)
        {
            if (!first)
                text.AppendFormatted(separator);
            first = false;
            text.AppendFormatted(value);
        }

        text.MoveTo(handle, orThrow: true);
    }
}
