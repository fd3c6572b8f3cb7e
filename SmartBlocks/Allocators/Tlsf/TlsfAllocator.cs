namespace SmartBlocks;

/// <summary>
/// Two-level segregated fit: blocks of any size in a fixed region, allocated and freed in a time that does not depend
/// on how many there are. Free neighbours merge at once, and a block grows into them. Not thread-safe.
/// </summary>
/// <remarks>
/// Blocks have no headers and no records. Only the free runs have, outside the region, so the whole capacity is usable
/// and a stray write corrupts nothing. Sizes round up to 8, or to 16 from alignment 16 on. To stay in constant time it
/// may pass over a free run that is less than 1/32 (or 8 bytes) larger than the request and its padding.
/// </remarks>
public sealed unsafe class TlsfAllocator : Allocator
{
    private readonly FixedRegion _region;
    private readonly CellTable _cells;
    private readonly TlsfIndex _free;

    /// <summary>Creates an allocator that takes <paramref name="capacity"/> bytes from its parent now.</summary>
    /// <param name="capacity">The size of the region, which is aligned to 16.</param>
    /// <param name="parent">Where the region comes from; null means the system allocator. It is not disposed.</param>
    /// <exception cref="InsufficientMemoryException">The parent refused.</exception>
    public TlsfAllocator(long capacity, IAllocator? parent = null)
    {
        _cells = new CellTable(this, recordSize: 0, concurrent: false, CellTraits.None);
        _region = new FixedRegion(this, capacity, parent, ForgetBlocks);
        _free = new TlsfIndex(this, capacity);
        _region.Open();
    }

    /// <summary>The size of the region.</summary>
    public long Capacity => _region.Capacity;

    /// <summary>The total size of the live blocks, as rounded up.</summary>
    public long UsedBytes => _free.IsOpen ? Capacity - _free.FreeBytes : 0;

    /// <summary>The total size of the free runs. No block spans two of them.</summary>
    public long RemainingBytes => Capacity - UsedBytes;

    internal override long MostBytes => Capacity;

    /// <inheritdoc/>
    public override string ToString() => $"TlsfAllocator{_region}";

    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block)
    {
        if (layout.Size > Capacity || (!_free.IsOpen && !TryOpenRegion()))
            return RawBlock.Refuse(out block);
        TlsfRun* run = _free.Find(layout);
        uint* cell = run == null ? null : _cells.Take();
        if (cell == null)
            return RawBlock.Refuse(out block);

        byte* from = run->Start, to = run->End, start = Bytes.AlignUp(from, layout.Mask);
        _free.Remove(run);
        FreeAround(start, layout, from, to);
        RawBlock.Issue(out block, start, layout, cell, BaseRoute.Tag);
        if (zeroed)
            block.ClearFrom(0);
        return true;
    }

    internal override bool Reallocate(ref RawBlock block, Layout layout, bool zeroed)
    {
        byte* start = block.Pointer, end = _free.EndOf(start, block.Layout);
        TlsfRun* below = _free.EndingAt(start), above = _free.StartingAt(end);
        byte* from = below != null ? below->Start : start, to = above != null ? above->End : end;
        if (((long)start & layout.Mask) != 0 || !_free.Fits(layout, start, to))
        {
            // Sliding down over a free neighbour copies as much as a move does, and needs no second place.
            start = Bytes.AlignUp(from, layout.Mask);
            if (!_free.Fits(layout, start, to))
                return Relocate(ref block, layout, zeroed);
            Bytes.Copy(block.Pointer, start, Math.Min(block.Size, layout.Size));
        }

        _free.Remove(below);
        _free.Remove(above);
        FreeAround(start, layout, from, to);
        block.Restamp(start, layout, zeroed);
        return true;
    }

    internal override void Free(in RawBlock block)
    {
        Stamps.Release(block.Cell);
        _cells.Recycle(block.Cell);
        byte* start = block.Pointer, end = _free.EndOf(start, block.Layout);
        TlsfRun* below = _free.EndingAt(start), above = _free.StartingAt(end);
        byte* from = below != null ? below->Start : start, to = above != null ? above->End : end;
        _free.Remove(below);
        _free.Remove(above);
        _free.Add(from, to);
    }

    /// <inheritdoc/>
    protected override void DisposeCore() => _region.Close();

    // The parent's hook may have called back, and opened the region meanwhile.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool TryOpenRegion() => _region.TryHold() && (_free.IsOpen || _free.TryOpen(_region.Start, _region.End));

    /// <summary>Frees what lies on either side of a block, within a stretch that is in no list.</summary>
    private void FreeAround(byte* start, Layout layout, byte* from, byte* to)
    {
        _free.Add(from, start);
        _free.Add(_free.EndOf(start, layout), to);
    }

    private void ForgetBlocks()
    {
        _free.Close();
        _cells.Clear();
    }
}
