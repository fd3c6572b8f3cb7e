using SmartBlocks.Runs;

namespace SmartBlocks;

/// <summary>
/// The general-purpose, thread-safe default: a <see cref="SlabAllocator"/> for each thread, over one supply of memory.
/// Any thread may free or resize any block. The common path takes no lock and no interlocked operation.
/// </summary>
/// <remarks>A parent that is not thread-safe is called under <c>lock (parent)</c>.</remarks>
public sealed unsafe class HeapAllocator : Allocator, IAllocator
{
    private readonly SlabEngine _engine;
    private readonly Cursor* _noCursors = Cursor.None;
    private readonly uint _tag;

    // Each thread's cursors, by its number; the entry of a thread that has none yet is never null, but Cursor.None.
    private nint[] _cursors = [];

    /// <summary>Creates a private heap. It takes no memory until the first request.</summary>
    /// <param name="parent">
    /// Where memory comes from. Null means the operating system for size classes, and the system allocator for the
    /// rest. It is not disposed.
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
        _tag = _engine.Tag;
        if (shared)
            Unloading.AtEnd(() => _engine.Trim(null, noThreadRuns: true));
    }

    /// <summary>The process-wide heap. It ignores Dispose.</summary>
    public static HeapAllocator Shared { get; } = new(null, SlabEngine.DefaultMaxCachedBytes, shared: true);

    /// <inheritdoc/>
    public override bool IsThreadSafe => true;

    internal override void* FHandle => (delegate*<Route, ref RawBlock, Layout, bool, bool>)&Handle;

    internal override Supply Supply => _engine.Supply;

    private Cursor* MyCursors
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            // Plain loads: the element's address depends on the array's, and that orders the two on Arm64 too.
            int slot = ThreadSlots.Current;
            nint[] cursors = _cursors;
            return (uint)slot < (uint)cursors.Length ? (Cursor*)cursors[(uint)slot] : _noCursors;
        }
    }

    private Shard MyShard
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _engine.ShardAt(ThreadSlots.Current) ?? Enroll();
    }

    /// <summary>
    /// Gives every empty page back to the parent. Each other thread that is still running keeps the one page of each
    /// size that it is allocating from.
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
        Cursor.TryPop(MyCursors, _tag, layout, out block) || ServeFromEngine(layout, out block);

    internal override bool TryServeAtOnce(Layout layout, ref RawBlock block) =>
        Cursor.TryPop(MyCursors, _tag, layout, out block);

    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block) =>
        _engine.Allocate(MyShard, layout, zeroed, out block);

    internal override bool Reallocate(ref RawBlock block, Layout layout, bool zeroed) =>
        _engine.TryResize(MyShard, ref block, layout, zeroed);

    internal override void Free(in RawBlock block) => _engine.Free(block.Cell, block.Layout);

    /// <inheritdoc/>
    protected override void DisposeCore()
    {
        _cursors = [];
        _engine.Dispose();
    }

    private static bool Handle(Route home, ref RawBlock block, Layout layout, bool zeroed)
    {
        HeapAllocator heap = Unsafe.As<HeapAllocator>(home.Source);
        if (!QuickResize.Applies(block, layout))
            return heap._engine.Handle(home, ref block, layout, zeroed);
        int sizeClass = SizeClasses.Of(layout.Size);
        return sizeClass == SizeClasses.Of(block.Size)
            ? QuickResize.Stay(ref block, layout.Size, zeroed)
            : heap.Move(sizeClass, ref block, layout, zeroed);
    }

    // Apart from Handle, so that only a move pays for the thread look-up and the frame that it needs.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool Move(int sizeClass, ref RawBlock block, Layout layout, bool zeroed)
    {
        Cursor* cursor = MyCursors + sizeClass;
        return cursor->Mask != 0
            ? QuickResize.Move(cursor, ref block, layout.Size, zeroed)
            : _engine.Handle(Home, ref block, layout, zeroed);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool ServeFromEngine(Layout layout, out RawBlock block) => layout.Size == 0 || IsDisposed
        ? ServeSlowly(layout, out block)
        : _engine.Allocate(MyShard, layout, zeroed: false, out block);

    // A new thread inherits the shard of one that has ended, along with its number.
    private Shard Enroll()
    {
        int slot = ThreadSlots.Claim();
        lock (_engine)
        {
            if (_engine.ShardAt(slot) is { } inherited)
                return inherited;
            Shard shard = _engine.AddShard(slot);
            nint[] cursors = _cursors;
            if (slot >= cursors.Length)
            {
                Array.Resize(ref cursors, 2 * slot);
                cursors.AsSpan(_cursors.Length).Fill((nint)_noCursors);
            }

            // A release store: other threads read their entries from the new array without the lock.
            cursors[slot] = (nint)shard.Cursors;
            Volatile.Write(ref _cursors, cursors);
            return shard;
        }
    }
}
