using System.Text;
#if NET
using System.Buffers;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Text.Unicode;
#endif

namespace SmartBlocks.Text;

/// <summary>Decodes UTF-8.</summary>
internal static class Utf8Reader
{
    /// <summary>The first character, which is not ASCII. Its width is 0 unless it is one valid char.</summary>
    public static (char Value, int Width) FirstChar(ReadOnlySpan<byte> utf8)
    {
        Span<char> chars = stackalloc char[3];
        int width = Math.Min(utf8.At(0) < 0xE0 ? 2 : 3, utf8.Length);
        bool isOne = Encoding.UTF8.GetChars(utf8[..width], chars) == 1;
        return (chars[0], isOne && (chars[0] != '\uFFFD' || utf8.StartsWith("\uFFFD"u8)) ? width : 0);
    }

    /// <summary>Turns any UTF-8 into a string. What is not valid becomes U+FFFD.</summary>
#if !NET
    public static string Decode(ReadOnlySpan<byte> utf8) => Encoding.UTF8.GetString(utf8);
#else
    public static string Decode(ReadOnlySpan<byte> utf8) =>
        Ascii.IsValid(utf8) ? Encoding.Latin1.GetString(utf8) : DecodeOnce(utf8);

    // The encoding would go over the text once to count its characters, and again to decode them.
    private static string DecodeOnce(ReadOnlySpan<byte> utf8)
    {
        const int StackChars = 256, MostPooled = 1 << 20, FirstStretch = 24;
        if (utf8.Length > MostPooled)
            return Encoding.UTF8.GetString(utf8);
        char[]? rented = utf8.Length > StackChars ? ArrayPool<char>.Shared.Rent(utf8.Length) : null;
        Span<char> chars = rented ?? stackalloc char[StackChars];
        int length = 0;
        for (int stretch = FirstStretch; !utf8.IsEmpty; stretch *= 2)
        {
            for (; TryDecodeEight(utf8, chars[length..]); stretch = FirstStretch, length += 8)
                utf8 = utf8[24..];

            // The runtime gets ever longer stretches of a text that has no such runs.
            ReadOnlySpan<byte> part = utf8[..Math.Min(stretch, utf8.Length)];
            Utf8.ToUtf16(part, chars[length..], out int read, out int written, true, part.Length == utf8.Length);
            utf8 = utf8[read..];
            length += written;
        }

        string text = new(chars[..length]);
        if (rented is not null)
            ArrayPool<char>.Shared.Return(rented);
        return text;
    }

    /// <summary>Decodes eight characters of three bytes, as in Chinese, where the runtime takes two.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryDecodeEight(ReadOnlySpan<byte> utf8, Span<char> to)
    {
        if (!Vector128.IsHardwareAccelerated || !BitConverter.IsLittleEndian || utf8.Length < 24)
            return false;

        // Each character gets a lane of four bytes, its lead byte highest.
        const byte Zero = 0xFF;
        var order = Vector128.Create((byte)2, 1, 0, Zero, 5, 4, 3, Zero, 8, 7, 6, Zero, 11, 10, 9, Zero);
        var later = Vector128.Create((byte)6, 5, 4, Zero, 9, 8, 7, Zero, 12, 11, 10, Zero, 15, 14, 13, Zero);
        Vector128<uint> low = Vector128.Shuffle(Vector128.Create(utf8), order).AsUInt32();
        Vector128<uint> high = Vector128.Shuffle(Vector128.Create(utf8[8..]), later).AsUInt32();
        Vector128<uint> marks = Vector128.Create(0xE08080u);
        (low, high) = (low ^ marks, high ^ marks);
        Vector128<ushort> chars = Vector128.Narrow(Join(low), Join(high));
        chars.CopyTo(MemoryMarshal.Cast<char, ushort>(to));

        // A character that would fit two bytes, or a surrogate, is not valid.
        return ((low | high) & Vector128.Create(0xF0C0C0u)) == Vector128<uint>.Zero
            && !Vector128.EqualsAny(chars >> 11, Vector128<ushort>.Zero)
            && !Vector128.EqualsAny(chars >> 11, Vector128.Create((ushort)(0xD800 >> 11)));

        static Vector128<uint> Join(Vector128<uint> lanes) => (lanes & Vector128.Create(0x3Fu))
            | ((lanes >> 2) & Vector128.Create(0xFC0u)) | ((lanes >> 4) & Vector128.Create(0xF000u));
    }
#endif
}
