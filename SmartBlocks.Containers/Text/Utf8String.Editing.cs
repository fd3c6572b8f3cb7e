using System.Buffers;
using System.Text;

namespace SmartBlocks.Containers;

// Each result is gathered aside before the allocator is asked, since that may free this string.
public readonly unsafe partial struct Utf8String
{
    private const int StackChars = 256;

    /// <summary>A new string in which every occurrence is replaced, from the left.</summary>
    /// <exception cref="ArgumentException"><paramref name="oldValue"/> is empty.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused, or the text is too long.</exception>
    public Utf8String Replace(IAllocator allocator, ReadOnlySpan<byte> oldValue, ReadOnlySpan<byte> newValue)
    {
        if (oldValue.IsEmpty)
            throw Utf8Edits.NothingToReplace(nameof(oldValue));
        ReadOnlySpan<byte> rest = Span;
        using Utf8Buffer result = new(default);
        for (int at; (at = rest.IndexOf(oldValue)) >= 0; rest = rest[(at + oldValue.Length)..])
        {
            result.Append(rest[..at]);
            result.Append(newValue);
        }

        result.Append(rest);
        return New(allocator, result.Span);
    }

    /// <inheritdoc cref="Replace(IAllocator, ReadOnlySpan{byte}, ReadOnlySpan{byte})"/>
    public Utf8String Replace(IAllocator allocator, ReadOnlySpan<char> oldValue, ReadOnlySpan<char> newValue)
    {
        using Utf8Buffer from = new(oldValue), to = new(newValue);
        return Replace(allocator, from.Span, to.Span);
    }

    /// <summary>A new string in which every occurrence of a character is replaced.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused, or the text is too long.</exception>
    public Utf8String Replace(IAllocator allocator, char oldChar, char newChar) =>
        Replace(allocator, new ReadOnlySpan<char>(&oldChar, 1), new ReadOnlySpan<char>(&newChar, 1));

    /// <summary>A new string in upper case, as in the invariant culture. What is not valid becomes U+FFFD.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused, or the text is too long.</exception>
    public Utf8String ToUpperInvariant(IAllocator allocator) => ChangeCase(allocator, 'a');

    /// <summary>A new string in lower case, as in the invariant culture. What is not valid becomes U+FFFD.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused, or the text is too long.</exception>
    public Utf8String ToLowerInvariant(IAllocator allocator) => ChangeCase(allocator, 'A');

    private static Utf8String ChangeCaseOfAny(IAllocator allocator, ReadOnlySpan<byte> utf8, bool toUpper)
    {
        char[]? rented = utf8.Length > StackChars ? ArrayPool<char>.Shared.Rent(utf8.Length) : null;
        char[]? second = rented is null ? null : ArrayPool<char>.Shared.Rent(utf8.Length);
        Span<char> source = rented ?? stackalloc char[StackChars], changed = second ?? stackalloc char[StackChars];
        ReadOnlySpan<char> text = source[..(utf8.IsEmpty ? 0 : Encoding.UTF8.GetChars(utf8, source))];
        int length = toUpper ? text.ToUpperInvariant(changed) : text.ToLowerInvariant(changed);
        Utf8String result = New(allocator, changed[..length]);
        if (rented is not null)
        {
            ArrayPool<char>.Shared.Return(rented);
            ArrayPool<char>.Shared.Return(second!);
        }

        return result;
    }

    private Utf8String ChangeCase(IAllocator allocator, char first)
    {
        ShortText text = Words;
        return text.IsAscii && FitsInline(allocator, text.Length)
            ? new(IgnoreCaseComparer.FlipCase(text, first))
            : ChangeCaseOfAny(allocator, Span, toUpper: first == 'a');
    }
}
