using SmartBlocks.Runs;

namespace SmartBlocks;

/// <summary>
/// A general-purpose allocator for one thread. Sizes up to 128 KiB at alignments up to 64 come from size classes, at
/// the cost of a few instructions; the rest go to the parent. Not thread-safe.
/// </summary>
public sealed unsafe class SlabAllocator : Allocator, IAllocator
{
    private readonly SlabEngine _engine;
    private readonly Shard _shard;
    private readonly uint _tag;
    private Cursor* _cursors;

    /// <summary>Creates a slab. It takes no memory from its parent until the first request.</summary>
    /// <param name="parent">
    /// Where memory comes from. Null means the operating system for size classes, and the system allocator for the
    /// rest. It is not disposed.
    /// </param>
    /// <param name="maxCachedBytes">
    /// How much in empty pages is kept for reuse; the rest goes back to the parent.
    /// </param>
    public SlabAllocator(IAllocator? parent = null, long maxCachedBytes = SlabEngine.DefaultMaxCachedBytes)
    {
        _engine = new SlabEngine(this, parent, maxCachedBytes, concurrent: false);
        _shard = _engine.AddShard(0);
        _cursors = _shard.Cursors;
        _tag = _engine.Tag;
    }

    internal override void* FHandle => (delegate*<Route, ref RawBlock, Layout, bool, bool>)&Handle;

    internal override Supply Supply => _engine.Supply;

    /// <summary>Gives every empty page back to the parent.</summary>
    public void Trim()
    {
        ThrowIfDisposed();
        _engine.Trim(_shard);
    }

    /// <inheritdoc/>
    public override string ToString() => _engine.Describe(nameof(SlabAllocator));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    bool IAllocator.TryAllocate(Layout layout, out Block<byte> block) => ServeQuickly(layout, out block.Raw);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal override bool ServeQuickly(Layout layout, out RawBlock block) =>
        Cursor.TryPop(_cursors, _tag, layout, out block) || ServeFromEngine(layout, out block);

    internal override bool TryServeAtOnce(Layout layout, ref RawBlock block) =>
        Cursor.TryPop(_cursors, _tag, layout, out block);

    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block) =>
        _engine.Allocate(_shard, layout, zeroed, out block);

    internal override bool Reallocate(ref RawBlock block, Layout layout, bool zeroed) =>
        _engine.TryResize(_shard, ref block, layout, zeroed);

    internal override void Free(in RawBlock block) => _engine.Free(block.Cell, block.Layout);

    /// <inheritdoc/>
    protected override void DisposeCore()
    {
        _cursors = Cursor.None;
        _engine.Dispose();
    }

    private static bool Handle(Route home, ref RawBlock block, Layout layout, bool zeroed)
    {
        SlabAllocator slab = Unsafe.As<SlabAllocator>(home.Source);
        if (!QuickResize.Applies(block, layout))
            return slab._engine.Handle(home, ref block, layout, zeroed);
        int sizeClass = SizeClasses.Of(layout.Size);
        if (sizeClass == SizeClasses.Of(block.Size))
            return QuickResize.Stay(ref block, layout.Size, zeroed);
        Cursor* cursor = slab._cursors + sizeClass;
        return cursor->Mask != 0
            ? QuickResize.Move(cursor, ref block, layout.Size, zeroed)
            : slab._engine.Handle(home, ref block, layout, zeroed);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool ServeFromEngine(Layout layout, out RawBlock block) => layout.Size == 0 || IsDisposed
        ? ServeSlowly(layout, out block)
        : _engine.Allocate(_shard, layout, zeroed: false, out block);
}
