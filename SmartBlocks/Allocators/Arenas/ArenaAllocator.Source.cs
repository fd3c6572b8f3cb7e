namespace SmartBlocks;

// Serving, resizing and freeing blocks: the bump, and the move to another chunk when that does not fit.
public sealed unsafe partial class ArenaAllocator : IHolder<byte>
{
    // For each block that has a chunk of its own, by its cell: the chunk's place in _used.
    private Dictionary<nint, int>? _ownChunks;

    internal override MemoryTraits MemoryTraits => _chunks.MemoryTraits | (IsVirtual ? MemoryTraits.GrowsInPlace : 0);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    bool IAllocator.TryAllocate(Layout layout, out Block<byte> block)
    {
        Unsafe.SkipInit(out block);
        if (TryServeAtOnce(layout, ref block.Raw))
            return true;

        // Through a temporary, so that the caller's block has no address taken and can stay in registers.
        bool served = ServeOutOfLine(layout, out RawBlock slow);
        block.Raw = slow.Copy();
        return served;
    }

    void IHolder<byte>.OnLost(byte* key) => Lose(key);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal override bool TryServeAtOnce(Layout layout, ref RawBlock block)
    {
        // The size is compared with the room, never added first, so it cannot overflow.
        byte* start = Bytes.AlignUp(_cursor, layout.Mask);
        uint* cell = _cells.Next;
        if (layout.Size > _end - start || layout.Size == 0 || cell == _cells.End || *cell == Stamps.Retired)
            return false;
        RawBlock.Issue(out block, start, layout, cell, _tag);
        _cursor = start + layout.Size;
        _cells.Next = cell + 1;
        return true;
    }

    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block) =>
        Allocate(layout, layout.Size, zeroed, out block);

    internal override bool Reallocate(ref RawBlock block, Layout layout, bool zeroed)
    {
        bool newest = IsNewest(block);
        byte* start = block.Pointer, oldEnd = start + block.Size, dirtyEnd = _end;
        byte* limit = newest ? _end : oldEnd;
        if (HasOwnChunk(block, out int index))
            limit = dirtyEnd = _used[index].Chunk.Pointer + _used[index].Chunk.Size;
        if (((long)start & layout.Mask) != 0 || (layout.Size > limit - start && !(newest && TryCommit(start, layout))))
            return Mover.TryMove(new WithRoom(this), ref block, layout, zeroed);

        if (newest)
            MoveCursor(start + layout.Size);
        else
            _usedBias += Math.Max(layout.Size - block.Size, 0);
        if (zeroed && layout.Size > block.Size)
            Bytes.Clear(oldEnd, Math.Min(layout.Size, dirtyEnd - start) - block.Size);
        block.Restamp(start, layout);
        return true;
    }

    internal override void Free(in RawBlock block)
    {
        Stamps.Release(block.Cell);
        if (IsNewest(block))
        {
            MoveCursor(block.Pointer);
            _cells.Next--;
        }
        else if (HasOwnChunk(block, out int index))
        {
            // As the newest block it is reclaimed like any other. Else it counts as used, but its chunk serves again.
            UsedChunk used = _used[index];
            if (_cells.IsTop(block.Cell) && index == _used.Count - 1 && _cursor == used.Before.Cursor)
            {
                Rewind(used.Before);
                return;
            }

            SetAside(used);
            _used[index] = new UsedChunk(default, used.Before, IsShared: false, OwnerCell: 0);
        }
    }

    internal override void OnBackingLost() => Lose(_buffer.Pointer);

    /// <inheritdoc/>
    protected override void DisposeCore()
    {
        Rewind(_bottom);
        _cells.Trim();
        _region?.Release();
        _cursor = _end = null;
        _usedBias = 0;
        _chunks.Close();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool ServeOutOfLine(Layout layout, out RawBlock block) => Serve(layout, zeroed: false, out block);

    private bool Allocate(Layout layout, long room, bool zeroed, out RawBlock block)
    {
        byte* start = Take(layout, room, zeroed, stamped: true, out bool hasOwnChunk);
        if (start == null)
            return RawBlock.Refuse(out block);
        RawBlock.Issue(out block, start, layout, _cells.Next++, _tag);
        if (hasOwnChunk)
        {
            _used[^1] = _used[^1] with { OwnerCell = (nint)block.Cell };
            (_ownChunks ??= [])[(nint)block.Cell] = _used.Count - 1;
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private byte* TakeUnchecked(Layout layout)
    {
        ThrowIfDisposed();
        byte* start = layout.Size == 0 ? null : Take(layout, layout.Size, zeroed: false, stamped: false, out _);
        if (start == null && layout.Size != 0)
            Throw.OutOfMemory(this, layout);
        return start;
    }

    /// <summary>
    /// Takes memory from the current chunk or another, or returns null. If it is to be stamped, the next cell is ready.
    /// </summary>
    private byte* Take(Layout layout, long room, bool zeroed, bool stamped, out bool hasOwnChunk)
    {
        // Growing may run user code, which may use the arena. So the search then starts again.
        for (hasOwnChunk = false; ; ThrowIfDisposed())
        {
            if (stamped && !_cells.TryPrepare(this))
                return null;
            byte* start = Bytes.AlignUp(_cursor, layout.Mask), dirtyEnd = _end;
            if (_cursor != null && (layout.Size <= _end - start || TryCommit(start, layout)))
            {
                _cursor = start + layout.Size;
                if (zeroed && start < dirtyEnd)
                    Bytes.Clear(start, Math.Min(layout.Size, dirtyEnd - start));
                return start;
            }

            _buffer.ThrowIfStale();
            if (!_cells.TryPrepare(this))
                return null;
            if (_chunks.TryUse(layout, ref zeroed, out RawBlock chunk, out bool isShared))
            {
                Position before = Here;
                start = Enter(chunk, layout, isShared);
                if (stamped && !_cells.TryPrepare(this))
                {
                    long highWater = _highWater;
                    Rewind(before);
                    _highWater = highWater;
                    return null;
                }

                if (zeroed)
                    Bytes.Clear(start, layout.Size);
                hasOwnChunk = !isShared;
                return start;
            }

            if (!_chunks.TryGrow(layout, room, zeroed))
                return null;
        }
    }

    /// <summary>Takes a chunk into use, and returns the memory of the request that needed it.</summary>
    private byte* Enter(in RawBlock chunk, Layout layout, bool isShared)
    {
        _used.Add(new UsedChunk(chunk, Here, isShared, OwnerCell: 0));
        _cells.Next++;

        // Carry on in whichever chunk has more room left.
        byte* start = Bytes.AlignUp(chunk.Pointer, layout.Mask), next = start + layout.Size;
        long used = UsedBytes + (next - chunk.Pointer);
        if (isShared && chunk.Pointer + chunk.Size - next >= _end - _cursor)
        {
            _cursor = next;
            _end = chunk.Pointer + chunk.Size;
        }

        _usedBias = used - (long)_cursor;
        return start;
    }

    private void SetAside(in UsedChunk used)
    {
        if (used.OwnerCell != 0)
            _ownChunks!.Remove(used.OwnerCell);
        if (used.Chunk.Pointer != null)
            _chunks.Keep(used.Chunk, used.IsShared);
    }

    /// <summary>Follows the loss of a chunk: all that was allocated since it came into use goes too.</summary>
    private void Lose(byte* chunk)
    {
        // Chunks usually go newest first, and mostly after they were set aside by an earlier call.
        int index = _used.Count - 1;
        while (index >= 0 && _used[index].Chunk.Pointer != chunk)
            index--;
        if (index >= 0)
            Rewind(_used[index].Before);
        _chunks.Forget(chunk);
    }

    private bool TryCommit(byte* start, Layout layout)
    {
        if (_region is null || !_region.TryCommit(start, layout.Size))
            return false;
        _end = _region.End;
        return true;
    }

    private bool TryActivateChunk() => Take(default, room: 0, zeroed: false, stamped: false, out _) != null;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void TryActivateSpareChunk()
    {
        if (_cursor == null && _chunks.HasSpare)
            TryActivateChunk();
    }

    private bool IsNewest(in RawBlock block) =>
        _cells.IsTop(block.Cell) && block.Pointer + block.Size == _cursor && !HasOwnChunk(block, out _);

    private bool HasOwnChunk(in RawBlock block, out int index)
    {
        index = 0;
        return _ownChunks is { Count: > 0 } && _ownChunks.TryGetValue((nint)block.Cell, out index);
    }

    private void MoveCursor(byte* cursor)
    {
        _highWater = HighWaterBytes;
        _cursor = cursor;
    }

    /// <param name="Chunk">The parent's block; default once it has been set aside.</param>
    /// <param name="Before">Where the arena stood when the chunk came into use.</param>
    /// <param name="IsShared">False for the chunk of one large request, which the cursor never enters.</param>
    /// <param name="OwnerCell">The cell of that request's block, or 0.</param>
    private readonly record struct UsedChunk(RawBlock Chunk, Position Before, bool IsShared, nint OwnerCell);

    /// <summary>A block that has outgrown its place will likely grow again, so a chunk of its own gets room.</summary>
    private readonly struct WithRoom(ArenaAllocator arena) : IMover
    {
        public bool TryAllocate(Layout layout, bool zeroed, out RawBlock fresh) =>
            arena.Allocate(layout, Math.Min(layout.Size, RawBlock.MaxSize) / 2 * 3 + 1, zeroed, out fresh);

        public void Free(RawBlock block) => arena.Free(block);
    }
}
