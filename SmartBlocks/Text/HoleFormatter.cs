using System.Globalization;
using System.Text;

namespace SmartBlocks.Text;

/// <summary>
/// Formats one hole of an interpolated string as the language would, for every handler. A null provider is the
/// invariant culture. Widths count UTF-16 characters.
/// </summary>
/// <remarks>
/// Values are formatted as UTF-16 and then encoded, since the runtime's own UTF-8 formatters mishandle formats that
/// are not ASCII.
/// </remarks>
internal static partial class HoleFormatter
{
    private const int StackChars = 128;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Append<T>(ref Utf8Buffer text, T value, int alignment, string? format, IFormatProvider? provider)
    {
        bool isBare = alignment == 0 && format is null && provider is null;
        if (typeof(T) == typeof(int) && isBare)
            text.AppendInteger(Unsafe.As<T, int>(ref value));
        else if (typeof(T) == typeof(long) && isBare)
            text.AppendInteger(Unsafe.As<T, long>(ref value));
        else if (typeof(T) == typeof(Guid) && isBare
            && CommonValues.TryFormatPlainly(value, text.Reserve(CommonValues.PlainRoom), out int length))
            text.Length += length;
        else
            AppendValue(ref text, value, alignment, format, provider);
    }

    public static void AppendText(ref Utf8Buffer text, scoped ReadOnlySpan<char> value, int alignment)
    {
        if (alignment == 0)
            text.Append(value);
        else
            AppendPadded(ref text, value, alignment);
    }

    public static void AppendText(ref Utf8Buffer text, scoped ReadOnlySpan<byte> value, int alignment)
    {
        int start = text.Length;
        text.Append(value);
        if (alignment != 0)
            Pad(ref text, start, alignment);
    }

    public static ICustomFormatter? CustomOf(IFormatProvider? provider) =>
        provider is null or CultureInfo ? null : provider.GetFormat(typeof(ICustomFormatter)) as ICustomFormatter;

    private static void AppendValue<T>(
        ref Utf8Buffer text, T value, int alignment, string? format, IFormatProvider? provider)
    {
        Span<char> chars = stackalloc char[StackChars];
        if (typeof(T) == typeof(Block<byte>))
            AppendText(ref text, Unsafe.As<T, Block<byte>>(ref value).Span, alignment);
        else if (CustomOf(provider) is { } custom)
            AppendText(ref text, custom.Format(format, value, provider).AsSpan(), alignment);
        else if (!typeof(T).IsValueType && value is string plain)
            AppendText(ref text, plain.AsSpan(), alignment);
        else if (CommonValues.TryFormat(value, chars, out int length, format, provider ?? CultureInfo.InvariantCulture))
            AppendText(ref text, chars[..length], alignment);
        else
            AppendAny(ref text, value, alignment, format, provider, chars);
    }

    private static void AppendPadded(ref Utf8Buffer text, scoped ReadOnlySpan<char> value, long alignment)
    {
        text.AppendSpaces(alignment - value.Length);
        text.Append(value);
        text.AppendSpaces(-alignment - value.Length);
    }

    /// <summary>Pads the bytes from <paramref name="start"/> on, which have been written already.</summary>
    private static void Pad(ref Utf8Buffer text, int start, long alignment)
    {
        int length = text.Length - start;
        long padding = Math.Abs(alignment) - (length == 0 ? 0 : Encoding.UTF8.GetCharCount(text.Span[start..]));
        text.AppendSpaces(padding);
        if (padding <= 0 || alignment < 0)
            return;

        Span<byte> field = text.Span[start..];
        field[..length].CopyTo(field[(int)padding..]);
        field[..(int)padding].Fill((byte)' ');
    }
}
