namespace SmartBlocks;

/// <summary>
/// The base of every allocator. To write a source of memory, override <see cref="AllocateCore"/>,
/// <see cref="DeallocateCore"/> and, if you can do better than a copy, <see cref="ReallocateCore"/>. Stamps, ownership,
/// zeroing, empty blocks and argument checks are done here. To build on other allocators, see <see cref="Combinator"/>.
/// </summary>
/// <remarks>
/// <para>An allocator that is never disposed is never collected: its blocks leak, and never dangle.</para>
/// <para>
/// An exception from a hook reaches the caller. A block that the hook had not yet freed stays alive, and can be
/// disposed again. If a resize was already done, the caller's variable names the resized block. While a hook runs, its
/// block cannot be freed or resized through another copy: such a Dispose does nothing, and such a Resize throws. If a
/// parent's free throws, the allocator above it tries that free again at its Trim or Dispose.
/// </para>
/// </remarks>
public abstract unsafe partial class Allocator : IAllocator, IDisposable
{
    private Route? _baseRoute;
    private nint _lifeCell;
    private int _disposed;

    // One for being open, and more while a disposed wrapper still has blocks on cells of its own.
    private int _references = 1;

    /// <summary>Creates an open allocator.</summary>
    protected Allocator()
    {
    }

    /// <inheritdoc/>
    public virtual bool IsThreadSafe => false;

    /// <summary>What serves where no allocator is named. The allocators' own layer says which.</summary>
    internal static partial Allocator Default { get; }

    internal bool IsDisposed => _disposed != 0;

    /// <summary>Whether it is disposed, and none of its blocks is left.</summary>
    internal virtual bool IsClosed => Volatile.Read(ref _references) <= 0;

    /// <summary>Whether this is a process-wide instance, which ignores Dispose.</summary>
    internal bool IsShared { get; private protected init; }

    internal virtual MemoryTraits MemoryTraits => MemoryTraits.Bounded;

    /// <summary>The most that this layer lets be out at once, where it knows a limit.</summary>
    internal virtual long MostBytes => long.MaxValue;

    /// <summary>
    /// The route of the blocks that start here. It is made on first use, so a failed constructor leaks none.
    /// </summary>
    /// <remarks>An acquire load, so that a thread that sees the route also sees its entry in the table.</remarks>
    internal Route BaseRoute => Volatile.Read(ref _baseRoute) ?? RouteTable.OpenBaseRoute(this, ref _baseRoute);

    /// <summary>The fhandle of the routes that this allocator is outermost on.</summary>
    internal virtual void* FHandle => (delegate*<Route, ref RawBlock, Layout, bool, bool>)&Handles.Dispatch;

    /// <inheritdoc/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryAllocate(Layout layout, out Block<byte> block) => Serve(layout, zeroed: false, out block.Raw);

    /// <inheritdoc/>
    public bool TryReallocate(ref Block<byte> block, Layout layout)
    {
        ThrowUnlessMine(in block);
        return block.Raw.TryResize(layout, zeroed: false);
    }

    /// <inheritdoc/>
    [Does(Effect.Free)]
    public void Deallocate(ref Block<byte> block)
    {
        ThrowUnlessMine(in block);
        block.Raw.Dispose();
    }

    /// <inheritdoc/>
    public bool Owns(in Block<byte> block) => IsOnRouteOf(block.Raw);

    /// <summary>Releases all the memory that this allocator holds; its blocks go stale.</summary>
    public void Dispose()
    {
        // The exchange lets one of several racing callers through.
        if (IsShared || Interlocked.Exchange(ref _disposed, 1) != 0)
            return;
        GC.SuppressFinalize(this);
        if (_lifeCell != 0)
            SharedCells.Return((uint*)_lifeCell);
        _backingBlocks?.End();
        try
        {
            DeallocateOutstanding();
        }
        finally
        {
            try
            {
                DisposeCore();
            }
            finally
            {
                Release();
                DeferredHooks.Run();
            }
        }
    }

    /// <summary>The allocator's name and settings, and those of its children.</summary>
    public override string ToString() => GetType().Name;

    /// <summary>
    /// The one way in, for any request. An allocator with a fast path implements the interface with it again, so that
    /// its own <see cref="TryServeAtOnce"/> is compiled in line.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal bool Serve(Layout layout, bool zeroed, out RawBlock block)
    {
        Unsafe.SkipInit(out block);
        return (!zeroed && TryServeAtOnce(layout, ref block)) || CheckAndAllocate(layout, zeroed, out block);
    }

    /// <summary>
    /// Serves unspecified bytes from memory that is at hand, and so runs no user code. It declines an empty request,
    /// and all once disposed. False leaves the block alone.
    /// </summary>
    internal virtual bool TryServeAtOnce(Layout layout, ref RawBlock block) => false;

