using System.Text;
#if NET
using System.Buffers;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Text.Unicode;
#endif

namespace SmartBlocks.Text;

/// <summary>Encodes UTF-8 where the runtime alone will not do: past 2^31 bytes, and in short mixed text.</summary>
internal static unsafe class Utf8Writer
{
    /// <summary>The longest text that is worth passing to <see cref="Write"/>.</summary>
    public const int MaxLength = 256;

    /// <summary>The room that <see cref="Write"/> needs for the longest text.</summary>
    public const int MaxRoom = (3 * MaxLength) + Slack;

    // Four characters take up to 12 bytes, and are stored as 16.
    private const int Slack = 4;

    // The runtime counts bytes in an int, which three times this many characters fit.
    private const int LongestPiece = 1 << 29;

    /// <summary>The number of bytes that text of any length takes.</summary>
    public static long LengthOf(ReadOnlySpan<char> text)
    {
        long length = 0;
        while (!text.IsEmpty)
            length += Encoding.UTF8.GetByteCount(TakePiece(ref text, LongestPiece));
        return length;
    }

    /// <summary>Writes text of any length, and returns the number of bytes.</summary>
    public static long WriteAll(ReadOnlySpan<char> text, byte* to, long room)
    {
        long length = 0;
        while (!text.IsEmpty)
        {
            Span<byte> rest = new(to + length, (int)Math.Min(room - length, int.MaxValue));
            length += Encoding.UTF8.GetBytes(TakePiece(ref text, LongestPiece), rest);
        }

        return length;
    }

    /// <summary>Takes at most so many characters off the front of a text, without parting a surrogate pair.</summary>
    public static ReadOnlySpan<char> TakePiece(scoped ref ReadOnlySpan<char> text, int most)
    {
        int length = text.Length <= most ? text.Length : char.IsHighSurrogate(text.At(most - 1)) ? most - 1 : most;
        ReadOnlySpan<char> piece = text[..length];
        text = text[length..];
        return piece;
    }

    public static InsufficientMemoryException TooLong(long length, long most) =>
        new($"The text would take {length} bytes, where at most {most} fit.");

    /// <summary>Whether <see cref="Write"/> takes so many characters, given so many bytes.</summary>
    public static bool Fits(int length, long room) => length <= MaxLength && (3 * length) + Slack <= room;

    /// <summary>
    /// Returns the number of bytes, or -1 if half a surrogate pair stands alone, and always on older runtimes. Any of
    /// the room may be overwritten.
    /// </summary>
#if !NET
    public static int Write(ReadOnlySpan<char> text, ref byte to) => -1;
#else
    public static int Write(ReadOnlySpan<char> text, ref byte to)
    {
        if (Vector128.IsHardwareAccelerated && BitConverter.IsLittleEndian && text.Length >= 4
            && Fours.Write(ref MemoryMarshal.GetReference(text), (uint)text.Length, ref to) is >= 0 and int written)
        {
            return written;
        }

        Span<byte> room = MemoryMarshal.CreateSpan(ref to, 3 * text.Length);
        return Utf8.FromUtf16(text, room, out _, out written, false) == OperationStatus.Done ? written : -1;
    }

    // The runtime branches on the width of each character, which is mispredicted in words with a few accents.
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
