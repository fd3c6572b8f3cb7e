namespace SmartBlocks;

/// <summary>
/// The allocator of the scopes of one depth on one thread. It routes between the thread's arena and a growing arena of
/// its own for what spills, which it empties when a scope ends. Each scope reuses it, so none makes garbage.
/// </summary>
internal sealed unsafe class ScratchLevel : Combinator, IAllocator, IDisposable
{
    private readonly ArenaAllocator _arena;

    // The route of the blocks from the thread's arena, once one has been served.
    private Route? _route;
    private uint* _firstCell;
    private byte* _start;
    private ArenaAllocator? _spill;
    private bool _strict;
    private bool _hasSpilled;

    public ScratchLevel(ScratchThread thread, ArenaAllocator arena, int depth)
        : base(leaveOpen: true)
    {
        SeesFrees = false;
        Thread = thread;
        _arena = arena;
        Depth = depth;
    }

    public ScratchThread Thread { get; }

    /// <summary>1 for the outermost.</summary>
    public int Depth { get; }

    /// <summary>A number that no other scope of the thread has had, or 0 between scopes.</summary>
    public long ScopeId { get; private set; }

    public long SpilledBytes => _hasSpilled ? _spill!.UsedBytes : 0;

    internal override MemoryTraits MemoryTraits => MemoryTraits.Bounded | MemoryTraits.NoReuse;

    internal override bool RunsUserCode => false;

    // Memory from the thread's arena would end with the innermost scope, so only that one may take any.
    private bool IsInnermost => Thread.Depth == Depth;

    [DoesNotReturn]
    public static void ThrowEnded() => throw new ObjectDisposedException(
        nameof(ScratchScope), "The scratch scope has ended, or did not come from Scratch.Begin.");

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Open(long id, bool strict)
    {
        _firstCell = _arena.BeginPlainScope(out _start);
        _strict = strict;
        ScopeId = id;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void End()
    {
        ScopeId = 0;
        _arena.EndPlainScope(_firstCell, _start);
        if (_hasSpilled)
            FreeSpill();
    }

    /// <summary>Like <see cref="TryServeAtOnce"/>, for a caller that is known to be on the level's thread.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryServeHere(Layout layout, ref RawBlock block)
    {
        if (!IsInnermost || Thread.SpillingScopes != 0 || _route is not { } route
            || !_arena.TryServeAtOnce(layout, ref block))
        {
            return false;
        }

        block.Tag = route.Tag | layout.Shift;
        block.Extent |= route.Generation;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public byte* TakeUnchecked(Layout layout)
    {
        RawBlock block = default;
        return IsInnermost && Thread.SpillingScopes == 0 && _arena.TryServeAtOnce(layout, ref block)
            ? block.Pointer
            : TakeSlowly(layout);
    }

    public override string ToString() =>
        $"Scratch({Thread.Capacity} bytes{(_strict ? ", strict" : "")}" +
        $"{(ScopeId == 0 || IsInnermost ? "" : ", with an inner scope open")})";

    // Wrappers dispose what they are given, but the level is the thread's.
    void IDisposable.Dispose()
    {
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    bool IAllocator.TryAllocate(Layout layout, out Block<byte> block) => Serve(layout, zeroed: false, out block.Raw);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal override bool TryServeAtOnce(Layout layout, ref RawBlock block) =>
        ScratchThread.Existing == Thread && TryServeHere(layout, ref block);

    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block)
    {
        if (!base.Allocate(layout, zeroed, out block))
            return false;
        if (_route is null && Handles.RouteOf(block, out _) is var route && route.Source == _arena)
            _route = route;
        return true;
    }

    protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block)
    {
        ThrowUnlessUsable();
        return TryTake(layout, zeroed, out block.Raw);
    }

    protected override bool TryReallocateInChild(ref Block<byte> block, Layout layout, bool zeroed)
    {
        ThrowUnlessUsable();
        bool staysInPlace = layout.Size <= block.ByteLength && layout.Alignment <= block.Alignment;
        bool resized = (IsInnermost || staysInPlace || (_hasSpilled && _spill!.Owns(block)))
            && block.Raw.TryResize(layout, zeroed);
        Thread.NoteUsage();
        return resized || TryMove(ref block, layout, zeroed);
    }

    protected override void DisposeCore()
    {
        _route = null;
        if (_hasSpilled)
            FreeSpill();
        _spill?.Dispose();
        base.DisposeCore();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryTake(Layout layout, bool zeroed, out RawBlock block)
    {
        bool served = (IsInnermost && _arena.Allocate(layout, zeroed, out block))
            || TrySpill(layout, zeroed, out block);
        Thread.NoteUsage();
        return served;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private byte* TakeSlowly(Layout layout)
    {
        if (layout.Size == 0)
            return null;
        if (!TryTake(layout, zeroed: false, out RawBlock block))
            Throw.OutOfMemory(this, layout);
        return block.Pointer;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool TrySpill(Layout layout, bool zeroed, out RawBlock block)
    {
        if (_strict)
            return RawBlock.Refuse(out block);
        _spill ??= new ArenaAllocator();
        if (!_hasSpilled)
            Thread.SpillingScopes++;
        _hasSpilled = true;
        return _spill.Serve(layout, zeroed, out block);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void FreeSpill()
    {
        _hasSpilled = false;
        Thread.SpillingScopes--;
        _spill!.Reset(keepBytes: 0);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ThrowUnlessUsable()
    {
        if (ScratchThread.Existing != Thread)
            ThrowWrongThread();
        if (ScopeId == 0)
            ThrowEnded();
    }

    [DoesNotReturn]
    private static void ThrowWrongThread() =>
        throw new InvalidOperationException("Scratch memory can be allocated and resized only on its scope's thread.");
}