    internal RawBlock EmptyBlock(Layout layout)
    {
        if (!TryMakeEmpty(layout, out RawBlock block))
            Throw.OutOfBookkeeping(CellArray.Size);
        return block;
    }

    /// <summary>
    /// Where this allocator passes on another's blocks under its own cells: the block behind this one.
    /// </summary>
    internal virtual RawBlock Underlying(in RawBlock block) => default;

    /// <summary>
    /// Tells a block's source that the contents of a part of it do not matter, so that it may give the pages back to
    /// the operating system. The part stays usable. No user code runs.
    /// </summary>
    internal virtual void Discard(byte* from, byte* to)
    {
    }

    /// <summary>Called on a block's source before the block is replaced without a reallocation.</summary>
    internal virtual void ThrowIfImmovable(byte* pointer)
    {
    }

    /// <summary>Called for a stale copy of a block whose cell is in a traced array.</summary>
    internal virtual void OnStaleDispose(in RawBlock block)
    {
    }

    /// <summary>Keeps the base route open after Dispose, until the matching <see cref="Release"/>.</summary>
    internal void Retain()
    {
        ObjectDisposedException.ThrowIf(IsClosed, this);
        Interlocked.Increment(ref _references);
    }

    internal void Release()
    {
        // A full fence, so the thread that closes sees the work of all that released before it.
        int left = Interlocked.Decrement(ref _references);
        Debug.Assert(left >= 0, "Each release has its retain.");
        if (left != 0)
            return;
        OnClosed();
        if (_baseRoute is not null)
            RouteTable.CloseBaseRoute(_baseRoute);
    }

    /// <summary>
    /// Releases what the allocator holds. Called once, after its outstanding blocks were deallocated.
    /// </summary>
    protected virtual void DisposeCore()
    {
    }

    /// <summary>Throws <see cref="ObjectDisposedException"/> once <see cref="Dispose"/> has been called.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected internal void ThrowIfDisposed() => ObjectDisposedException.ThrowIf(IsDisposed, this);

    /// <summary>
    /// Called after Dispose, once no block is left on the allocator's own cells. It runs no user code.
    /// </summary>
    private protected virtual void OnClosed()
    {
    }

    /// <summary>Reallocates by allocating, copying and freeing.</summary>
    private protected bool Relocate(ref RawBlock block, Layout layout, bool zeroed) =>
        Mover.TryMove(new WithinSource(this), ref block, layout, zeroed);

    [MethodImpl(MethodImplOptions.NoInlining)]
    internal bool CheckAndAllocate(Layout layout, bool zeroed, out RawBlock block) =>
        layout.Size != 0 && !IsDisposed ? Allocate(layout, zeroed, out block) : TryMakeEmpty(layout, out block);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool TryMakeEmpty(Layout layout, out RawBlock block)
    {
        ThrowIfDisposed();
        if (_lifeCell == 0)
        {
            uint* cell = SharedCells.Take();
            if (cell == null)
                return RawBlock.Refuse(out block);
            Stamps.Next(cell);

            // The exchange is a full fence, and lets one of several first callers install its cell.
            if (Interlocked.CompareExchange(ref _lifeCell, (nint)cell, IntPtr.Zero) != IntPtr.Zero)
                SharedCells.Return(cell);
        }

        block = RawBlock.Empty((uint*)_lifeCell, BaseRoute.Tag, layout);
        return true;
    }

    private bool IsOnRouteOf(in RawBlock block)
    {
        if (!block.IsOwned)
            return false;
        Route route = Handles.RouteOf(block, out _);
        for (Route? layer = route; layer is not null; layer = layer.Inner)
        {
            if (layer.Owner == this)
                return true;
        }

        return block.Pointer != null && IsOnRouteOf(route.Source.Underlying(block));
    }

    private void ThrowUnlessMine(in Block<byte> block)
    {
        ThrowIfDisposed();
        block.Raw.ThrowIfStale();
        if (!IsOnRouteOf(block.Raw))
        {
            string reason = block.IsBorrowed ? "is borrowed"
                : block.IsAlive ? $"came from {block.Allocator}"
                : "is default";
            throw new ArgumentException($"{this} does not own the block, which {reason}.", nameof(block));
        }
    }

    /// <summary>Moves a block within its source.</summary>
    private readonly struct WithinSource(Allocator source) : IMover
    {
        public bool TryAllocate(Layout layout, bool zeroed, out RawBlock fresh) =>
            source.Allocate(layout, zeroed, out fresh);

        public void Free(RawBlock block) => source.Free(block);
    }
}
