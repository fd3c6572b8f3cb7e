namespace SmartBlocks;

/// <summary>A <see cref="PoolAllocator"/> with slots for one <typeparamref name="T"/>. Not thread-safe.</summary>
/// <typeparam name="T">The type of the values, of any size.</typeparam>
public sealed unsafe class Pool<T> : PoolAllocator where T : unmanaged
{
    /// <summary>Creates a pool. It takes no memory until the first request.</summary>
    /// <param name="slotsPerChunk">
    /// How many slots to take from the parent at a time; 0 means up to 224, within 64 KiB.
    /// </param>
    /// <param name="parent">Where chunks come from; null means the system allocator. It is not disposed.</param>
    public Pool(int slotsPerChunk = 0, IAllocator? parent = null)
        : base(Layout.Of<T>().PadToAlignment().Size, parent, slotsPerChunk)
    {
    }

    /// <summary>Allocates a block of one element that holds <paramref name="value"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The parent refused a chunk.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Keep)]
    public Block<T> Create(in T value)
    {
        if (!TryCreate(value, out Block<T> block))
            Throw.OutOfMemory(this, Layout.For<T>(1, 0));
        return block;
    }

    /// <summary>Like <see cref="Create"/>, but returns false when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryCreate(in T value, out Block<T> block)
    {
        if (!Serve(Layout.For<T>(1, 0), zeroed: false, out block.Raw))
            return false;
        *(T*)block.Raw.Pointer = value;
        return true;
    }

    /// <summary>Disposes a block, and its value if that is disposable, after checking that it is this pool's.</summary>
    /// <exception cref="ArgumentException">The pool does not own the block.</exception>
    /// <exception cref="ObjectDisposedException">The block is stale, or the pool is disposed.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Free)]
    public void Destroy(ref Block<T> block)
    {
        if (!IsDisposed && block.Raw.HandleIndex == BaseRoute.Slot.Index && block.IsOwned)
            block.Dispose();
        else
            AllocatorExtensions.Deallocate(this, ref block);
    }

    /// <inheritdoc/>
    public override string ToString() => $"Pool<{typeof(T).Name}> as {base.ToString()}";
}
