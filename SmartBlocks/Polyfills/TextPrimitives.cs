using System.Runtime.InteropServices;
#if NET
using System.Runtime.Intrinsics;
#endif

namespace SmartBlocks.Text;

internal static unsafe class CString
{
    /// <summary>The bytes before the NUL; empty for a null pointer.</summary>
    public static ReadOnlySpan<byte> AsSpan(byte* text)
    {
#if NET
        return MemoryMarshal.CreateReadOnlySpanFromNullTerminated(text);
#else
        int length = 0;
        while (text != null && text[length] != 0)
            length = checked(length + 1);
        return new ReadOnlySpan<byte>(text, length);
#endif
    }
}

internal static unsafe class Search
{
    /// <summary>The number of bytes that <see cref="Matches"/> reads.</summary>
    public const int Width = 32;

    /// <summary>Bit i tells whether byte i equals <paramref name="value"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Matches(byte* bytes, byte value)
    {
#if NET
        Vector128<byte> wanted = Vector128.Create(value);
        return Vector128.Equals(Vector128.Load(bytes), wanted).ExtractMostSignificantBits()
            | (Vector128.Equals(Vector128.Load(bytes + 16), wanted).ExtractMostSignificantBits() << 16);
#else
        uint matches = 0;
        for (int i = 0; i < Width; i++)
            matches |= (bytes[i] == value ? 1u : 0u) << i;
        return matches;
#endif
    }

    /// <summary>Stands in for the indexer and foreach, which Debian's build of Mono cannot bind.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T At<T>(this ReadOnlySpan<T> span, int index) =>
#if NET
        span[index];
#else
        MemoryMarshal.GetReference(span.Slice(index, 1));
#endif

#if !NET
    public static int Count<T>(this ReadOnlySpan<T> span, T value) where T : IEquatable<T>
    {
        int count = 0;
        for (int index; (index = span.IndexOf(value)) >= 0; span = span[(index + 1)..])
            count++;
        return count;
    }
#endif
}
