namespace SmartBlocks;

/// <summary>An arena's dealings with its parent: which chunk to use next, and which to keep for later.</summary>
internal sealed unsafe class ArenaChunks(Parent? parent, long minSize, long maxSize, bool grows)
{
    private const uint MinShift = 4;

    // A stack, so that a loop that repeats its requests meets the same chunks in the same order.
    private readonly List<RawBlock> _spare = [];
    private int _doublings;

    public long ReservedBytes { get; private set; }

    public long SpareBytes { get; private set; }

    public bool HasSpare => _spare.Count != 0;

    private long NextSize => (long)Math.Min(minSize * Math.Pow(2, _doublings), Math.Min(maxSize, RawBlock.MaxSize));

    public static long RoomIn(byte* cursor, byte* end, Layout layout) => end - Bytes.AlignUp(cursor, layout.Mask);

    /// <summary>Adds a chunk to the spare ones, as one that came back from use.</summary>
    public void Keep(in RawBlock chunk)
    {
        _spare.Add(chunk);
        SpareBytes += chunk.Size;
    }

    public void Add(in RawBlock chunk)
    {
        ReservedBytes += chunk.Size;
        Keep(chunk);
    }

    /// <summary>Finds a chunk with room for <paramref name="layout"/>.</summary>
    /// <param name="layout">The request that did not fit.</param>
    /// <param name="zeroed">Whether the request wants zeroes; on return, whether they still have to be written.</param>
    /// <param name="chunk">The chunk, which is no longer spare.</param>
    public bool TryTake(Layout layout, ref bool zeroed, out RawBlock chunk)
    {
        if (!grows && ReservedBytes == 0 && minSize != 0 && TryBuy(minSize, MinShift, false, out chunk))
            Keep(chunk);

        for (int i = _spare.Count - 1; i >= 0; i--)
        {
            chunk = _spare[i];
            if (layout.Size <= RoomIn(chunk.Pointer, chunk.Pointer + chunk.Size, layout))
            {
                TakeSpare(i);
                return true;
            }
        }

        if (!grows || layout.Size > RawBlock.MaxSize)
            return RawBlock.Refuse(out chunk);

        // The new chunk replaces one that proved too small, so ever larger requests do not pile them up.
        if (HasSpare)
            Sell(TakeSpare(_spare.Count - 1));

        uint shift = Math.Max(layout.Shift, MinShift);
        long size = Math.Max(NextSize, layout.Size);

        // Where the request fills its chunk, the parent's zeroes serve, and may cost nothing.
        while (!TryBuy(size, shift, zeroed && size == layout.Size, out chunk))
        {
            if (size == layout.Size)
                return false;
            size = Math.Max(size / 2, layout.Size);
        }

        zeroed &= size != layout.Size;
        if (size >= NextSize && NextSize < maxSize)
            _doublings++;
        return true;
    }

    /// <summary>Gives spare chunks back, the last to be used first, until at most this much is reserved.</summary>
    public void Trim(long keepBytes)
    {
        if (parent is null)
            return;
        while (ReservedBytes > keepBytes && HasSpare)
            Sell(TakeSpare(0));
        if (ReservedBytes == 0)
            _doublings = 0;
    }

    /// <summary>Drops the spare chunk with this cell, which its owner is taking back.</summary>
    public void Forget(uint* cell)
    {
        for (int i = _spare.Count - 1; i >= 0; i--)
        {
            if (_spare[i].Cell == cell)
            {
                ReservedBytes -= TakeSpare(i).Size;
                break;
            }
        }

        if (ReservedBytes == 0)
            _doublings = 0;
    }

    public void Close()
    {
        RawBlock[] chunks = [.. _spare];
        _spare.Clear();
        ReservedBytes = SpareBytes = 0;
        parent?.GiveAllAndClose(chunks);
    }

    public override string ToString() =>
        parent is null ? $".Over({minSize} bytes)" : $"{(grows ? "(chunkSize: " : ".Fixed(")}{minSize}{parent.Suffix})";

    private RawBlock TakeSpare(int index)
    {
        RawBlock chunk = _spare[index];
        _spare.RemoveAt(index);
        SpareBytes -= chunk.Size;
        return chunk;
    }

    private bool TryBuy(long size, uint shift, bool zeroed, out RawBlock chunk)
    {
        if (parent is null || !parent.TryTake(Layout.Unchecked(size, shift), zeroed, token: 1, out chunk))
            return RawBlock.Refuse(out chunk);
        ReservedBytes += size;
        return true;
    }

    private void Sell(in RawBlock chunk)
    {
        ReservedBytes -= chunk.Size;
        parent!.Give(chunk);
    }
}
