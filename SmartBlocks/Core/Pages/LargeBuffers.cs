using System.Numerics;

namespace SmartBlocks.Core;

/// <summary>
/// The memory of a parentless slab's or heap's blocks that have no size class. Those of 128 KiB to 4 MiB share
/// segments, since the C heap would give each a mapping of its own. The rest come from the C heap. Thread-safe.
/// </summary>
/// <remarks>All sizes here come from <see cref="RoundUp"/>.</remarks>
internal static unsafe class LargeBuffers
{
    public static PageHeap Heap { get; } = new(PieceKind.Large);

    /// <summary>Eight sizes to each doubling, so that like requests share buffers.</summary>
    public static long RoundUp(long size) => SpareBuffers.Covers(size)
        ? ((size - 1) | ((1L << (BitOperations.Log2((ulong)size - 1) - 3)) - 1)) + 1
        : size;

    /// <param name="size">How many bytes.</param>
    /// <param name="mustClear">Whether zeroes are wanted; on return, whether they still have to be written.</param>
    public static byte* Allocate(long size, ref bool mustClear)
    {
        byte* start = Take(size, out bool isZeroed);
        if (start == null)
            start = CRuntime.Allocate(size, isZeroed = mustClear);
        mustClear &= !isZeroed;
        return start;
    }

    /// <summary>Null leaves the buffer as it was.</summary>
    public static byte* Reallocate(byte* start, long size, long newSize)
    {
        bool isPiece = IsPiece(start, size);
        if (isPiece && FitsSegment(newSize) && Heap.TryResize(start, size, newSize))
            return start;

        // A copy into a buffer that is resident costs less than the page faults of growing in place.
        byte* moved = newSize > size || FitsSegment(newSize) ? Take(newSize, out _) : null;
        if (moved == null && !isPiece)
            return CRuntime.Reallocate(start, newSize);
        if (moved == null && (moved = CRuntime.Allocate(newSize, zeroed: false)) == null)
            return null;
        Bytes.Copy(start, moved, Math.Min(size, newSize));
        Free(start, size);
        return moved;
    }

    public static void Free(byte* start, long size)
    {
        if (IsPiece(start, size))
            Heap.Free(start, size);
        else if (SpareBuffers.Covers(size))
            SpareBuffers.Shared.Give(start, size);
        else
            CRuntime.Free(start);
    }

    private static bool FitsSegment(long size) =>
        size is > PageHeap.MaxSmallSize and <= PageHeap.MaxLargeSize && Pages.IsSupported;

    private static bool IsPiece(byte* start, long size) => FitsSegment(size) && Heap.SegmentOf(start) != null;

    /// <summary>A piece of a segment or a spare buffer, or null.</summary>
    private static byte* Take(long size, out bool isZeroed)
    {
        isZeroed = false;
        byte* start = FitsSegment(size) ? Heap.Allocate(size, out isZeroed) : null;
        if (start != null)
            return start;
        isZeroed = false;
        return SpareBuffers.Covers(size) ? SpareBuffers.Shared.Take(size) : null;
    }
}
