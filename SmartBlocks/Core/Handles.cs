namespace SmartBlocks.Core;

/// <summary>
/// The process-wide table of handles. A block names its handle by index, so it holds no managed reference.
/// </summary>
internal static unsafe class Handles
{
    private const uint MaxCount = 1u << RawBlock.HandleBits;

    // No initializer, and so no static constructor to check for on the way to a free.
    private static Handle[]? s_table;

    /// <summary>
    /// Calls the block's fhandle: it allocates for an empty block, frees for size 0, and else reallocates.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Invoke(ref RawBlock block, Layout layout, bool zeroed)
    {
        ref Handle handle = ref s_table![block.HandleIndex];
        return ((delegate*<Allocator, ref RawBlock, Layout, bool, bool>)handle.FHandle)(
            handle.State!, ref block, layout, zeroed);
    }

    /// <summary>
    /// The fhandle of a route in which no layer needs to see a free: that goes straight to the source.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool Direct(Allocator state, ref RawBlock block, Layout layout, bool zeroed) =>
        layout.Size == 0 ? Free(state, ref block, block) : Dispatch(state, ref block, layout, zeroed);

    /// <summary>The fhandle that serves every case: it hands the block to its outermost open allocator.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool Dispatch(Allocator state, ref RawBlock block, Layout layout, bool zeroed)
    {
        Route route = RouteOf(block, out Allocator owner);
        RawBlock inner = block;
        inner.SetRoute(route.Inner ?? route);
        if (layout.Size == 0)
            return Free(owner, ref block, inner);

        bool served = block.Pointer == null
            ? (owner.IsDisposed ? OwnerOf(block) : owner).Serve(layout, zeroed, out inner)
            : owner.Reallocate(ref inner, layout, zeroed);
        if (served)
            block = inner;
        return served;
    }

    /// <summary>
    /// Frees a block and empties its variable: first, since the variable may lie in the block itself.
    /// </summary>
    public static bool Free(Allocator owner, ref RawBlock variable, RawBlock block)
    {
        ulong extent = variable.Extent;
        variable.Extent = 0;
        try
        {
            owner.Free(ref block);
            return true;
        }
        catch when (block.IsAlive)
        {
            variable.Extent = extent;
            throw;
        }
    }

    /// <summary>The route of a live block, from its outermost open allocator on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Route RouteOf(in RawBlock block, out Allocator owner)
    {
        for (Route route = s_table![block.HandleIndex].Route!.For(block.Generation); ; route = route.Inner!)
        {
            if (route.Owner is { } open)
            {
                owner = open;
                return route;
            }
        }
    }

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

    /// <summary>The allocator whose home has this <see cref="Route.Key"/>, unless it has closed.</summary>
    public static Allocator? OwnerOf(long key) =>
        HomeAt((uint)key & (MaxCount - 1)) is { } home && home.Key == key ? home.Owner : null;

    public static Route? HomeAt(uint index) => s_table![index].Route;

    public static Route OpenHome(Allocator owner, ref Route? home)
    {
        lock (Registry.Lock)
        {
            // A release store: another thread may read the field without the lock, and must see the table entry.
            if (home is null)
                Volatile.Write(ref home, Publish(NewSlot(null), owner, null));
            return home!;
        }
    }

    /// <summary>Finds or makes the route through <paramref name="owner"/> to <paramref name="inner"/>.</summary>
    public static Route Extend(Route inner, Combinator owner, List<Route> known)
    {
        lock (Registry.Lock)
        {
            if (owner.IsClosed)
                return inner;
            known.RemoveAll(static route => route.Owner is null);
            foreach (Route route in known)
            {
                if (route.Inner == inner)
                    return route;
            }

            RouteSlot slot = inner.Slot.Idle is { Count: > 0 } idle ? idle.Pop() : NewSlot(inner.Slot);
            known.Add(Publish(slot, owner, inner));
            return known[^1];
        }
    }

    /// <summary>Takes a wrapper out of its routes. Blocks that still carry them pass on to the inner layers.</summary>
    public static void CloseRoutes(List<Route> routes)
    {
        lock (Registry.Lock)
        {
            foreach (Route route in routes)
            {
                // A slot whose generations are used up is not reused, so that no old block is taken for a new one.
                if (route.Owner is not null && route.Generation != ushort.MaxValue)
                    (route.Slot.Parent!.Idle ??= new()).Push(route.Slot);
                route.Close();
            }

            routes.Clear();
        }
    }

    /// <summary>Frees a home and every route that leads to it. All blocks that carry them must be stale.</summary>
    public static void CloseHome(Route home)
    {
        lock (Registry.Lock)
            Remove(home.Slot);
    }

    private static void Remove(RouteSlot slot)
    {
        slot.Children?.ForEach(Remove);
        slot.Current!.Close();
        s_table![slot.Index] = default;
        Registry.FreeIndices.Push(slot.Index);
    }

    private static RouteSlot NewSlot(RouteSlot? parent)
    {
        if (!Registry.FreeIndices.TryPop(out uint index))
        {
            if (Registry.Count == MaxCount)
                throw new InsufficientMemoryException($"More than {MaxCount} allocators are open. Dispose them.");
            index = Registry.Count++;
            if (index >= (s_table?.Length ?? 0))
            {
                Handle[]? table = s_table;
                Array.Resize(ref table, (int)Math.Max(64, 2 * index));

                // A release store: readers take no lock, and must see the copied entries with the new array.
                Volatile.Write(ref s_table, table);
            }
        }

        RouteSlot slot = new(index, parent);
        if (parent is not null)
            (parent.Children ??= []).Add(slot);
        return slot;
    }

    // A reused slot may be read meanwhile for an older block. Its state stays the same, and either fhandle with
    // either route serves that block, so only the route's own fields need publishing: hence the release store.
    private static Route Publish(RouteSlot slot, Allocator owner, Route? inner)
    {
        Route route = new(slot, owner, inner, ++Registry.LastId);
        ref Handle handle = ref s_table![slot.Index];
        handle.State = route.Source;
        handle.FHandle = FHandleOf(route);
        Volatile.Write(ref handle.Route, route);
        return slot.Current = route;
    }

    private static void* FHandleOf(Route route)
    {
        if (route.SeesFrees)
            return (delegate*<Allocator, ref RawBlock, Layout, bool, bool>)&Dispatch;
        if (route.Inner is not null && route.Source.KeepsHints)
            return (delegate*<Allocator, ref RawBlock, Layout, bool, bool>)&Direct;
        return route.Source.FHandle;
    }

    private struct Handle
    {
        // A void*, because Mono fails on some function-pointer fields.
        public void* FHandle;
        public Allocator? State;
        public Route? Route;
    }

    private static class Registry
    {
        public static readonly object Lock = new();
        public static readonly Stack<uint> FreeIndices = new();
        public static uint Count = 1;
        public static long LastId;
    }
}
