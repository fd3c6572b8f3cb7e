namespace SmartBlocks;

/// <summary>Typed allocation on any <see cref="IAllocator"/>.</summary>
/// <remarks>
/// An alignment of 0 means that of the element type, and at least 8. Less than the type's own is raised.
/// </remarks>
public static class AllocatorExtensions
{
    // From this size on, the allocator is asked for zeroes, since it may have untouched pages that need no clearing.
    private const long AskForZeroesFrom = 32 * 1024;

    /// <summary>Allocates <paramref name="count"/> zeroed elements.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused, or the size overflows.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Block<T> Allocate<T>(this IAllocator allocator, long count, int alignment = 0) where T : unmanaged =>
        Allocate<T>(allocator, Layout.For<T>(count, alignment), zeroed: true);

    /// <summary>
    /// Allocates <paramref name="count"/> elements without clearing them, unless they are disposable.
    /// </summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused, or the size overflows.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Block<T> AllocateUninitialized<T>(this IAllocator allocator, long count, int alignment = 0)
        where T : unmanaged =>
        Allocate<T>(allocator, Layout.For<T>(count, alignment), Elements<T>.AreDisposable);

    /// <summary>Allocates <paramref name="count"/> zeroed elements, or returns false when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryAllocate<T>(this IAllocator allocator, long count, out Block<T> block, int alignment = 0)
        where T : unmanaged
    {
        Unsafe.SkipInit(out block);
        return allocator.TryAllocate(Layout.For<T>(count, alignment), zeroed: true, out Untyped(ref block));
    }

    /// <summary>Allocates an untyped block, zeroed or not, or returns false when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryAllocate(this IAllocator allocator, Layout layout, bool zeroed, out Block<byte> block)
    {
        ArgumentNullException.ThrowIfNull(allocator);
        if (zeroed && layout.Size >= AskForZeroesFrom && allocator is Allocator known)
            return known.Serve(layout, zeroed: true, out block.Raw);
        if (!allocator.TryAllocate(layout, out block))
            return false;
        if (block.Raw.Size < layout.Size || block.Raw.IsStale)
            Reject(allocator, layout, block.Raw.Copy());
        if (zeroed)
        {
            unsafe
            {
                Bytes.Clear(block.Raw.Pointer, layout.Size);
            }
        }

        return true;
    }

    /// <summary>
    /// Disposes a block after checking that it is alive and that <paramref name="allocator"/> owns it.
    /// </summary>
    /// <exception cref="ArgumentException">The allocator does not own the block.</exception>
    /// <exception cref="ObjectDisposedException">The block is stale, or the allocator is disposed.</exception>
    [Does(Effect.Free)]
    public static void Deallocate<T>(this IAllocator allocator, ref Block<T> block) where T : unmanaged
    {
        ArgumentNullException.ThrowIfNull(allocator);
        if (Elements<T>.AreDisposable && allocator is not Allocator { IsDisposed: true } && allocator.Owns(block))
            block.Dispose();
        else
            allocator.Deallocate(ref Untyped(ref block));
    }

    /// <inheritdoc cref="IAllocator.Owns"/>
    public static bool Owns<T>(this IAllocator allocator, in Block<T> block) where T : unmanaged
    {
        ArgumentNullException.ThrowIfNull(allocator);
        return allocator.Owns(in Untyped(ref Unsafe.AsRef(in block)));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Block<T> Allocate<T>(IAllocator allocator, Layout layout, bool zeroed) where T : unmanaged
    {
        if (!allocator.TryAllocate(layout, zeroed, out Block<byte> block))
            Throw.OutOfMemory(allocator, layout);
        return new Block<T>(in block.Raw);
    }

    // Anyone can implement the interface, and the library writes to what it gets without further checks.
    [DoesNotReturn]
    private static void Reject(IAllocator allocator, Layout layout, RawBlock block) =>
        throw block.GiveUpAsWrong(allocator, layout);

    private static ref Block<byte> Untyped<T>(ref Block<T> block) where T : unmanaged =>
        ref Unsafe.As<Block<T>, Block<byte>>(ref block);
}
