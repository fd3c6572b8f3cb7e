namespace SmartBlocks;

/// <summary>
/// A bump allocator. Memory comes back all at once, by <see cref="Reset()"/>, <see cref="Restore"/> or the end of a
/// <see cref="Scope"/>. Only the newest block is reclaimed when freed, and grows in place. Not thread-safe.
/// </summary>
/// <remarks>
/// Cells are handed out in the same order as memory, so a rewind makes exactly the blocks above it stale. Markers and
/// chunk boundaries take a cell too. That checks them like blocks, and keeps a block below one from being "the newest".
/// </remarks>
public sealed unsafe partial class ArenaAllocator : Allocator, IAllocator
{
    private readonly ArenaChunks _chunks;
    private readonly List<(RawBlock Chunk, Position Before)> _used = [];
    private readonly RawBlock _buffer;
    private readonly uint _tag;

    private byte* _cursor;
    private byte* _end;
    private CellStack _cells;

    // UsedBytes less the cursor's address, so that a bump has nothing to count.
    private long _usedBias;
    private long _highWater;

    /// <summary>Creates a growing arena. It takes no memory until the first request.</summary>
    /// <param name="chunkSize">
    /// The size of the first chunk, and the least that it asks the parent for at first try.
    /// </param>
    /// <param name="parent">Where chunks come from; null means the system allocator. It is not disposed.</param>
    /// <param name="maxChunkSize">
    /// Chunks double up to this size, or <paramref name="chunkSize"/> if that is more. A larger request gets a chunk
    /// of its own.
    /// </param>
    public ArenaAllocator(long chunkSize = 64 * 1024, IAllocator? parent = null, long maxChunkSize = 16 * 1024 * 1024)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(chunkSize);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(chunkSize, RawBlock.MaxSize);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(maxChunkSize);
        _chunks = new ArenaChunks(new Parent(this, parent), chunkSize, Math.Max(chunkSize, maxChunkSize), grows: true);
        _tag = Home.Tag;
    }

    private ArenaAllocator(IAllocator? parent, long capacity)
    {
        _chunks = new ArenaChunks(new Parent(this, parent), capacity, capacity, grows: false);
        _tag = Home.Tag;
    }

    private ArenaAllocator(RawBlock buffer)
    {
        _chunks = new ArenaChunks(null, buffer.Size, buffer.Size, grows: false);
        _tag = Home.Tag;
        if (buffer.Size == 0)
            return;
        _chunks.Add(_buffer = buffer);
        DependOn(new Block<byte>(buffer));
    }

    /// <summary>
    /// The bytes handed out and not yet reclaimed, with their alignment padding. Freed blocks count until a rewind
    /// passes them; the unused ends of earlier chunks do not count.
    /// </summary>
    public long UsedBytes => _usedBias + (long)_cursor;

    /// <summary>The total size of the chunks that the arena holds, in use or kept for later.</summary>
    public long ReservedBytes => _chunks.ReservedBytes;

    /// <summary>The free end of the current chunk, plus the chunks kept for later. No block spans two chunks.</summary>
    public long RemainingBytes => _end - _cursor + _chunks.SpareBytes;

    /// <summary>The largest that <see cref="UsedBytes"/> has been since the arena was created.</summary>
    public long HighWaterBytes => Math.Max(_highWater, UsedBytes);

    /// <summary>
    /// Creates an arena that takes <paramref name="capacity"/> bytes from its parent now, and never grows.
    /// </summary>
    /// <exception cref="InsufficientMemoryException">The parent refused.</exception>
    public static ArenaAllocator Fixed(long capacity, IAllocator? parent = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        ArenaAllocator arena = new(parent, capacity);
        try
        {
            if (capacity != 0 && !arena.TryActivateChunk())
                Throw.OutOfMemory(parent ?? SystemAllocator.Shared, new Layout(capacity, 16));
            return arena;
        }
        catch
        {
            arena.Dispose();
            throw;
        }
    }

    /// <summary>
    /// Creates an arena inside a buffer that stays the caller's. If the buffer goes stale, so do the arena's blocks,
    /// and further requests throw <see cref="ObjectDisposedException"/>.
    /// </summary>
    public static ArenaAllocator Over(Block<byte> buffer)
    {
        buffer.Raw.ThrowIfStale();
        return new ArenaAllocator(buffer.Raw);
    }

    /// <summary>
    /// Allocates as many zeroed elements as fit where the arena stands, between two bounds. It moves to another chunk
    /// only if <paramref name="minCount"/> does not fit.
    /// </summary>
    /// <exception cref="InsufficientMemoryException">Not even the minimum can be served.</exception>
    public Block<T> AllocateAtLeast<T>(long minCount, long maxCount, int alignment = 0) where T : unmanaged
    {
        if (!TryAllocateAtLeast(minCount, maxCount, out Block<T> block, alignment))
            Throw.OutOfMemory(this, Layout.For<T>(minCount, alignment));
        return block;
    }

    /// <summary>Like <see cref="AllocateAtLeast"/>, but returns false when out of memory.</summary>
    public bool TryAllocateAtLeast<T>(long minCount, long maxCount, out Block<T> block, int alignment = 0)
        where T : unmanaged
    {
        Layout least = Layout.For<T>(minCount, alignment);
        ArgumentOutOfRangeException.ThrowIfLessThan(maxCount, minCount);
        if (least.Size == 0)
        {
            ThrowIfDisposed();
            TryActivateSpareChunk();
            minCount = Math.Clamp(ArenaChunks.RoomIn(_cursor, _end, least) / sizeof(T), 0, maxCount);
        }

        if (!this.TryAllocate(minCount, out block, alignment))
            return false;
        if (!block.IsEmpty && IsNewest(block.Raw))
            block.Resize(Math.Min(maxCount, (_end - block.Raw.Pointer) / sizeof(T)));
        return true;
    }

    /// <summary>
    /// UNCHECKED: takes <paramref name="count"/> elements with no stamp. They are not zeroed unless they are
    /// disposable, and nothing notices a use of the span after the arena is rewound or disposed.
    /// </summary>
    /// <exception cref="InsufficientMemoryException">The arena is full and cannot grow.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> AllocateSpan<T>(int count, int alignment = 0) where T : unmanaged
    {
        byte* start = Bytes.AlignUp(_cursor, Layout.For<T>(0, alignment).Mask);
        long size = (long)count * sizeof(T);
        if (count > 0 && size <= _end - start)
            _cursor = start + size;
        else
            start = TakeUnchecked(Layout.For<T>(count, alignment));
        return Elements<T>.FreshSpan(start, count);
    }

    /// <summary>UNCHECKED: stores one value with no stamp, like <see cref="AllocateSpan"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The arena is full and cannot grow.</exception>
    public ref T AllocateValue<T>(in T value) where T : unmanaged
    {
        ref T stored = ref AllocateSpan<T>(1)[0];
        stored = value;
        return ref stored;
    }

    /// <inheritdoc/>
    public override string ToString() => $"ArenaAllocator{_chunks}";

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    bool IAllocator.TryAllocate(Layout layout, out Block<byte> block) => ServeQuickly(layout, out block.Raw);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal override bool ServeQuickly(Layout layout, out RawBlock block)
    {
        // The size is compared with the room, never added first, so it cannot overflow.
        byte* start = Bytes.AlignUp(_cursor, layout.Mask);
        uint* cell = _cells.Next;
        if (layout.Size > _end - start || layout.Size == 0 || cell == _cells.End || *cell == Stamps.Retired)
        {
            // Through a temporary, so that the caller's block has no address taken and can stay in registers.
            bool served = ServeSlowly(layout, out RawBlock slow);
            block = slow;
            return served;
        }

        RawBlock.Issue(out block, start, layout, cell, _tag);
        _cursor = start + layout.Size;
        _cells.Next = cell + 1;
        return true;
    }

    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block)
    {
        byte* start = Take(layout, ref zeroed);
        if (start == null || !_cells.TryPrepare(this))
            return RawBlock.Refuse(out block);
        RawBlock.Issue(out block, start, layout, _cells.Next++, _tag);
        if (zeroed)
            block.ClearFrom(0);
        return true;
    }

    internal override bool Reallocate(ref RawBlock block, Layout layout, bool zeroed)
    {
        bool newest = IsNewest(block);
        if (((long)block.Pointer & layout.Mask) != 0 || layout.Size > (newest ? _end - block.Pointer : block.Size))
            return Relocate(ref block, layout, zeroed);
        if (newest)
            MoveCursor(block.Pointer + layout.Size);
        block.Restamp(block.Pointer, layout, zeroed);
        return true;
    }

    internal override void Free(ref RawBlock block)
    {
        Stamps.Advance(block.Cell);
        if (IsNewest(block))
        {
            MoveCursor(block.Pointer);
            _cells.Next--;
        }
    }

    internal override void OnRevoked(uint* cell, long token)
    {
        // Chunks usually go newest first, and mostly after they were set aside by an earlier call.
        for (int i = _used.Count - 1; i >= 0; i--)
        {
            if (_used[i].Chunk.Cell == cell)
            {
                Rewind(_used[i].Before);
                break;
            }
        }

        _chunks.Forget(cell);
    }

    /// <inheritdoc/>
    protected override void DisposeCore()
    {
        Rewind(default);
        _cells.Trim();
        _chunks.Close();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private byte* TakeUnchecked(Layout layout)
    {
        ThrowIfDisposed();
        bool zeroed = false;
        byte* start = layout.Size == 0 ? null : Take(layout, ref zeroed);
        if (start == null && layout.Size != 0)
            Throw.OutOfMemory(this, layout);
        return start;
    }

    /// <summary>Takes memory from the current chunk or another, or returns null.</summary>
    private byte* Take(Layout layout, ref bool zeroed)
    {
        byte* start = Bytes.AlignUp(_cursor, layout.Mask);
        if (_cursor != null && layout.Size <= _end - start)
        {
            _cursor = start + layout.Size;
            return start;
        }

        _buffer.ThrowIfStale();
        if (!_cells.TryPrepare(this) || !_chunks.TryTake(layout, ref zeroed, out RawBlock chunk))
            return null;
        _used.Add((chunk, Here));
        _cells.Next++;

        // Carry on in whichever chunk has more room left, so a huge request wastes nothing.
        start = Bytes.AlignUp(chunk.Pointer, layout.Mask);
        byte* next = start + layout.Size;
        long used = UsedBytes + (next - chunk.Pointer);
        if (chunk.Pointer + chunk.Size - next >= _end - _cursor)
        {
            _cursor = next;
            _end = chunk.Pointer + chunk.Size;
        }

        _usedBias = used - (long)_cursor;
        return start;
    }

    private bool TryActivateChunk()
    {
        bool zeroed = false;
        return Take(default, ref zeroed) != null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void TryActivateSpareChunk()
    {
        if (_cursor == null && _chunks.HasSpare)
            TryActivateChunk();
    }

    private bool IsNewest(in RawBlock block) => _cells.IsTop(block.Cell) && block.Pointer + block.Size == _cursor;

    private void MoveCursor(byte* cursor)
    {
        _highWater = HighWaterBytes;
        _cursor = cursor;
    }
}
