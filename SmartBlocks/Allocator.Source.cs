namespace SmartBlocks;

// Turns three hooks on bare pointers into stamped blocks. Built-in allocators that place their own cells override the
// internal methods instead. A hook may throw, reset or dispose the allocator, or come back with any block.
public abstract unsafe partial class Allocator
{
    private RecordTable<Outstanding>? _outstanding;
    private BackingBlocks? _backingBlocks;
    private bool _memoryIsLost;

    /// <summary>Whether a null from <see cref="ReallocateCore"/> means "copy it" rather than "out of memory".</summary>
    private protected virtual bool CopiesWhenNotReallocated => true;

    /// <summary>Whether all new bytes from <see cref="AllocateCore"/> and <see cref="ReallocateCore"/> are 0.</summary>
    private protected virtual bool ServesZeroes => false;

    /// <summary>
    /// Serves a request whose size is not 0, and may be absurd. The block carries this allocator's route.
    /// </summary>
    internal virtual bool Allocate(Layout layout, bool zeroed, out RawBlock block)
    {
        if (_outstanding is null)
        {
            CellTraits traits = IsShared ? CellTraits.Permanent : CellTraits.None;
            Interlocked.CompareExchange(ref _outstanding, new(this, IsThreadSafe, traits), null);
        }

        if (_memoryIsLost)
            RunDeferredHook(0);
        byte* pointer = layout.Size <= RawBlock.MaxSize ? (byte*)AllocateCore(layout) : null;
        if (pointer == null)
            return RawBlock.Refuse(out block);

        bool aligned = ((long)pointer & layout.Mask) == 0;
        uint* cell = aligned && !IsDisposed ? _outstanding.Take() : null;
        if (cell == null)
        {
            DeallocateCore(pointer, layout);
            ThrowIfDisposed();
            return aligned ? RawBlock.Refuse(out block) : throw Misaligned(pointer, layout);
        }

        *RecordTable<Outstanding>.RecordOf(cell) = new Outstanding(pointer, layout);
        RawBlock.Issue(out block, pointer, layout, cell, BaseRoute.Tag);
        if (zeroed && !ServesZeroes)
            block.ClearFrom(0);
        return true;
    }

    /// <summary>Gives a live block a new, non-empty layout and stamp. On false, the block is as it was.</summary>
    internal virtual bool Reallocate(ref RawBlock block, Layout layout, bool zeroed)
    {
        if (layout.Size > RawBlock.MaxSize)
            return false;
        RawBlock old = block;
        byte* pointer = CallHook(old, layout);
        if (!old.IsAlive)
        {
            if (pointer != null && (IsDisposed || pointer != old.Pointer))
                DeallocateCore(pointer, layout);
            else if (IsDisposed)
                DeallocateCore(old.Pointer, old.Layout);
            Throw.Stale();
        }

        if (pointer == null)
            return CopiesWhenNotReallocated && Relocate(ref block, layout, zeroed);
        *RecordTable<Outstanding>.RecordOf(old.Cell) = new Outstanding(pointer, layout);
        if (((long)pointer & layout.Mask) == 0)
        {
            block.Restamp(pointer, layout, zeroed && !ServesZeroes);
            return true;
        }

        // The old memory is gone, so the only way to lose nothing is to move the contents somewhere aligned.
        old.Restamp(pointer, layout.WithSize(Math.Min(old.Size, layout.Size)));
        RawBlock stranded = old;
        try
        {
            return Relocate(ref old, layout, zeroed) ? true : throw Misaligned(pointer, layout);
        }
        finally
        {
            if (stranded.IsAlive)
                Free(stranded);
            else
                block = old;
        }
    }

    /// <summary>Frees a live block and makes it stale.</summary>
    internal virtual void Free(in RawBlock block)
    {
        CallHook(block, default);
        if (!block.IsAlive)
            return;
        Stamps.Release(block.Cell);
        _outstanding!.Recycle(block.Cell);
    }

