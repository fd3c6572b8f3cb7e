namespace SmartBlocks.Core;

/// <summary>
/// The path that a block came by: its outermost allocator, then the route that the block had before that one. A route
/// without an inner one is the home of an allocator. Each distinct path gets one route, so blocks cost none.
/// </summary>
internal sealed class Route
{
    // For each inner route, nearest first: the first generation of this slot that ran through that very route.
    private readonly ushort[] _since = [];

    // Volatile: a thread that frees a block reads it while another thread may be closing the allocator.
    private volatile Allocator? _owner;

    /// <param name="slot">The table entry that the route takes, in place of a closed one if it has one.</param>
    /// <param name="owner">The outermost allocator.</param>
    /// <param name="inner">The rest of the path.</param>
    /// <param name="id">A number that no other route ever has.</param>
    public Route(RouteSlot slot, Allocator owner, Route? inner, long id)
    {
        Route? previous = slot.Current;
        Slot = slot;
        _owner = owner;
        Inner = inner;
        Key = (id << RawBlock.HandleBits) | slot.Index;
        Tag = (slot.Index << RawBlock.HandleShift) | RawBlock.HoldsMemory;
        Generation = previous is null ? default : (ushort)(previous.Generation + 1);
        Source = inner?.Source ?? owner;
        SeesFrees = inner is not null && (inner.SeesFrees || ((Combinator)owner).SeesFrees);
        if (inner is null)
            return;

        _since = new ushort[inner._since.Length + 1];
        Route? before = previous?.Inner;
        for (int depth = 0; inner is not null; depth++, inner = inner.Inner, before = before?.Inner)
            _since[depth] = before == inner ? previous!._since[depth] : Generation;
    }

    public RouteSlot Slot { get; }

    /// <summary>Null once the allocator has closed; blocks then pass straight to <see cref="Inner"/>.</summary>
    public Allocator? Owner => _owner;

    public Route? Inner { get; }

    /// <summary>The innermost allocator, which holds the memory and the cells.</summary>
    public Allocator Source { get; }

    /// <summary>Whether any layer above the source has work to do on a free.</summary>
    public bool SeesFrees { get; }

    /// <summary>Names this very route, even after its slot has been reused; never 0.</summary>
    public long Key { get; }

    /// <summary>The tag of a block with memory that came this way, but for its alignment.</summary>
    public uint Tag { get; }

    public ushort Generation { get; }

    public void Close() => _owner = null;

    /// <summary>The part of this route that a block of the given generation really came by.</summary>
    public Route For(ushort generation)
    {
        if (generation == Generation || Inner is null)
            return this;
        Route route = Inner;
        for (int depth = 0; _since[depth] > generation; depth++)
            route = route.Inner!;
        return route;
    }
}

/// <summary>
/// An entry of the handle table. Slots form a tree over their source's home and keep their place in it, so a block
/// that outlives its wrapper still finds the layers below, even after another wrapper has taken the slot.
/// </summary>
internal sealed class RouteSlot(uint index, RouteSlot? parent)
{
    public uint Index { get; } = index;

    public RouteSlot? Parent { get; } = parent;

    public Route? Current { get; set; }

    public List<RouteSlot>? Children { get; set; }

    /// <summary>The children whose wrapper has closed.</summary>
    public Stack<RouteSlot>? Idle { get; set; }
}
