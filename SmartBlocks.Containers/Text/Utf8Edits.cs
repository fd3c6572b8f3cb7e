namespace SmartBlocks.Containers.Storage;

/// <summary>The changes to a <see cref="DynamicString"/> that are not appends.</summary>
/// <remarks>Half a surrogate pair at the end still waits for the other, unless the change touches its bytes.</remarks>
internal static unsafe class Utf8Edits
{
    public static bool TryInsert(Handle handle, long index, ReadOnlySpan<byte> utf8, bool orThrow)
    {
        Header* header = handle.Open();
        char high = HighAfter(header, utf8.IsEmpty ? 0 : index);
        if (!Sequence<byte>.TryInsert(handle, index, utf8, orThrow))
            return false;
        Utf8Tail.Remember(header, high);
        return true;
    }

    public static bool TryInsert(Handle handle, long index, ReadOnlySpan<char> text, bool orThrow)
    {
        if (index == handle.Open()->Count)
            return Utf8Tail.TryAppend(handle, text, orThrow);
        using var utf8 = new Utf8Buffer(text);
        return TryInsert(handle, index, utf8.Span, orThrow);
    }

    public static void Remove(Handle handle, long index, long count)
    {
        Header* header = handle.Open();
        Fail.UnlessWithin(index, count, header->Count);
        char high = HighAfter(header, count == 0 ? 0 : index + count);
        Sequence<byte>.RemoveRange(handle, index, count);
        Utf8Tail.Remember(header, high);
    }

    public static void Clear(Handle handle)
    {
        Utf8Tail.Remember(handle.Open(), default);
        Handle.Clear<Sequence<byte>>(handle);
    }

    public static bool TryResize(Handle handle, long length, bool orThrow)
    {
        Header* header = handle.Open();
        ArgumentOutOfRangeException.ThrowIfNegative(length);
        if (length < header->Count)
            Utf8Tail.Remember(header, default);
        return Sequence<byte>.TryResize(handle, length, orThrow);
    }

    public static bool TryReplace(Handle handle, ReadOnlySpan<char> oldValue, ReadOnlySpan<char> newValue, bool orThrow)
    {
        using Utf8Buffer from = new(oldValue), to = new(newValue);
        return TryReplaceCopies(handle, from.Span, to.Span, orThrow);
    }

    /// <summary>The values may lie in the string itself, so they are copied first.</summary>
    public static bool TryReplace(Handle handle, ReadOnlySpan<byte> oldValue, ReadOnlySpan<byte> newValue, bool orThrow)
    {
        using Utf8Buffer both = new(default);
        both.Append(oldValue);
        both.Append(newValue);
        return TryReplaceCopies(handle, both.Span[..oldValue.Length], both.Span[oldValue.Length..], orThrow);
    }

    private static bool TryReplaceCopies(Handle handle, Span<byte> oldValue, Span<byte> newValue, bool orThrow)
    {
        Header* header = handle.Open(out byte* bytes);
        if (oldValue.IsEmpty)
            throw new ArgumentException("The text to replace is empty.", nameof(oldValue));
        long count = header->Count, matches = 0, lastEnd = 0;
        for (byte* at = bytes; (at = Find(at, bytes + count, oldValue)) != null; matches++)
            lastEnd = (at += oldValue.Length) - bytes;
        if (matches == 0)
            return true;

        // No allocator serves 2^60 bytes, so the cap changes nothing but keeps the product from overflowing.
        long each = Math.Max(0, newValue.Length - oldValue.Length);
        long growth = each == 0 ? 0 : Math.Min(matches, (1L << 60) / each) * each;
        char high = HighAfter(header, lastEnd);
        if (!Sequence<byte>.TryReserve(handle, count + growth, orThrow))
            return false;

        // The text first moves up by all that it will grow, so that writing never overtakes reading.
        handle.Open(out bytes);
        byte* read = bytes + growth, end = read + count, write = bytes;
        Sequence<byte>.Move(bytes, read, count);
        for (byte* match; (match = Find(read, end, oldValue)) != null; read = match + oldValue.Length)
        {
            Sequence<byte>.Move(read, write, match - read);
            write += match - read;
            newValue.CopyTo(new Span<byte>(write, newValue.Length));
            write += newValue.Length;
        }

        Sequence<byte>.Move(read, write, end - read);
        header->Count = write + (end - read) - bytes;
        header->Version++;
        Utf8Tail.Remember(header, high);
        return true;
    }

    /// <summary>The first occurrence, or null. Windows overlap, so that none is cut in two.</summary>
    public static byte* Find(byte* start, byte* end, ReadOnlySpan<byte> value)
    {
        for (; end - start >= value.Length; start += int.MaxValue - value.Length + 1)
        {
            int found = new Span<byte>(start, (int)Math.Min(end - start, int.MaxValue)).IndexOf(value);
            if (found >= 0)
                return start + found;
            if (end - start <= int.MaxValue)
                break;
        }

        return null;
    }

    /// <summary>The trailing high surrogate, if it lies wholly from <paramref name="index"/> on; else 0.</summary>
    private static char HighAfter(Header* header, long index) =>
        index <= header->Count - Surrogates.HalfLength ? Utf8Tail.TrailingHigh(header) : default;
}