    /// <summary>
    /// Called in a bulk release of a block that was given to <see cref="DependOn"/>, or before its free.
    /// </summary>
    internal virtual void OnBackingLost()
    {
        _outstanding?.Clear();
        _memoryIsLost = true;
        DeferredHooks.Add(this, 0);
    }

    /// <summary>Runs the hook that <see cref="DeferredHooks.Add"/> put off. An exception is dropped.</summary>
    internal void RunDeferredHook(long size)
    {
        try
        {
            OnDeferredHook(size);
        }
        catch (Exception)
        {
            // The release is complete, and the other hooks must still hear of it.
        }
    }

    /// <summary>Returns memory for <paramref name="layout"/>, whose size is 1 to 2^47, or null to refuse.</summary>
    protected virtual void* AllocateCore(Layout layout) => null;

    /// <summary>
    /// Resizes memory, in place or not, and keeps its contents. Null, the default, leaves it as it was; the block is
    /// then moved with <see cref="AllocateCore"/>, a copy and <see cref="DeallocateCore"/>.
    /// </summary>
    protected virtual void* ReallocateCore(void* pointer, Layout oldLayout, Layout newLayout) => null;

    /// <summary>Frees memory, given the layout that it has now. If this throws, the block stays alive.</summary>
    protected virtual void DeallocateCore(void* pointer, Layout layout)
    {
    }

    /// <summary>Makes all outstanding blocks stale without deallocating them, as the reset of a region does.</summary>
    protected void InvalidateBlocks()
    {
        _outstanding?.Clear();
        DeferredHooks.Run();
    }

    /// <summary>
    /// Declares that blocks are carved from <paramref name="memory"/>. When that goes stale, so do all outstanding
    /// blocks, and <see cref="OnMemoryLost"/> is called.
    /// </summary>
    protected void DependOn(Block<byte> memory)
    {
        if (memory.Pointer != null && memory.Raw.Cell != SharedCells.Eternal)
            (_backingBlocks ??= new BackingBlocks(this)).Add(memory.Raw);
    }

    /// <summary>
    /// Forget the memory given to <see cref="DependOn"/>, which is gone. It is called once the release is over, and
    /// before the next request. An exception is dropped.
    /// </summary>
    protected virtual void OnMemoryLost()
    {
    }

    private protected virtual void OnDeferredHook(long size)
    {
        if (!_memoryIsLost)
            return;
        _memoryIsLost = false;
        OnMemoryLost();
    }

    /// <summary>
    /// Calls the hook that frees a block, for size 0, or else resizes it. The block may come back stale.
    /// </summary>
    private byte* CallHook(RawBlock block, Layout layout)
    {
        Outstanding* record = RecordTable<Outstanding>.RecordOf(block.Cell);
        Outstanding given = *record;

        // The pointer is the hook's for now, so a Dispose of the allocator from within it must not free it again.
        *record = default;
        try
        {
            using Busy busy = new(block);
            if (layout.Size != 0)
                return (byte*)ReallocateCore(given.Pointer, given.Layout, layout);
            DeallocateCore(given.Pointer, given.Layout);
            return null;
        }
        finally
        {
            if (block.IsAlive)
                *record = given;
        }
    }

    private void DeallocateOutstanding()
    {
        if (_outstanding is null)
            return;
        List<Outstanding> left = _outstanding.Snapshot().ConvertAll(cell =>
            *RecordTable<Outstanding>.RecordOf((uint*)cell));
        _outstanding.Clear();
        left.RemoveAll(static record => record.Pointer == null);
        Failures.ForEach(left, record => DeallocateCore(record.Pointer, record.Layout));
    }

    private InvalidOperationException Misaligned(byte* pointer, Layout layout) =>
        new($"{this} returned the misaligned address 0x{(long)pointer:x} for {layout}. That memory was freed.");

    private readonly struct Outstanding(byte* pointer, Layout layout)
    {
        public byte* Pointer { get; } = pointer;

        public Layout Layout { get; } = layout;
    }
}
