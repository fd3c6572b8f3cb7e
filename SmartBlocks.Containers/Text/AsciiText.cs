namespace SmartBlocks.Containers.Storage;

/// <summary>The runtime's short cuts for ASCII, and stand-ins where it has none.</summary>
internal static class AsciiText
{
#if NET
    /// <summary>Whether the text is ASCII, and as many bytes are the same.</summary>
    public static bool AreEqual(ReadOnlySpan<byte> bytes, ReadOnlySpan<char> text) =>
        System.Text.Ascii.Equals(bytes, text);

    public static void Replace(Span<byte> bytes, byte oldValue, byte newValue) => bytes.Replace(oldValue, newValue);
#else
    public static bool AreEqual(ReadOnlySpan<byte> bytes, ReadOnlySpan<char> text) => Utf8Match.StartsWith(bytes, text);

    public static void Replace(Span<byte> bytes, byte oldValue, byte newValue)
    {
        foreach (ref byte unit in bytes)
            unit = unit == oldValue ? newValue : unit;
    }
#endif
}
