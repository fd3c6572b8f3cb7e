namespace SmartBlocks.Containers.Caching;

/// <summary>
/// Records side by side in a chain of chunks, appended at the head and taken from the tail. A key or a value runs on
/// from chunk to chunk, but a header never does: where too little of a chunk is left for one, both ends skip the rest.
/// </summary>
/// <remarks>Every member needs the shard's lock.</remarks>
internal unsafe struct RecordQueue
{
    /// <summary>The free chunks that a move needs, whatever the record's size: it frees as it copies.</summary>
    public const int ChunksToMove = 2;

    private long _head;

    public RecordQueue(ChunkPool pool) => _head = Tail = pool.Take();

    /// <summary>The position of the oldest record.</summary>
    public long Tail { readonly get; private set; }

    /// <summary>The size of all the records, dead or alive.</summary>
    public long Bytes { readonly get; private set; }

    public long DeadBytes { readonly get; set; }

    public static int ChunksToAppend(ChunkPool pool, int size) => pool.WholeChunksIn(size) + 2;

    /// <summary>Whether taking the oldest record, of this size, frees a chunk.</summary>
    public readonly bool FreesChunk(ChunkPool pool, int size) => pool.RoomAt(Tail) - size < Record.MaxHeaderSize;

    /// <summary>Writes a record, and returns its position.</summary>
    public long Append(ChunkPool pool, in Record header, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        long position = _head;

        // There is always room for a whole header. The key overwrites the part that this record does not have.
        *(Record*)pool.AddressOf(position) = header;
        AdvanceHead(pool, header.HeaderSize);
        Write(pool, key);
        Write(pool, value);
        AdvanceHead(pool, (int)-_head & (Record.Alignment - 1));
        FinishAppending(pool, header.Size);
        return position;
    }

    /// <summary>Takes the oldest record away.</summary>
    public void Drop(ChunkPool pool, int size)
    {
        for (int left = size, piece; left > 0; left -= piece)
            AdvanceTail(pool, piece = Math.Min(left, pool.RoomAt(Tail)));
        FinishTaking(pool, size);
    }

    /// <summary>Moves the oldest record to the head of a queue, which may be this one. Returns its position.</summary>
    public long MoveTo(ref RecordQueue target, ChunkPool pool, int size)
    {
        long position = target._head;
        for (int left = size, piece; left > 0; left -= piece)
        {
            piece = Math.Min(left, Math.Min(pool.RoomAt(Tail), pool.RoomAt(target._head)));
            new Span<byte>(pool.AddressOf(Tail), piece).CopyTo(new(pool.AddressOf(target._head), piece));
            AdvanceTail(pool, piece);
            target.AdvanceHead(pool, piece);
        }

        FinishTaking(pool, size);
        target.FinishAppending(pool, size);
        return position;
    }

    private void Write(ChunkPool pool, ReadOnlySpan<byte> bytes)
    {
        for (int piece; !bytes.IsEmpty; bytes = bytes[piece..])
        {
            piece = Math.Min(bytes.Length, pool.RoomAt(_head));
            bytes[..piece].CopyTo(new(pool.AddressOf(_head), piece));
            AdvanceHead(pool, piece);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AdvanceHead(ChunkPool pool, int bytes) =>
        _head = bytes < pool.RoomAt(_head) ? _head + bytes : pool.TakeAfter(_head);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AdvanceTail(ChunkPool pool, int bytes) =>
        Tail = bytes < pool.RoomAt(Tail) ? Tail + bytes : pool.Release(Tail);

    private void FinishAppending(ChunkPool pool, int size)
    {
        Bytes += size;
        if (pool.RoomAt(_head) < Record.MaxHeaderSize)
            _head = pool.TakeAfter(_head);
    }

    private void FinishTaking(ChunkPool pool, int size)
    {
        Bytes -= size;
        if (pool.RoomAt(Tail) < Record.MaxHeaderSize)
            Tail = pool.Release(Tail);
    }
}
