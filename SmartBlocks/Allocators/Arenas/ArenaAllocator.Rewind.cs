namespace SmartBlocks;

public sealed unsafe partial class ArenaAllocator
{
    private Marker _lastMarker;

    private Position Here => new(_cells.Position, _used.Count, _cursor, _end, _usedBias);

    /// <summary>Makes all blocks and markers stale, and keeps all the memory for reuse.</summary>
    [Does(Effect.Free)]
    public void Reset()
    {
        ThrowIfDisposed();
        Rewind(_bottom);
        DeferredHooks.Run();
    }

    /// <summary>Makes all blocks and markers stale, and keeps at most <paramref name="keepBytes"/> of chunks.</summary>
    public void Reset(long keepBytes)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(keepBytes);
        Reset();
        Trim(keepBytes);
    }

    /// <summary>
    /// Gives unused chunks back to the parent until <see cref="ReservedBytes"/> is at most <paramref name="keepBytes"/>
    /// or none is left. A fixed arena takes its chunk again on the next request; a caller's buffer is always kept.
    /// A virtual arena decommits whole pages.
    /// </summary>
    public void Trim(long keepBytes = 0)
    {
        ThrowIfDisposed();
        ArgumentOutOfRangeException.ThrowIfNegative(keepBytes);
        if (ReservedBytes > keepBytes)
            _cells.Trim();
        _chunks.Trim(keepBytes);
        if (_region is null || ReservedBytes <= keepBytes)
            return;
        _region.Trim(_cursor, keepBytes);
        _end = _region.End;
    }

    /// <summary>Remembers where the arena stands, for <see cref="Restore"/>. Markers nest.</summary>
    public Marker Mark()
    {
        // Marking one place again gives the same marker, so a loop of Mark and Restore uses no more cells.
        if (!_lastMarker.IsAlive || !_cells.IsTop(_lastMarker.Cell) || _lastMarker.Cursor != _cursor)
            BeginScope(out _lastMarker);
        return _lastMarker;
    }

    /// <summary>
    /// Releases all that was allocated since <paramref name="marker"/>, which stays valid; later markers go stale.
    /// An older block survives, unless it was moved by a resize since: then it goes stale.
    /// </summary>
    /// <exception cref="ArgumentException">The marker is stale, default or from another arena.</exception>
    [Does(Effect.Rewind)]
    public void Restore(Marker marker)
    {
        ThrowIfDisposed();
        if (!marker.IsAlive)
            throw new ArgumentException("The marker is default, or its arena was rewound past it.", nameof(marker));
        if (CellArray.Of(marker.Cell)->Owner != BaseRoute.Slot.Index)
            throw new ArgumentException("The marker is from another arena.", nameof(marker));
        Rewind(marker.Position, keepCells: 1);
        _lastMarker = marker;
        DeferredHooks.Run();
    }

    /// <summary>Starts a scope for <c>using</c>, whose end releases all that was allocated within it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ArenaScope Scope()
    {
        BeginScope(out Marker marker);
        return new ArenaScope(this, marker);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal void EndScope(in Marker marker)
    {
        if (!marker.IsAlive)
            return;
        if (marker.Chunks == _used.Count && _cells.IsInTopArray(marker.Cell))
        {
            MoveCursor(marker.Cursor);
            _usedBias = marker.UsedBias;
            _cells.TruncateInTopArray(marker.Cell);
        }
        else
        {
            Rewind(marker.Position);
        }

        DeferredHooks.Run();
    }

    /// <summary>
    /// Begins a scope in a fixed arena that only its scopes rewind, and in order. Such a scope needs no stamp and no
    /// list of chunks. It still skips a cell, so that no block below it is the newest, and returns that cell.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal uint* BeginPlainScope(out byte* start)
    {
        uint* cell = _cells.Next;
        if (cell == _cells.End)
            cell = PrepareMarker();
        start = _cursor;
        _cells.Next = cell + 1;
        return cell;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal void EndPlainScope(uint* cell, byte* start)
    {
        MoveCursor(start);
        uint* next = _cells.Next;
        if ((nuint)((byte*)next - (byte*)cell) <= 2 * sizeof(uint) && CellArray.Of(cell)->WatchTables == null)
        {
            // One block at most, and nobody watches it.
            next[-1] |= Stamps.Free;
            _cells.Next = cell;
        }
        else
        {
            RevokeFrom(cell);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void BeginScope(out Marker marker)
    {
        uint* cell = _cells.Next;
        if (_cursor == null || cell == _cells.End || *cell == Stamps.Retired)
            cell = PrepareMarker();
        marker = new Marker(cell, _used.Count, _cursor, _end, _usedBias);
        _cells.Next = cell + 1;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void RevokeFrom(uint* cell)
    {
        if (_cells.IsInTopArray(cell))
            _cells.TruncateInTopArray(cell);
        else
            _cells.Truncate(CellStack.PositionOf(cell));
        DeferredHooks.Run();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private uint* PrepareMarker()
    {
        ThrowIfDisposed();

        // With a chunk in place below the marker, a loop of scopes stays on the fast path.
        TryActivateSpareChunk();
        if (!_cells.TryPrepare(this))
            Throw.OutOfBookkeeping(CellArray.Size);
        return _cells.Next;
    }

    private void Rewind(in Position position, int keepCells = 0)
    {
        MoveCursor(position.Cursor);
        _end = _region is null ? position.End : _region.End;
        _usedBias = position.UsedBias;
        for (int i = _used.Count - 1; i >= position.Chunks; i--)
        {
            SetAside(_used[i]);
            _used.RemoveAt(i);
        }

        _cells.Truncate(position.Cells + keepCells);
    }

    /// <summary>A place in an arena, from <see cref="Mark"/>.</summary>
    public readonly struct Marker
    {
        internal readonly uint* Cell;
        internal readonly byte* Cursor, End;
        internal readonly long UsedBias;
        internal readonly int Chunks;
        private readonly uint _stamp;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        internal Marker(uint* cell, int chunks, byte* cursor, byte* end, long usedBias)
        {
            Cell = cell;
            Cursor = cursor;
            End = end;
            UsedBias = usedBias;
            Chunks = chunks;
            _stamp = Stamps.Next(cell);
        }

        /// <summary>Only for a marker that is alive.</summary>
        internal Position Position => new(CellStack.PositionOf(Cell), Chunks, Cursor, End, UsedBias);

        internal bool IsAlive => Cell != null && Stamps.Match(Cell, _stamp);
    }

    internal readonly struct Position(long cells, int chunks, byte* cursor, byte* end, long usedBias)
    {
        public readonly long Cells = cells;
        public readonly int Chunks = chunks;
        public readonly byte* Cursor = cursor;
        public readonly byte* End = end;
        public readonly long UsedBias = usedBias;
    }
}
