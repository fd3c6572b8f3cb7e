namespace SmartBlocks;

/// <summary>
/// The base of allocators that pass requests on to others. Override <see cref="TryAllocateFromChild"/>, and the other
/// hooks if you need them. Each hook sees a block as the child issued it; the handle, ownership and disposal of the
/// children are done here.
/// </summary>
/// <remarks>
/// A combinator returns a child's block whole: it cannot change its address or size. If it is disposed while a child
/// stays open, the hooks go on seeing the blocks that are still out.
/// </remarks>
public abstract unsafe class Combinator : Allocator
{
    private readonly IAllocator[] _children;
    private readonly List<Route> _routes = [];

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
        LeavesOpen = leaveOpen;
        ChildrenAreThreadSafe = Array.TrueForAll(children, child => child.IsThreadSafe);
    }

    /// <summary>
    /// False for a pure router, whose frees go straight to the source and whose blocks are not counted.
    /// </summary>
    internal bool SeesFrees { get; private protected init; } = true;

    internal bool LeavesOpen { get; }

    private protected bool ChildrenAreThreadSafe { get; }

    /// <inheritdoc/>
    public override string ToString() => $"{GetType().Name}({string.Join(", ", _children.AsEnumerable())})";

    internal sealed override bool Allocate(Layout layout, bool zeroed, out RawBlock block)
    {
        Unsafe.SkipInit(out block);
        if (!TryAllocateFromChild(layout, zeroed, out AsBlock(ref block)))
            return RawBlock.Refuse(out block);
        if (SeesFrees)
        {
            ThrowUnlessWhole(ref block, layout);
            Retain();
            Watch.Add(this, block.Cell, layout.Size);
        }

        block.SetRoute(RouteAbove(block));
        return true;
    }

    internal sealed override bool Reallocate(ref RawBlock block, Layout layout, bool zeroed)
    {
        long size = block.Size;
        if (SeesFrees)
            Watch.Remove(this, block.Cell);
        try
        {
            if (!TryReallocateInChild(ref AsBlock(ref block), layout, zeroed))
                return false;
        }
        finally
        {
            if (SeesFrees)
                Resume(block, size);
        }

        block.SetRoute(RouteAbove(block));
        return true;
    }

    internal sealed override void Free(ref RawBlock block)
    {
        if (!SeesFrees)
        {
            block.Dispose();
            return;
        }

        long size = block.Size;
        Watch.Remove(this, block.Cell);
        try
        {
            DeallocateInChild(ref AsBlock(ref block));
        }
        catch
        {
            Resume(block, size);
            throw;
        }

        Release();
    }

    internal override void OnRevoked(uint* cell, long token)
    {
        try
        {
            OnReclaimed(token);
        }
        catch (Exception)
        {
            // A release that stopped half way would leave blocks alive on memory that is gone.
        }

        Release();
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
    /// took back in bulk, as an arena does on Reset. Call no allocator from here. An exception is dropped, so that the
    /// release can finish.
    /// </summary>
    protected virtual void OnReclaimed(long size)
    {
    }

    /// <summary>Resizes with <see cref="TryAllocateFromChild"/>, a copy and <see cref="DeallocateInChild"/>.</summary>
    protected bool TryMove(ref Block<byte> block, Layout layout, bool zeroed)
    {
        block.Raw.ThrowUnlessResizable();
        if (!TryAllocateFromChild(layout, zeroed, out Block<byte> fresh))
            return false;
        ThrowUnlessWhole(ref fresh.Raw, layout);
        try
        {
            block.Raw.ThrowIfStale();
            block.Raw.CopyTo(fresh.Raw);
            DeallocateInChild(ref block);
        }
        catch
        {
            DeallocateInChild(ref fresh);
            throw;
        }

        block = fresh;
        return true;
    }

    /// <summary>Disposes the children, unless they were to be left open. An override must call it.</summary>
    protected override void DisposeCore()
    {
        _adapters?.ForEach(adapter => adapter.Dispose());
        if (!LeavesOpen)
            Failures.ForEach(_children.OfType<IDisposable>(), child => child.Dispose());
    }

    private protected override void OnClosed() => Handles.CloseRoutes(_routes);

    /// <summary>A child as a built-in combinator calls it. Ask once for each, in the constructor.</summary>
    private protected Allocator Adopt(IAllocator child)
    {
        if (child is Allocator known)
            return known;
        (_adapters ??= []).Add(new ForeignAllocator(child));
        return _adapters[^1];
    }

    private static ref Block<byte> AsBlock(ref RawBlock block) => ref Unsafe.As<RawBlock, Block<byte>>(ref block);

    /// <summary>Goes on watching a block after a hook has had it, or stops counting it if the hook lost it.</summary>
    private void Resume(in RawBlock block, long oldSize)
    {
        if (block.IsAlive)
            Watch.Add(this, block.Cell, block.Size);
        else
            OnRevoked(block.Cell, oldSize);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Route RouteAbove(in RawBlock block)
    {
        Route inner = Handles.RouteOf(block, out _);
        Route?[] recent = _recent;

        // An acquire load, so that a thread that sees another's route also sees its entry in the table.
        Route? route = Volatile.Read(ref recent[block.HandleIndex & (recent.Length - 1)]);
        return route is not null && route.Inner == inner ? route : FindRoute(inner, block.HandleIndex);
    }

    private Route FindRoute(Route inner, uint index)
    {
        Route route = Handles.Extend(inner, this, _routes);
        Route?[] recent = _recent;

        // A clash with an open route grows the cache, up to a size at which clashes are rare.
        if (recent[index & (recent.Length - 1)]?.Owner is not null && recent.Length < 64 * _routes.Count)
            _recent = recent = new Route?[2 * recent.Length];
        Volatile.Write(ref recent[index & (recent.Length - 1)], route);
        return route;
    }

    private void ThrowUnlessWhole(ref RawBlock block, Layout layout)
    {
        if (block.CanFree && block.Size == layout.Size && block.Shift >= layout.Shift)
            return;
        string got = block.CanFree ? block.Layout.ToString() : "a borrowed, empty or stale block";
        block.Dispose();
        throw new InvalidOperationException($"{this} was asked for {layout}, but returned {got}.");
    }
}
