namespace SmartBlocks;

/// <summary>
/// The base of allocators that pass requests on to others. Override <see cref="TryAllocateFromChild"/>, and the other
/// hooks if you need them. Each hook sees a block as the child issued it; the handle, ownership and disposal of the
/// children are done here.
/// </summary>
/// <remarks>
/// A combinator returns a child's block whole: it cannot change its address or size. If it is disposed while a child
/// stays open, its blocks stay usable, and the hooks go on seeing them. A resize may move a block to another child.
/// </remarks>
public abstract unsafe class Combinator : Allocator
{
    private readonly IAllocator[] _children;
    private readonly List<Route> _routes = [];
    private readonly bool _leavesOpen;
    private readonly MemoryTraits _memoryTraits;

    // A direct-mapped cache of _routes, by the inner handle's index. A lost update only costs another look-up.
    private Route?[] _recent = new Route?[4];
    private List<ForeignAllocator>? _adapters;

    /// <summary>Takes ownership of <paramref name="children"/>, unless <paramref name="leaveOpen"/> is true.</summary>
    protected Combinator(bool leaveOpen, params IAllocator[] children)
    {
        ArgumentNullException.ThrowIfNull(children);
        if (Array.IndexOf(children, null) >= 0)
            throw new ArgumentNullException(nameof(children), "An inner allocator is null.");
        _children = [.. children];
        _leavesOpen = leaveOpen;
        foreach (IAllocator child in children)
            _memoryTraits |= (child as Allocator)?.MemoryTraits ?? MemoryTraits.Bounded;
        ChildrenAreThreadSafe = Array.TrueForAll(children, child => child.IsThreadSafe);
    }

    /// <summary>
    /// False for a pure router, whose frees go straight to the source and whose blocks are not counted.
    /// </summary>
    internal bool SeesFrees { get; private protected init; } = true;

    /// <summary>
    /// Whether the hooks are a user's, and so may throw or call back. A built-in combinator's are not.
    /// </summary>
    internal virtual bool RunsUserCode => true;

    /// <summary>The bytes that are out, read atomically, if the combinator keeps count of them.</summary>
    internal virtual long? Tally => null;

    internal override bool IsClosed => IsDisposed && _routes.TrueForAll(static route => route.Owner is null);

    internal override MemoryTraits MemoryTraits =>
        RunsUserCode
            ? MemoryTraits.Bounded | (_memoryTraits & (MemoryTraits.Debugged | MemoryTraits.GrowsInPlace))
            : _memoryTraits;

    private protected bool ChildrenAreThreadSafe { get; }

