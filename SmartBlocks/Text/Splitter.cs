using System.Numerics;
using System.Text;

namespace SmartBlocks.Text;

/// <summary>Allocates the block of a split, and cuts the text in place once the caller has copied it in.</summary>
internal readonly unsafe ref struct Splitter
{
    private readonly Block<byte> _block;
    private readonly Tokens.Entry* _table;
    private readonly int _length;
    private readonly int _capacity;

    /// <param name="allocator">Where the block comes from.</param>
    /// <param name="length">The bytes of text.</param>
    /// <param name="maxDelimiters">At least the number of delimiters in the text.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Splitter(IAllocator allocator, long length, int maxDelimiters)
    {
        // The count of tokens must fit an int too.
        if (length >= int.MaxValue)
            throw Utf8Writer.TooLong(length, int.MaxValue - 1);

        // Room for the last NUL, rounded up so that no search reads past the text's part of the block.
        long textSize = (length + Search.Width) & -Search.Width;
        _length = (int)length;
        _capacity = maxDelimiters + 1;
        _block = allocator.AllocateUninitialized<byte>(textSize + (long)_capacity * sizeof(Tokens.Entry));
        _table = (Tokens.Entry*)(_block.Raw.Pointer + textSize);
    }

    public Span<byte> Text => new(_block.Raw.Pointer, _length);

    public static byte LeadByte(char value) =>
        (byte)(value < 0x80 ? value : value < 0x800 ? 0xC0 | (value >> 6) : 0xE0 | (value >> 12));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Tokens Cut(char delimiter, bool keepEmpty, char? escape)
    {
        Span<Tokens.Entry> table = new(_table, _capacity);
        int minLength = keepEmpty ? 0 : 1;
        int count = delimiter < 0x80 && (escape is not { } mark || Text.IndexOf(LeadByte(mark)) < 0)
            ? CutAtByte(_block.Raw.Pointer, _length, table, (byte)delimiter, minLength)
            : CutAndUnescape(_block.Raw.Pointer, _length, table, delimiter, escape, minLength);
        return new Tokens(in _block, _table, count);
    }

    private static int CutAtByte(byte* text, int length, Span<Tokens.Entry> table, byte delimiter, int minLength)
    {
        int count = 0;
        int start = 0;
        for (long offset = 0; offset < length; offset += Search.Width)
        {
            uint matches = Search.Matches(text + offset, delimiter);
            if (length - offset < Search.Width)
                matches &= (1u << (int)(length - offset)) - 1;
            for (; matches != 0; matches &= matches - 1)
            {
                int end = (int)offset + BitOperations.TrailingZeroCount(matches);
                count += Close(text, start, end, ref table[count], minLength);
                start = end + 1;
            }
        }

        return count + Close(text, start, length, ref table[count], minLength);
    }

    // Writing never overtakes reading: a delimiter of one to three bytes becomes one NUL, and an escape nothing.
    private static int CutAndUnescape(
        byte* text, int length, Span<Tokens.Entry> table, char delimiter, char? escape, int minLength)
    {
        ReadOnlySpan<byte> cut = Encode(delimiter, stackalloc byte[3]);
        ReadOnlySpan<byte> mark = Encode(escape ?? delimiter, stackalloc byte[3]);
        ReadOnlySpan<byte> rest = new(text, length);
        int count = 0;
        int start = 0;
        int end = 0;
        while (!rest.IsEmpty)
        {
            if (rest.At(0) == cut.At(0) && rest.StartsWith(cut))
            {
                count += Close(text, start, end, ref table[count], minLength);
                start = ++end;
                rest = rest[cut.Length..];
                continue;
            }

            // Taking one byte is enough to escape a longer character: its other bytes start nothing.
            if (rest.At(0) == mark.At(0) && rest.Length > mark.Length && rest.StartsWith(mark))
                rest = rest[mark.Length..];
            text[end++] = rest.At(0);
            rest = rest[1..];
        }

        return count + Close(text, start, end, ref table[count], minLength);
    }

    /// <summary>Ends a token, and returns 1 if it is kept.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Close(byte* text, int start, int end, ref Tokens.Entry entry, int minLength)
    {
        text[end] = 0;
        entry.Start = start;
        entry.Length = end - start;
        return end - start >= minLength ? 1 : 0;
    }

    private static Span<byte> Encode(char value, Span<byte> buffer) =>
        buffer[..Encoding.UTF8.GetBytes(new ReadOnlySpan<char>(&value, 1), buffer)];
}
