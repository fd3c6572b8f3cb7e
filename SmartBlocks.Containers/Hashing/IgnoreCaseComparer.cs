using System.Buffers;
using System.Text;

namespace SmartBlocks.Containers.Hashing;

/// <summary>Folds ASCII eight bytes at a time, and leaves other text to the runtime's tables, as UTF-16.</summary>
/// <remarks>
/// No other character equals an ASCII one under this rule, so the two kinds of text may be hashed differently.
/// </remarks>
internal sealed unsafe class IgnoreCaseComparer : TextComparer
{
    private const ulong Ones = 0x0101010101010101;
    private const ulong HighBits = 0x80 * Ones;
    private const int StackChars = 256;

    /// <summary>Text that is all ASCII, in upper case if <paramref name="first"/> is 'a', or lower for 'A'.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ShortText FlipCase(ShortText ascii, char first) =>
        new(FlipCase(ascii.A, first), FlipCase(ascii.B, first), FlipCase(ascii.C, first), FlipCase(ascii.D, first));

    /// <summary>The hash code of short ASCII text that is in upper case already.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int HashCodeOf(ShortText upper) => (int)Hash.Of(upper);

    public override bool Equals(ReadOnlySpan<byte> x, ReadOnlySpan<byte> y)
    {
        fixed (byte* left = &MemoryMarshal.GetReference(x), right = &MemoryMarshal.GetReference(y))
        {
            int shared = Math.Min(x.Length, y.Length);
            for (long at = 0; at < shared; at += 8)
            {
                ulong one = Word(left + at, shared - at), other = Word(right + at, shared - at);
                if (((one | other) & HighBits) != 0)
                    return x.SequenceEqual(y) || AreEqualAsUtf16(x, y);
                if (FlipCase(one, 'a') != FlipCase(other, 'a'))
                    return false;
            }
        }

        return x.Length == y.Length;
    }

    public override int GetHashCode(ReadOnlySpan<byte> utf8)
    {
        if (utf8.Length <= ShortText.MaxLength)
        {
            var packed = ShortText.Of(ref MemoryMarshal.GetReference(utf8), utf8.Length);
            return packed.IsAscii ? HashCodeOf(FlipCase(packed, 'a')) : HashAsUtf16(utf8);
        }

        ulong hash = Hash.Of((ulong)utf8.Length);
        fixed (byte* text = &MemoryMarshal.GetReference(utf8))
        {
            for (long at = 0; at < utf8.Length; at += 16)
            {
                byte* piece = text + Math.Min(at, utf8.Length - 16);
                ulong first = Word(piece, 8), second = Word(piece + 8, 8);
                if (((first | second) & HighBits) != 0)
                    return HashAsUtf16(utf8);
                hash = Hash.Of(FlipCase(first, 'a'), hash ^ FlipCase(second, 'a'));
            }
        }

        return (int)hash;
    }

    /// <summary>The next eight bytes; or, where fewer are left, a word that holds each at least once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Word(byte* text, long left) =>
        left >= 8 ? Unsafe.ReadUnaligned<ulong>(text)
        : left >= 4 ? Unsafe.ReadUnaligned<uint>(text) | ((ulong)Unsafe.ReadUnaligned<uint>(text + left - 4) << 32)
        : (uint)(text[0] | (text[left >> 1] << 8) | (text[left - 1] << 16));

    // Each sum sets a byte's top bit from some letter on, and carries nothing, since the bytes are below 128.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong FlipCase(ulong ascii, char first) =>
        ascii ^ ((((ascii + ((0x80u - first) * Ones)) ^ (ascii + ((0x80u - 26 - first) * Ones))) & HighBits) >> 2);

    private static bool AreEqualAsUtf16(ReadOnlySpan<byte> x, ReadOnlySpan<byte> y)
    {
        using Utf16 left = new(x, stackalloc char[StackChars]), right = new(y, stackalloc char[StackChars]);
        return left.Text.Equals(right.Text, StringComparison.OrdinalIgnoreCase) && left.IsExact && right.IsExact;
    }

    private static int HashAsUtf16(ReadOnlySpan<byte> utf8)
    {
        using Utf16 decoded = new(utf8, stackalloc char[StackChars]);
        if (!decoded.IsExact)
        {
            fixed (byte* text = &MemoryMarshal.GetReference(utf8))
                return (int)Hash.Of(text, utf8.Length);
        }

#if NET
        return string.GetHashCode(decoded.Text, StringComparison.OrdinalIgnoreCase);
#else
        ulong hash = 0;
        foreach (char character in decoded.Chars)
            hash = Hash.Of(hash ^ (char.IsSurrogate(character) ? 0u : char.ToUpperInvariant(character)));
        return (int)hash;
#endif
    }

    private readonly ref struct Utf16
    {
        private readonly char[]? _rented;

        public Utf16(ReadOnlySpan<byte> utf8, Span<char> room)
        {
            if (utf8.Length > room.Length)
                room = _rented = ArrayPool<char>.Shared.Rent(utf8.Length);
            Chars = room[..Encoding.UTF8.GetChars(utf8, room)];

            // Each U+FFFD that was not in the bytes stands for some that are not valid.
            ReadOnlySpan<byte> replacement = "\uFFFD"u8;
            IsExact = true;
            for (Span<char> rest = Chars; IsExact && rest.IndexOf('\uFFFD') is >= 0 and int at; rest = rest[(at + 1)..])
            {
                int found = utf8.IndexOf(replacement);
                IsExact = found >= 0;
                utf8 = utf8[(found + 1)..];
            }
        }

        public Span<char> Chars { get; }

        public ReadOnlySpan<char> Text => Chars;

        public bool IsExact { get; }

        public void Dispose()
        {
            if (_rented is not null)
                ArrayPool<char>.Shared.Return(_rented);
        }
    }
}
