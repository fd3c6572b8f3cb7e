using SmartBlocks.Text;

namespace SmartBlocks.Containers;

public readonly unsafe partial struct Utf8String
{
    /// <summary>Creates a string with a copy of <paramref name="utf8"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Utf8String New(IAllocator allocator, ReadOnlySpan<byte> utf8)
    {
        TryNew(allocator, utf8, orThrow: true, out Utf8String created);
        return created;
    }

    /// <summary>Creates a string with <paramref name="text"/> as UTF-8.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Utf8String New(IAllocator allocator, ReadOnlySpan<char> text)
    {
        TryNew(allocator, text, orThrow: true, out Utf8String created);
        return created;
    }

    /// <summary>Creates a string with a copy of <paramref name="utf8"/>, or returns false when out of memory.</summary>
    public static bool TryNew(IAllocator allocator, ReadOnlySpan<byte> utf8, out Utf8String created)
    {
        // The bytes may lie in the variable that gets the result.
        bool served = TryNew(allocator, utf8, orThrow: false, out Utf8String fresh);
        created = fresh;
        return served;
    }

    /// <summary>Creates a string with <paramref name="text"/> as UTF-8, or returns false when out of memory.</summary>
    public static bool TryNew(IAllocator allocator, ReadOnlySpan<char> text, out Utf8String created) =>
        TryNew(allocator, text, orThrow: false, out created);

    /// <summary>Creates a string of <paramref name="first"/> followed by <paramref name="second"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused, or the text is too long.</exception>
    public static Utf8String Concat(IAllocator allocator, ReadOnlySpan<byte> first, ReadOnlySpan<byte> second)
    {
        long total = (long)first.Length + second.Length;
        int length = (int)Math.Min(total, int.MaxValue);
        byte* room = stackalloc byte[MaxInlineLength];
        RawBlock block = default;
        if (!FitsInline(allocator, length))
            TryAllocate(allocator, total, orThrow: true, out block);
        Span<byte> bytes = new(block.HoldsMemory ? block.Pointer : room, length);
        first.CopyTo(bytes);
        second.CopyTo(bytes[first.Length..]);
        return block.HoldsMemory ? Owning(block, length) : new(ShortText.Of(ref *room, length));
    }

    /// <summary>A string with the same text, which the caller owns. A block comes from the same allocator.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public Utf8String Clone() => IsInline ? this : Part(this, null, 0, Length);

    /// <summary>A string with the same text in <paramref name="allocator"/>, which the caller owns.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public Utf8String Clone(IAllocator allocator) => Substring(allocator, 0);

    /// <summary>A new string of the bytes from <paramref name="start"/> on.</summary>
    /// <exception cref="ArgumentOutOfRangeException">It does not lie in the string.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public Utf8String Substring(IAllocator allocator, int start) => Substring(allocator, start, Length - start);

    /// <summary>A new string of <paramref name="length"/> bytes from <paramref name="start"/> on.</summary>
    /// <exception cref="ArgumentOutOfRangeException">They do not all lie in the string.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public Utf8String Substring(IAllocator allocator, int start, int length)
    {
        ArgumentNullException.ThrowIfNull(allocator);
        ArgumentOutOfRangeException.ThrowIfNegative(start);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(start, Length);
        ArgumentOutOfRangeException.ThrowIfNegative(length);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(length, Length - start);
        return Part(this, allocator, start, length);
    }

    internal static bool TryNew(IAllocator allocator, ReadOnlySpan<byte> utf8, bool orThrow, out Utf8String created)
    {
        if (!FitsInline(allocator, utf8.Length))
            return TryCopyToBlock(allocator, utf8, orThrow, out created);
        created = new(ShortText.Of(ref MemoryMarshal.GetReference(utf8), utf8.Length));
        return true;
    }

    private static bool TryNew(IAllocator allocator, ReadOnlySpan<char> text, bool orThrow, out Utf8String created)
    {
        if (!FitsInline(allocator, text.Length)
            || !(ShortText.TryFromAscii(text, out ShortText words) || WordEncoder.TryPack(text, out words)))
        {
            return TryEncode(allocator, text, orThrow, out created);
        }

        created = new(words);
        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryEncode(IAllocator allocator, ReadOnlySpan<char> text, bool orThrow, out Utf8String created)
    {
        byte* room = stackalloc byte[EncodedText.Room];
        if (text.Length <= EncodedText.MaxChars)
            return TryNew(allocator, new Span<byte>(room, EncodedText.Encode(text, room)), orThrow, out created);

        long length = Utf8Writer.LengthOf(text);
        bool served = TryAllocate(allocator, length, orThrow, out RawBlock block);
        if (served)
            Utf8Writer.WriteAll(text, block.Pointer, length);
        created = served ? Owning(block, (int)length) : default;
        return served;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryCopyToBlock(
        IAllocator allocator, ReadOnlySpan<byte> utf8, bool orThrow, out Utf8String created)
    {
        bool served = TryAllocate(allocator, utf8.Length, orThrow, out RawBlock block);
        if (served)
            utf8.CopyTo(new Span<byte>(block.Pointer, utf8.Length));
        created = served ? Owning(block, utf8.Length) : default;
        return served;
    }

    /// <summary>Copies part of a string, by default into the allocator of its block.</summary>
    private static Utf8String Part(Utf8String source, IAllocator? allocator, int start, int length)
    {
        allocator ??= source.Backing.ToBlock().Allocator ?? HeapAllocator.Shared;
        if (FitsInline(allocator, length))
            return new(ShortText.Of(ref source.Open(out _)[start], length));

        // The allocator may free the source.
        TryAllocate(allocator, length, orThrow: true, out RawBlock block);
        if (!source.IsAlive)
            block.Dispose();
        Bytes.Copy(source.Open(out _) + start, block.Pointer, length);
        return Owning(block, length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool FitsInline(IAllocator allocator, int length)
    {
        ArgumentNullException.ThrowIfNull(allocator);
        return length <= MaxInlineLength && !Allocator.IsDebugged(allocator);
    }

    // Even the empty string gets a byte, since an empty block is neither counted nor checked.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryAllocate(IAllocator allocator, long length, bool orThrow, out RawBlock block)
    {
        if (length > int.MaxValue)
            return orThrow ? throw Utf8Writer.TooLong(length, int.MaxValue) : RawBlock.Refuse(out block);
        var layout = Layout.For<byte>(Math.Max(length, 1), 0);
        bool served = allocator.TryAllocate(layout, zeroed: false, out Block<byte> fresh);
        if (!served && orThrow)
            throw Fail.OutOfMemory(allocator, layout);
        block = fresh.Raw.Copy();
        if (served && !block.Holds(layout))
            throw fresh.Raw.GiveUpAsWrong(allocator, layout);
        return served;
    }
}
