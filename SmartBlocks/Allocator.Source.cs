namespace SmartBlocks;

// Turns three methods on bare pointers into stamped blocks. Built-in allocators that place their own cells override
// the internal methods instead.
public abstract unsafe partial class Allocator
{
    private RecordTable<Outstanding>? _outstanding;
    private List<RawBlock>? _tenancies;

    /// <summary>
    /// Serves a request whose size is not 0, and may be absurd. The block carries this allocator's route.
    /// </summary>
    internal virtual bool Allocate(Layout layout, bool zeroed, out RawBlock block)
    {
        if (_outstanding is null)
            Interlocked.CompareExchange(ref _outstanding, new RecordTable<Outstanding>(this, IsThreadSafe), null);
        byte* pointer = layout.Size <= RawBlock.MaxSize ? (byte*)AllocateCore(layout) : null;
        if (pointer == null)
            return RawBlock.Refuse(out block);

        bool aligned = ((long)pointer & layout.Mask) == 0;
        uint* cell = aligned ? _outstanding.Take() : null;
        if (cell == null)
        {
            DeallocateCore(pointer, layout);
            return aligned ? RawBlock.Refuse(out block) : throw Misaligned(pointer, layout);
        }

        *RecordTable<Outstanding>.RecordOf(cell) = new Outstanding(pointer, layout);
        RawBlock.Issue(out block, pointer, layout, cell, Home.Tag);
        if (zeroed && !ServesZeroes)
            block.ClearFrom(0);
        return true;
    }

    /// <summary>Gives a live block a new, non-empty layout and stamp. On false, the block is as it was.</summary>
    internal virtual bool Reallocate(ref RawBlock block, Layout layout, bool zeroed)
    {
        if (layout.Size > RawBlock.MaxSize)
            return false;
        Outstanding* record = RecordTable<Outstanding>.RecordOf(block.Cell);
        byte* pointer = (byte*)ReallocateCore(record->Pointer, record->Layout, layout);
        if (pointer == null)
            return CopiesWhenNotReallocated && Relocate(ref block, layout, zeroed);

        *record = new Outstanding(pointer, layout);
        if (((long)pointer & layout.Mask) == 0)
        {
            block.Restamp(pointer, layout, zeroed && !ServesZeroes);
            return true;
        }

        // The old memory is gone, so the only way to lose nothing is to move the contents somewhere aligned.
        RawBlock stranded = block.Slice(pointer - block.Pointer, layout.WithSize(Math.Min(block.Size, layout.Size)));
        try
        {
            if (!Allocate(layout, zeroed, out RawBlock fresh))
                throw Misaligned(pointer, layout);
            stranded.CopyTo(fresh);
            block = fresh;
            return true;
        }
        finally
        {
            DeallocateCore(pointer, layout);
            CellPage.Revoke(stranded.Cell, 1);
            _outstanding!.Recycle(stranded.Cell);
        }
    }

    /// <summary>Frees a live block and makes it stale.</summary>
    internal virtual void Free(ref RawBlock block)
    {
        Outstanding* record = RecordTable<Outstanding>.RecordOf(block.Cell);
        DeallocateCore(record->Pointer, record->Layout);
        Stamps.Advance(block.Cell);
        _outstanding!.Recycle(block.Cell);
    }

    /// <summary>Called for a block given to <see cref="Watch"/> that has been released in bulk.</summary>
    internal virtual void OnRevoked(uint* cell, long token)
    {
        InvalidateBlocks();
        try
        {
            OnMemoryLost();
        }
        catch (Exception)
        {
            // A release that stopped half way would leave blocks alive on memory that is gone.
        }
    }

    /// <summary>Whether a null from <see cref="ReallocateCore"/> means "copy it" rather than "out of memory".</summary>
    private protected virtual bool CopiesWhenNotReallocated => true;

    /// <summary>Whether all new bytes from <see cref="AllocateCore"/> and <see cref="ReallocateCore"/> are 0.</summary>
    private protected virtual bool ServesZeroes => false;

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
    protected void InvalidateBlocks() => _outstanding?.Clear();

    /// <summary>
    /// Declares that blocks are carved from <paramref name="memory"/>. When that goes stale, so do all outstanding
    /// blocks, and <see cref="OnMemoryLost"/> is called.
    /// </summary>
    protected void DependOn(Block<byte> memory)
    {
        if (memory.Pointer == null || memory.Raw.Cell == SharedCells.Eternal)
            return;
        _tenancies ??= [];
        if (_tenancies.Count == _tenancies.Capacity)
            _tenancies.RemoveAll(static block => !block.IsAlive);
        Watch.AddTenant(this, memory.Raw.Cell);
        _tenancies.Add(memory.Raw);
    }

    /// <summary>
    /// Forget the memory given to <see cref="DependOn"/> that is going away. Call no allocator from here. An exception
    /// is dropped, so that the release can finish.
    /// </summary>
    protected virtual void OnMemoryLost()
    {
    }

    private void EndTenancies()
    {
        foreach (RawBlock memory in _tenancies ?? [])
        {
            if (memory.IsAlive)
                Watch.RemoveTenant(this, memory.Cell);
        }
    }

    private void DeallocateOutstanding()
    {
        if (_outstanding is null)
            return;
        List<Outstanding> left = _outstanding.Snapshot().ConvertAll(cell =>
            *RecordTable<Outstanding>.RecordOf((uint*)cell));
        InvalidateBlocks();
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
