using System.Globalization;
using System.Text;

namespace SmartBlocks.Text;

/// <summary>Formats interpolated strings into blocks, without making a <see cref="string"/>.</summary>
/// <remarks>
/// The text is gathered aside, so a hole may throw, or use the same allocator. A provider's
/// <see cref="ICustomFormatter"/> gets every hole but spans and blocks of text. A value that cannot format itself into
/// a span costs its ToString, and an enum may be boxed until the JIT has optimised the call. On netstandard2.1 only
/// primitives, decimals, dates, time spans and GUIDs make no garbage.
/// </remarks>
public static class FormatExtensions
{
    /// <summary>Formats as UTF-8 in the invariant culture. For a C string, end the text with <c>\0</c>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static Block<byte> Format(this IAllocator allocator, ref Utf8Handler text)
    {
        try
        {
            return allocator.Copy(text.Text, alignment: 1);
        }
        finally
        {
            text.Clear();
        }
    }

    /// <summary>Formats as UTF-8 in the culture of <paramref name="provider"/>, or else the invariant one.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static Block<byte> Format(
        this IAllocator allocator,
        IFormatProvider? provider,
        [InterpolatedStringHandlerArgument(nameof(provider))] ref Utf8Handler text) => allocator.Format(ref text);

    /// <inheritdoc cref="Format(IAllocator, ref Utf8Handler)"/>
    /// <remarks>In C# 9 an interpolated string comes here. Its values are boxed, and a string is made.</remarks>
    [OverloadResolutionPriority(-1)]
    public static Block<byte> Format(this IAllocator allocator, FormattableString text) => allocator.Format(null, text);

    /// <inheritdoc cref="Format(IAllocator, IFormatProvider, ref Utf8Handler)"/>
    /// <remarks>In C# 9 an interpolated string comes here. Its values are boxed, and a string is made.</remarks>
    [OverloadResolutionPriority(-1)]
    public static Block<byte> Format(this IAllocator allocator, IFormatProvider? provider, FormattableString text) =>
        allocator.CopyUtf8(Render(text, provider));

    internal static string Render(FormattableString text, IFormatProvider? provider)
    {
        ArgumentNullException.ThrowIfNull(text);
        object?[] values = Array.ConvertAll(
            text.GetArguments(), value => value is Block<byte> utf8 ? Encoding.UTF8.GetString(utf8.Span) : value);
        return string.Format(provider ?? CultureInfo.InvariantCulture, text.Format, values);
    }
}
