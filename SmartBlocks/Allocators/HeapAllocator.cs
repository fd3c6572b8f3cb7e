using SmartBlocks.Slabs;

namespace SmartBlocks;

/// <summary>
/// The general-purpose, thread-safe default: a <see cref="SlabAllocator"/> for each thread, over one cache of pages.
/// Any thread may free or resize any block. The common path takes no lock and no interlocked operation.
/// </summary>
/// <remarks>
/// A freed slot goes into the freeing thread's own magazine. Only when that is full or empty does a batch of slots move
/// to or from their pages, under a short lock. A parent that is not thread-safe is called under a lock.
/// </remarks>
public sealed unsafe class HeapAllocator : Allocator, IAllocator
{
    private readonly SlabEngine _engine;
    private readonly byte* _classes = SizeClasses.Table;
    private readonly Magazine* _noMagazines = SlabShard.NoMagazines;
    private readonly uint _tag;

    // Each thread's magazines, by its number; the entry of a thread that has none yet is never null, but NoMagazines.
    private nint[] _magazines = [];

    /// <summary>Creates a private heap. It takes no memory until the first request.</summary>
    /// <param name="parent">
    /// Where pages and large blocks come from; null means the system allocator. It is not disposed.
    /// </param>
    /// <param name="maxCachedBytes">
    /// How much in empty pages is kept for reuse; the rest goes back to the parent.
    /// </param>
    public HeapAllocator(IAllocator? parent = null, long maxCachedBytes = SlabEngine.DefaultMaxCachedBytes)
        : this(parent, maxCachedBytes, shared: false)
    {
    }

    private HeapAllocator(IAllocator? parent, long maxCachedBytes, bool shared)
    {
        IsShared = shared;
        _engine = new SlabEngine(this, parent, maxCachedBytes, concurrent: true);
        _tag = Home.Tag;
    }

    /// <summary>The process-wide heap. It ignores Dispose.</summary>
    public static HeapAllocator Shared { get; } = new(null, SlabEngine.DefaultMaxCachedBytes, shared: true);

    /// <inheritdoc/>
    public override bool IsThreadSafe => true;

    internal override void* FHandle => (delegate*<Allocator, ref RawBlock, Layout, bool, bool>)&Handle;

    internal override bool KeepsHints => true;

    private Magazine* MyMagazines
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            // Plain loads: the element's address depends on the array's, and that orders the two on Arm64 too.
            int slot = ThreadSlots.Current;
            nint[] magazines = _magazines;
            return (uint)slot < (uint)magazines.Length ? (Magazine*)magazines[slot] : _noMagazines;
        }
    }

    private SlabShard MyShard => _engine.ShardAt(ThreadSlots.Current) ?? Enroll();

    /// <summary>
    /// Gives every empty page back to the parent. Other threads that are still running keep the few free slots in their
    /// magazines, and the pages that those lie on.
    /// </summary>
    public void Trim()
    {
        ThrowIfDisposed();
        _engine.Trim(_engine.ShardAt(ThreadSlots.Current));
    }

    /// <inheritdoc/>
    public override string ToString() => _engine.Describe(nameof(HeapAllocator));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    bool IAllocator.TryAllocate(Layout layout, out Block<byte> block) => ServeQuickly(layout, out block.Raw);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal override bool ServeQuickly(Layout layout, out RawBlock block) =>
        FastPaths.Allocate(this, MyMagazines, _classes, _tag, layout, out block);

    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block) =>
        _engine.Allocate(MyShard, layout, zeroed, out block);

    internal override bool Reallocate(ref RawBlock block, Layout layout, bool zeroed) =>
        _engine.TryResize(MyShard, ref block, layout, zeroed) ?? Relocate(ref block, layout, zeroed);

    internal override void Free(ref RawBlock block) => _engine.Free(MyShard, block);

    internal override void OnRevoked(uint* cell, long token) => _engine.OnRevoked(token);

    /// <inheritdoc/>
    protected override void DisposeCore()
    {
        _magazines = [];
        _engine.Dispose();
    }

    private static bool Handle(Allocator state, ref RawBlock block, Layout layout, bool zeroed)
    {
        HeapAllocator heap = Unsafe.As<HeapAllocator>(state);
        return layout.Size == 0
            ? FastPaths.Free(heap, heap.MyMagazines, ref block)
            : heap.Resize(ref block, layout, zeroed);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool Resize(ref RawBlock block, Layout layout, bool zeroed) =>
        FastPaths.Resize(this, MyMagazines, _classes, _tag, ref block, layout, zeroed);

    private SlabShard Enroll()
    {
        int slot = ThreadSlots.Claim();
        if (_engine.ShardAt(slot) is { } inherited)
        {
            // Its magazines may hold other threads' slots, whose cells share cache lines with those threads' own.
            inherited.IsOrphan = false;
            _engine.Drain(inherited);
            return inherited;
        }

        lock (_engine)
        {
            SlabShard shard = _engine.AddShard(slot);
            nint[] magazines = _magazines;
            if (slot >= magazines.Length)
            {
                Array.Resize(ref magazines, 2 * slot);
                magazines.AsSpan(_magazines.Length).Fill((nint)_noMagazines);
            }

            // A release store: other threads read their entries from the new array without the lock.
            magazines[slot] = (nint)shard.Magazines;
            Volatile.Write(ref _magazines, magazines);
            return shard;
        }
    }
}
