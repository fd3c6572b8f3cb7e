using System.Buffers.Binary;
using System.Runtime.InteropServices;
#if NET
using System.Buffers;
using System.Text;
#endif

namespace SmartBlocks.Text;

/// <summary>Writes short ASCII text and integers in less time than a call to the runtime would take.</summary>
internal static class AsciiWriter
{
    /// <summary>The room that <see cref="WriteInteger"/> needs, whatever the value.</summary>
    public const int IntegerRoom = 20;

    private const uint TenToTheEighth = 100_000_000;

    /// <summary>
    /// Writes one byte for each character. False if the text is not ASCII; those bytes are then unspecified.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryNarrow(ReadOnlySpan<char> text, ref byte to)
    {
        ref char from = ref MemoryMarshal.GetReference(text);
        nint length = (nint)(uint)text.Length;
        if (length > AsciiRun.Length)
            return TryNarrowRuns(ref from, ref to, length);
        if (length >= 4)
            return TryNarrowFours(ref from, ref to, length - 4);
        if (length == 0)
            return true;

        char first = from, middle = Unsafe.Add(ref from, length >> 1), last = Unsafe.Add(ref from, length - 1);
        to = (byte)first;
        Unsafe.Add(ref to, length >> 1) = (byte)middle;
        Unsafe.Add(ref to, length - 1) = (byte)last;
        return (first | middle | last) < 0x80;
    }

    /// <summary>Narrows the first four characters and the four from <paramref name="second"/> on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryNarrowFours(ref char from, ref byte to, nint second)
    {
        ulong head = Unsafe.ReadUnaligned<ulong>(ref Unsafe.As<char, byte>(ref from));
        ulong tail = Unsafe.ReadUnaligned<ulong>(ref Unsafe.As<char, byte>(ref Unsafe.Add(ref from, second)));
        Unsafe.WriteUnaligned(ref to, Pack(head));
        Unsafe.WriteUnaligned(ref Unsafe.Add(ref to, second), Pack(tail));
        return ((head | tail) & 0xFF80_FF80_FF80_FF80) == 0;
    }

    /// <summary>Writes a value in decimal and returns its length. Bytes after it may be overwritten.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int WriteInteger(long value, ref byte to) =>
        (ulong)value < TenToTheEighth ? WriteSmall((uint)value, ref to) : WriteAny(value, ref to);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryNarrowRuns(ref char from, ref byte to, nint length)
    {
#if NET
        // From here on the runtime, with its wider vectors, earns its call.
        if (length > 64)
        {
            ReadOnlySpan<char> text = MemoryMarshal.CreateReadOnlySpan(ref from, (int)length);
            return Ascii.FromUtf16(text, MemoryMarshal.CreateSpan(ref to, (int)length), out _) == OperationStatus.Done;
        }
#endif
        nint last = length - AsciiRun.Length;
        for (nint at = 0; at < last; at += AsciiRun.Length)
        {
            if (!AsciiRun.TryNarrow(ref Unsafe.Add(ref from, at), ref Unsafe.Add(ref to, at)))
                return false;
        }

        return AsciiRun.TryNarrow(ref Unsafe.Add(ref from, last), ref Unsafe.Add(ref to, last));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Pack(ulong four)
    {
        ulong pairs = (four | (four >> 8)) & 0x0000_FFFF_0000_FFFF;
        return (uint)(pairs | (pairs >> 16));
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int WriteAny(long value, ref byte to)
    {
        int length = 0;
        if (value < 0)
            Unsafe.Add(ref to, length++) = (byte)'-';
        ulong size = value < 0 ? 0 - (ulong)value : (ulong)value;
        if (size < TenToTheEighth)
            return length + WriteSmall((uint)size, ref Unsafe.Add(ref to, length));
        ulong high = size / TenToTheEighth;
        if (high < 100)
        {
            // The nine or ten digits of most random ints, without a branch between them.
            uint tens = ((uint)high * 103) >> 10;
            Unsafe.Add(ref to, length) = (byte)('0' + tens);
            length += (int)(tens + 15) >> 4;
            Unsafe.Add(ref to, length++) = (byte)('0' + (uint)high - (10 * tens));
        }
        else
        {
            length += WriteInteger((long)high, ref Unsafe.Add(ref to, length));
        }

        Store(DigitsOf((uint)(size - (high * TenToTheEighth))), ref Unsafe.Add(ref to, length));
        return length + 8;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int WriteSmall(uint value, ref byte to)
    {
        // By branches, so that what is appended next need not wait for the digits. Leading zeroes are the low bytes.
        int length = value < 10_000
            ? value < 100 ? value < 10 ? 1 : 2 : value < 1_000 ? 3 : 4
            : value < 1_000_000 ? value < 100_000 ? 5 : 6 : value < 10_000_000 ? 7 : 8;
        Store(DigitsOf(value) >> (64 - (8 * length)), ref to);
        return length;
    }

    /// <summary>The eight digits of a value below 10^8, one in each byte, the first in the lowest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong DigitsOf(uint value)
    {
        // Each step splits every lane in two. 10486 / 2^20 divides by 100 below 10,000, and 103 / 2^10 by 10 below 100.
        uint high = value / 10_000;
        ulong fours = high | ((ulong)(value - (high * 10_000)) << 32);
        ulong hundreds = ((fours * 10486) >> 20) & 0x0000_007F_0000_007F;
        ulong twos = hundreds | ((fours - (hundreds * 100)) << 16);
        ulong tens = ((twos * 103) >> 10) & 0x000F_000F_000F_000F;
        return tens | ((twos - (tens * 10)) << 8);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store(ulong digits, ref byte to)
    {
        ulong text = digits | 0x3030_3030_3030_3030;
        Unsafe.WriteUnaligned(ref to, BitConverter.IsLittleEndian ? text : BinaryPrimitives.ReverseEndianness(text));
    }
}
