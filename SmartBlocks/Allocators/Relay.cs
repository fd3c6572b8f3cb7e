namespace SmartBlocks;

/// <summary>
/// Holds a parent's blocks behind cells of the owner's, one for one. The owner can then change what its user sees,
/// and make a block stale while keeping the memory. The token of a revocation is the address of the owner's cell.
/// </summary>
/// <typeparam name="TExtra">What the owner keeps per block.</typeparam>
internal sealed unsafe class Relay<TExtra>(
    Allocator owner, Parent parent, bool concurrent, PageTraits traits = PageTraits.None)
    where TExtra : unmanaged
{
    public RecordTable<Entry> Table { get; } = new(owner, concurrent, traits);

    public static Entry* EntryOf(uint* cell) => RecordTable<Entry>.RecordOf(cell);

    /// <summary>Takes a block from the parent. Returns the owner's cell for it, or null.</summary>
    public uint* Take(Layout layout, bool zeroed)
    {
        uint* cell = Table.Take();
        bool served = false;
        try
        {
            served = cell != null && parent.TryTake(layout, zeroed, (long)cell, out EntryOf(cell)->Inner);
        }
        finally
        {
            if (!served && cell != null)
                Table.Recycle(cell);
        }

        return served ? cell : null;
    }

    /// <summary>Resizes the parent's block. The owner's cell is left for the caller to restamp.</summary>
    public bool TryResize(uint* cell, Layout layout, bool zeroed) =>
        parent.TryResize(ref EntryOf(cell)->Inner, layout, zeroed, (long)cell);

    /// <summary>Frees the parent's block and makes the owner's stale. Returns how many blocks are still out.</summary>
    public long Give(uint* cell)
    {
        RawBlock inner = EntryOf(cell)->Inner;
        if (*cell != Stamps.Retired)
            Stamps.Advance(cell);
        long left = Table.Recycle(cell);
        parent.Give(inner);
        return left;
    }

    /// <summary>Follows the parent's revocation of a block. Returns how many blocks are still out.</summary>
    public long Revoke(uint* cell)
    {
        CellPage.Revoke(cell, 1);
        return Table.Recycle(cell);
    }

    /// <summary>Releases every block in bulk, and frees the parent's.</summary>
    public void Clear()
    {
        List<RawBlock> inner = Table.Snapshot().ConvertAll(cell => EntryOf((uint*)cell)->Inner);
        Table.Clear();
        Failures.ForEach(inner, parent.Give);
    }

    internal struct Entry
    {
        public RawBlock Inner;
        public TExtra Extra;
    }
}
