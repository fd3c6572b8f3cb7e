namespace SmartBlocks.Core;

/// <summary>
/// An entry of the table of routes. Slots form a tree over their source's base route and keep their place in it, so a
/// block that outlives its wrapper still finds the layers below, even after another wrapper has taken the slot.
/// </summary>
internal sealed class RouteSlot(uint index, RouteSlot? parent)
{
    public uint Index { get; } = index;

    public RouteSlot? Parent { get; } = parent;

    public Route? Current { get; set; }

    public List<RouteSlot>? Children { get; set; }

    /// <summary>The children whose route has closed.</summary>
    public Stack<RouteSlot>? Idle { get; set; }
}

/// <summary>The process-wide table of routes. A block names its route by index, so it holds no reference.</summary>
internal static class RouteTable
{
    // No initializers, and so no static constructor to check for on the way to a free.
    private static Route?[]? s_table;
    private static Stack<uint>? s_freeIndices;
    private static uint s_lastIndex;
    private static Gate s_gate;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Route? At(uint index) => s_table![index];

    public static Route OpenBaseRoute(Allocator owner, ref Route? baseRoute)
    {
        using Gate.Pass pass = s_gate.Hold();

        // A release store: another thread may read the field without the gate, and must see the table entry.
        if (baseRoute is null)
            Volatile.Write(ref baseRoute, Publish(NewSlot(null), owner, null));
        return baseRoute!;
    }

    /// <summary>Finds or makes the route through <paramref name="owner"/> to <paramref name="inner"/>.</summary>
    /// <param name="inner">The route that the block has.</param>
    /// <param name="owner">The next layer.</param>
    /// <param name="known">The owner's routes, which only this class touches.</param>
    public static Route Extend(Route inner, Combinator owner, List<Route> known)
    {
        using Gate.Pass pass = s_gate.Hold();
        known.RemoveAll(static route => route.Owner is null);
        foreach (Route route in known)
        {
            if (route.Inner == inner)
                return route;
        }

        // A router counts nothing, so nothing would ever close a route that it opened now.
        if (owner.IsDisposed && !owner.SeesFrees)
            return inner;
        RouteSlot slot = inner.Slot.Idle is { Count: > 0 } idle ? idle.Pop() : NewSlot(inner.Slot);
        known.Add(Publish(slot, owner, inner));
        return known[^1];
    }

    /// <summary>Ends the routes of a disposed wrapper: at once for a router, and else as each falls vacant.</summary>
    public static void Break(List<Route> routes)
    {
        using Gate.Pass pass = s_gate.Hold();
        foreach (Route route in routes)
            Break(route, unused: true);
    }

    /// <summary>Closes a broken route that has fallen vacant.</summary>
    public static void Break(Route route)
    {
        using Gate.Pass pass = s_gate.Hold();
        Break(route, unused: false);
    }

    /// <summary>
    /// Frees a base route and every route that leads to it. All blocks that carry them must be stale.
    /// </summary>
    public static void CloseBaseRoute(Route baseRoute)
    {
        using Gate.Pass pass = s_gate.Hold();
        Remove(baseRoute.Slot);
    }

    /// <summary>
    /// No new block can come through a broken route, nor through any above it. Those that count close when vacant. A
    /// router's closes if <paramref name="unused"/>: its owner is disposed, or a layer below has no block left.
    /// </summary>
    private static void Break(Route route, bool unused, bool belowIsVacant = false)
    {
        if (route.Owner is null)
            return;
        route.MarkBroken();
        Interlocked.MemoryBarrier();
        bool vacant = route.Counts ? route.IsVacant : belowIsVacant;
        if (route.Slot.Children is { } children)
        {
            foreach (RouteSlot child in children)
            {
                if (child.Current!.Inner == route)
                    Break(child.Current, unused: false, vacant);
            }
        }

        if (!vacant && (route.Counts || !unused))
            return;
        route.Close();

        // A slot whose generations are used up is not reused, so that no old block is taken for a new one.
        if (route.Generation != ushort.MaxValue)
            (route.Slot.Parent!.Idle ??= new()).Push(route.Slot);
    }

    private static void Remove(RouteSlot slot)
    {
        slot.Children?.ForEach(Remove);
        slot.Current!.Close();
        s_table![slot.Index] = null;
        (s_freeIndices ??= new()).Push(slot.Index);
    }

    private static RouteSlot NewSlot(RouteSlot? parent)
    {
        if (s_freeIndices is null || !s_freeIndices.TryPop(out uint index))
        {
            if (s_lastIndex == Tags.MaxHandle)
                throw new InsufficientMemoryException($"{Tags.MaxHandle} allocators are open. Dispose them.");
            index = ++s_lastIndex;
            if (index >= (s_table?.Length ?? 0))
            {
                Route?[]? table = s_table;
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

    // A release store: a reused slot may be read meanwhile for an older block, which either route serves.
    private static Route Publish(RouteSlot slot, Allocator owner, Route? inner)
    {
        Route route = new(slot, owner, inner);
        Volatile.Write(ref s_table![slot.Index], route);
        return slot.Current = route;
    }
}
