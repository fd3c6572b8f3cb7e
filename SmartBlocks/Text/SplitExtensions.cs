using System.Text;

namespace SmartBlocks.Text;

/// <summary>Splits text into <see cref="Tokens"/>, with one allocation.</summary>
public static class SplitExtensions
{
    /// <summary>Copies <paramref name="text"/> and cuts the copy at each <paramref name="delimiter"/>.</summary>
    /// <param name="allocator">Where the tokens' block comes from.</param>
    /// <param name="text">The text. Empty, it gives one empty token, or none.</param>
    /// <param name="delimiter">The character between tokens.</param>
    /// <param name="keepEmpty">Whether empty tokens are kept.</param>
    /// <param name="escape">
    /// A character that is dropped and makes the next one ordinary. At the very end, where it has nothing to escape,
    /// it is kept.
    /// </param>
    /// <exception cref="ArgumentException">
    /// The delimiter and the escape are the same, or one of them is a surrogate or U+FFFD.
    /// </exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static Tokens Split(
        this IAllocator allocator, ReadOnlySpan<char> text, char delimiter, bool keepEmpty = true, char? escape = null)
    {
        Validate(delimiter, escape);
        Splitter splitter = new(allocator, Utf8Writer.LengthOf(text), text.Count(delimiter));
        Encoding.UTF8.GetBytes(text, splitter.Text);
        return splitter.Cut(delimiter, keepEmpty, escape);
    }

    /// <inheritdoc cref="Split(IAllocator, ReadOnlySpan{char}, char, bool, char?)"/>
    public static Tokens Split(
        this IAllocator allocator, ReadOnlySpan<byte> text, char delimiter, bool keepEmpty = true, char? escape = null)
    {
        Validate(delimiter, escape);
        Splitter splitter = new(allocator, text.Length, text.Count(Splitter.LeadByte(delimiter)));
        text.CopyTo(splitter.Text);
        return splitter.Cut(delimiter, keepEmpty, escape);
    }

    /// <inheritdoc cref="Split(IAllocator, ReadOnlySpan{char}, char, bool, char?)"/>
    /// <remarks>The text is formatted in the invariant culture first, so a delimiter inside a hole cuts too.</remarks>
    public static Tokens Split(
        this IAllocator allocator, ref Utf8Handler text, char delimiter, bool keepEmpty = true, char? escape = null)
    {
        try
        {
            return allocator.Split(text.Text, delimiter, keepEmpty, escape);
        }
        finally
        {
            text.Clear();
        }
    }

    /// <inheritdoc cref="Split(IAllocator, ReadOnlySpan{char}, char, bool, char?)"/>
    /// <remarks>In C# 9 an interpolated string comes here, already formatted in the current culture.</remarks>
    [OverloadResolutionPriority(-1)]
    public static Tokens Split(
        this IAllocator allocator, string? text, char delimiter, bool keepEmpty = true, char? escape = null) =>
        allocator.Split(text.AsSpan(), delimiter, keepEmpty, escape);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Validate(char delimiter, char? escape)
    {
        if (delimiter >= 0x80 || escape.HasValue)
            ValidateUnusual(delimiter, escape);
    }

    private static void ValidateUnusual(char delimiter, char? escape)
    {
        ThrowUnlessCharacter(delimiter, nameof(delimiter));
        ThrowUnlessCharacter(escape.GetValueOrDefault(), nameof(escape));
        if (escape == delimiter)
            throw new ArgumentException("The escape must differ from the delimiter.", nameof(escape));
    }

    // Every lone surrogate in the text becomes U+FFFD, so that one would match in places that were never counted.
    private static void ThrowUnlessCharacter(char value, string name)
    {
        if (char.IsSurrogate(value) || value == '\uFFFD')
            throw new ArgumentException($"The {name} U+{(int)value:X4} stands for no whole character.", name);
    }
}
