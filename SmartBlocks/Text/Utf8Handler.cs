using System.ComponentModel;

namespace SmartBlocks.Text;

/// <summary>
/// Turns an interpolated string into UTF-8 for <see cref="FormatExtensions"/> and <see cref="SplitExtensions"/>. The
/// compiler calls its members; you need not.
/// </summary>
/// <remarks>
/// The text is gathered aside, and the allocator is asked once, for the exact size. So nothing leaks when the
/// expression in a hole throws, and a hole may itself use the allocator.
/// </remarks>
[InterpolatedStringHandler]
[EditorBrowsable(EditorBrowsableState.Never)]
public ref struct Utf8Handler
{
    private readonly IFormatProvider? _provider;
    private Utf8Buffer _buffer;

    /// <summary>Starts an empty text. With no provider, values are formatted in the invariant culture.</summary>
    public Utf8Handler(int literalLength, int formattedCount, IFormatProvider? provider = null)
    {
        _provider = provider;
        Unsafe.SkipInit(out _buffer);
        _buffer.Start();
    }

    [UnscopedRef]
    internal readonly ReadOnlySpan<byte> Text => _buffer.Span;

    /// <summary>Formats a text in the invariant culture.</summary>
    /// <remarks>
    /// A compiler that is set to C# 9 sees the overloads that take a handler, but cannot call them. This conversion
    /// makes it prefer those that take a <see cref="FormattableString"/>.
    /// </remarks>
    public static implicit operator Utf8Handler(FormattableString text)
    {
        Utf8Handler handler = default;
        handler.AppendLiteral(FormatExtensions.Render(text, null));
        return handler;
    }

    /// <summary>Appends the text between holes.</summary>
    public void AppendLiteral(string value) => _buffer.Append(value.AsSpan());

    /// <summary>Appends a value as string interpolation would.</summary>
    public void AppendFormatted<T>(T value, int alignment = 0, string? format = null) =>
        HoleFormatter.Append(ref _buffer, value, alignment, format, _provider);

    /// <summary>Appends a value without boxing it, or nothing for null.</summary>
    public void AppendFormatted<T>(T? value, int alignment = 0, string? format = null) where T : struct
    {
        if (value.HasValue)
            AppendFormatted(value.GetValueOrDefault(), alignment, format);
        else
            AppendFormatted((string?)null, alignment, format);
    }

    /// <summary>Appends text, padded to <paramref name="alignment"/> chars, through any custom formatter.</summary>
    public void AppendFormatted(string? value, int alignment = 0, string? format = null)
    {
        if (HoleFormatter.CustomOf(_provider) is { } custom)
            value = custom.Format(format, value, _provider);
        AppendFormatted(value.AsSpan(), alignment);
    }

    /// <summary>Appends text, padded to <paramref name="alignment"/> chars. The format is ignored.</summary>
    public void AppendFormatted(scoped ReadOnlySpan<char> value, int alignment = 0, string? format = null) =>
        HoleFormatter.AppendText(ref _buffer, value, alignment);

    /// <summary>Appends UTF-8 as it is, padded as the same text in a string would be. The format is ignored.</summary>
    public void AppendFormatted(scoped ReadOnlySpan<byte> value, int alignment = 0, string? format = null) =>
        HoleFormatter.AppendText(ref _buffer, value, alignment);

    /// <inheritdoc cref="AppendFormatted(ReadOnlySpan{byte}, int, string)"/>
    public void AppendFormatted(Block<byte> value, int alignment = 0, string? format = null) =>
        AppendFormatted(value.Span, alignment);

    /// <summary>Gives any array back, and leaves an empty text.</summary>
    internal void Clear() => _buffer.Dispose();
}
