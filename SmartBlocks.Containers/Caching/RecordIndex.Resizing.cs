namespace SmartBlocks.Containers.Caching;

// How the index takes and frees chunks. Readers must be excluded from all that changes it here.
internal sealed unsafe partial class RecordIndex
{
    public const int MaxTableEntries = ChunkPool.MaxChunkSize / Bucket.Size * Bucket.Slots;

    // In entries to a bucket. A merged table is less full than the halves of a split one, so neither undoes the other.
    private const int SplitLoad = 6, MergeLoad = 2;

    /// <summary>Takes a chunk for the first table.</summary>
    public void Open()
    {
        (_counts, _directory, _depth) = (new int[1], new Table[1], 0);
        _directory[0] = new Table(_pool.Take(), 0);
        new Span<Bucket>(BucketsOf(0), BucketsPerTable).Clear();
    }

    /// <summary>Forgets all the tables, whose chunks the caller frees.</summary>
    public void Close() => (_counts, _directory, _depth) = ([], [], 0);

    /// <summary>The limit on the directory keeps it within the budget even if very many hashes collide.</summary>
    public bool ShouldSplit(uint hash) =>
        CountOf(hash) >= SplitLoad * BucketsPerTable && (PlacesOf(hash) > 1 || _directory.Length <= _pool.MaxChunks);

    /// <summary>Moves the upper half of a table's hashes to a new chunk. Both halves keep the ghosts.</summary>
    public void Split(uint hash)
    {
        if (PlacesOf(hash) == 1)
            DoubleDirectory();
        long* positions = stackalloc long[MaxTableEntries];
        int count = ListTable(hash, positions), half = PlacesOf(hash) / 2, first = PlaceOf(hash) & (-2 * half);
        Span<Bucket> buckets = new(BucketsOf(hash), BucketsPerTable);
        foreach (ref Bucket bucket in buckets)
        {
            for (int slot = 0; slot < Bucket.Slots; slot++)
                (bucket.Tags[slot], bucket.Positions[slot]) = (0, 0);
            bucket.Overflow = 0;
        }

        Table lower = new(_directory[first].Position, _directory[first].Depth + 1);
        Table upper = new(_pool.Take(), lower.Depth);
        buckets.CopyTo(new(_pool.AddressOf(upper.Position), BucketsPerTable));
        _directory.AsSpan(first, half).Fill(lower);
        _directory.AsSpan(first + half, half).Fill(upper);
        _counts[first] = _counts[first + half] = 0;
        AddAll(positions, count);
    }

    /// <summary>Whether the table of a hash, and the one that it was split from, have few entries left.</summary>
    public bool ShouldMerge(uint hash)
    {
        int most = MergeLoad * BucketsPerTable;
        if (CountOf(hash) > most || _directory[PlaceOf(hash)].Depth == 0)
            return false;
        uint sibling = SiblingOf(hash);
        return PlacesOf(sibling) == PlacesOf(hash) && CountOf(hash) + CountOf(sibling) <= most;
    }

    /// <summary>Moves a table's entries to its sibling, and frees its chunk.</summary>
    public void Merge(uint hash)
    {
        long* positions = stackalloc long[MaxTableEntries];
        uint sibling = SiblingOf(hash);
        int count = ListTable(hash, positions), places = 2 * PlacesOf(hash), first = PlaceOf(hash) & -places;
        Table kept = _directory[PlaceOf(sibling)];
        _pool.Release(_directory[PlaceOf(hash)].Position);
        _counts[first] = CountOf(sibling);
        _directory.AsSpan(first, places).Fill(new Table(kept.Position, kept.Depth - 1));
        AddAll(positions, count);
    }

    private uint SiblingOf(uint hash) => hash ^ (1u << (32 - _directory[PlaceOf(hash)].Depth));

    private void DoubleDirectory()
    {
        Table[] directory = new Table[2 * _directory.Length];
        int[] counts = new int[directory.Length];
        for (int i = 0; i < _directory.Length; i++)
        {
            directory[2 * i] = directory[(2 * i) + 1] = _directory[i];
            counts[2 * i] = _counts[i];
        }

        (_directory, _counts, _depth) = (directory, counts, _depth + 1);
    }

    // The hashes are fetched in a loop of their own, in which the processor can overlap the cache misses.
    private void AddAll(long* positions, int count)
    {
        uint* hashes = stackalloc uint[MaxTableEntries];
        for (int i = 0; i < count; i++)
            hashes[i] = ((Record*)_pool.AddressOf(positions[i]))->Hash;
        for (int i = 0; i < count; i++)
            Add(hashes[i], positions[i]);
    }
}
