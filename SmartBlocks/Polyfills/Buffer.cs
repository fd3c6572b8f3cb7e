#if !NET
namespace SmartBlocks;

/// <summary>
/// Hides System.Buffer in both libraries. Mono's MemoryCopy corrupts a short copy to an overlapping, higher address,
/// whereas its spans copy correctly.
/// </summary>
internal static unsafe class Buffer
{
    private const int Stride = 1 << 30;

    public static void MemoryCopy(void* from, void* to, long room, long count)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, room);

        // Towards a higher address the last piece goes first, so that none is overwritten before it is read.
        for (long left = count; left > 0; left -= Stride)
        {
            int length = (int)Math.Min(left, Stride);
            long start = to > from ? left - length : count - left;
            new Span<byte>((byte*)from + start, length).CopyTo(new Span<byte>((byte*)to + start, length));
        }
    }
}
#endif
