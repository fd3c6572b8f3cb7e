namespace SmartBlocks.Core;

/// <summary>Copying and clearing with 64-bit lengths.</summary>
internal static unsafe class Bytes
{
    private const uint Stride = 1u << 30;

    /// <summary>The ranges may overlap.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Copy(void* from, void* to, long count) => Buffer.MemoryCopy(from, to, count, count);

    // Through a span, which the JIT clears in line once it learns that the count is a constant.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Clear(byte* start, long count)
    {
        if (count <= Stride)
            new Span<byte>(start, (int)count).Clear();
        else
            Fill(start, count, 0);
    }

    public static void Fill(byte* start, long count, byte value)
    {
        for (long done = 0; done < count; done += Stride)
            Unsafe.InitBlockUnaligned(start + done, value, (uint)Math.Min(Stride, count - done));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* AlignUp(byte* pointer, long mask) => (byte*)(((nint)pointer + (nint)mask) & ~(nint)mask);
}
