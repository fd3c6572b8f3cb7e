using System.Text;

namespace SmartBlocks.Text;

/// <summary>Copies spans and strings into blocks.</summary>
/// <remarks>Text is unaligned UTF-8. A lone surrogate becomes U+FFFD, as in <see cref="Encoding.UTF8"/>.</remarks>
public static unsafe class CopyExtensions
{
    private const int MaxBytesPerChar = 3;

    /// <summary>Copies <paramref name="source"/> into a new block.</summary>
    /// <param name="allocator">Where the block comes from.</param>
    /// <param name="source">The elements.</param>
    /// <param name="alignment">0 for that of the type and at least 8; 1 to pack as tightly as the type allows.</param>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    /// <exception cref="NotSupportedException">The elements are disposable, and would have two owners.</exception>
    public static Block<T> Copy<T>(this IAllocator allocator, ReadOnlySpan<T> source, int alignment = 0)
        where T : unmanaged
    {
        if (Elements<T>.AreDisposable)
            throw new NotSupportedException($"A copy would dispose each {typeof(T).Name} twice. Copy them one by one.");
        Block<T> block = allocator.AllocateUninitialized<T>(source.Length, alignment);
        source.CopyTo(block.Span);
        return block;
    }

    /// <inheritdoc cref="Copy{T}(IAllocator, ReadOnlySpan{T}, int)"/>
    /// <remarks>Before C# 14, the compiler cannot infer the element type of a read-only span from an array.</remarks>
    [OverloadResolutionPriority(-1)]
    public static Block<T> Copy<T>(this IAllocator allocator, T[]? source, int alignment = 0) where T : unmanaged =>
        allocator.Copy(new ReadOnlySpan<T>(source), alignment);

    /// <inheritdoc cref="Copy{T}(IAllocator, ReadOnlySpan{T}, int)"/>
    /// <remarks>Before C# 14, the compiler cannot infer the element type of a read-only span from a span.</remarks>
    [OverloadResolutionPriority(-1)]
    public static Block<T> Copy<T>(this IAllocator allocator, Span<T> source, int alignment = 0) where T : unmanaged =>
        allocator.Copy((ReadOnlySpan<T>)source, alignment);

    /// <summary>Copies <paramref name="text"/> as UTF-8, with no terminator.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static Block<byte> CopyUtf8(this IAllocator allocator, ReadOnlySpan<char> text)
    {
        Block<byte> block = allocator.AllocateUninitialized<byte>(Utf8Writer.LengthOf(text), alignment: 1);
        Utf8Writer.WriteAll(text, block.Pointer, block.Length);
        return block;
    }

    /// <summary>Copies <paramref name="text"/> as NUL-terminated UTF-8. The block's last byte is the NUL.</summary>
    /// <param name="allocator">Where the block comes from.</param>
    /// <param name="text">The text.</param>
    /// <param name="maxBytes">The most bytes to copy before the NUL. A character is never cut in two.</param>
    /// <exception cref="ArgumentException">The part to copy holds a NUL, at which C would stop reading.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static Block<byte> CopyCString(
        this IAllocator allocator, ReadOnlySpan<char> text, int maxBytes = int.MaxValue)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(maxBytes);
        if ((long)text.Length * MaxBytesPerChar > maxBytes)
            text = text[..CharsWithin(text, maxBytes)];
        ThrowIfNul(text.IndexOf('\0'), nameof(text));
        Block<byte> block = AllocateTerminated(allocator, Encoding.UTF8.GetByteCount(text), out Span<byte> content);
        Encoding.UTF8.GetBytes(text, content);
        return block;
    }

    /// <inheritdoc cref="CopyCString(IAllocator, ReadOnlySpan{char}, int)"/>
    public static Block<byte> CopyCString(
        this IAllocator allocator, ReadOnlySpan<byte> text, int maxBytes = int.MaxValue)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(maxBytes);
        if (text.Length > maxBytes)
            text = text[..StartOfCharacter(text, maxBytes)];
        ThrowIfNul(text.IndexOf((byte)0), nameof(text));
        Block<byte> block = AllocateTerminated(allocator, text.Length, out Span<byte> content);
        text.CopyTo(content);
        return block;
    }

    private static Block<byte> AllocateTerminated(IAllocator allocator, int length, out Span<byte> content)
    {
        Block<byte> block = allocator.AllocateUninitialized<byte>(length + 1L, alignment: 1);
        block[length] = 0;
        content = block.Window(0, length);
        return block;
    }

    private static int CharsWithin(ReadOnlySpan<char> text, int maxBytes)
    {
        int index = 0;
        while (index < text.Length)
        {
            char unit = text.At(index);
            bool pair = index + 1 < text.Length && char.IsSurrogatePair(unit, text.At(index + 1));
            maxBytes -= pair ? 4 : unit < 0x80 ? 1 : unit < 0x800 ? 2 : 3;
            if (maxBytes < 0)
                break;
            index += pair ? 2 : 1;
        }

        return index;
    }

    // Steps back over continuation bytes, but only to a lead byte whose character reaches the index.
    private static int StartOfCharacter(ReadOnlySpan<byte> text, int index)
    {
        int start = index;
        while (start > 0 && index - start < 3 && (text.At(start) & 0xC0) == 0x80)
            start--;
        int width = text.At(start) switch { >= 0xF0 => 4, >= 0xE0 => 3, >= 0xC0 => 2, _ => 1 };
        return index - start < width ? start : index;
    }

    private static void ThrowIfNul(int index, string name)
    {
        if (index >= 0)
            throw new ArgumentException($"The text has a NUL at index {index}, where C would stop reading.", name);
    }
}
