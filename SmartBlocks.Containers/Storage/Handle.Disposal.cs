namespace SmartBlocks.Containers.Storage;

// The end of a container's elements, and of the container. Where it owns elements, it names a function, `empty`, that
// disposes them and leaves the rest fit for a count of 0. That is given a copy of the header, whose buffer no container
// holds. It must go on after an element that throws, and stop once the buffer is no longer alive.
internal readonly unsafe partial struct Handle
{
    /// <summary>Disposes the elements, and frees the chunks, the buffer, the header and the comparer's slot.</summary>
    /// <param name="empty">Null where the elements are not disposable.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Dispose(delegate*<Header*, void> empty)
    {
        // The JIT runs the end of a using in line only if it is short. A default value may lie in read-only memory.
        const ulong Mark = ReportsIfStale << RawBlock.GenerationBits;
        Handle copy = Copy();
        if ((_block.Raw.Extent & Mark) != 0)
            Unsafe.AsRef(in _block).Raw.Extent ^= Mark;
        Free(copy, empty);
    }

    /// <summary>Frees a container that the user never got. It may be dead already.</summary>
    public static void Abandon(Handle handle, delegate*<Header*, void> empty = null)
    {
        if (handle._block.IsAlive)
            Free(handle, empty);
    }

    /// <summary>
    /// Empties a container that owns its elements. The buffer is taken out meanwhile, so an element's Dispose that
    /// comes back finds an empty container.
    /// </summary>
    public static void Clear(Handle handle, delegate*<Header*, void> empty)
    {
        Header* header = handle.Open();
        Header taken = handle.TakeContents();
        ExceptionDispatchInfo? failure = Empty(&taken, empty);
        if (handle.IsAlive && header->Buffer.Raw.Size == 0 && !taken.Buffer.Raw.IsStale)
        {
            if (taken.Buffer.IsAlive)
                Watch.Tie(taken.Buffer.Raw, handle._block.Raw);
            *header = taken with { Count = 0, Version = header->Version + 1 };
        }
        else
        {
            failure = FreeBuffer(&taken, failure);
        }

        failure?.Throw();
    }

    /// <summary>Frees the buffer, with its chunks, of a copy of a header. It returns the first failure.</summary>
    public static ExceptionDispatchInfo? FreeBuffer(Header* copy, ExceptionDispatchInfo? failure)
    {
        if ((copy->State & BufferState.HasChunks) != 0)
            failure = ChunkList.FreeChunks(copy->Buffer, failure);
        return FreeBlock(copy->Buffer, failure);
    }

    /// <summary>
    /// Frees a block that no container holds. Nobody else could try again, so it does that once if the allocator
    /// throws. It returns the earlier <paramref name="failure"/>, or else its own.
    /// </summary>
    public static ExceptionDispatchInfo? FreeBlock(in Block<byte> block, ExceptionDispatchInfo? failure)
    {
        for (int attempt = 0; attempt < 2 && block.IsAlive; attempt++)
        {
            try
            {
                block.Raw.Copy().Dispose();
            }
            catch (Exception exception)
            {
                failure ??= ExceptionDispatchInfo.Capture(exception);
            }
        }

        return failure;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Free(in Handle handle, delegate*<Header*, void> empty)
    {
        // Where all the blocks are quick, no user code can run. The state and the comparer's number are one word.
        Header* header = handle.Unchecked;
        if (empty != null || !handle._block.Raw.FreesQuickly || *(uint*)&header->State != 0
            || !IsQuickOrNone(header->Buffer.Raw))
        {
            FreeSlowly(handle, empty);
            return;
        }

        if (header->Buffer.Raw.Cell != null)
            handle.ReleaseQuick(header->Buffer.Raw);
        Stamps.Release(handle._block.Raw.Cell);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void FreeSlowly(in Handle handle, delegate*<Header*, void> empty)
    {
        RawBlock block = handle.HeaderBlock.Raw;
        if (!block.IsIdle)
        {
            // That tells a debug allocator of the stale copy.
            if (block.IsStale && (handle._block.Raw.Size & ReportsIfStale) != 0)
                block.Dispose();
            return;
        }

        // A container that is met again while it is busy is how a ring ends.
        *block.Cell |= Stamps.Busy;
        if (empty == null || handle.Unchecked->Buffer.Raw.Size == 0)
        {
            Finish(null, block, 0);
            return;
        }

        RawBlock variable = default;
        DisposalQueue.Run(ref variable, block, &Finish, (nint)empty);
    }

    private static void Finish(DisposalQueue* queue, in RawBlock block, nint empty)
    {
        // It may have been released in bulk while it waited.
        if (!block.IsAlive)
            return;
        var header = (Header*)block.Pointer;
        int comparer = Comparers.NumberOf(header);
        Header contents = new Handle(block).TakeContents();
        header->State = BufferState.Freeing;
        ExceptionDispatchInfo? failure = null;
        if (queue != null)
        {
            DisposalQueue.Level level;
            queue->Enter(&level, empty);
            failure = Empty(&contents, (delegate*<Header*, void>)empty);
            queue->Leave(contents.Buffer.Raw);
        }

        failure = FreeBuffer(&contents, failure);
        Busy.Clear(block.Cell, block.Stamp);
        if (block.IsAlive && contents.Buffer.IsAlive)
        {
            // The container stays dead, and the next Dispose tries again.
            header->Buffer = contents.Buffer;
            *block.Cell |= Unusable;
        }
        else
        {
            failure = FreeBlock(new Block<byte>(in block), failure);
            Comparers.Release(comparer);
        }

        failure?.Throw();
    }

    /// <summary>Runs <paramref name="empty"/> on a copy of a header, and returns what it threw.</summary>
    private static ExceptionDispatchInfo? Empty(Header* copy, delegate*<Header*, void> empty)
    {
        RawBlock buffer = copy->Buffer.Raw.Copy();
        if (empty == null || buffer.Size == 0 || buffer.IsStale)
            return null;
        try
        {
            if (buffer.Cell == null)
                copy->Buffer.Raw = RawBlock.Borrow(ElementsOf(copy), buffer.Layout);
            empty(copy);
            return null;
        }
        catch (Exception exception)
        {
            return ExceptionDispatchInfo.Capture(exception);
        }
        finally
        {
            copy->Buffer.Raw = buffer;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsQuickOrNone(in RawBlock buffer) => buffer.Cell == null || buffer.FreesQuickly;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ReleaseQuick(in RawBlock buffer)
    {
        Watch.Untie(buffer, _block.Raw);
        Stamps.Release(buffer.Cell);
    }
}