    /// <inheritdoc/>
    public override string ToString() => $"{GetType().Name}({string.Join(", ", _children.AsEnumerable())})";

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block)
    {
        Unsafe.SkipInit(out block);
        if (!TryAllocateFromChild(layout, zeroed, out AsBlock(ref block)))
            return RawBlock.Refuse(out block);
        if (SeesFrees)
        {
            ThrowUnlessWhole(ref block, layout);
            if (!Watch.TryMakeRoom(block.Cell))
                return GiveBack(ref block);
        }

        Wrap(ref block);
        return true;
    }

    /// <summary>
    /// Resizes a block that came by <paramref name="route"/>, and follows whatever the hook makes of it.
    /// </summary>
    internal virtual bool Reallocate(Route route, ref RawBlock block, Layout layout, bool zeroed)
    {
        Watch.Reservation reservation = default;
        if (SeesFrees && !Watch.Reservation.TryMake(out reservation))
            return false;
        RawBlock old = block.Copy(), inner = Unwrap(route, block);
        bool served;
        try
        {
            served = TryReallocateInChild(ref AsBlock(ref inner), layout, zeroed);
        }
        finally
        {
            if (SeesFrees)
                reservation.Use(old.IsAlive ? old : inner);
            if (old.IsAlive || !inner.CanFree)
            {
                Resume(route, old);
            }
            else
            {
                // The new route is entered first, as it may be the old one, which must not fall vacant between.
                Wrap(ref inner);
                block = inner.Copy();
                if (route.Counts)
                    route.Leave();
            }
        }

        block.ThrowIfStale();
        if (served ? !block.Holds(layout) : !old.IsAlive)
            throw new InvalidOperationException($"{this} was asked to resize to {layout}, but left {block.Layout}.");
        return served;
    }

    /// <summary>Frees a block that came by <paramref name="route"/>, which counts.</summary>
    internal void Free(Route route, in RawBlock block)
    {
        Debug.Assert(SeesFrees && route.Owner == this, "A router never hears a free.");
        RawBlock inner = Unwrap(route, block);
        bool done = false;
        try
        {
            DeallocateInChild(ref AsBlock(ref inner));
            done = true;
        }
        finally
        {
            if (done)
                route.Leave();
            else
                Resume(route, block);
        }
    }

    /// <summary>
    /// Called when a block has left a broken route. Once disposed, the other routes may wait for it too.
    /// </summary>
    internal void CloseIfVacant(Route route)
    {
        if (IsDisposed && Tally is 0)
            RouteTable.Break(_routes);
        else if (route.IsVacant)
            RouteTable.Break(route);
    }

    /// <summary>Called within a bulk release, for a block that this combinator counts.</summary>
    internal virtual void Reclaim(uint* cell, long size)
    {
        if (RunsUserCode)
            DeferredHooks.Add(this, size);
        else
            OnReclaimed(size);
    }

    /// <summary>Gets a block from a child, usually with <c>child.TryAllocate(layout, zeroed, out block)</c>.</summary>
    /// <param name="layout">The request; its size is not 0.</param>
    /// <param name="zeroed">Whether the block must be zeroed.</param>
    /// <param name="block">The child's block, of exactly that size and at least that alignment.</param>
    protected abstract bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block);

    /// <summary>
    /// Resizes a block. The default asks the child that served it; if that refuses and there are other children, it
    /// tries <see cref="TryMove"/>.
    /// </summary>
    /// <param name="block">The child's block; unchanged on failure.</param>
    /// <param name="layout">The new layout; its size is not 0.</param>
    /// <param name="zeroed">Whether new bytes must be zeroed.</param>
    protected virtual bool TryReallocateInChild(ref Block<byte> block, Layout layout, bool zeroed) =>
        block.Raw.TryResize(layout, zeroed) || (_children.Length > 1 && TryMove(ref block, layout, zeroed));

    /// <summary>Frees a block. The default disposes it, which reaches the child that served it.</summary>
    protected virtual void DeallocateInChild(ref Block<byte> block) => block.Dispose();

    /// <summary>
    /// Called in place of <see cref="DeallocateInChild"/> for a block of <paramref name="size"/> bytes that a child
    /// took back in bulk, as an arena does on Reset. It is called once the release is over. An exception is dropped.
    /// </summary>
    protected virtual void OnReclaimed(long size)
    {
    }

    /// <summary>Resizes with <see cref="TryAllocateFromChild"/>, a copy and <see cref="DeallocateInChild"/>.</summary>
    protected bool TryMove(ref Block<byte> block, Layout layout, bool zeroed)
    {
        block.Raw.ThrowUnlessResizable();
        return Mover.TryMove(new BetweenChildren(this), ref block.Raw, layout, zeroed);
    }

    /// <summary>Disposes the children, unless they were to be left open. An override must call it.</summary>
    protected override void DisposeCore()
    {
        _adapters?.ForEach(adapter => adapter.Dispose());
        if (!_leavesOpen)
            Failures.ForEach(_children.OfType<IDisposable>(), child => child.Dispose());
    }

    private protected override void OnClosed() => RouteTable.Break(_routes);

    private protected sealed override void OnDeferredHook(long size)
    {
        if (size == 0)
            base.OnDeferredHook(size);
        else
            OnReclaimed(size);
    }

    /// <summary>A child as a built-in combinator calls it. Ask once for each, in the constructor.</summary>
    private protected Allocator Adopt(IAllocator child)
    {
        if (child is Allocator known)
            return known;
        (_adapters ??= []).Add(new ForeignAllocator(child));
        return _adapters[^1];
    }

    private static ref Block<byte> AsBlock(ref RawBlock block) => ref Unsafe.As<RawBlock, Block<byte>>(ref block);

    /// <summary>The block as the child issued it, no longer watched.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static RawBlock Unwrap(Route route, in RawBlock block)
    {
        RawBlock inner = block.Copy();
        inner.SetRoute(route.Inner!);
        if (route.Counts)
            Watch.Remove(route, inner.Cell);
        return inner;
    }

    /// <summary>Goes on watching a block after a hook has had it, or stops counting it if the hook lost it.</summary>
    private void Resume(Route route, in RawBlock block)
    {
        if (!route.Counts)
            return;
        if (block.IsAlive)
        {
            Watch.Add(route, block.Cell, block.Size);
            return;
        }

        Reclaim(block.Cell, block.Size);
        route.Leave();
        DeferredHooks.Run();
    }

    /// <summary>Puts this combinator's handle on a child's block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Wrap(ref RawBlock block)
    {
        Route route = RouteAbove(block);
        block.SetRoute(route);
        if (!SeesFrees)
            return;
        route.Enter();
        Watch.Add(route, block.Cell, block.Size);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Route RouteAbove(in RawBlock block)
    {
        Route inner = Handles.RouteOf(block, out _);
        Route?[] recent = _recent;

        // An acquire load, so that a thread that sees another's route also sees its entry in the table.
        Route? route = Volatile.Read(ref recent[block.HandleIndex & (recent.Length - 1)]);
        return route?.Owner == this && route.Inner == inner ? route : FindRoute(inner, block.HandleIndex);
    }

    private Route FindRoute(Route inner, uint index)
    {
        Route route = RouteTable.Extend(inner, this, _routes);
        Route?[] recent = _recent;

        // A clash with an open route grows the cache, up to a size at which clashes are rare.
        if (recent[index & (recent.Length - 1)]?.Owner is not null && recent.Length < 64 * _routes.Count)
            _recent = recent = new Route?[2 * recent.Length];
        Volatile.Write(ref recent[index & (recent.Length - 1)], route);
        return route;
    }

    /// <summary>Undoes an allocation whose block cannot be watched.</summary>
    private bool GiveBack(ref RawBlock block)
    {
        DeallocateInChild(ref AsBlock(ref block));
        return RawBlock.Refuse(out block);
    }

    private void ThrowUnlessWhole(ref RawBlock block, Layout layout)
    {
        if (!block.Holds(layout))
            throw block.GiveUpAsWrong(this, layout);
    }

    private readonly struct BetweenChildren(Combinator owner) : IMover
    {
        public bool TryAllocate(Layout layout, bool zeroed, out RawBlock fresh)
        {
            Unsafe.SkipInit(out fresh);
            if (!owner.TryAllocateFromChild(layout, zeroed, out AsBlock(ref fresh)))
                return false;
            owner.ThrowUnlessWhole(ref fresh, layout);
            return true;
        }

        public void Free(RawBlock block) => owner.DeallocateInChild(ref AsBlock(ref block));
    }
}
