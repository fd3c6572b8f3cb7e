namespace SmartBlocks.Containers.Caching;

/// <summary>What a look-up does besides finding the entry.</summary>
[Flags]
internal enum Lookup
{
    Find = 0,

    /// <summary>Copies the value, and counts a hit or a miss. A value that does not fit has no effect at all.</summary>
    Copy = 1,

    /// <summary>Marks the entry as read, and renews a sliding lifetime.</summary>
    Use = 2,
}

/// <summary>
/// An independent part of a cache, with its share of the keys and of the budget. Entries are records in two queues,
/// under an index, all in the chunks of one pool.
/// </summary>
/// <remarks>
/// Writers take the shard's lock. Readers take none: they announce themselves in <see cref="Readers"/>. A record's key
/// and value never change, and one store to the index publishes or removes it, so most writes go on beside readers.
/// Before a writer frees a chunk, resizes the index, or acts on a deadline that readers can move, it <i>excludes</i>
/// them: it turns new ones away to the lock, and waits for the others to leave. No code of the user's, be it an
/// allocator, a clock, a stream or a buffer writer, runs under the lock or in a reader.
/// </remarks>
internal sealed unsafe partial class Shard
{
    public const int Missing = -1;

    private const int NeedsLock = -2;

    private readonly int _number;
    private readonly IAllocator _allocator;
    private readonly Readers _readers;
    private readonly ChunkPool _pool;
    private readonly RecordIndex _index;
    private int _excludesReaders;
    private Locked _locked;

    public Shard(int number, IAllocator allocator, long budget, Readers readers)
    {
        (_number, _allocator, _readers) = (number, allocator, readers);
        _pool = new ChunkPool(budget);
        _index = new RecordIndex(_pool);
    }

    public long Count => Volatile.Read(ref _locked.Count);

    /// <summary>Returns the length of the key's value, or <see cref="Missing"/>.</summary>
    public int Read(ReadOnlySpan<byte> key, uint hash, Span<byte> destination, Lookup lookup, long now)
    {
        int length = NeedsLock;
        ref Readers.Entry reader = ref _readers.Enter(_number);
        if (!Unsafe.IsNullRef(ref reader))
        {
            try
            {
                // Each side stores, fences and loads. So either this sees the flag, or the writer sees this reader.
                if (Volatile.Read(ref _excludesReaders) == 0)
                {
                    Record* record = _index.Find(key, hash, out long position);
                    if (record == null || !record->HasExpired(now))
                        length = Serve(record, position, destination, lookup, now, ref reader.Lookups);
                }
            }
            finally
            {
                reader.Leave();
            }
        }

        return length == NeedsLock ? ReadLocked(key, hash, destination, lookup, now) : length;
    }

    /// <summary>Stores an entry. Returns false if the key is present and is not to be replaced.</summary>
    public bool Store(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, ref Record header, bool replace, long now)
    {
        int size = header.Size, chunks = RecordQueue.ChunksToAppend(_pool, size) + SpareChunks, work = WorkFor(size);
        while (true)
        {
            using (Lock())
            {
                if (!replace && FindUnexpired(key, header.Hash, now, out _) != null)
                    return false;
                Compact(now, ref work);
                if (_pool.FreeChunks >= chunks || !_pool.CanGrow)
                {
                    if (!TryMakeRoom(chunks, now, ref work) || !TryAppend(key, value, ref header))
                        _locked.Evictions++;
                    PromoteEarly(work);
                    SweepExpired(size, now);
                    return true;
                }

                _pool.ReserveBlock();
            }

            FetchBlock();
        }
    }

    public bool Remove(ReadOnlySpan<byte> key, uint hash, long now)
    {
        using (Lock())
        {
            Record* record = FindUnexpired(key, hash, now, out long position);
            if (record != null)
                Unlink(record, position);
            return record != null;
        }
    }

    /// <summary>Empties the shards at one instant: each stays locked until all are, always in the same order.</summary>
    public static void Clear(Shard[] shards, int first = 0)
    {
        Shard shard = shards[first];
        using (shard.Lock())
        {
            shard.ExcludeReaders();
            if (first + 1 < shards.Length)
                Clear(shards, first + 1);
            shard._index.Close();
            shard._pool.ReleaseAll();
            shard._locked.Small = shard._locked.Main = default;
            Volatile.Write(ref shard._locked.Count, 0);
        }
    }

    /// <summary>Waits for the calls in progress, fails all later ones, and hands over the blocks.</summary>
    public Block<byte>[] Close()
    {
        using (LockEvenIfClosed())
        {
            ExcludeReaders();
            return _pool.Close();
        }
    }

    public CacheStats AddTo(CacheStats stats)
    {
        using (LockEvenIfClosed())
        {
            return _locked.Lookups.AddTo(stats) with
            {
                Count = stats.Count + _locked.Count,
                Evictions = stats.Evictions + _locked.Evictions,
                Expirations = stats.Expirations + _locked.Expirations,
                EntryBytes = stats.EntryBytes + QueuedBytes - DeadBytes,
                AllocatedBytes = stats.AllocatedBytes + _pool.AllocatedBytes,
            };
        }
    }

