using System.Globalization;
#if NET
using System.Text.Unicode;
#else
using System.Buffers.Text;
using System.Text;
#endif

namespace SmartBlocks.Containers.Storage;

/// <summary>Formats a value as UTF-8 in the invariant culture.</summary>
internal static class Utf8Format
{
    /// <summary>Returns false when <paramref name="destination"/> is too short.</summary>
    public static bool TryWrite<T>(T value, string? format, Span<byte> destination, out int written)
    {
#if NET
        // The handler boxes until the JIT has optimised it, so the commonest types go round it.
        if (typeof(T) == typeof(int))
            return TryWrite<T, int>(value, format, destination, out written);
        if (typeof(T) == typeof(long))
            return TryWrite<T, long>(value, format, destination, out written);
        if (typeof(T) == typeof(float))
            return TryWrite<T, float>(value, format, destination, out written);
        if (typeof(T) == typeof(double))
            return TryWrite<T, double>(value, format, destination, out written);
        Utf8.TryWriteInterpolatedStringHandler handler = new(
            0, 1, destination, CultureInfo.InvariantCulture, out _);
        handler.AppendFormatted(value, format);
        return Utf8.TryWrite(destination, ref handler, out written);
#else
        if (format is null && typeof(T) == typeof(int))
            return Utf8Formatter.TryFormat(Unsafe.As<T, int>(ref value), destination, out written);
        if (format is null && typeof(T) == typeof(long))
            return Utf8Formatter.TryFormat(Unsafe.As<T, long>(ref value), destination, out written);
        ReadOnlySpan<char> text = value is IFormattable formattable
            ? formattable.ToString(format, CultureInfo.InvariantCulture)
            : value?.ToString();
        bool fits = Encoding.UTF8.GetByteCount(text) <= destination.Length;
        written = fits && !text.IsEmpty ? Encoding.UTF8.GetBytes(text, destination) : 0;
        return fits;
#endif
    }
#if NET

    private static bool TryWrite<T, TSame>(T value, string? format, Span<byte> destination, out int written)
        where TSame : struct, IUtf8SpanFormattable =>
        Unsafe.As<T, TSame>(ref value).TryFormat(destination, out written, format, CultureInfo.InvariantCulture);
#endif
}
