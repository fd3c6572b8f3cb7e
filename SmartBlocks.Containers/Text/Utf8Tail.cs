using System.Globalization;
using System.Text;
using SmartBlocks.Text;

namespace SmartBlocks.Containers.Storage;

/// <summary>Appends to a <see cref="DynamicString"/>.</summary>
/// <remarks>
/// Where the text ends in half a surrogate pair, the <see cref="StringHeader"/> has that half. Every edit that is not
/// an append must call <see cref="Remember"/>.
/// <para>
/// Only short ASCII that fits is appended in line: a method that builds text makes many appends, and would run out of
/// the JIT's budget for inlining. A handle that is passed by <c>in</c> is copied before any user code can run.
/// </para>
/// </remarks>
internal static unsafe class Utf8Tail
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryAppend(in Handle handle, char character, bool orThrow)
    {
        Header* header = handle.Open(out byte* bytes);
        long count = header->Count;
        if (character >= 0x80 || count >= CapacityOf(header))
            return TryEncode(handle, character, orThrow);
        header->Count = count + 1;
        bytes[count] = (byte)character;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryAppend(in Handle handle, ReadOnlySpan<char> text, bool orThrow)
    {
        Header* header = handle.Open(out byte* bytes);
        long count = header->Count, end = count + (uint)text.Length;
        if (end > CapacityOf(header) || !AsciiWriter.TryNarrow(text, ref bytes[count]))
            return TryEncode(handle, text, orThrow);
        header->Count = end;
        return true;
    }

    /// <summary>Appends text and the end of a line, both or neither.</summary>
    public static void AppendLine(in Handle handle, ReadOnlySpan<char> text)
    {
        Handle copy = handle.Copy();
        Header* header = copy.Open();
        int spare = Environment.NewLine.Length;
        if (header->Count + (3L * text.Length) + spare > CapacityOf(header))
        {
            text = Apart(header, text);
            Sequence<byte>.TryReserve(copy, header->Count + Utf8Writer.LengthOf(text) + spare, orThrow: true);
        }

        TryAppend(copy, text, orThrow: true);
        if (spare == 2)
            TryAppend(copy, '\r', orThrow: true);
        TryAppend(copy, '\n', orThrow: true);
    }

    /// <summary>Appends strings with a separator. False, and no change, unless all is ASCII and fits.</summary>
    public static bool TryJoinAscii<TText>(in Handle handle, ReadOnlySpan<char> separator, ReadOnlySpan<TText> texts)
    {
        Header* header = handle.Open(out byte* bytes);
        long end = header->Count, capacity = CapacityOf(header);
        for (int i = 0; i < texts.Length; i++)
        {
            ReadOnlySpan<char> gap = i == 0 ? default : separator, text = Unsafe.As<string>(texts.At(i)).AsSpan();
            long start = end;
            if ((end += (long)gap.Length + text.Length) > capacity || !AsciiWriter.TryNarrow(gap, ref bytes[start])
                || !AsciiWriter.TryNarrow(text, ref bytes[start + gap.Length]))
            {
                return false;
            }
        }

        header->Count = end;
        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool TryAppendInteger(in Handle handle, long value, bool orThrow)
    {
        Header* header = handle.Open(out byte* bytes);
        long count = header->Count;
        if (count + AsciiWriter.IntegerRoom > CapacityOf(header))
            return TryAppendValue(handle, value, null, orThrow);
        header->Count = count + AsciiWriter.WriteInteger(value, ref bytes[count]);
        return true;
    }

    /// <summary>Appends a value as the hole of an interpolated string would.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool TryAppendValue<T>(in Handle handle, in T value, string? format, bool orThrow)
    {
        Header* header = handle.Open(out byte* bytes);
        if (format is null && CapacityOf(header) - header->Count >= CommonValues.PlainRoom
            && CommonValues.TryFormatPlainly(value, new(bytes + header->Count, CommonValues.PlainRoom), out int size))
        {
            header->Count += size;
            return true;
        }

        return TryFormatAside(handle, value, format, orThrow);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryFormatAside<T>(in Handle handle, T value, string? format, bool orThrow)
    {
        Span<char> chars = stackalloc char[64];
        return CommonValues.TryFormat(value, chars, out int length, format, CultureInfo.InvariantCulture)
            ? TryAppend(handle, chars[..length], orThrow)
            : TryAppendHole(handle, value, format, orThrow);
    }

    /// <summary>Appends the gathered text, and leaves the buffer to be thrown away.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryMove(in Handle handle, ref Utf8Buffer text, bool orThrow)
    {
        Header* header = handle.Open(out byte* bytes);
        long count = header->Count;
        if (!text.IsSimple || text.Length > 16 || count + 16 > CapacityOf(header))
            return TryMoveLong(handle, ref text, orThrow);

        // Word by word, as a number was just written: one wider load would stall on that store.
        Unsafe.WriteUnaligned(bytes + count, Unsafe.ReadUnaligned<ulong>(ref text.Inline));
        Unsafe.WriteUnaligned(bytes + count + 8, Unsafe.ReadUnaligned<ulong>(ref Unsafe.Add(ref text.Inline, 8)));
        header->Count = count + text.Length;
        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool TryRepeat(in Handle handle, char character, long repeatCount, bool orThrow)
    {
        // A few are written as two whole words, of which the count takes what it needs.
        Header* header = handle.Open(out byte* bytes);
        long count = header->Count;
        if (character >= 0x80 || (ulong)repeatCount > 16 || count + 16 > CapacityOf(header))
            return TryRepeatAny(handle, character, repeatCount, orThrow);
        Unsafe.WriteUnaligned(bytes + count, character * 0x0101_0101_0101_0101UL);
        Unsafe.WriteUnaligned(bytes + count + 8, character * 0x0101_0101_0101_0101UL);
        header->Count = count + repeatCount;
        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryRepeatAny(Handle handle, char character, long repeatCount, bool orThrow)
    {
        handle.Open();
        ArgumentOutOfRangeException.ThrowIfNegative(repeatCount);
        if (repeatCount == 0)
            return true;

        // No allocator serves 2^60 bytes, so the cap changes nothing but keeps the sums from overflowing.
        byte* unit = stackalloc byte[Surrogates.HalfLength];
        *unit = (byte)character;
        int size = character < 0x80 ? 1 : Encoding.UTF8.GetBytes(&character, 1, unit, Surrogates.HalfLength);
        long length = Math.Min(repeatCount, 1L << 60) * size;
        if (!TryBegin(handle, length, character, orThrow, out byte* start))
            return false;
        if (size == 1)
        {
            Core.Bytes.Fill(start, length, *unit);
        }
        else
        {
            for (long at = 0; at < length; at += size)
                (start[at], start[at + 1], start[at + size - 1]) = (unit[0], unit[1], unit[size - 1]);
        }

        End(handle, start, length, character, character);
        return true;
    }

    /// <summary>Appends another string, or this one, and reserves <paramref name="spare"/> bytes after it.</summary>
    public static bool TryConcatenate(Handle handle, Handle text, int spare, bool orThrow)
    {
        long length = text.Open()->Count;
        if (!Sequence<byte>.TryReserve(handle, handle.Open()->Count + length + spare, orThrow))
            return false;
        if (text.Open(out byte* source)->Count != length)
            Fail.Modified();
        Header* header = handle.Open(out byte* bytes);
        Sequence<byte>.Move(source, bytes + header->Count, length);
        header->Count += length;
        return true;
    }

    /// <summary>The high surrogate that the text ends with, or 0.</summary>
    public static char TrailingHigh(Header* header)
    {
        var own = (StringHeader*)header;
        if (own->High == 0 || own->CountAtHigh != (uint)header->Count)
            return default;

        // The bytes can be overwritten by reference.
        byte* end = header->Buffer.Raw.Pointer + header->Count;
        bool intact = end[-3] == 0xEF && end[-2] == 0xBF && end[-1] == 0xBD;
        return intact ? own->High : default;
    }

    /// <summary>Records what the last three bytes stand for, if that is a high surrogate.</summary>
    public static void Remember(Header* header, char last)
    {
        ((StringHeader*)header)->High = char.IsHighSurrogate(last) ? last : default;
        ((StringHeader*)header)->CountAtHigh = (uint)header->Count;
    }

    private static long CapacityOf(Header* header) => header->Buffer.Raw.Size;

    /// <summary>The text, or a copy if it lies in the string's own buffer, which growth may free.</summary>
    private static ReadOnlySpan<char> Apart(Header* header, ReadOnlySpan<char> text)
    {
        long offset = (byte*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(text)) - header->Buffer.Raw.Pointer;
        return (ulong)offset < (ulong)CapacityOf(header) ? text.ToArray() : text;
    }

    private static bool TryAppendHole<T>(Handle handle, T value, string? format, bool orThrow)
    {
        var aside = new DynamicString.AppendHandler(0, 1);
        aside.AppendFormatted(value, 0, format);
        return aside.MoveTo(handle, orThrow);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryEncode(in Handle handle, char character, bool orThrow) =>
        TryEncode(handle, new ReadOnlySpan<char>(&character, 1), orThrow);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryEncode(in Handle handle, ReadOnlySpan<char> text, bool orThrow)
    {
        Header* header = handle.Open(out byte* bytes);
        if (!Utf8Writer.Fits(text.Length, CapacityOf(header) - header->Count)
            || Utf8Writer.Write(text, ref bytes[header->Count]) is not (>= 0 and int length))
        {
            return TryGrowAndEncode(handle.Copy(), text, orThrow);
        }

        header->Count += length;
        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryGrowAndEncode(in Handle handle, ReadOnlySpan<char> text, bool orThrow)
    {
        // Short text is encoded aside, which also measures it.
        byte* aside = stackalloc byte[Utf8Writer.MaxRoom];
        if (text.Length <= Utf8Writer.MaxLength)
        {
            int length = AsciiWriter.TryNarrow(text, ref *aside) ? text.Length : Utf8Writer.Write(text, ref *aside);
            if (length >= 0)
                return Sequence<byte>.TryAddRange(handle, new ReadOnlySpan<byte>(aside, length), orThrow);
        }

        // A character takes at most three bytes, so with that much room the text need not be measured first.
        Header* header = handle.Open();
        text = Apart(header, text);
        long room = 3L * text.Length;
        if (room > CapacityOf(header) - header->Count)
            room = Utf8Writer.LengthOf(text);
        char first = Surrogates.FirstOf(text), last = Surrogates.LastOf(text);
        if (!TryBegin(handle, room, first, orThrow, out byte* start))
            return false;
        End(handle, start, Utf8Writer.WriteAll(text, start, room), first, last);
        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryMoveLong(in Handle handle, ref Utf8Buffer text, bool orThrow) =>
        text.IsSimple ? Sequence<byte>.TryAddRange(handle, text.Span, orThrow) : TryMoveAny(handle, ref text, orThrow);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryMoveAny(Handle handle, ref Utf8Buffer text, bool orThrow)
    {
        try
        {
            if (text.Length == 0)
                return true;
            if (!TryBegin(handle, text.Length, text.LeadingLow, orThrow, out byte* start))
                return false;
            text.Span.CopyTo(new Span<byte>(start, text.Length));
            End(handle, start, text.Length, text.LeadingLow, text.TrailingHigh);
            return true;
        }
        finally
        {
            text.Dispose();
        }
    }

    /// <summary>Finds room for text that begins with <paramref name="first"/>. <see cref="End"/> must follow.</summary>
    private static bool TryBegin(Handle handle, long length, char first, bool orThrow, out byte* start)
    {
        Header* header = handle.Open();
        bool joins = char.IsLowSurrogate(first) && TrailingHigh(header) != 0;
        long offset = header->Count - (joins ? Surrogates.Overlap : 0);
        bool fits = offset + length <= CapacityOf(header)
            || Sequence<byte>.TryReserve(handle, offset + length, orThrow);
        start = header->Buffer.Raw.Pointer + offset;
        return fits;
    }

    private static void End(Handle handle, byte* start, long length, char first, char last)
    {
        Header* header = handle.Open(out byte* bytes);
        if (start != bytes + header->Count)
            Surrogates.WritePair(((StringHeader*)header)->High, first, new Span<byte>(start - 1, 4));
        header->Count = start + length - bytes;
        Debug.Assert(header->Count <= CapacityOf(header), "The text was written into the room that was found for it.");
        Remember(header, last);
    }
}
