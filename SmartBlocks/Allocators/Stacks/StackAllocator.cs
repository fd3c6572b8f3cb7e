namespace SmartBlocks;

/// <summary>
/// Last in, first out, in a fixed region. Blocks may be freed in any order: an early free is reclaimed when the blocks
/// above it go. A block grows in place as far as the next one. Not thread-safe.
/// </summary>
/// <remarks>
/// The live blocks form a list in address order, and the top is the end of the last. The list lies outside the region,
/// so the whole capacity is usable and a stray write cannot corrupt it.
/// </remarks>
public sealed unsafe partial class StackAllocator : Allocator
{
    private const int MostSpareFrames = 256;

    private readonly FixedRegion _region;
    private readonly RecordTable<Frame> _frames;
    private Frame* _newest;

    // Frames that wait for reuse, linked through Below. None has a retired cell.
    private Frame* _spare;
    private int _spareCount;

    /// <summary>Creates a stack that takes <paramref name="capacity"/> bytes from its parent now.</summary>
    /// <param name="capacity">The size of the region, which is aligned to 16.</param>
    /// <param name="parent">Where the region comes from; null means the system allocator. It is not disposed.</param>
    /// <exception cref="InsufficientMemoryException">The parent refused.</exception>
    public StackAllocator(long capacity, IAllocator? parent = null)
    {
        _frames = new RecordTable<Frame>(this, concurrent: false);
        _region = new FixedRegion(this, capacity, parent, ForgetFrames);
        _region.Open();
    }

    /// <summary>The size of the region.</summary>
    public long Capacity => _region.Capacity;

    /// <summary>The bytes up to the end of the highest live block, padding and early frees included.</summary>
    public long UsedBytes => Top - _region.Start;

    /// <summary>The bytes above the highest live block.</summary>
    public long RemainingBytes => Capacity - UsedBytes;

    internal override MemoryTraits MemoryTraits => MemoryTraits.Bounded | MemoryTraits.NoReuse;

    private byte* Top => _newest != null ? _newest->End : _region.Start;

    /// <inheritdoc/>
    public override string ToString() => $"StackAllocator{_region}";

    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block)
    {
        if (layout.Size > Capacity || !_region.TryHold())
            return RawBlock.Refuse(out block);

        // The size is compared with the room, never added first, so it cannot overflow.
        byte* start = Bytes.AlignUp(Top, layout.Mask);
        if (layout.Size > _region.End - start || (_spare == null && !TryAddSpare()))
            return RawBlock.Refuse(out block);

        Frame* frame = _spare;
        _spare = frame->Below;
        _spareCount--;
        frame->Start = start;
        frame->End = start + layout.Size;
        frame->LastMarker = _lastMarker;
        frame->Above = null;
        frame->Below = _newest;
        if (_newest != null)
            _newest->Above = frame;
        _newest = frame;

        RawBlock.Issue(out block, start, layout, frame->Cell, BaseRoute.Tag);
        if (zeroed)
            block.ClearFrom(0);
        return true;
    }

    internal override bool Reallocate(ref RawBlock block, Layout layout, bool zeroed)
    {
        Frame* frame = RecordTable<Frame>.RecordOf(block.Cell);
        byte* limit = frame->Above != null ? frame->Above->Start : _region.End;
        if (((long)frame->Start & layout.Mask) != 0 || layout.Size > limit - frame->Start)
            return Relocate(ref block, layout, zeroed);
        frame->End = frame->Start + layout.Size;
        block.Restamp(frame->Start, layout, zeroed);
        return true;
    }

    internal override void Free(in RawBlock block)
    {
        Stamps.Release(block.Cell);
        Unlink(RecordTable<Frame>.RecordOf(block.Cell));
        if (_markers.Count != 0)
            DropSpentMarkers();
    }

    /// <inheritdoc/>
    protected override void DisposeCore() => _region.Close();

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool TryAddSpare()
    {
        uint* cell = _frames.Take();
        if (cell == null)
            return false;
        _spare = RecordTable<Frame>.RecordOf(cell);
        *_spare = new Frame { Cell = cell };
        _spareCount++;
        return true;
    }

    /// <summary>Takes the frame of a block that has gone stale off the list.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Unlink(Frame* frame)
    {
        if (frame->Below != null)
            frame->Below->Above = frame->Above;
        if (frame->Above != null)
            frame->Above->Below = frame->Below;
        else
            _newest = frame->Below;

        if (*frame->Cell == Stamps.Retired || _spareCount == MostSpareFrames)
        {
            _frames.Recycle(frame->Cell);
            return;
        }

        frame->Below = _spare;
        _spare = frame;
        _spareCount++;
    }

    private void ForgetFrames()
    {
        _newest = _spare = null;
        _spareCount = 0;
        _markers.Clear();
        _frames.Clear();
    }

    private struct Frame
    {
        public byte* Start;
        public byte* End;
        public Frame* Below;
        public Frame* Above;
        public uint* Cell;

        /// <summary>The number of the last marker that was made before the block.</summary>
        public long LastMarker;
    }
}
