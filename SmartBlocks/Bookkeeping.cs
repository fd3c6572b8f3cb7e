namespace SmartBlocks;

/// <summary>
/// The native memory that all allocators in the process use beside their blocks: stamp cells and per-block records. It
/// comes from the operating system, never from a parent, so no <see cref="StatsAllocator"/> sees it.
/// </summary>
public static unsafe class Bookkeeping
{
    private static long s_recordBytes;

    [ThreadStatic]
    private static Func<bool>? t_refuses;

    /// <summary>The bytes held, including stamp cells that wait for reuse and are still resident.</summary>
    public static long ReservedBytes => UsedBytes + CellArrayPool.Heap.IdleBytes;

    /// <summary>The part of <see cref="ReservedBytes"/> that open allocators are using.</summary>
    public static long UsedBytes => Interlocked.Read(ref s_recordBytes) + CellArrayPool.Heap.UsedBytes;

    /// <summary>For tests: asked before each of this thread's requests for bookkeeping, whether to refuse it.</summary>
    internal static Func<bool>? Refuses
    {
        get => t_refuses;
        set => t_refuses = value;
    }

    /// <summary>
    /// Zeroed bytes for a static initializer, which must not fail. They come from the C heap, which can serve a little
    /// where the system would refuse a segment.
    /// </summary>
    internal static byte* AllocateForGood(int size, int alignment = 64)
    {
        byte* memory = CRuntime.Allocate(size + alignment, zeroed: true);
        if (memory == null)
            Throw.OutOfBookkeeping(size);
        return Bytes.AlignUp(memory, alignment - 1);
    }

    /// <summary>Zeroed bytes on cache lines of their own, or null.</summary>
    internal static byte* TryAllocate(long size)
    {
        if (Refuses?.Invoke() == true)
            return null;
        byte* memory = size <= PageHeap.MaxSmallSize ? PageHeap.General.Allocate(size)
            : Pages.IsSupported ? Pages.Map(Pages.RoundUp(size), Pages.Size)
            : CRuntime.Allocate(size, zeroed: true);
        if (memory == null)
            return null;
        Interlocked.Add(ref s_recordBytes, size);
        if (size <= PageHeap.MaxSmallSize)
            Bytes.Clear(memory, size);
        return memory;
    }

    internal static void Free(void* memory, long size)
    {
        if (size <= PageHeap.MaxSmallSize)
            PageHeap.General.Free(memory, size);
        else if (Pages.IsSupported)
            Pages.Release((byte*)memory, Pages.RoundUp(size));
        else
            CRuntime.Free(memory);
        Interlocked.Add(ref s_recordBytes, -size);
    }
}
