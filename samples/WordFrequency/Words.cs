using System.Globalization;
using System.Text;
using SmartBlocks;
using SmartBlocks.Text;

namespace WordFrequency;

/// <summary>
/// Finds words: runs of letters, digits and accents, with apostrophes inside. They come out in lower case and composed
/// (NFC), so that spellings that look alike count as one. In globalization-invariant mode .NET composes nothing.
/// </summary>
internal static class Words
{
    public static Tokens Find(ReadOnlySpan<char> text, ArenaAllocator arena)
    {
        if (!text.IsNormalized())
        {
            Span<char> composed = arena.AllocateSpan<char>(text.GetNormalizedLength());
            text.TryNormalize(composed, out int composedLength);
            text = composed[..composedLength];
        }

        Span<char> spaced = arena.AllocateSpan<char>(text.Length);
        int length = 0;
        bool inWord = false;
        while (!text.IsEmpty)
        {
            // The colour codes of a saved terminal session: ESC, a bracket, parameters and a final letter.
            if (text is ['\e', '[', .. var code] && code.TrimStart("0123456789;:?") is [_, .. var after])
            {
                text = after;
                continue;
            }

            Rune.DecodeFromUtf16(text, out Rune rune, out int consumed);
            text = text[consumed..];

            // Soft hyphens, direction marks and the like are invisible, and do not end a word.
            if (Rune.GetUnicodeCategory(rune) == UnicodeCategory.Format && rune.Value != '\u200B')
                continue;
            bool apostrophe = rune.Value is '\'' or '\u2019' && inWord && StartsWithLetter(text);
            inWord = apostrophe || Rune.IsLetterOrDigit(rune) || (inWord && IsAccent(rune));
            rune = apostrophe ? new Rune('\'') : inWord ? Rune.ToLowerInvariant(rune) : new Rune(' ');
            length += rune.EncodeToUtf16(spaced[length..]);
        }

        return arena.Split(spaced[..length], ' ', keepEmpty: false);
    }

    private static bool StartsWithLetter(ReadOnlySpan<char> text)
    {
        Rune.DecodeFromUtf16(text, out Rune rune, out _);
        return Rune.IsLetter(rune);
    }

    private static bool IsAccent(Rune rune) =>
        Rune.GetUnicodeCategory(rune) is UnicodeCategory.NonSpacingMark or UnicodeCategory.SpacingCombiningMark;
}
