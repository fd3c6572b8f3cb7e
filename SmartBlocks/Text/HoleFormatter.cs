using System.Globalization;

namespace SmartBlocks.Text;

/// <summary>Formats one hole of an interpolated string as the language would.</summary>
internal static partial class HoleFormatter
{
    private const int StackChars = 128;

    public static void Append<T>(ref Utf8Handler text, T value, int alignment, string? format, IFormatProvider provider)
    {
        Span<char> buffer = stackalloc char[StackChars];
        if (CustomOf(provider) is { } custom)
            text.AppendFormatted(custom.Format(format, value, provider).AsSpan(), alignment);
        else if (CommonValues.TryFormat(value, buffer, out int length, format, provider))
            text.AppendFormatted(buffer[..length], alignment);
        else
            AppendAny(ref text, value, alignment, format, provider);
    }

    public static ICustomFormatter? CustomOf(IFormatProvider? provider) =>
        provider is CultureInfo ? null : provider?.GetFormat(typeof(ICustomFormatter)) as ICustomFormatter;
}
