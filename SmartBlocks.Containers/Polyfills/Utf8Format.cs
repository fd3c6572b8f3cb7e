using System.Globalization;
#if NET
using System.Text.Unicode;
#else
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
        Utf8.TryWriteInterpolatedStringHandler handler = new(
            0, 1, destination, CultureInfo.InvariantCulture, out _);
        handler.AppendFormatted(value, format);
        return Utf8.TryWrite(destination, ref handler, out written);
#else
        ReadOnlySpan<char> text = value is IFormattable formattable
            ? formattable.ToString(format, CultureInfo.InvariantCulture)
            : value?.ToString();
        bool fits = Encoding.UTF8.GetByteCount(text) <= destination.Length;
        written = fits && !text.IsEmpty ? Encoding.UTF8.GetBytes(text, destination) : 0;
        return fits;
#endif
    }
}
