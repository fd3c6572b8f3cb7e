namespace SmartBlocks.Containers.Caching;

/// <summary>
/// A shard's memory: equal blocks from the allocator, cut into equal chunks. Any chunk can serve a queue or the index,
/// so nothing fragments. A <i>position</i> counts bytes through the blocks in the order of their arrival.
/// </summary>
/// <remarks>Readers may follow positions. All that changes the pool needs the shard's lock.</remarks>
internal sealed unsafe class ChunkPool
{
    public const int MaxChunkSize = 16 << 10;

    private const int MinChunkSize = 512, MaxBlockSize = 512 << 10;

    // What the managed tables of the pool and the index can come to. It is set aside from the budget.
    private const int TableBytesPerBlock = 32, TableBytesPerChunk = 32;

    private readonly int _chunkShift, _blockShift, _maxBlocks;
    private Block<byte>[] _blocks = [];

    // For each chunk, the next in its queue or in the free list.
    private int[] _next = [];
    private int _blockCount, _reservedBlocks;

    // The chunks from _firstUnused on are free without being in the list, so that a reset need not visit them.
    private int _firstFree, _freeCount, _firstUnused;
    private volatile bool _isClosed;

    public ChunkPool(long budget)
    {
        _chunkShift = ShiftFor(budget / 256, MinChunkSize, MaxChunkSize);
        _blockShift = ShiftFor(budget / 64, ChunkSize, MaxBlockSize);
        _maxBlocks = (int)(budget / (BlockSize + TableBytesPerBlock + (TableBytesPerChunk * ChunksIn(1))));
    }

    public int ChunkSize => 1 << _chunkShift;

    public int BlockSize => 1 << _blockShift;

    public int MaxChunks => ChunksIn(_maxBlocks);

    public int FreeChunks => _freeCount + ChunksIn(_blockCount) - _firstUnused;

    public long AllocatedBytes => (long)Volatile.Read(ref _blockCount) << _blockShift;

    /// <summary>Whether the budget has room for a block that no thread is fetching yet.</summary>
    public bool CanGrow => _blockCount + _reservedBlocks < _maxBlocks;

    /// <summary>Whether the cache is disposed, or the allocator was found to have taken a block back.</summary>
    public bool IsClosed => _isClosed;

    /// <summary>The address of a position. It checks the block, which a rewound allocator may have taken.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public byte* AddressOf(long position)
    {
        ref RawBlock block = ref _blocks[(int)(position >> _blockShift)].Raw;
        if (!Stamps.Match(block.Cell, block.Stamp))
            ThrowLost();
        return block.Pointer + ((int)position & (BlockSize - 1));
    }

    /// <summary>The bytes from a position to the end of its chunk.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int RoomAt(long position) => ChunkSize - ((int)position & (ChunkSize - 1));

    public int WholeChunksIn(int bytes) => bytes >> _chunkShift;

    /// <summary>Copies the bytes that start <paramref name="offset"/> after a position in a queue.</summary>
    public void Read(long position, int offset, Span<byte> destination)
    {
        for (position = Skip(position, offset); destination.Length > RoomAt(position); position = After(position))
        {
            new Span<byte>(AddressOf(position), RoomAt(position)).CopyTo(destination);
            destination = destination[RoomAt(position)..];
        }

        new Span<byte>(AddressOf(position), destination.Length).CopyTo(destination);
    }

    /// <summary>Compares the bytes that start <paramref name="offset"/> after a position in a queue.</summary>
    public bool Matches(long position, int offset, ReadOnlySpan<byte> bytes)
    {
        for (position = Skip(position, offset); bytes.Length > RoomAt(position); position = After(position))
        {
            if (!bytes[..RoomAt(position)].SequenceEqual(new(AddressOf(position), RoomAt(position))))
                return false;
            bytes = bytes[RoomAt(position)..];
        }

        return bytes.SequenceEqual(new(AddressOf(position), bytes.Length));
    }

    /// <summary>Takes a free chunk, of which the caller has made sure, and returns its first position.</summary>
    public long Take()
    {
        Debug.Assert(FreeChunks > 0, "Room is made before anything is written.");
        if (_freeCount == 0)
            return (long)_firstUnused++ << _chunkShift;
        int chunk = _firstFree;
        _firstFree = _next[chunk];
        _freeCount--;
        return (long)chunk << _chunkShift;
    }

    /// <summary>Takes a chunk to follow the one that holds a position.</summary>
    public long TakeAfter(long position)
    {
        long taken = Take();
        _next[position >> _chunkShift] = (int)(taken >> _chunkShift);
        return taken;
    }

    /// <summary>
    /// Frees the chunk that holds a position, and returns the one that followed it. Readers must be excluded.
    /// </summary>
    public long Release(long position)
    {
        long after = After(position);
        _next[position >> _chunkShift] = _firstFree;
        _firstFree = (int)(position >> _chunkShift);
        _freeCount++;
        return after;
    }

    /// <summary>Frees every chunk. Readers must be excluded.</summary>
    public void ReleaseAll() => _freeCount = _firstUnused = 0;

    /// <summary>Sets budget and table space aside for a block, which the caller fetches without the lock.</summary>
    public void ReserveBlock()
    {
        if (_blockCount + _reservedBlocks == _blocks.Length)
        {
            int capacity = Math.Min(Math.Max(4, 2 * _blocks.Length), _maxBlocks);
            Block<byte>[] blocks = new Block<byte>[capacity];
            int[] next = new int[ChunksIn(capacity)];
            _blocks.CopyTo(blocks, 0);
            _next.CopyTo(next, 0);

            // Release stores: a reader may pick up either array at once.
            Volatile.Write(ref _blocks, blocks);
            Volatile.Write(ref _next, next);
        }

        _reservedBlocks++;
    }

    /// <summary>Ends a reservation, and says whether the block was taken. A default one is a refusal.</summary>
    public bool TryDeliver(in Block<byte> block)
    {
        _reservedBlocks--;
        if (_isClosed || block.IsEmpty)
            return false;
        _blocks[_blockCount++] = block;
        return true;
    }

    /// <summary>Hands the blocks over, for the caller to dispose without the lock. Readers must be excluded.</summary>
    public Block<byte>[] Close()
    {
        Block<byte>[] blocks = _blocks;
        (_isClosed, _blocks, _next, _blockCount) = (true, [], [], 0);
        return blocks;
    }

    private static int ShiftFor(long size, int least, int most)
    {
        int shift = 0;
        while (2L << shift <= Math.Min(Math.Max(size, least), most))
            shift++;
        return shift;
    }

    private int ChunksIn(int blocks) => blocks << (_blockShift - _chunkShift);

    private long After(long position) => (long)_next[position >> _chunkShift] << _chunkShift;

    private long Skip(long position, int bytes)
    {
        for (; bytes >= RoomAt(position); position = After(position))
            bytes -= RoomAt(position);
        return position + bytes;
    }

    // The change that this interrupts stays half done, so the shard must not be used again.
    [DoesNotReturn]
    private void ThrowLost()
    {
        _isClosed = true;
        throw ByteCache.Disposed();
    }
}
