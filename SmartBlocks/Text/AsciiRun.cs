#if NET
using System.Runtime.Intrinsics;
#endif

namespace SmartBlocks.Text;

/// <summary>Turns eight UTF-16 characters into bytes at once.</summary>
internal static class AsciiRun
{
    public const int Length = 8;

    /// <summary>False if one of them is not ASCII.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryNarrow(ref char from, ref byte to)
    {
#if NET
        if (Vector128.IsHardwareAccelerated)
        {
            Vector128<ushort> chars = Vector128.LoadUnsafe(ref Unsafe.As<char, ushort>(ref from));
            Unsafe.WriteUnaligned(ref to, Vector128.Narrow(chars, chars).AsUInt64().ToScalar());
            return (chars & Vector128.Create((ushort)0xFF80)) == Vector128<ushort>.Zero;
        }
#endif
        return AsciiWriter.TryNarrowFours(ref from, ref to, 4);
    }
}
