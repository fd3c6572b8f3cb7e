using System.Buffers;
using System.Buffers.Text;
using System.Runtime.InteropServices;

namespace SmartBlocks.Text;

/// <summary>Base64 with the standard alphabet and padding (RFC 4648, section 4).</summary>
/// <remarks>
/// Decoding skips spaces, tabs and line breaks, as <see cref="Convert.FromBase64String"/> does. Unused bits that are
/// set before the padding, as in <c>QR==</c>, are a fault on .NET 10; Mono ignores them.
/// </remarks>
public static class Base64Extensions
{
    // A multiple of 3 whose encoding fits in a span.
    private const int BytesPerStep = 3 << 28;

    private enum Outcome
    {
        Done,
        Invalid,
        OutOfMemory,
    }

    /// <summary>Encodes <paramref name="data"/> as one line of UTF-8, with no terminator.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static Block<byte> EncodeBase64(this IAllocator allocator, ReadOnlySpan<byte> data)
    {
        Block<byte> block = allocator.AllocateUninitialized<byte>((data.Length + 2L) / 3 * 4, alignment: 1);
        foreach (Span<byte> window in block.Windows(BytesPerStep / 3 * 4))
        {
            Base64.EncodeToUtf8(data[..Math.Min(data.Length, BytesPerStep)], window, out int consumed, out _);
            data = data[consumed..];
        }

        return block;
    }

    /// <summary>Decodes <paramref name="text"/> into a block of exactly the data's size.</summary>
    /// <exception cref="FormatException">The text is not Base64.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static Block<byte> DecodeBase64(this IAllocator allocator, ReadOnlySpan<byte> text) =>
        DecodeOrThrow(allocator, text);

    /// <inheritdoc cref="DecodeBase64(IAllocator, ReadOnlySpan{byte})"/>
    public static Block<byte> DecodeBase64(this IAllocator allocator, ReadOnlySpan<char> text) =>
        DecodeOrThrow(allocator, text);

    /// <summary>Decodes <paramref name="text"/>, or returns false if it is not Base64 or memory is out.</summary>
    public static bool TryDecodeBase64(this IAllocator allocator, ReadOnlySpan<byte> text, out Block<byte> data) =>
        Decode(allocator, text, out data, out _) == Outcome.Done;

    /// <inheritdoc cref="TryDecodeBase64(IAllocator, ReadOnlySpan{byte}, out Block{byte})"/>
    public static bool TryDecodeBase64(this IAllocator allocator, ReadOnlySpan<char> text, out Block<byte> data) =>
        Decode(allocator, text, out data, out _) == Outcome.Done;

    private static Block<byte> DecodeOrThrow<T>(IAllocator allocator, ReadOnlySpan<T> text) where T : unmanaged
    {
        Outcome outcome = Decode(allocator, text, out Block<byte> data, out Layout layout);
        if (outcome == Outcome.OutOfMemory)
            Throw.OutOfMemory(allocator, layout);
        return outcome == Outcome.Done ? data : throw new FormatException($"The text is not Base64: {Fault(text)}.");
    }

    private static Outcome Decode<T>(
        IAllocator allocator, ReadOnlySpan<T> text, out Block<byte> data, out Layout layout) where T : unmanaged
    {
        ArgumentNullException.ThrowIfNull(allocator);
        ReadOnlySpan<byte> bytes = typeof(T) == typeof(byte) ? MemoryMarshal.AsBytes(text) : default;
        if (typeof(T) == typeof(byte) && bytes.IndexOfAny(" \t\r\n"u8) < 0)
            return DecodeCompact(allocator, bytes, out data, out layout);

        // White space goes first: the exact size depends on it, and older runtimes do not skip it.
        byte[] compact = ArrayPool<byte>.Shared.Rent(text.Length);
        try
        {
            int length = 0;
            for (int index = 0; index < text.Length; index++)
            {
                int code = CodeOf(text.At(index));
                if (!IsSpace(code))
                    compact[length++] = (byte)Math.Min(code, byte.MaxValue);
            }

            return DecodeCompact(allocator, compact.AsSpan(0, length), out data, out layout);
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(compact);
        }
    }

    private static Outcome DecodeCompact(
        IAllocator allocator, ReadOnlySpan<byte> text, out Block<byte> data, out Layout layout)
    {
        data = default;
        layout = default;
        if (text.Length % 4 != 0)
            return Outcome.Invalid;
        int padding = text.EndsWith("=="u8) ? 2 : text.EndsWith("="u8) ? 1 : 0;
        layout = Layout.For<byte>(text.Length / 4 * 3 - padding, 0);
        if (!allocator.TryAllocate(layout, zeroed: false, out data))
            return Outcome.OutOfMemory;
        if (Base64.DecodeFromUtf8(text, data.Span, out _, out _) == OperationStatus.Done)
            return Outcome.Done;
        data.Dispose();
        data = default;
        return Outcome.Invalid;
    }

    private static string Fault<T>(ReadOnlySpan<T> text) where T : unmanaged
    {
        int count = 0;
        int padding = 0;
        for (int index = 0; index < text.Length; index++)
        {
            int code = CodeOf(text.At(index));
            if (IsSpace(code))
                continue;
            if (code is not (>= 'A' and <= 'Z' or >= 'a' and <= 'z' or >= '0' and <= '9' or '+' or '/' or '='))
            {
                string shown = code is > ' ' and < 0x7F ? $"'{(char)code}'" : $"0x{code:X2}";
                return $"{shown} at index {index} is outside the alphabet";
            }

            if (code == '=' ? ++padding > 2 : padding > 0)
                return $"it goes on at index {index}, after its padding";
            count++;
        }

        return count % 4 != 0
            ? $"it has {count} characters, which is no multiple of 4, so it is cut short or lacks its padding"
            : "the character before its padding has unused bits set";
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int CodeOf<T>(T unit) where T : unmanaged =>
        typeof(T) == typeof(byte) ? Unsafe.As<T, byte>(ref unit) : Unsafe.As<T, char>(ref unit);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsSpace(int code) => code is ' ' or '\t' or '\r' or '\n';
}
