using System.Buffers;
using System.Runtime.InteropServices;
#if NET
using System.Runtime.Intrinsics;
#endif
using System.Text;

namespace SmartBlocks.Containers.Hashing;

/// <summary>The UTF-8 of some UTF-16, for the length of a search. Half a surrogate pair becomes U+FFFD.</summary>
internal readonly unsafe ref struct EncodedText
{
    /// <summary>The most characters that <see cref="Encode"/> takes.</summary>
    public const int MaxChars = 256;

    /// <summary>The bytes that the caller lends from its stack.</summary>
    public const int Room = 3 * MaxChars;

    // From here on the runtime's encoder earns its call.
    private const int FewChars = 32;

    private readonly byte[]? _rented;

    public EncodedText(ReadOnlySpan<char> text, byte* room)
    {
        if (text.Length <= MaxChars)
        {
            Span = new(room, Encode(text, room));
            return;
        }

        _rented = ArrayPool<byte>.Shared.Rent(Encoding.UTF8.GetByteCount(text));
        Span = new(_rented, 0, Encoding.UTF8.GetBytes(text, _rented));
    }

    public ReadOnlySpan<byte> Span { get; }

    /// <summary>Writes at most <see cref="MaxChars"/> characters, and returns the number of bytes.</summary>
    public static int Encode(ReadOnlySpan<char> text, byte* room)
    {
        Debug.Assert(text.Length <= MaxChars, "There are three bytes for each character.");
        ref char from = ref MemoryMarshal.GetReference(text);
        if (TryNarrow(ref from, text.Length, room))
            return text.Length;
        if (text.Length > FewChars)
            return EncodeAny(text, room);

        byte* to = room;
        for (nint at = 0; at < text.Length; at++)
        {
            uint point = Unsafe.Add(ref from, at);
            if (point < 0x800)
            {
                // One byte or two without a branch, since accents come at random.
                uint isWide = (uint)((0x7F - (int)point) >> 31);
                to[0] = (byte)(point ^ ((point ^ (0xC0 | (point >> 6))) & isWide));
                to[1] = (byte)(0x80 | (point & 0x3F));
                to += 1 + (isWide & 1);
            }
            else if (!char.IsSurrogate((char)point))
            {
                to[0] = (byte)(0xE0 | (point >> 12));
                to[1] = (byte)(0x80 | ((point >> 6) & 0x3F));
                to[2] = (byte)(0x80 | (point & 0x3F));
                to += 3;
            }
            else
            {
                return EncodeAny(text, room);
            }
        }

        return (int)(to - room);
    }

    public void Dispose()
    {
        if (_rented is not null)
            ArrayPool<byte>.Shared.Return(_rented);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int EncodeAny(ReadOnlySpan<char> text, byte* room) =>
        Encoding.UTF8.GetBytes(text, new Span<byte>(room, Room));

    /// <summary>Writes 16 characters at a time. False if there are fewer, or one is not ASCII.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryNarrow(ref char text, int length, byte* to)
    {
#if NET
        if (Vector128.IsHardwareAccelerated && length >= 16)
        {
            ref ushort from = ref Unsafe.As<char, ushort>(ref text);
            nuint last = (nuint)length - 16;
            Vector128<ushort> seen = Narrow(ref from, last, to);
            for (nuint at = 0; at < last; at += 16)
                seen |= Narrow(ref from, at, to);
            return (seen & Vector128.Create((ushort)0xFF80)) == Vector128<ushort>.Zero;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static Vector128<ushort> Narrow(ref ushort from, nuint at, byte* to)
        {
            Vector128<ushort> low = Vector128.LoadUnsafe(ref from, at), high = Vector128.LoadUnsafe(ref from, at + 8);
            Vector128.Narrow(low, high).Store(to + at);
            return low | high;
        }
#endif
        return false;
    }
}
