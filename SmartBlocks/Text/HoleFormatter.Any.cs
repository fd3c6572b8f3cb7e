#if NET
using System.Buffers;
#endif
using System.Globalization;

namespace SmartBlocks.Text;

// Values of types that are not known by name.
internal static partial class HoleFormatter
{
#if NET
    // Only optimized code calls a struct through an interface without boxing it.
    [MethodImpl(Compilation.Optimized)]
    private static void AppendAny<T>(
        ref Utf8Buffer text, T value, int alignment, string? format, IFormatProvider? provider, scoped Span<char> chars)
    {
        bool isBare = format is null && provider is null;
        provider ??= CultureInfo.InvariantCulture;
        int written;
        if (value is IUtf8SpanFormattable && (isBare || value is not IFormattable))
        {
            int start = text.Length;
            Span<byte> room = text.Reserve(32);
            while (!((IUtf8SpanFormattable)value).TryFormat(room, out written, format, provider))
                room = text.Reserve(2L * room.Length);
            text.Length += Checked<T>(written, room.Length);
            if (alignment != 0)
                Pad(ref text, start, alignment);
        }
        else if (!typeof(T).IsEnum && value is ISpanFormattable)
        {
            char[]? rented = null;
            while (!((ISpanFormattable)value).TryFormat(chars, out written, format, provider))
            {
                Return(rented);
                chars = rented = ArrayPool<char>.Shared.Rent(checked(2 * chars.Length));
            }

            AppendText(ref text, chars[..Checked<T>(written, chars.Length)], alignment);
            Return(rented);
        }
        else
        {
            // Nothing else that is public formats an enum of an unknown type without boxing it.
            DefaultInterpolatedStringHandler standard = new(0, 1, provider, chars);
            standard.AppendFormatted(value, format);
            AppendText(ref text, standard.Text, alignment);
            standard.Clear();
        }
    }

    private static int Checked<T>(int written, int room) =>
        (uint)written <= (uint)room
            ? written
            : throw new FormatException($"{typeof(T).Name}.TryFormat reported {written} written into {room}.");

    private static void Return(char[]? rented)
    {
        if (rented is not null)
            ArrayPool<char>.Shared.Return(rented);
    }
#else
    private static void AppendAny<T>(
        ref Utf8Buffer text, T value, int alignment, string? format, IFormatProvider? provider, scoped Span<char> _)
    {
        string? formatted = value is IFormattable formattable
            ? formattable.ToString(format, provider ?? CultureInfo.InvariantCulture)
            : value?.ToString();
        AppendText(ref text, formatted.AsSpan(), alignment);
    }
#endif
}
