namespace SmartBlocks.Interop;

/// <summary>How the writer and the stream grow their blocks.</summary>
internal static class BufferGrowth
{
    private const long FirstBytes = 256;

    /// <summary>The capacity to ask for after <paramref name="capacity"/>.</summary>
    public static long Next<T>(long capacity) where T : unmanaged =>
        Math.Max(2 * capacity, FirstBytes / Unsafe.SizeOf<T>());

    /// <summary>
    /// Grows a block, which may be default, to <paramref name="wanted"/> elements. If the allocator refuses, it settles
    /// for fewer, down to <paramref name="needed"/>, so that a budget can be used to its end.
    /// </summary>
    public static void Grow<T>(IAllocator allocator, ref Block<T> block, long needed, long wanted, bool zeroed)
        where T : unmanaged
    {
        long spare = Math.Max(wanted - needed, 0);
        while (!TryResize(allocator, ref block, needed + spare, zeroed))
        {
            if (spare == 0)
                Throw.OutOfMemory(allocator, Layout.For<T>(needed, 0));
            spare /= 8;
        }
    }

    private static bool TryResize<T>(IAllocator allocator, ref Block<T> block, long count, bool zeroed)
        where T : unmanaged
    {
        if (!block.IsEmpty)
            return zeroed ? block.TryResize(count) : block.TryResizeUninitialized(count);
        if (!allocator.TryAllocate(Layout.For<T>(count, 0), zeroed || Elements<T>.AreDisposable, out Block<byte> fresh))
            return false;
        block = new Block<T>(in fresh.Raw);
        return true;
    }
}
