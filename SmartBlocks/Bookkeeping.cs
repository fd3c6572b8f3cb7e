namespace SmartBlocks;

/// <summary>
/// The native memory that all allocators in the process use beside their blocks: stamp cells, free-slot caches and
/// per-block records. It comes from the C heap, never from a parent, so no <see cref="StatsAllocator"/> sees it.
/// </summary>
public static unsafe class Bookkeeping
{
    private static long s_held;

    /// <summary>The bytes held, including stamp cells that wait for reuse; those are never given back.</summary>
    public static long ReservedBytes => Interlocked.Read(ref s_held);

    /// <summary>The part of <see cref="ReservedBytes"/> that open allocators are using.</summary>
    public static long UsedBytes => ReservedBytes - CellPagePool.IdleBytes;

    /// <summary>Zeroed memory, or null.</summary>
    internal static byte* TryAllocate(long size)
    {
        byte* memory = CRuntime.Allocate(size, zeroed: true);
        if (memory != null)
            Interlocked.Add(ref s_held, size);
        return memory;
    }

    internal static byte* Allocate(long size)
    {
        byte* memory = TryAllocate(size);
        if (memory == null)
            Throw.OutOfMemory("The C heap", new Layout(size, CRuntime.Alignment));
        return memory;
    }

    internal static void Free(void* memory, long size)
    {
        CRuntime.Free(memory);
        Interlocked.Add(ref s_held, -size);
    }
}
