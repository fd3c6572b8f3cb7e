using SmartBlocks.Runs;

namespace SmartBlocks;

/// <summary>
/// The general-purpose, thread-safe default: a <see cref="SlabAllocator"/> in which each thread has its own cursors.
/// Any thread may free or resize any block. The common path takes no lock and no interlocked operation.
/// </summary>
/// <remarks>A parent that is not thread-safe is called under <c>lock (parent)</c>.</remarks>
/// <example><code>
/// using Block&lt;int&gt; numbers = HeapAllocator.Shared.Allocate&lt;int&gt;(100);
/// numbers[0] = 7;
/// </code></example>
public sealed unsafe class HeapAllocator : Allocator, IAllocator
{
    private readonly SlabEngine _engine;
    private readonly uint _tag;

    /// <summary>Creates a private heap. It takes no memory until the first request.</summary>
    /// <param name="parent">
    /// Where memory comes from. Null means the operating system for blocks of up to 4 MiB, and the C heap for the
    /// rest. It is not disposed.
    /// </param>
    /// <param name="maxCachedBytes">
    /// How much in empty chunks is kept for reuse; the rest goes back to the parent.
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
            Unloading.AtEnd(() => _engine.Trim(CursorSet.None, noThreadRuns: true));
    }

    /// <summary>The process-wide heap. It ignores Dispose.</summary>
    public static HeapAllocator Shared { get; } = new(null, SlabEngine.DefaultMaxCachedBytes, shared: true);

    /// <inheritdoc/>
    public override bool IsThreadSafe => true;

    internal override void* FHandle => (delegate*<Route, ref RawBlock, Layout, bool, bool>)&Handle;

    internal override MemoryTraits MemoryTraits => _engine.MemoryTraits;

    internal override long MostBytes => _engine.MostBytes;

    private CursorSet* MyCursors
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            int thread = ThreadSlots.Current;
            return _engine.CursorSets[thread];
        }
    }

    /// <summary>
    /// Gives every chunk without a live block back to the parent. With no parent, or on a
    /// <see cref="VirtualAllocator"/>, the pages of the other chunks that no live block touches stop being resident,
    /// though the parent still counts them. Each other thread that is still running keeps the one chunk of each size
    /// that it is allocating from.
    /// </summary>
    public void Trim()
    {
        ThrowIfDisposed();
        _engine.Trim(MyCursors);
    }

    /// <inheritdoc/>
    public override string ToString() => _engine.Describe(nameof(HeapAllocator));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    bool IAllocator.TryAllocate(Layout layout, out Block<byte> block)
    {
        Unsafe.SkipInit(out block);
        CursorSet* cursors = MyCursors;
        return CursorSet.TryPop(cursors, _tag, layout, ref block.Raw)
            || _engine.AllocateAfterMiss(cursors, layout, out block.Raw);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal override bool TryServeAtOnce(Layout layout, ref RawBlock block) =>
        CursorSet.TryPop(MyCursors, _tag, layout, ref block);

    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block) =>
        TryRegisterThread(out CursorSet* cursors)
            ? _engine.Allocate(cursors, layout, zeroed, out block)
            : RawBlock.Refuse(out block);

    internal override bool Reallocate(ref RawBlock block, Layout layout, bool zeroed) =>
        TryRegisterThread(out CursorSet* cursors) && _engine.TryResize(cursors, ref block, layout, zeroed);

    internal override void Free(in RawBlock block) => _engine.Free(block.Cell, block.Layout);

    /// <inheritdoc/>
    protected override void DisposeCore() => _engine.Dispose();

    private static bool Handle(Route baseRoute, ref RawBlock block, Layout layout, bool zeroed)
    {
        HeapAllocator heap = Unsafe.As<HeapAllocator>(baseRoute.Source);
        if (!QuickResize.Applies(block, layout))
            return heap._engine.Handle(baseRoute, ref block, layout, zeroed);
        int sizeClass = QuickResize.ClassOf(layout.Size);
        return QuickResize.Fits(block, sizeClass)
            ? QuickResize.Stay(ref block, layout.Size, zeroed)
            : heap.Move(sizeClass, ref block, layout, zeroed);
    }

    // Apart from Handle, so that only a move pays for the thread look-up and the frame that it needs.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool Move(int sizeClass, ref RawBlock block, Layout layout, bool zeroed)
    {
        Cursor* cursor = MyCursors->Items + sizeClass;
        return QuickResize.CanMove(cursor, block)
            ? QuickResize.Move(cursor, ref block, layout.Size, zeroed)
            : _engine.Handle(BaseRoute, ref block, layout, zeroed);
    }

    // A new thread inherits the cursor set of one that has ended, along with its number.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryRegisterThread(out CursorSet* cursors) =>
        (cursors = MyCursors) != CursorSet.None || (cursors = _engine.RegisterThread(ThreadSlots.Claim())) != null;
}
