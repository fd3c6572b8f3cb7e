using SmartBlocks.Text;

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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Clear(in Handle handle)
    {
        Utf8Tail.Remember(handle.Open(), default);
        Sequence.Clear(handle, null);
    }

    public static void TrimExcess(Handle handle)
    {
        // Text that moves into the header finds the header's own bytes zeroed.
        char high = Utf8Tail.TrailingHigh(handle.Open());
        long count = handle.Open()->Count;
        Sequence<byte>.TrimExcess(handle);
        if (handle.IsAlive && handle.Open()->Count == count)
            Utf8Tail.Remember(handle.Open(), high);
    }

    public static bool TryResize(Handle handle, long length, bool orThrow)
    {
        Header* header = handle.Open();
        ArgumentOutOfRangeException.ThrowIfNegative(length);
        if (length < header->Count)
            Utf8Tail.Remember(header, default);
        return Sequence<byte>.TryResize(handle, length, orThrow);
    }

    public static void Replace(Handle handle, char oldChar, char newChar)
    {
        Header* header = handle.Open(out byte* bytes);
        if ((oldChar | newChar) >= 0x80 || header->Count > int.MaxValue)
        {
            TryReplace(handle, new ReadOnlySpan<char>(&oldChar, 1), new(&newChar, 1), orThrow: true);
            return;
        }

        var text = new Span<byte>(bytes, (int)header->Count);
        if (text.IndexOf((byte)oldChar) is >= 0 and int first)
        {
            AsciiText.Replace(text[first..], (byte)oldChar, (byte)newChar);
            header->Version++;
        }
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

    public static ArgumentException NothingToReplace(string name) => new("The text to replace is empty.", name);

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

    private static bool TryReplaceCopies(Handle handle, Span<byte> oldValue, Span<byte> newValue, bool orThrow)
    {
        Header* header = handle.Open(out byte* bytes);
        if (oldValue.IsEmpty)
            throw NothingToReplace(nameof(oldValue));
        long growth = 0;
        if (newValue.Length > oldValue.Length)
        {
            // No allocator serves 2^60 bytes, so the cap changes nothing but keeps the sum from overflowing.
            for (byte* at = bytes; (at = Find(at, bytes + header->Count, oldValue)) != null; at += oldValue.Length)
                growth = Math.Min(growth + newValue.Length - oldValue.Length, 1L << 60);
            if (growth == 0)
                return true;
            if (!Sequence<byte>.TryReserve(handle, header->Count + growth, orThrow))
                return false;
        }

        ReplaceInRoom(handle.Open(), oldValue, newValue, growth);
        return true;
    }

    // The text first moves up by all that it will grow, so that writing never overtakes reading.
    private static void ReplaceInRoom(Header* header, Span<byte> oldValue, Span<byte> newValue, long growth)
    {
        char high = Utf8Tail.TrailingHigh(header);
        byte* bytes = header->Buffer.Raw.Pointer, read = bytes + growth, end = read + header->Count, write = bytes;
        Sequence<byte>.Move(bytes, read, header->Count);
        for (byte* match; (match = Find(read, end, oldValue)) != null; read = match + oldValue.Length)
        {
            Sequence<byte>.Move(read, write, match - read);
            write += match - read;
            newValue.CopyTo(new Span<byte>(write, newValue.Length));
            write += newValue.Length;
        }

        if (read == bytes)
            return;
        Debug.Assert(write <= read && (growth == 0 || write == read), "The growth was counted right.");
        Sequence<byte>.Move(read, write, end - read);
        header->Count = write + (end - read) - bytes;
        header->Version++;
        Utf8Tail.Remember(header, end - read >= Surrogates.HalfLength ? high : default);
    }

    /// <summary>The trailing high surrogate, if it lies wholly from <paramref name="index"/> on; else 0.</summary>
    private static char HighAfter(Header* header, long index) =>
        index <= header->Count - Surrogates.HalfLength ? Utf8Tail.TrailingHigh(header) : default;
}
