using System.Buffers;
using System.ComponentModel;
using System.Globalization;
using System.Text;

namespace SmartBlocks.Text;

/// <summary>
/// Turns an interpolated string into UTF-8 for <see cref="FormatExtensions"/> and <see cref="SplitExtensions"/>. The
/// compiler calls its members; you need not.
/// </summary>
/// <remarks>
/// The text is gathered in a pooled array, and the allocator is asked once, for the exact size. So nothing leaks when
/// the expression in a hole throws, and a hole may itself use the allocator.
/// </remarks>
[InterpolatedStringHandler]
[EditorBrowsable(EditorBrowsableState.Never)]
public ref struct Utf8Handler
{
    private const int MinCapacity = 256;
    private const int BytesPerHole = 16;

    private readonly IFormatProvider? _provider;
    private byte[]? _buffer;
    private int _length;

    /// <summary>Starts an empty text. With no provider, values are formatted in the invariant culture.</summary>
    public Utf8Handler(int literalLength, int formattedCount, IFormatProvider? provider = null)
    {
        _provider = provider;
        _buffer = ArrayPool<byte>.Shared.Rent(Math.Max(MinCapacity, literalLength + formattedCount * BytesPerHole));
    }

    internal readonly ReadOnlySpan<byte> Text => _buffer.AsSpan(0, _length);

    /// <summary>Formats a text in the invariant culture.</summary>
    /// <remarks>
    /// A compiler that is set to C# 9 sees the overloads that take a handler, but cannot call them. This conversion
    /// makes it prefer those that take a <see cref="FormattableString"/>.
    /// </remarks>
    public static implicit operator Utf8Handler(FormattableString text)
    {
        Utf8Handler handler = default;
        handler.Append(FormatExtensions.Render(text, null));
        return handler;
    }

    /// <summary>Appends the text between holes.</summary>
    public void AppendLiteral(string value) => Append(value);

    /// <summary>Appends a value as string interpolation would.</summary>
    public void AppendFormatted<T>(T value, int alignment = 0, string? format = null) =>
        HoleFormatter.Append(ref this, value, alignment, format, _provider ?? CultureInfo.InvariantCulture);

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
    public void AppendFormatted(scoped ReadOnlySpan<char> value, int alignment = 0, string? format = null)
    {
        Pad((long)alignment - value.Length);
        Append(value);
        Pad(-(long)alignment - value.Length);
    }

    /// <summary>Appends UTF-8 as it is, padded as the same text in a string would be. The format is ignored.</summary>
    public void AppendFormatted(scoped ReadOnlySpan<byte> value, int alignment = 0, string? format = null)
    {
        long width = alignment == 0 ? 0 : Encoding.UTF8.GetCharCount(value);
        Pad(alignment - width);
        value.CopyTo(Extend(value.Length));
        Pad(-(long)alignment - width);
    }

    /// <inheritdoc cref="AppendFormatted(ReadOnlySpan{byte}, int, string)"/>
    public void AppendFormatted(Block<byte> value, int alignment = 0, string? format = null) =>
        AppendFormatted(value.Span, alignment);

    /// <summary>Gives the array back, and leaves an empty text.</summary>
    internal void Clear()
    {
        if (_buffer is not null)
            ArrayPool<byte>.Shared.Return(_buffer);
        _buffer = null;
        _length = 0;
    }

    private void Append(scoped ReadOnlySpan<char> text) =>
        Encoding.UTF8.GetBytes(text, Extend(Encoding.UTF8.GetByteCount(text)));

    private void Pad(long count)
    {
        if (count > 0)
            Extend(count).Fill((byte)' ');
    }

    private Span<byte> Extend(long count)
    {
        if (_buffer is null || count > _buffer.Length - _length)
            Grow(_length + count);
        Span<byte> added = _buffer.AsSpan(_length, (int)count);
        _length += (int)count;
        return added;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Grow(long needed)
    {
        const int MaxArrayLength = 0x7FFFFFC7;
        if (needed > MaxArrayLength)
            throw new InsufficientMemoryException($"An interpolated string cannot hold {needed} bytes.");
        int length = _length;
        byte[] larger = ArrayPool<byte>.Shared.Rent((int)Math.Clamp(2L * length, needed, MaxArrayLength));
        Text.CopyTo(larger);
        Clear();
        _buffer = larger;
        _length = length;
    }
}
