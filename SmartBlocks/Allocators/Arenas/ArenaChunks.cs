namespace SmartBlocks;

/// <summary>An arena's dealings with its parent: which chunk to use next, and which to keep for later.</summary>
/// <remarks>
/// A new chunk is as large as those in use together, and takes the place of as much in spare ones that proved too
/// small. So what is reserved stays in proportion to the most that was ever served at once.
/// </remarks>
internal sealed unsafe class ArenaChunks(Parent<byte>? parent, long minSize, long maxSize, bool grows)
{
    private const uint MinShift = 4;

    // A stack, so that a loop that repeats its requests meets the same chunks in the same order.
    private readonly List<RawBlock> _spare = [];

    private int _inUse;

    // The chunks in use that blocks share, as opposed to those of one large request.
    private long _sharedBytes;

    // The chunk that the parent has just zeroed, until it is first used.
    private byte* _zeroed;

    public long ReservedBytes { get; private set; }

    public long SpareBytes { get; private set; }

    public bool HasSpare => _spare.Count != 0;

    public MemoryTraits MemoryTraits =>
        MemoryTraits.NoReuse | (grows ? parent!.MemoryTraits & ~MemoryTraits.WholePages : MemoryTraits.Bounded);

    private long NextSize => Math.Min(minSize + _sharedBytes, Math.Min(maxSize, RawBlock.MaxSize));

    public static long RoomIn(byte* cursor, byte* end, Layout layout) => end - Bytes.AlignUp(cursor, layout.Mask);

    /// <summary>Adds a chunk that the arena did not have to the spare ones.</summary>
    public void Add(in RawBlock chunk)
    {
        // Room for all, so that a rewind need not allocate.
        if (_spare.Capacity < _spare.Count + ++_inUse)
            _spare.Capacity = 2 * (_spare.Count + _inUse);
        ReservedBytes += chunk.Size;
        Keep(chunk, wasShared: false);
    }

    /// <summary>Takes a chunk back from use.</summary>
    public void Keep(in RawBlock chunk, bool wasShared)
    {
        _inUse--;
        _spare.Add(chunk);
        SpareBytes += chunk.Size;
        _sharedBytes -= wasShared ? chunk.Size : 0;
    }

    /// <summary>Takes a spare chunk with room for <paramref name="layout"/> into use.</summary>
    /// <param name="layout">The request that did not fit.</param>
    /// <param name="zeroed">Whether the request wants zeroes; on return, whether they still have to be written.</param>
    /// <param name="chunk">The chunk.</param>
    /// <param name="isShared">False if the request is so large that the chunk is its own.</param>
    public bool TryUse(Layout layout, ref bool zeroed, out RawBlock chunk, out bool isShared)
    {
        int index = _spare.Count - 1;
        while (index >= 0 && !Fits(layout, _spare[index]))
            index--;
        chunk = index < 0 ? default : TakeSpare(index);
        isShared = layout.Size <= NextSize || layout.Size <= chunk.Size / 2;
        if (index < 0)
            return false;
        _inUse++;
        _sharedBytes += isShared ? chunk.Size : 0;
        zeroed &= chunk.Pointer != _zeroed;
        _zeroed = null;
        return true;
    }

    /// <summary>Gets a spare chunk for a request from the parent. On false, the arena has all that it had.</summary>
    /// <param name="layout">The request.</param>
    /// <param name="room">The size that a chunk of the request's own should have, if the parent allows.</param>
    /// <param name="zeroed">Whether the request wants zeroes.</param>
    public bool TryGrow(Layout layout, long room, bool zeroed)
    {
        if (parent is null || layout.Size > RawBlock.MaxSize || (!grows && (ReservedBytes != 0 || minSize == 0)))
            return false;
        if (!grows)
            return TryTakeChunk(Layout.Unchecked(minSize, MinShift), zeroed: false);

        // For a chunk of the request's own the parent's zeroes serve, and may cost nothing.
        bool isOwn = layout.Size > NextSize;
        Layout wanted = Layout.Unchecked(isOwn ? room : NextSize, Math.Max(layout.Shift, MinShift));
        while (!TryTakeChunk(wanted, zeroed && isOwn))
        {
            if (wanted.Size == layout.Size)
                return TryEnlargeSpare(wanted);
            wanted = wanted.WithSize(Math.Max(wanted.Size / 2, layout.Size));
        }

        for (long given = 0; given < wanted.Size && HasSpare && !Fits(layout, _spare[0]);)
            given += GiveChunk(0);
        return true;
    }

    /// <summary>Gives spare chunks back, the last to be used first, until at most this much is reserved.</summary>
    public void Trim(long keepBytes)
    {
        while (parent is not null && ReservedBytes > keepBytes && HasSpare)
            GiveChunk(0);
        parent?.GiveUnreturned();
    }

    /// <summary>Drops the spare chunk at this address, which its owner is taking back.</summary>
    public void Forget(byte* start)
    {
        int index = _spare.Count - 1;
        while (_spare[index].Pointer != start)
            index--;
        ReservedBytes -= TakeSpare(index).Size;
    }

    public void Close()
    {
        RawBlock[] chunks = [.. _spare];
        _spare.Clear();
        ReservedBytes = SpareBytes = 0;
        parent?.Close(chunks);
    }

    public override string ToString() =>
        parent is null ? $".Over({minSize} bytes)" : $"{(grows ? "(chunkSize: " : ".Fixed(")}{minSize}{parent.Suffix})";

    private static bool Fits(Layout layout, in RawBlock chunk) =>
        layout.Size <= RoomIn(chunk.Pointer, chunk.Pointer + chunk.Size, layout);

    private RawBlock TakeSpare(int index)
    {
        RawBlock chunk = _spare[index];
        _spare.RemoveAt(index);
        SpareBytes -= chunk.Size;
        return chunk;
    }

    private bool TryTakeChunk(Layout layout, bool zeroed)
    {
        if (!parent!.TryTake(layout, zeroed, out RawBlock chunk))
            return false;

        // A hook of the parent's may have called back, and taken a fixed arena's one chunk meanwhile.
        if (!grows && ReservedBytes != 0)
            parent.Give(chunk);
        else
            Hold(chunk, zeroed);
        return true;
    }

    // A parent with no room for another chunk may have room for a larger one in its place. Unlike a free and a new
    // request, a resize that is refused loses nothing.
    private bool TryEnlargeSpare(Layout layout)
    {
        if (!HasSpare)
            return false;
        RawBlock chunk = TakeSpare(_spare.Count - 1);
        ReservedBytes -= chunk.Size;
        try
        {
            return parent!.TryResize(ref chunk, layout, zeroed: false);
        }
        finally
        {
            if (parent!.IsClosed)
                parent.Give(chunk);
            else if (chunk.IsAlive)
                Hold(chunk, zeroed: false);
        }
    }

    private void Hold(in RawBlock chunk, bool zeroed)
    {
        parent!.Hold(chunk, chunk.Pointer);
        Add(chunk);
        _zeroed = zeroed ? chunk.Pointer : null;
    }

    private long GiveChunk(int index)
    {
        RawBlock chunk = TakeSpare(index);
        ReservedBytes -= chunk.Size;
        parent!.Give(chunk);
        return chunk.Size;
    }
}
