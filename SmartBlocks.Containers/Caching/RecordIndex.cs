namespace SmartBlocks.Containers.Caching;

/// <summary>
/// Finds a shard's records by extendible hashing. The highest bits of a hash pick a table, which is one chunk of
/// buckets. A table splits or merges by itself, so the index grows and shrinks a chunk at a time.
/// </summary>
/// <remarks>
/// Readers may call <see cref="Find"/> while entries are added, moved and removed, since an entry keeps its slot.
/// They must be excluded for what the other part of this class does.
/// </remarks>
internal sealed unsafe partial class RecordIndex(ChunkPool pool)
{
    private readonly ChunkPool _pool = pool;
    private readonly uint _bucketMask = (uint)(pool.ChunkSize / Bucket.Size) - 1;

    // A table of a lesser depth than the directory's stands in it several times in a row.
    private Table[] _directory = [];
    private int _depth;

    // The entries of each table, at its first place in the directory. Kept apart from it, which readers load.
    private int[] _counts = [];

    public bool IsOpen => _directory.Length != 0;

    private int BucketsPerTable => (int)_bucketMask + 1;

    /// <summary>The record with this key, or null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Record* Find(ReadOnlySpan<byte> key, uint hash, out long position)
    {
        position = 0;
        if (!IsOpen)
            return null;
        Bucket* buckets = BucketsOf(hash);
        for (uint probe = 0; probe <= _bucketMask; probe++)
        {
            Bucket* bucket = buckets + ((hash + probe) & _bucketMask);
            for (uint matches = Bucket.Match(bucket->Tags, Bucket.TagOf(hash)); matches != 0; matches &= matches - 1)
            {
                position = Slot.Read(bucket->Positions + BitOperations.TrailingZeroCount(matches));
                if (position < 0)
                    continue;
                var record = (Record*)_pool.AddressOf(position);
                if (record->Hash == hash && HasKey(record, position, key))
                    return record;
            }

            if (bucket->Overflow == 0)
                break;
        }

        return null;
    }

    public void Prefetch(uint hash) => Processor.Prefetch(BucketsOf(hash) + (hash & _bucketMask));

    /// <summary>Whether the table of a hash has a vacant slot. Only one that cannot split ever fills up.</summary>
    public bool HasRoom(uint hash) => CountOf(hash) < BucketsPerTable * Bucket.Slots;

    public void Add(uint hash, long position)
    {
        Bucket* buckets = BucketsOf(hash);
        Bucket* bucket = buckets + (hash & _bucketMask);
        uint vacant;
        for (uint probe = 1; (vacant = Bucket.Match(bucket->Tags, 0)) == 0; probe++)
        {
            bucket->Overflow++;
            bucket = buckets + ((hash + probe) & _bucketMask);
        }

        int slot = BitOperations.TrailingZeroCount(vacant);
        bucket->Tags[slot] = Bucket.TagOf(hash);
        Slot.Write(bucket->Positions + slot, position);
        CountOf(hash)++;
    }

    /// <summary>Points the entry of one record to another with the same key.</summary>
    public void Replace(uint hash, long position, long newPosition)
    {
        Bucket* bucket = Locate(hash, position, out int slot);
        Slot.Write(bucket->Positions + slot, newPosition);
    }

    public void Remove(uint hash, long position)
    {
        Bucket* bucket = Locate(hash, position, out int slot), buckets = BucketsOf(hash);
        Volatile.Write(ref bucket->Positions[slot], 0);
        bucket->Tags[slot] = 0;
        for (uint probe = 0; buckets + ((hash + probe) & _bucketMask) != bucket; probe++)
            buckets[(hash + probe) & _bucketMask].Overflow--;
        CountOf(hash)--;
    }

    /// <summary>Remembers that a key was evicted, and forgets the oldest such key of its bucket.</summary>
    public void AddGhost(uint hash)
    {
        ushort* ghosts = BucketsOf(hash)[hash & _bucketMask].Ghosts;
        for (int i = Bucket.MaxGhosts - 1; i > 0; i--)
            ghosts[i] = ghosts[i - 1];
        ghosts[0] = Bucket.TagOf(hash);
    }

