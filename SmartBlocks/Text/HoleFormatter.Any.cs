namespace SmartBlocks.Text;

internal static partial class HoleFormatter
{
    private static void AppendAny<T>(
        ref Utf8Handler text, T value, int alignment, string? format, IFormatProvider provider)
    {
#if NET
        DefaultInterpolatedStringHandler chars = new(0, 1, provider, stackalloc char[StackChars]);
        chars.AppendFormatted(value, format);
        text.AppendFormatted(chars.Text, alignment);
        chars.Clear();
#else
        text.AppendFormatted(
            value is IFormattable formattable ? formattable.ToString(format, provider) : value?.ToString(), alignment);
#endif
    }
}
