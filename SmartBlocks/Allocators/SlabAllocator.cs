using SmartBlocks.Slabs;

namespace SmartBlocks;

/// <summary>
/// A general-purpose allocator for one thread. Sizes up to 128 KiB at alignments up to 64 come from size classes, at
/// the cost of a pop or a push; the rest go to the parent. Not thread-safe.
/// </summary>
public sealed unsafe class SlabAllocator : Allocator, IAllocator
{
    private readonly SlabEngine _engine;
    private readonly SlabShard _shard;
    private readonly byte* _classes = SizeClasses.Table;
    private readonly uint _tag;
    private Magazine* _magazines;

    /// <summary>Creates a slab. It takes no memory from its parent until the first request.</summary>
    /// <param name="parent">
    /// Where pages and large blocks come from; null means the system allocator. It is not disposed.
    /// </param>
    /// <param name="maxCachedBytes">
    /// How much in empty pages is kept for reuse; the rest goes back to the parent.
    /// </param>
    public SlabAllocator(IAllocator? parent = null, long maxCachedBytes = SlabEngine.DefaultMaxCachedBytes)
    {
        _engine = new SlabEngine(this, parent, maxCachedBytes, concurrent: false);
        _shard = _engine.AddShard(0);
        _magazines = _shard.Magazines;
        _tag = Home.Tag;
    }

    internal override void* FHandle => (delegate*<Allocator, ref RawBlock, Layout, bool, bool>)&Handle;

    internal override bool KeepsHints => true;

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
        FastPaths.Allocate(this, _magazines, _classes, _tag, layout, out block);

    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block) =>
        _engine.Allocate(_shard, layout, zeroed, out block);

    internal override bool Reallocate(ref RawBlock block, Layout layout, bool zeroed) =>
        _engine.TryResize(_shard, ref block, layout, zeroed) ?? Relocate(ref block, layout, zeroed);

    internal override void Free(ref RawBlock block) => _engine.Free(_shard, block);

    internal override void OnRevoked(uint* cell, long token) => _engine.OnRevoked(token);

    /// <inheritdoc/>
    protected override void DisposeCore()
    {
        _magazines = SlabShard.NoMagazines;
        _engine.Dispose();
    }

    private static bool Handle(Allocator state, ref RawBlock block, Layout layout, bool zeroed)
    {
        SlabAllocator slab = Unsafe.As<SlabAllocator>(state);
        return layout.Size == 0
            ? FastPaths.Free(slab, slab._magazines, ref block)
            : slab.Resize(ref block, layout, zeroed);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool Resize(ref RawBlock block, Layout layout, bool zeroed) =>
        FastPaths.Resize(this, _magazines, _classes, _tag, ref block, layout, zeroed);
}
