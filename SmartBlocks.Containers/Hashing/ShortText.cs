using System.Runtime.InteropServices;

namespace SmartBlocks.Containers.Hashing;

/// <summary>Up to 16 bytes of text in two registers, so that a word is hashed and compared without a loop.</summary>
/// <remarks>
/// From four bytes on it is read as four pieces of four, which overlap as need be. With the length, they tell it from
/// all other text.
/// </remarks>
internal readonly struct ShortText(ulong first, ulong second, int length) : IProbe<DynamicString>
{
    public const int MaxLength = 16;

    public readonly ulong First = first;
    public readonly ulong Second = second;
    public readonly int Length = length;

    public bool RunsUserCode => false;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ShortText Of(ref byte text, int length)
    {
        nint last = (nint)(uint)length - 4, step = (nint)(((uint)length >> 3) << 2);
        ulong first = 0, second = 0;
        if (length >= 4)
        {
            first = Four(ref text, 0) | (Four(ref text, step) << 32);
            second = Four(ref text, last - step) | (Four(ref text, last) << 32);
        }
        else if (length != 0)
        {
            first = Three(text, Unsafe.Add(ref text, length >> 1), Unsafe.Add(ref text, length - 1));
        }

        return new(first, second, length);
    }

    /// <summary>The same as for the UTF-8 of <paramref name="chars"/>, if they are few and all ASCII.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryFromAscii(ReadOnlySpan<char> chars, out ShortText packed)
    {
        ref char text = ref MemoryMarshal.GetReference(chars);
        int length = chars.Length;
        ulong first = 0, second = 0, all = length == 0 ? 0 : ulong.MaxValue;
        if (length is >= 4 and <= MaxLength)
        {
            nint last = (nint)(uint)length - 4, step = (nint)(((uint)length >> 3) << 2);
            ulong a = Four(ref text, 0), b = Four(ref text, step);
            ulong c = Four(ref text, last - step), d = Four(ref text, last);
            all = a | b | c | d;
            first = Narrow(a) | (Narrow(b) << 32);
            second = Narrow(c) | (Narrow(d) << 32);
        }
        else if (length is > 0 and < 4)
        {
            uint a = text, b = Unsafe.Add(ref text, length >> 1), c = Unsafe.Add(ref text, length - 1);
            all = a | b | c;
            first = Three(a, b, c);
        }

        packed = new(first, second, length);
        return (all & 0xFF80_FF80_FF80_FF80) == 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong GetHash() => Hash.Of(this);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Matches(in DynamicString key)
    {
        if (key.Count != Length)
            return false;
        ShortText other = Of(ref MemoryMarshal.GetReference(key.Span), Length);
        return ((other.First ^ First) | (other.Second ^ Second)) == 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Three(uint first, uint middle, uint last) => first | (middle << 8) | (last << 16);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Four(ref byte text, nint at) => Unsafe.ReadUnaligned<uint>(ref Unsafe.Add(ref text, at));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Four(ref char text, nint at) =>
        Unsafe.ReadUnaligned<ulong>(ref Unsafe.As<char, byte>(ref Unsafe.Add(ref text, at)));

    /// <summary>Four characters below 256, as four bytes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Narrow(ulong chars)
    {
        chars = (chars | (chars >> 8)) & 0x0000_FFFF_0000_FFFF;
        return (uint)(chars | (chars >> 16));
    }
}
