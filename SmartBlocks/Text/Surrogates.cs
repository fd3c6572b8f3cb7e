using System.Runtime.InteropServices;

namespace SmartBlocks.Text;

/// <summary>Joins a surrogate pair whose halves arrive in two calls.</summary>
/// <remarks>
/// Half a pair is written as U+FFFD, in three bytes. Text that brings the second half is written
/// <see cref="Overlap"/> bytes early, so that the two U+FFFD cover just the four bytes that the pair then takes.
/// </remarks>
internal static class Surrogates
{
    public const int HalfLength = 3;
    public const int Overlap = 2;

    public static char FirstOf(ReadOnlySpan<char> text) => MemoryMarshal.GetReference(text[..1]);

    public static char LastOf(ReadOnlySpan<char> text) => MemoryMarshal.GetReference(text[^1..]);

    public static void WritePair(char high, char low, Span<byte> to)
    {
        int point = char.ConvertToUtf32(high, low);
        to[0] = (byte)(0xF0 | (point >> 18));
        to[1] = (byte)(0x80 | ((point >> 12) & 0x3F));
        to[2] = (byte)(0x80 | ((point >> 6) & 0x3F));
        to[3] = (byte)(0x80 | (point & 0x3F));
    }
}
