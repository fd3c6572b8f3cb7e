namespace SmartBlocks.Core;

/// <summary>Where a block that moves gets its new memory, and how its old memory is freed.</summary>
internal interface IMover
{
    bool TryAllocate(Layout layout, bool zeroed, out RawBlock fresh);

    void Free(RawBlock block);
}

/// <summary>Allocate, copy and free: the one way in which any block moves. All three steps may run user code.</summary>
internal static unsafe class Mover
{
    /// <summary>
    /// Moves a live block. On false nothing has changed. After an exception, the variable names the block that holds
    /// the contents: the old one, unless that had been freed by then.
    /// </summary>
    public static bool TryMove<TMover>(TMover mover, ref RawBlock block, Layout layout, bool zeroed)
        where TMover : struct, IMover
    {
        RawBlock old = block.Copy(), fresh;
        using (new Busy(old))
        {
            if (!mover.TryAllocate(layout, zeroed, out fresh))
                return false;
        }

        CopyOrGiveUp(mover, old, fresh);
        block = fresh;
        bool done = false;
        try
        {
            mover.Free(old);
            done = true;
        }
        finally
        {
            if (!done && old.IsAlive)
            {
                block = old;
                using (new Busy(old))
                    Abandon(mover, fresh);
            }
        }

        // The hook that freed the old block may have released the new one too.
        fresh.ThrowIfStale();
        return true;
    }

    /// <summary>
    /// Ends the move of a quick block whose variable already names its new slot. No user code runs. It returns true, so
    /// that an fhandle can end in a tail call to it.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool FinishQuick(ref RawBlock block, byte* from, uint* oldCell, long kept, bool zeroed)
    {
        Bytes.Copy(from, block.Pointer, kept);
        Stamps.Release(oldCell);
        if (zeroed)
            block.ClearFrom(kept);
        return true;
    }

    /// <summary>Allocating may have made the old block stale, as when a ring buffer wraps.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void CopyOrGiveUp<TMover>(TMover mover, in RawBlock old, in RawBlock fresh)
        where TMover : struct, IMover
    {
        if (old.IsStale)
        {
            Abandon(mover, fresh);
            Throw.Stale();
        }

        Bytes.Copy(old.Pointer, fresh.Pointer, Math.Min(old.Size, fresh.Size));
    }

    /// <summary>Frees a new block that no variable will name, so that nobody else could if its free throws.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Abandon<TMover>(TMover mover, RawBlock fresh) where TMover : struct, IMover
    {
        try
        {
            mover.Free(fresh);
        }
        finally
        {
            FreePastFailingLayers(fresh);
            DeferredHooks.Run();
        }
    }

    /// <summary>
    /// A layer that fails to free the block is told that it was reclaimed, and the one below is asked. If the source
    /// fails too, it still has the block on its list, and frees it when it is disposed.
    /// </summary>
    private static void FreePastFailingLayers(RawBlock block)
    {
        while (block.CanFree)
        {
            try
            {
                block.Dispose();
                return;
            }
            catch (Exception)
            {
                // The exception of the first attempt is on its way to the caller.
            }

            if (!block.CanFree || Handles.RouteOf(block, out _) is not { Inner: { } inner } route)
                return;
            if (route.Counts)
            {
                Watch.Remove(route, block.Cell);
                route.OnRevoked(block.Cell, block.Size);
            }

            block.SetRoute(inner);
        }
    }
}
