using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;

namespace SmartBlocks.Text;

/// <summary>
/// Short-lived UTF-8, kept in the variable itself while it is short and then in a pooled array. So it leaks nothing if
/// an exception skips Dispose. Its spans last as long as the variable.
/// </summary>
internal unsafe struct Utf8Buffer : IDisposable
{
    private const int InlineLength = 128;
    private const int MaxLength = 0x7FFF_FFC7;

    private byte[]? _array;

    // Where the U+FFFD of the latest lone high surrogate ends.
    private int _highEnd;
    private char _high;
    private fixed byte _inline[InlineLength];

    public Utf8Buffer(scoped ReadOnlySpan<char> text)
    {
        Unsafe.SkipInit(out this);
        Start();
        Append(text);
    }

    public int Length { get; set; }

    /// <summary>The low surrogate that the text began with, or 0.</summary>
    public char LeadingLow { get; private set; }

    /// <summary>The high surrogate that the text ends with, or 0.</summary>
    public readonly char TrailingHigh => _highEnd == Length ? _high : default;

    /// <summary>Whether the text lies at <see cref="Inline"/>, and has no loose half.</summary>
    public readonly bool IsSimple
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _array is null && (LeadingLow | _high) == 0;
    }

    public readonly Span<byte> Span
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _array is null ? MemoryMarshal.CreateSpan(ref Inline, Length) : _array.AsSpan(0, Length);
    }

    public readonly ref byte Inline
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref Unsafe.AsRef(in _inline[0]);
    }

    /// <summary>Makes an uninitialised variable empty, without the cost of zeroing it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Start()
    {
        _array = null;
        Length = _highEnd = 0;
        LeadingLow = _high = default;
    }

    /// <summary>The room after the text, at least <paramref name="count"/> bytes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<byte> Reserve(long count) =>
        FitsInline(count) ? MemoryMarshal.CreateSpan(ref InlineEnd(), InlineLength - Length) : ReserveInArray(count);

    // A caller has one such call for each part of an interpolated string. In line they would use up the JIT's budget.
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void Append(scoped ReadOnlySpan<char> text)
    {
        if (AsciiWriter.TryNarrow(text, ref MemoryMarshal.GetReference(Reserve(text.Length))))
            Length += text.Length;
        else
            Encode(text);
    }

    public void Append(scoped ReadOnlySpan<byte> utf8)
    {
        utf8.CopyTo(Reserve(utf8.Length));
        Length += utf8.Length;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AppendInteger(long value) =>
        Length += AsciiWriter.WriteInteger(value, ref MemoryMarshal.GetReference(Reserve(AsciiWriter.IntegerRoom)));

    public void AppendSpaces(long count)
    {
        if (count <= 0)
            return;
        Reserve(count)[..(int)count].Fill((byte)' ');
        Length += (int)count;
    }

    public void Dispose()
    {
        if (_array is not null)
            ArrayPool<byte>.Shared.Return(_array);
        Start();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly bool FitsInline(long count) => _array is null && count <= InlineLength - Length;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly ref byte InlineEnd() => ref Unsafe.Add(ref Inline, (nint)(uint)Length);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private Span<byte> ReserveInArray(long count)
    {
        if (_array is null || count > _array.Length - Length)
        {
            long needed = Length + count;
            if (needed > MaxLength)
                throw Utf8Writer.TooLong(needed, MaxLength);

            // The pool rounds up to a power of two, but not past 1 GiB.
            byte[] larger = ArrayPool<byte>.Shared.Rent((int)Math.Clamp(2L * Length, needed, MaxLength));
            Span.CopyTo(larger);
            if (_array is not null)
                ArrayPool<byte>.Shared.Return(_array);
            _array = larger;
        }

        return _array.AsSpan(Length);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Encode(scoped ReadOnlySpan<char> text)
    {
        Span<byte> room = Reserve(0);
        if (Utf8Writer.Fits(text.Length, room.Length)
            && Utf8Writer.Write(text, ref MemoryMarshal.GetReference(room)) is >= 0 and int written)
        {
            Length += written;
            return;
        }

        char high = TrailingHigh, first = Surrogates.FirstOf(text), last = Surrogates.LastOf(text);
        bool joins = char.IsSurrogatePair(high, first);
        if (Length == 0 && char.IsLowSurrogate(first))
            LeadingLow = first;

        long length = Utf8Writer.LengthOf(text);
        Reserve(length);
        int start = joins ? Length - Surrogates.Overlap : Length;
        Length = start + (int)length;
        Encoding.UTF8.GetBytes(text, Span[start..]);
        if (joins)
            Surrogates.WritePair(high, first, Span[(start - 1)..]);
        if (char.IsHighSurrogate(last))
            (_high, _highEnd) = (last, Length);
    }
}
