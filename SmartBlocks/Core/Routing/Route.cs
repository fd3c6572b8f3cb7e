namespace SmartBlocks.Core;

/// <summary>
/// The path that a block came by: its outermost allocator, then the route that the block had before that one. A route
/// without an inner one is the base route of an allocator. Each distinct path gets one route, so blocks cost none.
/// </summary>
/// <remarks>The route of a combinator that sees frees counts and watches its blocks, and outlasts the last.</remarks>
internal sealed unsafe class Route : Watcher
{
    /// <summary>The one callback of the blocks that came this way; a void*, as Mono fails on some typed ones.</summary>
    public readonly void* FHandle;

    // For each inner route, nearest first: the first generation of this slot that ran through that very route.
    private readonly ushort[] _since = [];
    private readonly bool _concurrent;

    // Whether the owner's own tally stands in for the count, which saves two atomic operations for each block. Then the
    // route stays open until the owner's last block is gone; without user code below, an owner has few routes.
    private readonly bool _usesTally;

    // Volatile: a thread that frees a block reads them while another thread may be disposing the allocator.
    private volatile Allocator? _owner;
    private volatile bool _isIntact;
    private long _blocks;

    /// <param name="slot">The table entry that the route takes, in place of a closed one if it has one.</param>
    /// <param name="owner">The outermost allocator.</param>
    /// <param name="inner">The rest of the path.</param>
    public Route(RouteSlot slot, Allocator owner, Route? inner)
    {
        Route? previous = slot.Current;
        Slot = slot;
        _owner = owner;
        Inner = inner;
        Source = inner?.Source ?? owner;
        Generation = previous is null ? default : (ushort)(previous.Generation + 1);
        Tag = Tags.Of(slot.Index);
        _isIntact = inner is null || (inner.IsIntact && !owner.IsDisposed);
        FHandle = owner.FHandle;
        if (inner is null)
            return;

        Counts = ((Combinator)owner).SeesFrees;
        SeesFrees = Counts || inner.SeesFrees;
        RunsUserCode = ((Combinator)owner).RunsUserCode || inner.RunsUserCode;
        _concurrent = Counts && (((Combinator)owner).RunsUserCode || owner.IsThreadSafe);
        _usesTally = ((Combinator)owner).Tally is not null && !RunsUserCode;
        if (RunsUserCode)
            FHandle = (delegate*<Route, ref RawBlock, Layout, bool, bool>)&Handles.DispatchGuarded;

        _since = new ushort[inner.Depth + 1];
        Route? before = previous?.Inner;
        for (int depth = 0; inner is not null; depth++, inner = inner.Inner, before = before?.Inner)
            _since[depth] = before == inner ? previous!._since[depth] : Generation;
    }

    public RouteSlot Slot { get; }

    /// <summary>Null once the route has closed; blocks then pass straight to <see cref="Inner"/>.</summary>
    public Allocator? Owner => _owner;

    public Route? Inner { get; }

    /// <summary>The innermost allocator, which holds the memory and the cells.</summary>
    public Allocator Source { get; }

    /// <summary>The tag of a block with memory that came this way, but for its alignment.</summary>
    public uint Tag { get; }

    public ushort Generation { get; }

    /// <summary>The number of layers above the source.</summary>
    public int Depth => _since.Length;

    /// <summary>Whether the owner has work to do on a free.</summary>
    public bool Counts { get; }

    /// <summary>Whether any layer above the source has.</summary>
    public bool SeesFrees { get; }

    /// <summary>Whether any layer above the source is a user's.</summary>
    public bool RunsUserCode { get; }

    /// <summary>Whether no layer has been disposed, so that new blocks can still come this way.</summary>
    public bool IsIntact => _isIntact;

    /// <summary>Whether the route counts, and none of its blocks is out.</summary>
    public bool IsVacant =>
        Counts && (_usesTally ? ((Combinator?)Owner)?.Tally ?? 0 : Interlocked.Read(ref _blocks)) <= 0;

    /// <summary>
    /// The part of this route that a block of the given generation came by, from its first open layer.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Route For(ushort generation, out Allocator owner)
    {
        Route route = generation == Generation ? this : ForOlder(generation);
        while ((owner = route.Owner!) is null)
            route = route.Inner!;
        return route;
    }

    /// <summary>Counts a block in.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Enter()
    {
        if (!_usesTally)
            _ = _concurrent ? Interlocked.Increment(ref _blocks) : ++_blocks;
    }

    /// <summary>Counts a block out.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Leave()
    {
        // Break writes the flag and then reads the count, with a full fence between: so one side sees the other.
        if ((_usesTally || (_concurrent ? Interlocked.Decrement(ref _blocks) : --_blocks) <= 0) && !_isIntact)
            ((Combinator?)Owner)?.CloseIfVacant(this);
    }

    public void MarkBroken() => _isIntact = false;

    public void Close()
    {
        _isIntact = false;
        _owner = null;
        Unregister();
    }

    public override void OnRevoked(uint* cell, long token)
    {
        (Owner as Combinator)?.Reclaim(cell, size: token);
        Leave();
    }

    private Route ForOlder(ushort generation)
    {
        Debug.Assert(Inner is not null, "A base route has one generation.");
        Route route = Inner!;
        for (int depth = 0; _since[depth] > generation; depth++)
            route = route.Inner!;
        return route;
    }
}
