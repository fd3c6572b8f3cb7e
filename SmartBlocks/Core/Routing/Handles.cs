namespace SmartBlocks.Core;

/// <summary>How a wrapper counts a block out. It is a struct, so that the call is compiled in line.</summary>
internal interface ITally
{
    void CountOut(Allocator wrapper, long size);
}

/// <summary>
/// The fhandles. Like <c>lua_Alloc</c>, one allocates for a block without memory, frees for size 0, and otherwise
/// reallocates. Its state is the block's <see cref="Route"/>.
/// </summary>
internal static unsafe class Handles
{
    // The calls through a user's combinator that this thread is inside, newest first.
    [ThreadStatic]
    private static nint t_calls;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Invoke(ref RawBlock block, Layout layout, bool zeroed)
    {
        Route route = RouteTable.At(block.HandleIndex)!;
        return ((delegate*<Route, ref RawBlock, Layout, bool, bool>)route.FHandle)(route, ref block, layout, zeroed);
    }

    /// <summary>The fhandle that serves every case: it hands the block to its outermost open allocator.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool Dispatch(Route entry, ref RawBlock block, Layout layout, bool zeroed)
    {
        Route route = entry.For(block.Generation, out Allocator owner);
        if (layout.Size == 0)
            return Free(route, owner, ref block);
        if (block.Pointer == null)
            return OwnerOf(block).Serve(layout, zeroed, out block);
        if (route.Inner is not null)
            return Unsafe.As<Combinator>(owner).Reallocate(route, ref block, layout, zeroed);
        return owner.Reallocate(ref block, layout, zeroed);
    }

    /// <summary>
    /// The fhandle of a route with a user's combinator in it. A hook gets the block of the layer below, and may free
    /// that. If it comes back with a copy from its own layer or above, a free does nothing and a resize throws.
    /// </summary>
    public static bool DispatchGuarded(Route entry, ref RawBlock block, Layout layout, bool zeroed)
    {
        if (block.Pointer == null)
            return Dispatch(entry, ref block, layout, zeroed);
        if (layout.Size != 0)
            ThrowIfInHook(block);
        else if (IsInHook(block, entry))
            return true;

        Call call = new() { Cell = block.Cell, Stamp = block.Stamp, Depth = entry.Depth, Outer = (Call*)t_calls };
        t_calls = (nint)(&call);
        try
        {
            return Dispatch(entry, ref block, layout, zeroed);
        }
        finally
        {
            t_calls = (nint)call.Outer;
        }
    }

    /// <summary>
    /// The fhandle of a wrapper that only keeps a tally. Where no layer below needs to hear a free, the wrapper
    /// counts the block out as it does a reclaimed one, and releases the cell itself. No user code runs on that way.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool DispatchTallied<TTally>(Route entry, ref RawBlock block, Layout layout, bool zeroed)
        where TTally : struct, ITally
    {
        uint* cell = block.Cell;
        if (layout.Size != 0 || block.Generation != entry.Generation || entry.Inner!.SeesFrees
            || !CellArray.IsQuick(cell) || entry.Owner is not { } owner)
        {
            return Dispatch(entry, ref block, layout, zeroed);
        }

        default(TTally).CountOut(owner, block.Size);
        block.MarkDisposed();
        Watch.Remove(entry, cell);
        Stamps.Release(cell);
        entry.Leave();
        return true;
    }

    public static void ThrowIfInHook(in RawBlock block)
    {
        if (IsInHook(block, RouteTable.At(block.HandleIndex)!))
            Throw.Busy();
    }

    /// <summary>The route of a live block, from its outermost open allocator on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Route RouteOf(in RawBlock block, out Allocator owner) =>
        RouteTable.At(block.HandleIndex)!.For(block.Generation, out owner);

    /// <summary>The outermost allocator of a live block that can still be asked for more, or else its source.</summary>
    public static Allocator OwnerOf(in RawBlock block)
    {
        for (Route route = RouteOf(block, out Allocator owner); ; route = route.Inner)
        {
            owner = route.Owner ?? owner;
            if (!owner.IsDisposed)
                return owner;
            if (route.Inner is null)
                return owner.Underlying(block) is { IsAlive: true } behind ? OwnerOf(behind) : owner;
        }
    }

    private static bool IsInHook(in RawBlock block, Route entry)
    {
        for (Call* call = (Call*)t_calls; call != null; call = call->Outer)
        {
            if (call->Cell == block.Cell && call->Stamp == block.Stamp && call->Depth <= entry.Depth)
                return true;
        }

        return false;
    }

    /// <summary>
    /// Frees a block and empties its variable: first, since the variable may lie in the block itself.
    /// </summary>
    private static bool Free(Route route, Allocator owner, ref RawBlock variable)
    {
        RawBlock block = variable.Copy();
        variable.MarkDisposed();
        bool done = false;
        try
        {
            // Routers have nothing to do, so the block goes to the first layer that has.
            while (route.SeesFrees && !route.Counts)
                route = route.Inner!.For(route.Inner.Generation, out owner);
            if (route.Counts)
                Unsafe.As<Combinator>(owner).Free(route, block);
            else
                route.Source.Free(block);
            return done = true;
        }
        finally
        {
            if (!done && block.IsAlive)
                variable = block;
        }
    }

    private struct Call
    {
        public uint* Cell;
        public uint Stamp;
        public int Depth;
        public Call* Outer;
    }
}
