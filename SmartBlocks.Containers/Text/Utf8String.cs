using SmartBlocks.Text;

namespace SmartBlocks.Containers;

/// <summary>
/// Immutable UTF-8 text in 32 bytes, compared by content. Up to 31 bytes lie in the value itself, and longer text in
/// one block that the string owns. The default value is the empty string.
/// </summary>
/// <remarks>
/// Dispose every string once, whatever its length. A copy shares the block, so once that is gone, every copy throws
/// <see cref="ObjectDisposedException"/>. A <see cref="DebugAllocator"/> finds such mistakes with short text too.
/// Bytes are stored as given; what is not valid becomes U+FFFD on the way to or from UTF-16.
/// </remarks>
/// <example><code>
/// using var city = Utf8String.New(alloc, "Tromsø");     // 7 bytes, in the value
/// </code></example>
[DebuggerDisplay("{DebuggerText}")]
[Does(Effect.Read)]
public readonly unsafe partial struct Utf8String : IDisposable
#if NET
    , ISpanFormattable, IUtf8SpanFormattable
#endif
{
    /// <summary>The most bytes of text that need no block.</summary>
    public const int MaxInlineLength = ShortText.MaxLength;

    private const ulong BlockMark = 0x80UL << 56;

    /// <summary>Set in the second word of a variable that was disposed, so that doing so again is no fault.</summary>
    private const ulong DisposedBit = 1UL << 55;

    // The last byte tells three forms apart. Below 32 it is the length of a ShortText. The block's mark ends a pointer,
    // an extent, a cell, and a stamp below a tag, whose top byte has moved above the extent. That has the text's
    // length, which is the block's size unless it is 0. Above that mark it is short text that DebuggedStrings follows.
    private readonly ulong _a, _b, _c, _d;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal Utf8String(ShortText words)
    {
        _a = ShortText.Little(words.A);
        _b = ShortText.Little(words.B);
        _c = ShortText.Little(words.C);
        _d = ShortText.Little(words.D);
    }

    /// <summary>The number of bytes.</summary>
    public int Length
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => IsInline ? Words.Length : BlockSpan.Length;
    }

    /// <summary>Whether <see cref="Length"/> is 0.</summary>
    public bool IsEmpty => Length == 0;

    /// <summary>False once the string's block has been freed. Text that lies in the value is always alive.</summary>
    public bool IsAlive => IsInline || HasLiveBlock || Backing.HasLiveBlock;

    /// <summary>The bytes. Later use of the span is unchecked.</summary>
    /// <remarks>
    /// Short text lies in this very variable, so the span must not outlive it, and changes if it is assigned to.
    /// </remarks>
    [UnscopedRef]
    public ReadOnlySpan<byte> Span
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => !IsInline && HasLiveBlock
            ? MemoryMarshal.CreateReadOnlySpan(ref *(byte*)Words.A, LengthOf(Words))
            : MemoryMarshal.CreateReadOnlySpan(
                ref Unsafe.As<ulong, byte>(ref Unsafe.AsRef(in _a)),
                IsInline ? Words.Length : SpanOfFollowed(this).Length);
    }

    /// <summary>A string whose block is gone.</summary>
    internal static Utf8String Stale =>
        InBlock(RawBlock.Borrow(null, default) with { Stamp = *SharedCells.Eternal + Stamps.Step }, 0);

    /// <summary>Whether the value is nothing but a <see cref="ShortText"/>.</summary>
    internal bool IsInline
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => (long)ShortText.Little(_d) >= 0;
    }

    /// <summary>The text, if it <see cref="IsInline"/>.</summary>
    internal ShortText Words
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(ShortText.Little(_a), ShortText.Little(_b), ShortText.Little(_c), ShortText.Little(_d));
    }

    private bool IsFollowed => Words.D >> 56 >= DebuggedStrings.FirstMark;

    private bool HasLiveBlock
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Words.D >> 56 == BlockMark >> 56 && Stamps.Match((uint*)Words.C, (uint)Words.D);
    }

    /// <summary>The string that has the block, if this one is not <see cref="IsInline"/>.</summary>
    private Utf8String Backing => IsFollowed ? DebuggedStrings.BackingOf(this) : this;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private RawBlock ToBlock() => new RawBlock
    {
        Pointer = (byte*)Words.A,
        Extent = Words.B,
        Cell = (uint*)Words.C,
        Stamp = (uint)Words.D,
        Tag = (uint)((Words.D & ~BlockMark) >> 32) | (uint)(Words.B >> 56 << 24),
    }.WithSize(Math.Max(LengthOf(Words), 1));

    /// <summary>The text in the block, after checking its stamp.</summary>
    private ReadOnlySpan<byte> BlockSpan
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => HasLiveBlock
            ? MemoryMarshal.CreateReadOnlySpan(ref *(byte*)Words.A, LengthOf(Words))
            : SpanOfFollowed(this);
    }

    private string DebuggerText => IsAlive ? ToString() : "Utf8String (stale)";

    /// <summary>The byte at <paramref name="index"/>.</summary>
    /// <exception cref="ArgumentOutOfRangeException">It does not lie in the string.</exception>
    public byte this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            ReadOnlySpan<byte> bytes = Span;
            if ((uint)index >= (uint)bytes.Length)
                Fail.BadIndex(index, bytes.Length);
            return Unsafe.Add(ref MemoryMarshal.GetReference(bytes), index);
        }
    }

    /// <summary>Frees the string's block. Does nothing if it has none, or is stale.</summary>
    /// <remarks>A <see cref="DebugAllocator"/> reports it if a copy was disposed before.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Dispose()
    {
        if (IsInline)
            return;
        Utf8String text = this;
        if (Allocator.AnyIsDebugged)
            Unsafe.AsRef(in this) = AsDisposed(text);
        Free(text);
    }

    /// <summary>The text as a new <see cref="string"/>.</summary>
    public override string ToString() => Utf8Reader.Decode(Span);

