using System.ComponentModel;

namespace SmartBlocks;

/// <summary>What <see cref="Segregator"/> and <see cref="Bucketizer"/> share: a child chosen by size.</summary>
/// <remarks>
/// The size that counts is the request's, rounded up to its alignment. Where a tree of these ends in sources, the
/// outermost remembers the route of each small size and goes straight to its source, so the depth costs nothing.
/// </remarks>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract unsafe class SizeRouter : Combinator, IAllocator
{
    private const int BandShift = 3;
    private const int BandCount = 128;

    // For each band of eight sizes: the route that they all take, through size routers alone; or the base route, if
    // they have none such; or null, if that is not known yet. A lost update only costs another look.
    private readonly Route?[] _shortcuts = new Route?[BandCount];

    private protected SizeRouter(bool leaveOpen, IAllocator[] children)
        : base(leaveOpen, children) => SeesFrees = false;

    /// <inheritdoc/>
    public sealed override bool IsThreadSafe => ChildrenAreThreadSafe;

    internal override bool RunsUserCode => false;

    internal sealed override void* FHandle => (delegate*<Route, ref RawBlock, Layout, bool, bool>)&Handle;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    bool IAllocator.TryAllocate(Layout layout, out Block<byte> block) => Serve(layout, zeroed: false, out block.Raw);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal sealed override bool TryServeAtOnce(Layout layout, ref RawBlock block)
    {
        if (ShortcutFor(layout) is not { } route || !route.Source.TryServeAtOnce(layout, ref block))
            return false;
        block.SetRoute(route);
        return true;
    }

    internal sealed override bool Allocate(Layout layout, bool zeroed, out RawBlock block)
    {
        if (ShortcutFor(layout) is not { } route)
            return AllocateAndLearn(layout, zeroed, out block);
        if (!route.Source.Serve(layout, zeroed, out block))
            return false;
        block.SetRoute(route);
        return true;
    }

    internal sealed override bool Reallocate(Route route, ref RawBlock block, Layout layout, bool zeroed)
    {
        // Where neither block has a layer that sees frees, the layers between have nothing to add to a move.
        if (!route.SeesFrees && ShortcutFor(layout) is { } shortcut)
        {
            if (shortcut == route)
                return ReallocateInSource(route, ref block, layout, zeroed);
            if (shortcut.Source != route.Source && layout.Size > block.Size)
                return Mover.TryMove(new Through(this), ref block, layout, zeroed);
        }

        return base.Reallocate(route, ref block, layout, zeroed);
    }

    /// <inheritdoc/>
    protected sealed override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block) =>
        ChildFor(layout.LastByte) is { } child
            ? child.Serve(layout, zeroed, out block.Raw)
            : RawBlock.Refuse(out block.Raw);

    /// <inheritdoc/>
    protected sealed override bool TryReallocateInChild(ref Block<byte> block, Layout layout, bool zeroed)
    {
        Allocator? child = ChildFor(layout.LastByte);
        if (child is not null && child.Owns(in block))
            return block.Raw.TryResize(layout, zeroed);

        // A shrink that its new child refuses may stay put: frees follow the block's route, not its size.
        return TryMove(ref block, layout, zeroed)
            || (layout.Size < block.Length && block.Raw.TryResize(layout, zeroed));
    }

    /// <summary>The child for a rounded size of <paramref name="lastByte"/> + 1, or null.</summary>
    private protected abstract Allocator? ChildFor(long lastByte);

    /// <summary>Moves a quick block straight to another source that has a slot at hand, where it can.</summary>
    private static bool Handle(Route route, ref RawBlock block, Layout layout, bool zeroed)
    {
        byte* from = block.Pointer;
        uint* cell = block.Cell;
        long kept = block.Size;
        if (!block.FreesQuickly || kept >= layout.Size || block.Generation != route.Generation
            || Unsafe.As<SizeRouter?>(route.Owner)?.ShortcutFor(layout) is not { } shortcut
            || shortcut.Source == route.Source || !shortcut.Source.TryServeAtOnce(layout, ref block))
        {
            return Handles.Dispatch(route, ref block, layout, zeroed);
        }

        block.SetRoute(shortcut);
        return Mover.FinishQuick(ref block, from, cell, kept, zeroed);
    }

    private static bool ReallocateInSource(Route route, ref RawBlock block, Layout layout, bool zeroed)
    {
        try
        {
            return route.Source.Reallocate(ref block, layout, zeroed);
        }
        finally
        {
            block.SetRoute(route);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Route? ShortcutFor(Layout layout)
    {
        Route?[] shortcuts = _shortcuts;
        ulong band = (ulong)layout.LastByte >> BandShift;
        return band < (uint)shortcuts.Length && shortcuts[(int)band] is { Inner: not null, IsIntact: true } route
            ? route
            : null;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool AllocateAndLearn(Layout layout, bool zeroed, out RawBlock block)
    {
        if (!base.Allocate(layout, zeroed, out block))
            return false;
        ulong band = (ulong)layout.LastByte >> BandShift;
        if (band < BandCount && _shortcuts[band] is null && !IsDisposed)
        {
            // A release store: a thread that sees the route must also see its entry in the table.
            Route route = Handles.RouteOf(block, out _);
            Volatile.Write(ref _shortcuts[band], IsOnlyWay(route, (long)band << BandShift) ? route : BaseRoute);
        }

        return true;
    }

    /// <summary>Whether every size of a band must take this route.</summary>
    private static bool IsOnlyWay(Route route, long firstByte)
    {
        for (; route.Inner is { } inner; route = inner)
        {
            for (int i = 0; i < 1 << BandShift; i++)
            {
                if (route.Owner is not SizeRouter router || router.ChildFor(firstByte + i) != inner.Owner)
                    return false;
            }
        }

        return true;
    }

    private readonly struct Through(SizeRouter router) : IMover
    {
        public bool TryAllocate(Layout layout, bool zeroed, out RawBlock fresh) =>
            router.Serve(layout, zeroed, out fresh);

        public void Free(RawBlock block) => block.Dispose();
    }
}
