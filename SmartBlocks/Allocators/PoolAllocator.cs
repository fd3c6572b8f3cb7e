namespace SmartBlocks;

/// <summary>
/// Slots of one size, cut from chunks of a parent. Allocating and freeing are a pop and a push. Chunks are kept until
/// Dispose. Not thread-safe.
/// </summary>
/// <remarks>
/// The slot size is the block size rounded up to 8, and slots are aligned to the largest power of two that divides it.
/// A request for more than the block size, or for a stricter alignment, is refused.
/// </remarks>
public unsafe class PoolAllocator : Allocator, IAllocator
{
    private const int DefaultChunkSize = 64 * 1024;

    internal Magazine Magazine;

    private readonly Parent _parent;
    private readonly Layout _slot;
    private readonly int _slotsPerChunk;
    private readonly uint _tag;
    private PageList _pages;

    // Links the cell pages of a chunk that has more slots than one page has cells.
    private Dictionary<nint, nint>? _nextInChunk;

    /// <summary>Creates a pool. It takes no memory until the first request.</summary>
    /// <param name="blockSize">The largest size that it serves.</param>
    /// <param name="parent">Where chunks come from; null means the system allocator. It is not disposed.</param>
    /// <param name="slotsPerChunk">
    /// How many slots to take from the parent at a time; 0 means up to 224, within 64 KiB. Fewer are taken when the
    /// parent refuses that many.
    /// </param>
    public PoolAllocator(long blockSize, IAllocator? parent = null, int slotsPerChunk = 0)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(blockSize);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(blockSize, RawBlock.MaxSize);
        long slotSize = (blockSize + 7) & ~7;
        ArgumentOutOfRangeException.ThrowIfNegative(slotsPerChunk);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(slotsPerChunk, RawBlock.MaxSize / slotSize);

        BlockSize = blockSize;
        _slot = new Layout(slotSize, (int)Math.Min(slotSize & -slotSize, Layout.MaxAlignment));
        _slotsPerChunk = slotsPerChunk != 0
            ? slotsPerChunk
            : (int)Math.Clamp(DefaultChunkSize / slotSize, 1, CellPage.CellCount);
        _parent = new Parent(this, parent);
        _tag = Home.Tag;
    }

    /// <summary>The largest size that the pool serves.</summary>
    public long BlockSize { get; }

    /// <inheritdoc/>
    public sealed override bool IsThreadSafe => false;

    internal uint MaxShift => _slot.Shift;

    internal sealed override void* FHandle => (delegate*<Allocator, ref RawBlock, Layout, bool, bool>)&Handle;

    /// <inheritdoc/>
    public override string ToString() => $"PoolAllocator({BlockSize}{_parent.Suffix})";

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    bool IAllocator.TryAllocate(Layout layout, out Block<byte> block) => ServeQuickly(layout, out block.Raw);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal sealed override bool ServeQuickly(Layout layout, out RawBlock block)
    {
        if ((ulong)(layout.Size - 1) >= (ulong)BlockSize || layout.Shift > MaxShift || Magazine.IsEmpty)
            return ServeSlowly(layout, out block);
        Magazine.Pop(layout, _tag, out block);
        return true;
    }

    internal sealed override bool Allocate(Layout layout, bool zeroed, out RawBlock block)
    {
        if (!Fits(layout) || (Magazine.IsEmpty && !Refill()))
            return RawBlock.Refuse(out block);
        Magazine.Pop(layout, _tag, out block);
        if (zeroed)
            block.ClearFrom(0);
        return true;
    }

    internal sealed override bool Reallocate(ref RawBlock block, Layout layout, bool zeroed)
    {
        if (!Fits(layout))
            return false;
        block.Restamp(block.Pointer, layout, zeroed);
        return true;
    }

    internal sealed override void Free(ref RawBlock block) => Magazine.PushOrSpill(block, ref _pages);

    internal sealed override void OnRevoked(uint* cell, long token)
    {
        for (nint page = (nint)token, next; page != 0; page = next)
        {
            next = 0;
            _nextInChunk?.Remove(page, out next);
            Drop((CellPage*)page);
        }
    }

    /// <inheritdoc/>
    protected override void DisposeCore()
    {
        Magazine.Destroy();
        List<RawBlock> chunks = [];
        for (CellPage* page; (page = _pages.First) != null; Drop(page))
        {
            if (page->Slots == page->Memory.Pointer)
                chunks.Add(page->Memory);
        }

        _parent.GiveAllAndClose(chunks);
    }

    private static bool Handle(Allocator state, ref RawBlock block, Layout layout, bool zeroed)
    {
        ref Magazine magazine = ref Unsafe.As<PoolAllocator>(state).Magazine;
        if (layout.Size != 0 || magazine.IsFull || block.Stamp == Stamps.Last)
            return Handles.Direct(state, ref block, layout, zeroed);
        magazine.Push(block);
        block.Extent = 0;
        return true;
    }

    private bool Fits(Layout layout) => layout.Size <= BlockSize && layout.Shift <= MaxShift;

    private bool Refill()
    {
        Magazine.EnsureCreated(Magazine.CapacityFor(_slot.Size));
        if (!_pages.HasFreeSlot)
            AddChunk();
        Magazine.Refill(ref _pages);
        return !Magazine.IsEmpty;
    }

    private void AddChunk()
    {
        int count = _slotsPerChunk;
        CellPage* page = _parent.TakePage(_slot, ref count, PageTraits.None);
        if (page == null)
            return;
        RawBlock chunk = page->Memory;
        CellPage* previous = null;
        for (int done = 0; page != null; previous = page, page = CellPagePool.Rent(Home.Slot.Index, PageTraits.None))
        {
            if (previous != null)
                (_nextInChunk ??= [])[(nint)previous] = (nint)page;
            page->Memory = chunk;
            page->Format(chunk.Pointer + (done * _slot.Size), _slot.Size, Math.Min(count - done, CellPage.CellCount));
            _pages.Add(page);
            if ((done += page->SlotCount) == count)
                return;
        }
    }

    private void Drop(CellPage* page)
    {
        Magazine.Forget(page);
        _pages.Remove(page);
        CellPagePool.RevokeAndReturn(page);
    }
}