#if NET
    /// <summary>Writes the text as UTF-16, or returns false if it does not fit.</summary>
    public bool TryFormat(Span<char> destination, out int charsWritten) =>
        System.Text.Encoding.UTF8.TryGetChars(Span, destination, out charsWritten);

    /// <summary>Writes the bytes, or returns false if they do not fit.</summary>
    public bool TryFormat(Span<byte> utf8Destination, out int bytesWritten)
    {
        ReadOnlySpan<byte> bytes = Span;
        bool fits = bytes.TryCopyTo(utf8Destination);
        bytesWritten = fits ? bytes.Length : 0;
        return fits;
    }

    string IFormattable.ToString(string? format, IFormatProvider? formatProvider) => ToString();

    bool ISpanFormattable.TryFormat(
        Span<char> destination, out int charsWritten, ReadOnlySpan<char> format, IFormatProvider? provider) =>
        TryFormat(destination, out charsWritten);

    bool IUtf8SpanFormattable.TryFormat(
        Span<byte> utf8Destination, out int bytesWritten, ReadOnlySpan<char> format, IFormatProvider? provider) =>
        TryFormat(utf8Destination, out bytesWritten);
#endif

    /// <summary>The bytes of a string that lies in native memory or on the stack.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal byte* Open(out long length)
    {
        ReadOnlySpan<byte> bytes = Span;
        length = bytes.Length;
        return (byte*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(bytes));
    }

    /// <summary>A string that stands for pinned bytes during a search. It owns nothing, and is not checked.</summary>
    internal static Utf8String Borrow(byte* bytes, int length) => length <= MaxInlineLength
        ? new(ShortText.Of(ref *bytes, length))
        : InBlock(RawBlock.Borrow(bytes, default), length);

    private static int LengthOf(ShortText block) => (int)(block.B >> RawBlock.GenerationBits);

    /// <summary>Takes over a block that has the text. Only a debugged allocator is asked for a short one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Utf8String Owning(in RawBlock block, int length) => new(length > MaxInlineLength
        ? InBlock(block, length).Words
        : DebuggedStrings.Follow(InBlock(block, length), ShortText.Of(ref *block.Pointer, length)).Words);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Utf8String InBlock(in RawBlock block, int length) => new(new ShortText(
        (ulong)block.Pointer,
        block.WithSize(length).Extent | ((ulong)block.Tag >> 24 << 56),
        (ulong)block.Cell,
        block.Stamp | ((ulong)block.Tag << 40 >> 8) | BlockMark));

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static ReadOnlySpan<byte> SpanOfFollowed(Utf8String text)
    {
        text = text.Backing;
        if (!text.HasLiveBlock)
            Fail.StaleString();
        return new((byte*)text.Words.A, LengthOf(text.Words));
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Utf8String AsDisposed(Utf8String text)
    {
        ShortText words = text.Backing.Words;
        return new(new ShortText(words.A, words.B | DisposedBit, words.C, words.D));
    }

    // A stale block is passed on too, so that a DebugAllocator hears of it.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Free(Utf8String text)
    {
        if (text.IsFollowed)
            text = DebuggedStrings.BackingOf(text, disposing: true);
        if (text.HasLiveBlock || (text.Words.B & DisposedBit) == 0)
            text.ToBlock().Dispose();
    }
}
