using SmartBlocks.Core;

namespace SmartBlocks.Containers.Storage;

// Everything that changes a container's buffer, and so the only place that ties it to the header.
internal readonly unsafe partial struct Handle
{
    /// <summary>
    /// Allocates a block that is to be tied to a header, which then cannot be refused. The allocator may call back into
    /// the container, so check that again before <see cref="SwapBuffer"/>.
    /// </summary>
    public static bool TryAllocateSpare(IAllocator allocator, Layout layout, bool orThrow, out Block<byte> spare)
    {
        if (allocator.TryAllocate(layout, zeroed: false, out spare))
        {
            if (Watch.TryMakeRoom(spare.Raw.Cell))
                return true;
            FreeOrphan(spare);
            spare = default;
        }

        return orThrow ? throw Fail.OutOfMemory(allocator, layout) : false;
    }

    /// <summary>
    /// Makes <paramref name="spare"/> the buffer, advances the version, and leaves the old buffer in its place. It runs
    /// no user code. The caller sets the capacity and the shape, and only then disposes the old buffer.
    /// </summary>
    public static void SwapBuffer(Handle handle, ref Block<byte> spare)
    {
        Header* header = handle.OpenToChangeBuffer();
        if (!spare.IsAlive)
            Fail.Disposed((Kind)handle._block.Raw.Size);
        Watch.Tie(spare.Raw, handle._block.Raw);
        Block<byte> old = handle.Untie();
        header->Buffer = spare;
        header->Version++;
        spare = old;
    }

    /// <summary>
    /// Resizes the buffer with its contents, or allocates the first, and sets the capacity. An allocator that calls
    /// back meanwhile can only dispose the container; any other use throws. If it throws, the capacity has not grown.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryResizeBuffer<TArrangement>(
        in Handle handle, Layout layout, long capacity, bool zeroed, bool orThrow)
        where TArrangement : unmanaged, IArrangement =>
        (!zeroed && handle.TryGrowAtOnce(layout, capacity))
        || TryResizeLocked<TArrangement>(handle, layout, capacity, zeroed, orThrow);

    /// <summary>Gives the buffer of an empty container back.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void ReleaseBuffer() => ReleaseBuffer(this);

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Clear<TArrangement>(Handle handle) where TArrangement : unmanaged, IArrangement
    {
        Header* header = handle.Open();
        if (default(TArrangement).OwnsElements)
        {
            ClearOwned<TArrangement>(handle);
            return;
        }

        default(TArrangement).Empty(ref *header);
        header->Count = 0;
        header->Version++;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Dispose<TArrangement>(in Handle handle) where TArrangement : unmanaged, IArrangement
    {
        if (default(TArrangement).OwnsElements)
            FreeOwned<TArrangement>(handle);
        else
            Free(handle.Copy());
    }

    private static bool TryResizeLocked<TArrangement>(
        Handle handle, Layout layout, long capacity, bool zeroed, bool orThrow)
        where TArrangement : unmanaged, IArrangement
    {
        Header* header = handle.OpenToChangeBuffer();
        IAllocator? first = header->Buffer.Raw.Cell == null ? AllocatorOf(handle) : null;
        Header taken = default;
        if (default(TArrangement).OwnsElements)
            taken = *header;
        if (!Watch.Promise.TryMake(out Watch.Promise promise))
            return orThrow ? throw Fail.OutOfMemory(AllocatorOf(handle), layout) : false;

        Block<byte> buffer = handle.Lock(Phase.Resizing);
        bool served = false;
        try
        {
            if (first is null)
                served = buffer.Raw.TryResize(layout, zeroed);
            else if (served = first.TryAllocate(layout, zeroed, out Block<byte> fresh))
                buffer = new Block<byte>(in fresh.Raw);
        }
        finally
        {
            promise.Keep(buffer.Raw);
            if (handle._block.IsAlive)
                handle.Unlock(buffer, layout, capacity, served);
            else
                DisposeContents<TArrangement>(taken with { Buffer = buffer });
        }

        handle.Open();
        if (!served && orThrow)
            throw Fail.OutOfMemory(AllocatorOf(handle), layout);
        return served;
    }

    private static void ReleaseBuffer(Handle handle)
    {
        Header* header = handle.Open();
        Header taken = *header;
        handle.Untie();
        MakeEmpty(header);
        try
        {
            taken.Buffer.Dispose();
        }
        finally
        {
            // It is still alive if the allocator threw.
            handle.TryPutBack(taken);
        }
    }

    // The buffer is taken out meanwhile, so an element's Dispose that comes back finds an empty container.
    private static void ClearOwned<TArrangement>(Handle handle) where TArrangement : unmanaged, IArrangement
    {
        Header* header = handle.Unchecked;
        Header taken = *header;
        handle.Untie();
        MakeEmpty(header);
        try
        {
            default(TArrangement).Empty(ref taken);
        }
        finally
        {
            if (!handle.TryPutBack(taken))
                FreeOrphan(taken.Buffer);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Free(in Handle handle)
    {
        if (!handle.TryFreeAtOnce())
            FreeLocked(handle);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void FreeLocked(Handle handle)
    {
        if (!handle._block.IsAlive)
            return;
        Header* header = handle.Unchecked;
        if (header->Buffer.IsAlive)
        {
            Block<byte> buffer = handle.Lock(Phase.Freeing);
            try
            {
                buffer.Dispose();
            }
            catch when (handle._block.IsAlive)
            {
                // The container stays dead, and the next Dispose tries again.
                header->Buffer = buffer;
                throw;
            }

            if (!handle._block.IsAlive)
                return;
            *handle._block.Raw.Cell = handle._block.Raw.Stamp;
        }

        Close(header);
        BlockOf(handle).Dispose();
    }

    // As a block of one disposable element it goes through the core, which bounds recursion and ends rings.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void FreeOwned<TArrangement>(Handle handle) where TArrangement : unmanaged, IArrangement
    {
        // The core flags the cell in another way while it disposes the block.
        if (handle.IsDefault || (*handle._block.Raw.Cell & ~Unusable) != handle._block.Raw.Stamp)
            return;
        handle.Untie();
        handle.Unchecked->Home = handle.Unchecked;
        BlockOf(handle).Cast<Owner<TArrangement>>().Dispose();
    }

    private static void DisposeContents<TArrangement>(Header header) where TArrangement : unmanaged, IArrangement
    {
        try
        {
            if (default(TArrangement).OwnsElements && header.Buffer.IsAlive)
                default(TArrangement).Empty(ref header);
        }
        finally
        {
            FreeOrphan(header.Buffer);
        }
    }

    /// <summary>Frees a buffer that no container holds any more, so that nobody else could try again.</summary>
    private static void FreeOrphan(Block<byte> buffer)
    {
        try
        {
            buffer.Dispose();
        }
        catch when (buffer.IsAlive)
        {
            buffer.Dispose();
            throw;
        }
    }

    /// <summary>
    /// Makes a container empty and unable to grow. Its header may lose its flag on the way to being freed, and stays
    /// alive if the allocator throws.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Close(Header* header)
    {
        MakeEmpty(header);
        header->Phase = Phase.Freeing;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void MakeEmpty(Header* header)
    {
        header->Buffer = default;
        header->Buffer.Raw.Pointer = (byte*)&header->Count;
        header->Count = header->Capacity = header->Shape = 0;
        header->Version++;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Header* OpenToChangeBuffer()
    {
        Header* header = Open();
        if (header->Phase != Phase.Idle)
            Fail.Disposed((Kind)_block.Raw.Size);
        return header;
    }

    /// <summary>Unties the buffer, if there is a live one, and returns it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Block<byte> Untie()
    {
        Header* header = Unchecked;
        if (header->Buffer.IsAlive)
            Watch.Untie(header->Buffer.Raw, _block.Raw);
        return new Block<byte>(in header->Buffer.Raw);
    }

    /// <summary>Takes the buffer out for a call to the allocator, and makes every use of the container throw.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Block<byte> Lock(Phase phase)
    {
        Block<byte> buffer = Untie();
        Unchecked->Buffer = default;
        Unchecked->Phase = phase;
        *_block.Raw.Cell |= Unusable;
        return buffer;
    }

    /// <summary>Ends a resize. The container stays dead if the buffer was released, or its disposal began.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Unlock(in Block<byte> buffer, Layout layout, long capacity, bool served)
    {
        Header* header = Unchecked;
        header->Buffer = new Block<byte>(in buffer.Raw);
        if (*_block.Raw.Cell != (_block.Raw.Stamp | Unusable))
            return;
        header->Phase = Phase.Idle;

        // An allocator may throw after it has done the resize. A buffer that shrank must then not be overrun.
        if (buffer.Raw.Size == layout.Size)
        {
            header->Capacity = served ? capacity : Math.Min(capacity, header->Capacity);
            header->Version++;
        }

        if (buffer.Raw.IsStale)
            return;
        if (buffer.Raw.Cell != null)
            Watch.Tie(buffer.Raw, _block.Raw);
        *_block.Raw.Cell &= ~Unusable;
    }

    /// <summary>Gives an emptied buffer back to the container, unless one has died or it has another by now.</summary>
    private bool TryPutBack(in Header taken)
    {
        Header* header = Unchecked;
        if (!IsAlive || header->Buffer.IsAlive || !taken.Buffer.IsAlive)
            return false;
        Watch.Tie(taken.Buffer.Raw, _block.Raw);
        *header = taken with { Count = 0, Version = header->Version + 1 };
        return true;
    }

    private record struct Owner<TArrangement>(Header Header) : IDisposable where TArrangement : unmanaged, IArrangement
    {
        public readonly void Dispose()
        {
            Close(Header.Home);
            DisposeContents<TArrangement>(Header);
        }
    }
}