    private int ReadLocked(ReadOnlySpan<byte> key, uint hash, Span<byte> destination, Lookup lookup, long now)
    {
        using (Lock())
        {
            Record* record = FindUnexpired(key, hash, now, out long position);
            return Serve(record, position, destination, lookup, now, ref _locked.Lookups);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Serve(
        Record* record, long position, Span<byte> destination, Lookup lookup, long now, ref LookupCounts counts)
    {
        if (record == null)
        {
            if ((lookup & Lookup.Copy) != 0)
                counts.CountMiss();
            return Missing;
        }

        int length = record->ValueLength, start = record->HeaderSize + record->KeyLength;
        if ((lookup & Lookup.Copy) != 0)
        {
            if (length > destination.Length)
                return length;
            if (start + length <= _pool.RoomAt(position))
                new Span<byte>((byte*)record + start, length).CopyTo(destination);
            else
                _pool.Read(position, start, destination[..length]);
            counts.CountHit();
        }

        if ((lookup & Lookup.Use) != 0)
            record->Use(now);
        return length;
    }

    private Record* FindUnexpired(ReadOnlySpan<byte> key, uint hash, long now, out long position)
    {
        Record* record = _index.Find(key, hash, out position);
        return record == null || TryExpire(record, position, now) ? null : record;
    }

    private bool TryAppend(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, ref Record header)
    {
        uint hash = header.Hash;
        if (!_index.IsOpen)
        {
            ExcludeReaders();
            _index.Open();
            (_locked.Small, _locked.Main) = (new RecordQueue(_pool), new RecordQueue(_pool));
        }

        Record* old = _index.Find(key, hash, out long oldPosition);
        if (old != null)
        {
            // The entry keeps its slot, so that no reader finds the key absent, and it keeps its standing.
            header.Reads = old->Reads;
            header.Flags |= old->Flags & RecordFlags.InMain;
            _index.Replace(hash, oldPosition, QueueOf(header.Flags).Append(_pool, header, key, value));
            MarkDead(old);
            return true;
        }

        if (_index.ShouldSplit(hash))
        {
            ExcludeReaders();
            _index.Split(hash);
        }

        if (!_index.HasRoom(hash))
            return false;
        if (_index.HasGhost(hash))
            header.Flags |= RecordFlags.InMain;
        _index.Add(hash, QueueOf(header.Flags).Append(_pool, header, key, value));
        Volatile.Write(ref _locked.Count, _locked.Count + 1);
        return true;
    }

    private void Unlink(Record* record, long position)
    {
        uint hash = record->Hash;
        _index.Remove(hash, position);
        MarkDead(record);
        Volatile.Write(ref _locked.Count, _locked.Count - 1);
        while (_index.ShouldMerge(hash))
        {
            ExcludeReaders();
            _index.Merge(hash);
        }
    }

    private void MarkDead(Record* record)
    {
        record->Flags |= RecordFlags.Dead;
        QueueOf(record->Flags).DeadBytes += record->Size;
    }

    private ref RecordQueue QueueOf(RecordFlags flags) =>
        ref (flags & RecordFlags.InMain) != 0 ? ref _locked.Main : ref _locked.Small;

    // The allocator runs without the lock, so it may wait for other users of the cache, or use the cache itself.
    private void FetchBlock()
    {
        Block<byte> block = default;
        try
        {
            block = _allocator.AllocateUninitialized<byte>(_pool.BlockSize, Bucket.Size);
        }
        finally
        {
            bool isDelivered;
            using (LockEvenIfClosed())
                isDelivered = _pool.TryDeliver(block);
            if (!isDelivered)
                block.Dispose();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Held Lock()
    {
        Held held = LockEvenIfClosed();
        if (_pool.IsClosed)
        {
            held.Dispose();
            throw ByteCache.Disposed();
        }

        return held;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Held LockEvenIfClosed()
    {
        for (Concurrent.Backoff backoff = default; Interlocked.Exchange(ref _locked.IsTaken, 1) != 0;)
        {
            while (Volatile.Read(ref _locked.IsTaken) != 0)
                backoff.Pause();
        }

        return new Held(this);
    }

    /// <summary>From its return until the lock is released, no reader is in the shard.</summary>
    private void ExcludeReaders()
    {
        if (_excludesReaders != 0)
            return;
        Interlocked.Exchange(ref _excludesReaders, 1);
        _readers.WaitFor(_number);
    }

    private readonly ref struct Held(Shard shard)
    {
        // Release stores: all that the writer did is visible to the next reader and to the next holder.
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Dispose()
        {
            if (shard._pool.IsClosed)
                shard.ExcludeReaders();
            else if (shard._excludesReaders != 0)
                Volatile.Write(ref shard._excludesReaders, 0);
            Volatile.Write(ref shard._locked.IsTaken, 0);
        }
    }

    /// <summary>The lock and what every write changes, a cache line away from the fields that readers load.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 248)]
    private struct Locked
    {
        [FieldOffset(64)]
        public int IsTaken;

        /// <summary>The work that the sweep for expired entries is owed.</summary>
        [FieldOffset(68)]
        public int SweepCredit;

        [FieldOffset(72)]
        public long Count;

        [FieldOffset(80)]
        public RecordQueue Small;

        [FieldOffset(112)]
        public RecordQueue Main;

        [FieldOffset(144)]
        public long Evictions;

        [FieldOffset(152)]
        public long Expirations;

        [FieldOffset(160)]
        public LookupCounts Lookups;

        /// <summary>A hash in the bucket that the sweep visits next.</summary>
        [FieldOffset(176)]
        public uint SweepHash;
    }
}
