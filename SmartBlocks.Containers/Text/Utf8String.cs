using System.Runtime.InteropServices;
using System.Text;
using SmartBlocks.Containers.Hashing;
using SmartBlocks.Core;

namespace SmartBlocks.Containers;

/// <summary>
/// Immutable UTF-8 text in 32 bytes, compared by content. Up to 31 bytes lie in the value itself, and longer text in
/// one block that the string owns. The default value is the empty string.
/// </summary>
/// <remarks>
/// Dispose every string once, whatever its length. A copy shares the block, so once that is gone, every copy throws
/// <see cref="ObjectDisposedException"/>. Under a <see cref="DebugAllocator"/> short text gets a block too, so that
/// tests find such mistakes. Bytes are stored as given; what is not valid becomes U+FFFD on the way to or from UTF-16.
/// </remarks>
[DebuggerDisplay("{DebuggerText}")]
public readonly unsafe partial struct Utf8String : IDisposable
#if NET
    , ISpanFormattable, IUtf8SpanFormattable
#endif
{
    /// <summary>The most bytes of text that need no block.</summary>
    public const int MaxInlineLength = ShortText.MaxLength;

    // Either a ShortText, or a block's pointer, extent, cell, and stamp below its tag. The top bit of the last word
    // tells which: it is clear in a length below 32, and set in the tag of a block that holds memory. The extent has
    // the text's length, which is the block's size unless it is 0.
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
        get => IsInline ? Words.Length : OpenBlock(out _);
    }

    /// <summary>Whether <see cref="Length"/> is 0.</summary>
    public bool IsEmpty => Length == 0;

    /// <summary>False once the string's block has been freed. Text that lies in the value is always alive.</summary>
    public bool IsAlive => IsInline || Stamps.Match((uint*)Words.C, (uint)Words.D);

    /// <summary>The bytes. Later use of the span is unchecked.</summary>
    /// <remarks>
    /// Short text lies in this very variable, so the span must not outlive it, and changes if it is assigned to.
    /// </remarks>
    [UnscopedRef]
    public ReadOnlySpan<byte> Span
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => IsInline
            ? MemoryMarshal.CreateReadOnlySpan(ref Unsafe.As<ulong, byte>(ref Unsafe.AsRef(in _a)), Words.Length)
            : BlockSpan;
    }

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

    private RawBlock Block
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            ShortText words = Words;
            RawBlock block = new()
            {
                Pointer = (byte*)words.A,
                Extent = words.B,
                Cell = (uint*)words.C,
                Stamp = (uint)words.D,
                Tag = (uint)(words.D >> 32),
            };
            return block.WithSize(Math.Max(block.Size, 1));
        }
    }

    private ReadOnlySpan<byte> BlockSpan
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            int length = OpenBlock(out byte* bytes);
            return MemoryMarshal.CreateReadOnlySpan(ref *bytes, length);
        }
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
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Dispose()
    {
        if (!IsInline)
            Free(this);
    }

    /// <summary>The text as a new <see cref="string"/>.</summary>
    public override string ToString() => AsciiText.Decode(Span);

#if NET
    /// <summary>Writes the text as UTF-16, or returns false if it does not fit.</summary>
    public bool TryFormat(Span<char> destination, out int charsWritten) =>
        Encoding.UTF8.TryGetChars(Span, destination, out charsWritten);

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
        byte* bytes = (byte*)Unsafe.AsPointer(ref Unsafe.AsRef(in _a));
        length = IsInline ? Words.Length : OpenBlock(out bytes);
        return bytes;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Utf8String Owning(in RawBlock block, int length)
    {
        Debug.Assert(block.HoldsMemory && block.Size == Math.Max(length, 1), "The tag's top bit marks a block.");
        ulong last = block.Stamp | ((ulong)block.Tag << 32);
        return new(new ShortText((ulong)block.Pointer, block.WithSize(length).Extent, (ulong)block.Cell, last));
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Free(Utf8String text)
    {
        if (text.IsAlive)
            text.Block.Dispose();
    }

    /// <summary>Checks the block's stamp, and returns the length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int OpenBlock(out byte* bytes)
    {
        ShortText words = Words;
        if (!Stamps.Match((uint*)words.C, (uint)words.D))
            Fail.StaleString();
        bytes = (byte*)words.A;
        return (int)(words.B >> RawBlock.GenerationBits);
    }
}
