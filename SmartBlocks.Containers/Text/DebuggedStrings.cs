namespace SmartBlocks.Containers.Storage;

/// <summary>Lets a <see cref="DebugAllocator"/> follow short strings, whose text must stay in the value.</summary>
/// <remarks>
/// Such a string has a serial number in the bytes that its text leaves free. Under the whole value, a table keeps an
/// ordinary string with the same text in a block, which is what leaks, goes stale, or is disposed twice. The number
/// only has to tell equal texts apart. Where a text leaves too few numbers, further copies of it are not followed.
/// </remarks>
internal static class DebuggedStrings
{
    /// <summary>The last byte of a followed string is this plus its length, or any more for the longest.</summary>
    public const int FirstMark = 0x81;

    private const int MarksOfLongest = 256 - FirstMark - ShortText.MaxLength;
    private const int NumbersTried = 256;

    /// <summary>For how many further strings a dead one is remembered, at least.</summary>
    private const int Remembered = 1 << 16;

    private static readonly Dictionary<(ulong, ulong, ulong, ulong), Entry> s_table = [];
    private static ulong s_clock;
    private static int s_sweepAt = Remembered;

    /// <summary>Takes over a short text in a block, and returns a string that has it in the value.</summary>
    public static Utf8String Follow(Utf8String backing, ShortText text)
    {
        lock (s_table)
        {
            if (s_table.Count >= s_sweepAt)
                Sweep();

            // An unused number is best, and then that of the string that was disposed first.
            ShortText? best = null;
            ulong earliest = ++s_clock;
            for (ulong serial = s_clock; earliest != 0 && serial < s_clock + NumbersTried; serial++)
            {
                ShortText marked = Mark(text, serial);
                if (!s_table.TryGetValue(KeyOf(marked), out Entry entry)
                    || (entry.IsDisposed && !entry.Backing.IsAlive && entry.Time < earliest))
                {
                    (best, earliest) = (marked, entry.Time);
                }
            }

            if (best is { } chosen)
            {
                s_table[KeyOf(chosen)] = new(backing, s_clock, IsDisposed: false);
                return new(chosen);
            }
        }

        backing.Dispose();
        return new(text);
    }

    /// <summary>The string in a block that stands behind a followed one. It is stale if that is.</summary>
    public static Utf8String BackingOf(Utf8String text, bool disposing = false)
    {
        lock (s_table)
        {
            if (!s_table.TryGetValue(KeyOf(text.Words), out Entry entry))
                return Utf8String.Stale;
            if (disposing)
                s_table[KeyOf(text.Words)] = new(entry.Backing, s_clock, IsDisposed: true);
            return entry.Backing;
        }
    }

    private static ShortText Mark(ShortText text, ulong serial)
    {
        const ulong BelowLastByte = (1UL << 56) - 1;
        ulong mark = (ulong)(FirstMark + text.Length);
        ulong last = text.D & BelowLastByte;
        if (text.Length == ShortText.MaxLength)
            mark += serial % MarksOfLongest;
        else
            last |= (serial << (8 * Math.Max(text.Length - 24, 0))) & BelowLastByte;
        return new(text.A, text.B, text.C, last | (mark << 56));
    }

    private static (ulong, ulong, ulong, ulong) KeyOf(ShortText words) => (words.A, words.B, words.C, words.D);

    private static void Sweep()
    {
        var old = s_table.Where(pair => pair.Value.Time + Remembered < s_clock && !pair.Value.Backing.IsAlive);
        foreach (var dead in old.ToList())
            s_table.Remove(dead.Key);
        s_sweepAt = Math.Max(2 * s_table.Count, Remembered);
    }

    private readonly record struct Entry(Utf8String Backing, ulong Time, bool IsDisposed);
}
