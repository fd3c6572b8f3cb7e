namespace SmartBlocks.Containers.Storage;

// Everything that gives a container a buffer or takes it away, and so the only place that ties it to the header.
internal readonly unsafe partial struct Handle
{
    /// <summary>
    /// Resizes a buffer whose bytes keep their places, or allocates the first. An allocator that calls back meanwhile
    /// can only dispose the container; any other use throws. If the allocator throws, the buffer has either size.
    /// </summary>
    /// <param name="handle">A copy of the container's.</param>
    /// <param name="layout">Not empty.</param>
    /// <param name="empty">As for <see cref="Dispose"/>, in case the container dies meanwhile.</param>
    /// <param name="orThrow">Whether a refusal throws.</param>
    /// <param name="zeroed">Whether new bytes are zero.</param>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool TryResize(
        in Handle handle, Layout layout, delegate*<Header*, void> empty, bool orThrow, bool zeroed = false) =>
        (!zeroed && handle.TryGrowAtOnce(layout)) || TryResizeLocked(handle, layout, empty, orThrow, zeroed);

    /// <summary>
    /// Makes the first <paramref name="size"/> of the header's own bytes the buffer, moves as many bytes there, and
    /// gives the real buffer back. With 0 it leaves an empty container without a buffer.
    /// </summary>
    public static void ReleaseBuffer(Handle handle, int size = 0)
    {
        Header* header = handle.OpenToChangeBuffer();
        Header old = handle.TakeContents();
        header->Buffer.Raw.Extent = (ulong)size << RawBlock.GenerationBits;
        header->Count = old.Count;
        Bytes.Copy(ElementsOf(&old), header->Buffer.Raw.Pointer, Math.Min(size, old.Buffer.Raw.Size));
        FreeBuffer(&old, null)?.Throw();
    }

    /// <summary>
    /// Makes <paramref name="buffer"/> the container's, advances the version, and returns the header as it was. It runs
    /// no user code.
    /// </summary>
    public Header Replace(in Block<byte> buffer, bool hasChunks)
    {
        Header* header = OpenToChangeBuffer();
        Untie();
        Header old = *header;
        Watch.Tie(buffer.Raw, _block.Raw);
        header->Buffer.Raw = buffer.Raw.Copy();
        header->State = hasChunks ? BufferState.HasChunks : BufferState.None;
        header->Version++;
        return old;
    }

    /// <summary>Like <see cref="Open()"/>, but it also throws once the disposal has begun.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Header* OpenToChangeBuffer()
    {
        Header* header = Open();
        if ((header->State & BufferState.Freeing) != 0)
            Fail.Disposed(Kind);
        return header;
    }

    /// <summary>
    /// A block that can be tied to the header, if the allocator has one at hand. It runs no user code.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryServeAtOnce(Layout layout, ref RawBlock block)
    {
        Route route = RouteTable.At(_block.Raw.HandleIndex)!;
        if (_block.Raw.Generation != route.Generation || route.Owner?.TryServeAtOnce(layout, ref block) != true)
            return false;
        if (Watch.TryMakeRoomForTie(block, _block.Raw))
            return true;
        block.Dispose();
        return false;
    }

    /// <summary>Grows the buffer if all the blocks are quick. No user code can run, so it needs no lock.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryGrowAtOnce(Layout layout)
    {
        Header* header = OpenToChangeBuffer();
        ref RawBlock buffer = ref header->Buffer.Raw;
        Unsafe.SkipInit(out RawBlock fresh);
        if (!IsQuickOrNone(buffer) || buffer.Size >= layout.Size || !TryServeAtOnce(layout, ref fresh))
            return false;

        Watch.Tie(fresh, _block.Raw);
        if (buffer.Size != 0)
            Bytes.Copy(buffer.Pointer, fresh.Pointer, buffer.Size);
        if (buffer.Cell != null)
            ReleaseQuick(buffer);
        buffer = fresh.Copy();
        header->Version++;
        return true;
    }

    /// <summary>Grows the buffer within the header's own bytes, unless there is a real one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryGrowInline(Layout layout)
    {
        Header* header = OpenToChangeBuffer();
        if (header->Buffer.Raw.Cell != null)
            return false;
        header->Buffer.Raw.Extent = (ulong)layout.Size << RawBlock.GenerationBits;
        header->Version++;
        return true;
    }

    /// <summary>Where the elements of a copy of a header lie, which may be in that copy.</summary>
    private static byte* ElementsOf(Header* copy) =>
        copy->Buffer.Raw.Cell == null ? (byte*)copy + Header.OwnOffset : copy->Buffer.Raw.Pointer;

    private static bool TryResizeLocked(
        Handle handle, Layout layout, delegate*<Header*, void> empty, bool orThrow, bool zeroed)
    {
        Header* header = handle.OpenToChangeBuffer();
        IAllocator? first = header->Buffer.Raw.Cell == null ? AllocatorOf(handle) : null;
        if (!Watch.Reservation.TryMake(out Watch.Reservation reservation))
            return orThrow ? throw Fail.OutOfMemory(AllocatorOf(handle), layout) : false;

        // The buffer is taken out for the call to the allocator, and every use of the container throws.
        handle.Untie();
        Header taken = *header;
        header->Buffer = default;
        header->State = BufferState.Resizing;
        *handle._block.Raw.Cell |= Unusable;
        long oldSize = taken.Buffer.Raw.Size;
        bool served = false;
        try
        {
            if (first is null)
            {
                served = taken.Buffer.Raw.TryResize(layout, zeroed);
            }
            else if (served = first.TryAllocate(layout, zeroed, out Block<byte> fresh))
            {
                Bytes.Copy(ElementsOf(&taken), fresh.Raw.Pointer, Math.Min(oldSize, layout.Size));
                taken.Buffer.Raw = fresh.Raw.Copy();
            }
        }
        finally
        {
            reservation.UseForTie(taken.Buffer.Raw, handle._block.Raw);
            if (handle._block.IsAlive && header->State == BufferState.Resizing)
                handle.Unlock(&taken, hasMoved: served || taken.Buffer.Raw.Size != oldSize);
            else
                FreeBuffer(&taken, Empty(&taken, empty))?.Throw();
        }

        handle.Open();
        return served || (orThrow ? throw Fail.OutOfMemory(AllocatorOf(handle), layout) : false);
    }

    /// <summary>Ends a resize. The container stays dead if the buffer was released.</summary>
    private void Unlock(Header* taken, bool hasMoved)
    {
        Header* header = Unchecked;
        ref RawBlock buffer = ref taken->Buffer.Raw;
        header->Buffer.Raw = buffer.Copy();
        header->State = taken->State;
        header->Version += hasMoved ? 1 : 0;
        if (buffer.IsStale)
            return;
        if (buffer.Cell != null)
            Watch.Tie(buffer, _block.Raw);
        *_block.Raw.Cell &= ~Unusable;
    }

    /// <summary>Leaves the container empty and without a buffer, and returns the header as it was.</summary>
    private Header TakeContents()
    {
        Untie();
        Header* header = Unchecked;
        Header contents = *header;
        byte* own = (byte*)header + Header.OwnOffset;
        Unsafe.InitBlockUnaligned(header, 0, Header.VersionOffset);
        header->Buffer.Raw.Pointer = own;
        header->State &= ~BufferState.HasChunks;
        header->Version++;
        return contents;
    }

    /// <summary>Unties the buffer, if there is a live one.</summary>
    private void Untie()
    {
        if (Unchecked->Buffer.IsAlive)
            Watch.Untie(Unchecked->Buffer.Raw, _block.Raw);
    }
}
