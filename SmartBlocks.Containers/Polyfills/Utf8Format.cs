#if NET
using System.Globalization;
using System.Text.Unicode;
#endif

namespace SmartBlocks.Containers.Storage;

/// <summary>Formats a value as UTF-8 in the invariant culture.</summary>
internal static class Utf8Format
{
    /// <summary>
    /// Writes a common kind of number without boxing it. False for any other type, where the text does not fit, and
    /// where the runtime cannot format straight to UTF-8.
    /// </summary>
    public static bool TryWriteNumber<T>(T value, string? format, Span<byte> destination, out int written)
    {
#if NET
        CultureInfo invariant = CultureInfo.InvariantCulture;
        if (typeof(T) == typeof(int))
            return Unsafe.As<T, int>(ref value).TryFormat(destination, out written, format, invariant);
        if (typeof(T) == typeof(long))
            return Unsafe.As<T, long>(ref value).TryFormat(destination, out written, format, invariant);
        if (typeof(T) == typeof(double))
            return Unsafe.As<T, double>(ref value).TryFormat(destination, out written, format, invariant);
        if (typeof(T) == typeof(float))
            return Unsafe.As<T, float>(ref value).TryFormat(destination, out written, format, invariant);
        if (typeof(T) == typeof(uint))
            return Unsafe.As<T, uint>(ref value).TryFormat(destination, out written, format, invariant);
        if (typeof(T) == typeof(ulong))
            return Unsafe.As<T, ulong>(ref value).TryFormat(destination, out written, format, invariant);
        if (typeof(T) == typeof(decimal))
            return Unsafe.As<T, decimal>(ref value).TryFormat(destination, out written, format, invariant);
#endif
        written = 0;
        return false;
    }

    /// <summary>Whether the value can format itself into a span. If not, it has only a string to give.</summary>
    public static bool CanWrite<T>(T value) =>
#if NET
        value is IUtf8SpanFormattable or ISpanFormattable;
#else
        false;
#endif

    /// <summary>
    /// Writes a value that <see cref="CanWrite"/> accepts. False when <paramref name="destination"/> is too short.
    /// </summary>
    public static bool TryWrite<T>(T value, string? format, Span<byte> destination, out int written)
    {
#if NET
        Utf8.TryWriteInterpolatedStringHandler handler = new(
            0, 1, destination, CultureInfo.InvariantCulture, out _);
        handler.AppendFormatted(value, format);
        bool fits = Utf8.TryWrite(destination, ref handler, out written);

        // The runtime passes the value's own count on unchecked.
        if ((uint)written > (uint)destination.Length)
        {
            throw new FormatException(
                $"{value?.GetType().Name}.TryFormat reported {written} bytes written into {destination.Length}.");
        }

        return fits;
#else
        throw new NotSupportedException();
#endif
    }
}