    /// <summary>Whether a key was evicted lately: among about as many keys as the index holds.</summary>
    public bool HasGhost(uint hash)
    {
        int recent = Math.Min((CountOf(hash) >> BitOperations.TrailingZeroCount(~_bucketMask)) + 1, Bucket.MaxGhosts);
        uint matches = Bucket.Match(BucketsOf(hash)[hash & _bucketMask].Ghosts, Bucket.TagOf(hash));
        return (matches & ((1 << recent) - 1)) != 0;
    }

    /// <summary>Lists the records in the bucket of a hash, and steps that on to the next bucket, in a circle.</summary>
    public int ListBucket(ref uint hash, long* positions)
    {
        int count = List(BucketsOf(hash) + (hash & _bucketMask), positions);
        hash = (hash & _bucketMask) == _bucketMask ? (uint)EndOfTable(hash) : hash + 1;
        return count;
    }

    /// <summary>Lists the records in the table of a hash. There is room for <see cref="MaxTableEntries"/>.</summary>
    public int ListTable(uint hash, long* positions)
    {
        Bucket* buckets = BucketsOf(hash);
        int count = 0;
        for (int i = 0; i < BucketsPerTable; i++)
            count += List(buckets + i, positions + count);
        return count;
    }

    /// <summary>The least hash that belongs to a later table, which is 2^32 after the last.</summary>
    public long EndOfTable(uint hash) => (hash | (long)(0xFFFFFFFFL >> _directory[PlaceOf(hash)].Depth)) + 1;

    private static int List(Bucket* bucket, long* positions)
    {
        int count = 0;
        for (uint used = Bucket.Match(bucket->Tags, 0) ^ 0xFF; used != 0; used &= used - 1)
            positions[count++] = Slot.Read(bucket->Positions + BitOperations.TrailingZeroCount(used));
        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool HasKey(Record* record, long position, ReadOnlySpan<byte> key)
    {
        int start = record->HeaderSize;
        return record->KeyLength == key.Length && (start + key.Length <= _pool.RoomAt(position)
            ? key.SequenceEqual(new((byte*)record + start, key.Length))
            : _pool.Matches(position, start, key));
    }

    private Bucket* Locate(uint hash, long position, out int slot)
    {
        Bucket* buckets = BucketsOf(hash);
        for (uint probe = 0; probe <= _bucketMask; probe++)
        {
            Bucket* bucket = buckets + ((hash + probe) & _bucketMask);
            for (uint matches = Bucket.Match(bucket->Tags, Bucket.TagOf(hash)); matches != 0; matches &= matches - 1)
            {
                slot = BitOperations.TrailingZeroCount(matches);
                if (Slot.Read(bucket->Positions + slot) == position)
                    return bucket;
            }
        }

        throw new InvalidOperationException("The cache's index has lost an entry. Its memory was overwritten.");
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int PlaceOf(uint hash) => (int)(((ulong)hash << _depth) >> 32);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Bucket* BucketsOf(uint hash) => (Bucket*)_pool.AddressOf(_directory[PlaceOf(hash)].Position);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref int CountOf(uint hash) => ref _counts[PlaceOf(hash) & -PlacesOf(hash)];

    /// <summary>How many places of the directory name the table of a hash.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int PlacesOf(uint hash) => 1 << (_depth - _directory[PlaceOf(hash)].Depth);

    /// <summary>A chunk of buckets, for all the hashes that share their highest <see cref="Depth"/> bits.</summary>
    private readonly struct Table(long position, int depth)
    {
        // A chunk starts at a multiple of its size, which leaves the lowest byte free.
        private readonly long _bits = position + depth;

        public long Position => _bits & ~0xFF;

        public int Depth => (byte)_bits;
    }
}
