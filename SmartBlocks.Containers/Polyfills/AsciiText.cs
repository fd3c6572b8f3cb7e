using System.Text;
#if NET
using System.Text.Unicode;
#else
using SmartBlocks.Text;
#endif

namespace SmartBlocks.Containers.Storage;

/// <summary>The runtime's short cuts for text that is short or ASCII, where it has them.</summary>
internal static class AsciiText
{
    /// <summary>Whether the text is known to be ASCII. Older runtimes have no quick way to tell.</summary>
#if NET
    public static bool IsValid(ReadOnlySpan<char> text) => Ascii.IsValid(text);
#else
    public static bool IsValid(ReadOnlySpan<char> text) => text.IsEmpty;
#endif

    /// <summary>Whether the text is ASCII, and as many bytes are the same.</summary>
    public static bool AreEqual(ReadOnlySpan<byte> bytes, ReadOnlySpan<char> text)
    {
#if NET
        return Ascii.Equals(bytes, text);
#else
        for (int i = 0; i < text.Length; i++)
        {
            if (bytes.At(i) >= 0x80 || bytes.At(i) != text.At(i))
                return false;
        }

        return true;
#endif
    }

    /// <summary>Turns any UTF-8 into a string.</summary>
    public static string Decode(ReadOnlySpan<byte> utf8)
    {
#if NET
        // The encoding would go over the text once to count its characters, and again to decode them.
        const int StackChars = 256;
        if (Ascii.IsValid(utf8))
            return Encoding.Latin1.GetString(utf8);
        if (utf8.Length <= StackChars)
        {
            Span<char> chars = stackalloc char[StackChars];
            Utf8.ToUtf16(utf8, chars, out _, out int length);
            return new string(chars[..length]);
        }
#endif
        return Encoding.UTF8.GetString(utf8);
    }

    public static void Replace(Span<byte> bytes, byte oldValue, byte newValue)
    {
#if NET
        bytes.Replace(oldValue, newValue);
#else
        for (int i = 0; i < bytes.Length; i++)
            bytes[i] = bytes[i] == oldValue ? newValue : bytes[i];
#endif
    }
}
