using System.Runtime.InteropServices;
#if NET
using System.Numerics;
using System.Runtime.Intrinsics;
#endif

namespace SmartBlocks.Text;

/// <summary>Encodes short text that is not ASCII, without a branch on the length of each character.</summary>
internal static class Utf8Writer
{
    /// <summary>The longest text that is worth passing to <see cref="Write"/>.</summary>
    public const int MaxLength = 256;

    /// <summary>The room that <see cref="Write"/> needs for the longest text.</summary>
    public const int MaxRoom = (3 * MaxLength) + Slack;

    // Four characters take up to 12 bytes, and are stored as 16.
    private const int Slack = 4;

    /// <summary>Whether <see cref="Write"/> takes so many characters, given so many bytes.</summary>
    public static bool Fits(int length, long room) => length <= MaxLength && (3 * length) + Slack <= room;

    /// <summary>
    /// Returns the number of bytes, or -1 if half a surrogate pair stands alone. Any of the room may be overwritten.
    /// </summary>
    public static int Write(ReadOnlySpan<char> text, ref byte to)
    {
        ref char from = ref MemoryMarshal.GetReference(text);
#if NET
        if (Vector128.IsHardwareAccelerated && BitConverter.IsLittleEndian && text.Length >= 4
            && Fours.Write(ref from, (uint)text.Length, ref to) is >= 0 and int written)
        {
            return written;
        }
#endif
        return WriteEach(ref from, text.Length, ref to);
    }

    private static int WriteEach(ref char from, int count, ref byte to)
    {
        int length = 0;
        for (int i = 0; i < count; i++)
        {
            int point = Unsafe.Add(ref from, i);
            if (point < 0x80)
            {
                Unsafe.Add(ref to, length++) = (byte)point;
                continue;
            }

            if (point < 0x800)
            {
                Unsafe.Add(ref to, length++) = (byte)(0xC0 | (point >> 6));
            }
            else if (!char.IsSurrogate((char)point))
            {
                Unsafe.Add(ref to, length++) = (byte)(0xE0 | (point >> 12));
                Unsafe.Add(ref to, length++) = (byte)(0x80 | ((point >> 6) & 0x3F));
            }
            else
            {
                if (++i == count || !char.IsSurrogatePair((char)point, Unsafe.Add(ref from, i)))
                    return -1;
                Span<byte> pair = MemoryMarshal.CreateSpan(ref Unsafe.Add(ref to, length), 4);
                Surrogates.WritePair((char)point, Unsafe.Add(ref from, i), pair);
                length += 4;
                continue;
            }

            Unsafe.Add(ref to, length++) = (byte)(0x80 | (point & 0x3F));
        }

        return length;
    }

#if NET
    // Each of four characters is encoded in a lane of four bytes, and one shuffle closes the gaps. Its key has bit i
    // set if character i needs a second byte, and bit 4 + i if it needs a third.
    private static class Fours
    {
        private static readonly Vector128<byte>[] s_shuffles = MakeShuffles();

        /// <summary>The number of bytes, or -1 if there is a surrogate.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static int Write(ref char from, nuint count, ref byte to)
        {
            ref Vector128<byte> shuffles = ref MemoryMarshal.GetArrayDataReference(s_shuffles);
            Vector128<int> surrogates = default;
            nuint length = 0;
            for (nuint done = 0; done < count; done += 4)
            {
                // The last four may overlap those before, and are then written over them.
                nuint start = Math.Min(done, count - 4);
                ulong four = Unsafe.ReadUnaligned<ulong>(ref Unsafe.As<char, byte>(ref Unsafe.Add(ref from, start)));
                Vector128<int> chars = Vector128.WidenLower(Vector128.CreateScalarUnsafe(four).AsUInt16()).AsInt32();
                Vector128<int> hasTwo = Vector128.GreaterThan(chars, Vector128.Create(0x7F));
                Vector128<int> hasThree = Vector128.GreaterThan(chars, Vector128.Create(0x7FF));
                surrogates |= Vector128.Equals(chars >> 11, Vector128.Create(0xD800 >> 11));

                Vector128<int> low = chars & Vector128.Create(0x3F);
                Vector128<int> two = (chars >> 6) | (low << 8) | Vector128.Create(0x80C0);
                Vector128<int> three = (chars >> 12) | ((chars << 2) & Vector128.Create(0x3F00)) | (low << 16)
                    | Vector128.Create(0x8080E0);
                Vector128<int> lanes = Vector128.ConditionalSelect(
                    hasThree, three, Vector128.ConditionalSelect(hasTwo, two, chars));

                uint key = hasTwo.ExtractMostSignificantBits() | (hasThree.ExtractMostSignificantBits() << 4);
                int again = (int)(done - start);
                length -= (uint)(again + BitOperations.PopCount(key & ((0x11u << again) - 0x11)));
                Vector128.ShuffleNative(lanes.AsByte(), Unsafe.Add(ref shuffles, key)).StoreUnsafe(ref to, length);
                length += (uint)(4 + BitOperations.PopCount(key));
            }

            return surrogates == Vector128<int>.Zero ? (int)length : -1;
        }

        private static Vector128<byte>[] MakeShuffles()
        {
            var shuffles = new Vector128<byte>[256];
            for (int key = 0; key < shuffles.Length; key++)
            {
                for (int lane = 0, place = 0; lane < 4; lane++)
                {
                    for (int part = 0; part <= BitOperations.PopCount((uint)key & (0x11u << lane)); part++)
                        shuffles[key] = shuffles[key].WithElement(place++, (byte)((4 * lane) + part));
                }
            }

            return shuffles;
        }
    }
#endif
}
