namespace SmartBlocks.Text;

/// <summary>Formats interpolated strings into blocks, without making a <see cref="string"/>.</summary>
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
}
