namespace SmartBlocks;

/// <summary>
/// Two-level segregated fit: blocks of any size in a fixed region, allocated and freed in a time that does not depend
/// on how many there are. Free neighbours merge at once, and a block grows into them. Not thread-safe.
/// </summary>
/// <remarks>
/// Blocks have no headers: the records of the runs lie outside the region, so the whole capacity is usable and a stray
/// write cannot corrupt them. Sizes round up to 8, or to 16 from alignment 16 on. To stay in constant time it may pass
/// over a free run that is less than 1/32 (or 8 bytes) larger than the request and its padding.
/// </remarks>
public sealed unsafe class TlsfAllocator : Allocator
{
    private readonly FixedRegion _region;
    private readonly RecordTable<TlsfRun> _runs;
    private readonly TlsfIndex _free;

    /// <summary>Creates an allocator that takes <paramref name="capacity"/> bytes from its parent now.</summary>
    /// <param name="capacity">The size of the region, which is aligned to 16.</param>
    /// <param name="parent">Where the region comes from; null means the system allocator. It is not disposed.</param>
    /// <exception cref="InsufficientMemoryException">The parent refused.</exception>
    public TlsfAllocator(long capacity, IAllocator? parent = null)
    {
        _runs = new RecordTable<TlsfRun>(this, concurrent: false);
        _region = new FixedRegion(this, capacity, parent);
        _free = new TlsfIndex(capacity);
        _region.Open();
    }

    /// <summary>The size of the region.</summary>
    public long Capacity => _region.Capacity;

    /// <summary>The total size of the live blocks, as rounded up.</summary>
    public long UsedBytes => _runs.Count == 0 ? 0 : Capacity - _free.FreeBytes;

    /// <summary>The total size of the free runs. No block spans two of them.</summary>
    public long RemainingBytes => Capacity - UsedBytes;

    /// <inheritdoc/>
    public override string ToString() => $"TlsfAllocator{_region}";

    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block)
    {
        if (layout.Size > Capacity || (_runs.Count == 0 && !TryAddRegion()))
            return RawBlock.Refuse(out block);
        TlsfRun* run = _free.Find(layout);
        if (run == null || (*run->Cell == Stamps.Retired && (run = Renew(run)) == null))
            return RawBlock.Refuse(out block);

        _free.Remove(run);
        byte* start = Bytes.AlignUp(run->Start, layout.Mask);
        TrimTo(run, start, layout);
        RawBlock.Issue(out block, start, layout, run->Cell, Home.Tag);
        if (zeroed)
            block.ClearFrom(0);
        return true;
    }

    internal override bool Reallocate(ref RawBlock block, Layout layout, bool zeroed)
    {
        TlsfRun* run = RecordTable<TlsfRun>.RecordOf(block.Cell);
        byte* end = TlsfRun.IsFree(run->Above) ? run->Above->End : run->End;
        byte* start = block.Pointer;
        if (((long)start & layout.Mask) != 0 || layout.Size > end - start)
        {
            // Sliding down over a free neighbour copies as much as a move does, and needs no second place.
            start = Bytes.AlignUp(TlsfRun.IsFree(run->Below) ? run->Below->Start : run->Start, layout.Mask);
            if (layout.Size > end - start)
                return Relocate(ref block, layout, zeroed);
            Bytes.Copy(block.Pointer, start, Math.Min(block.Size, layout.Size));
        }

        AbsorbFreeNeighbours(run);
        TrimTo(run, start, layout);
        block.Restamp(start, layout, zeroed);
        return true;
    }

    internal override void Free(ref RawBlock block)
    {
        Stamps.Advance(block.Cell);
        TlsfRun* run = RecordTable<TlsfRun>.RecordOf(block.Cell);
        AbsorbFreeNeighbours(run);
        _free.Add(run);
    }

    internal override void OnRevoked(uint* cell, long token)
    {
        _region.Forget();
        ForgetRuns();
    }

    /// <inheritdoc/>
    protected override void DisposeCore()
    {
        ForgetRuns();
        _region.Close();
    }

    private static void Link(TlsfRun* below, TlsfRun* above)
    {
        if (below != null)
            below->Above = above;
        if (above != null)
            above->Below = below;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool TryAddRegion() => _region.TryHold() && AddFreeRun(_region.Start, _region.End, null, null) != null;

    /// <summary>Records a free run between two others. Returns null when the C heap is exhausted.</summary>
    private TlsfRun* AddFreeRun(byte* start, byte* end, TlsfRun* below, TlsfRun* above)
    {
        uint* cell = _runs.Take();
        if (cell == null)
            return null;
        TlsfRun* run = RecordTable<TlsfRun>.RecordOf(cell);
        *run = new TlsfRun { Start = start, End = end, Cell = cell };
        Link(below, run);
        Link(run, above);
        _free.Add(run);
        return run;
    }

    /// <summary>Moves a free run from a retired cell to a fresh one, or returns null.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private TlsfRun* Renew(TlsfRun* worn)
    {
        TlsfRun* run = AddFreeRun(worn->Start, worn->End, worn->Below, worn->Above);
        if (run != null)
            Drop(worn);
        return run;
    }

    /// <summary>Frees both ends of a run around a block. An end that gets no record stays part of the run.</summary>
    private void TrimTo(TlsfRun* run, byte* start, Layout layout)
    {
        // Rounding as far as 16 keeps blocks at malloc's alignment from leaving slivers between them.
        byte* end = Bytes.AlignUp(start + layout.Size, (layout.Mask & 15) | 7);
        if (start > run->Start && AddFreeRun(run->Start, start, run->Below, run) != null)
            run->Start = start;
        if (end < run->End && AddFreeRun(end, run->End, run, run->Above) != null)
            run->End = end;
    }

    private void AbsorbFreeNeighbours(TlsfRun* run)
    {
        TlsfRun* below = run->Below;
        if (TlsfRun.IsFree(below))
        {
            run->Start = below->Start;
            Link(below->Below, run);
            Drop(below);
        }

        TlsfRun* above = run->Above;
        if (TlsfRun.IsFree(above))
        {
            run->End = above->End;
            Link(run, above->Above);
            Drop(above);
        }
    }

    private void Drop(TlsfRun* free)
    {
        _free.Remove(free);
        _runs.Recycle(free->Cell);
    }

    private void ForgetRuns()
    {
        _free.Clear();
        _runs.Clear();
    }
}
