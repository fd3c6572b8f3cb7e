using SmartBlocks.Runs;

namespace SmartBlocks;

/// <summary>
/// A general-purpose allocator for one thread. Sizes up to 128 KiB at alignments up to 64 come from size classes, at
/// the cost of a few instructions; the rest go to the parent. Not thread-safe.
/// </summary>
public sealed unsafe class SlabAllocator : Allocator, IAllocator
{
    private readonly SlabEngine _engine;
    private readonly uint _tag;
    private CursorSet* _cursors = CursorSet.None;

    /// <summary>Creates a slab. It takes no memory from its parent until the first request.</summary>
    /// <param name="parent">
    /// Where memory comes from. Null means the operating system for blocks of up to 4 MiB, and the C heap for the
    /// rest. It is not disposed.
    /// </param>
    /// <param name="maxCachedBytes">
    /// How much in empty chunks is kept for reuse; the rest goes back to the parent.
    /// </param>
    public SlabAllocator(IAllocator? parent = null, long maxCachedBytes = SlabEngine.DefaultMaxCachedBytes)
    {
        _engine = new SlabEngine(this, parent, maxCachedBytes, concurrent: false);
        _tag = _engine.Tag;
    }

    internal override void* FHandle => (delegate*<Route, ref RawBlock, Layout, bool, bool>)&Handle;

    internal override MemoryTraits MemoryTraits => _engine.MemoryTraits;

    /// <summary>
    /// Gives every chunk without a live block back to the parent. With no parent, or on a
    /// <see cref="VirtualAllocator"/>, the pages of the other chunks that no live block touches stop being resident.
    /// </summary>
    public void Trim()
    {
        ThrowIfDisposed();
        _engine.Trim(_cursors);
    }

    /// <inheritdoc/>
    public override string ToString() => _engine.Describe(nameof(SlabAllocator));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    bool IAllocator.TryAllocate(Layout layout, out Block<byte> block)
    {
        Unsafe.SkipInit(out block);
        CursorSet* cursors = _cursors;
        return CursorSet.TryPop(cursors, _tag, layout, ref block.Raw)
            || _engine.AllocateAfterMiss(cursors, layout, out block.Raw);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal override bool TryServeAtOnce(Layout layout, ref RawBlock block) =>
        CursorSet.TryPop(_cursors, _tag, layout, ref block);

    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block) =>
        _cursors != CursorSet.None || TryRegisterThread()
            ? _engine.Allocate(_cursors, layout, zeroed, out block)
            : RawBlock.Refuse(out block);

    internal override bool Reallocate(ref RawBlock block, Layout layout, bool zeroed) =>
        _engine.TryResize(_cursors, ref block, layout, zeroed);

    internal override void Free(in RawBlock block) => _engine.Free(block.Cell, block.Layout);

    /// <inheritdoc/>
    protected override void DisposeCore()
    {
        _cursors = CursorSet.None;
        _engine.Dispose();
    }

    private static bool Handle(Route baseRoute, ref RawBlock block, Layout layout, bool zeroed)
    {
        SlabAllocator slab = Unsafe.As<SlabAllocator>(baseRoute.Source);
        if (!QuickResize.Applies(block, layout))
            return slab._engine.Handle(baseRoute, ref block, layout, zeroed);
        int sizeClass = QuickResize.ClassOf(layout.Size);
        if (QuickResize.Fits(block, sizeClass))
            return QuickResize.Stay(ref block, layout.Size, zeroed);
        Cursor* cursor = slab._cursors->Items + sizeClass;
        return QuickResize.CanMove(cursor, block)
            ? QuickResize.Move(cursor, ref block, layout.Size, zeroed)
            : slab._engine.Handle(baseRoute, ref block, layout, zeroed);
    }

    private bool TryRegisterThread()
    {
        CursorSet* cursors = _engine.RegisterThread(thread: 0);
        _cursors = cursors != null ? cursors : CursorSet.None;
        return cursors != null;
    }
}
