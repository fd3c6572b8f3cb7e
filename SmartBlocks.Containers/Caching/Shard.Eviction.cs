namespace SmartBlocks.Containers.Caching;

// How a shard makes room, by S3-FIFO (Yang and others, SOSP 2023). A new key enters the small queue. If it reaches the
// tail unread it is evicted, and leaves a ghost; otherwise it moves to the main queue, which a key with a ghost enters
// at once. There a record goes round again for each read that it has counted. So a scan stays in the small queue.
//
// Each write may spend only so much work on records that stay. It starts a little before the room is needed, so that a
// long run of such records is passed over many writes. All of this needs the lock.
internal sealed unsafe partial class Shard
{
    // Left free after any write: one for a split of the index, and enough for the moves of the next write.
    private const int SpareChunks = 1 + (2 * RecordQueue.ChunksToMove);

    // Work is counted in words copied, and finding a record in the index counts as this many.
    private const int WorkPerRecord = 64;
    private const int WorkPerSweptBucket = 2 * WorkPerRecord, MaxSweptBuckets = 256;

    private long QueuedBytes => _locked.Small.Bytes + _locked.Main.Bytes;

    private long DeadBytes => _locked.Small.DeadBytes + _locked.Main.DeadBytes;

    private static int WorkToMove(int size) => WorkPerRecord + (size / sizeof(long));

    /// <summary>The work that a write may do: some hundreds of small records, and at most a few MiB more.</summary>
    private static int WorkFor(int size) =>
        Math.Min((256 * WorkPerRecord) + (64 * WorkToMove(size)), 512 << 10) + (4 * WorkToMove(size));

    /// <summary>While a fifth of the queues is dead, wins that room back rather than growing or evicting.</summary>
    private void Compact(long now, ref int work)
    {
        while (5 * DeadBytes > QueuedBytes && DeadBytes > 2 * _pool.ChunkSize && CanMove(work))
        {
            ref RecordQueue queue = ref QueueOf(
                _locked.Main.DeadBytes > _locked.Small.DeadBytes ? RecordFlags.InMain : RecordFlags.None);
            var oldest = (Record*)_pool.AddressOf(queue.Tail);
            work -= oldest->Has(RecordFlags.Dead) || TryExpire(oldest, queue.Tail, now)
                ? DropOldest(ref queue, oldest)
                : MoveOldest(ref queue, oldest, oldest->Flags, oldest->Reads);
        }
    }

    /// <summary>Evicts until enough chunks are free. It fails only while other threads are fetching the rest.</summary>
    private bool TryMakeRoom(int chunks, long now, ref int work)
    {
        int wanted = _pool.CanGrow ? chunks : chunks + (_pool.MaxChunks / 128);
        while (_pool.FreeChunks < (work > 0 ? wanted : chunks) && QueuedBytes != 0)
        {
            bool fromSmall = _locked.Small.Bytes != 0 && (10 * _locked.Small.Bytes >= QueuedBytes || work <= 0);
            ref RecordQueue queue = ref fromSmall ? ref _locked.Small : ref _locked.Main;
            var oldest = (Record*)_pool.AddressOf(queue.Tail);
            PrefetchBucketAhead(oldest, Math.Min(_pool.RoomAt(queue.Tail), queue.Bytes));
            if (!oldest->Has(RecordFlags.Dead) && !TryExpire(oldest, queue.Tail, now))
            {
                int reads = oldest->Reads;
                if (reads != 0 && CanMove(work))
                {
                    reads = fromSmall ? 0 : reads - 1;
                    work -= MoveOldest(ref queue, oldest, oldest->Flags | RecordFlags.InMain, reads);
                    continue;
                }

                if (fromSmall)
                    _index.AddGhost(oldest->Hash);
                Unlink(oldest, queue.Tail);
                _locked.Evictions++;
            }

            work -= DropOldest(ref queue, oldest);
        }

        return _pool.FreeChunks >= chunks;
    }

    /// <summary>
    /// While the shard fills, moves the records that were read out of the small queue. Left until it is full, they
    /// would be more than the first few writes can pass, and large writes would evict them.
    /// </summary>
    private void PromoteEarly(int work)
    {
        while (_pool.CanGrow && CanMove(work) && 10 * _locked.Small.Bytes >= (long)_pool.MaxChunks * _pool.ChunkSize)
        {
            var oldest = (Record*)_pool.AddressOf(_locked.Small.Tail);
            if (oldest->Has(RecordFlags.Dead))
                work -= DropOldest(ref _locked.Small, oldest);
            else if (oldest->Reads != 0)
                work -= MoveOldest(ref _locked.Small, oldest, oldest->Flags | RecordFlags.InMain, 0);
            else
                break;
        }
    }

    /// <summary>Goes round the index as writes come in, so that expired entries do not wait for a tail.</summary>
    private void SweepExpired(int size, long now)
    {
        if (now == ByteCache.NoTime || !_index.IsOpen)
            return;
        _locked.SweepCredit = Math.Min(_locked.SweepCredit + WorkToMove(size), MaxSweptBuckets * WorkPerSweptBucket);
        for (; _locked.SweepCredit >= WorkPerSweptBucket; _locked.SweepCredit -= WorkPerSweptBucket)
            SweepBucket(now);
    }

    private void SweepBucket(long now)
    {
        long* positions = stackalloc long[Bucket.Slots];
        for (int i = _index.ListBucket(ref _locked.SweepHash, positions) - 1; i >= 0; i--)
            TryExpire((Record*)_pool.AddressOf(positions[i]), positions[i], now);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryExpire(Record* record, long position, long now)
    {
        if (!record->HasExpired(now))
            return false;
        if (record->Has(RecordFlags.Slides))
        {
            // A reader that came in time may be about to put the deadline off.
            ExcludeReaders();
            if (!record->HasExpired(now))
                return false;
        }

        Unlink(record, position);
        _locked.Expirations++;
        return true;
    }

    /// <summary>
    /// Each record has its bucket somewhere else, so one of the next is fetched while this one is passed.
    /// </summary>
    private void PrefetchBucketAhead(Record* record, long bytes)
    {
        for (int ahead = 0; ahead < 4; ahead++)
        {
            int size = record->Size;
            if ((bytes -= size) < Record.MaxHeaderSize)
                return;
            record = (Record*)((byte*)record + size);
        }

        _index.Prefetch(record->Hash);
    }

    private bool CanMove(int work) => work > 0 && _pool.FreeChunks >= RecordQueue.ChunksToMove;

    /// <summary>Passes a dead record, and returns the work done.</summary>
    private int DropOldest(ref RecordQueue queue, Record* oldest)
    {
        int size = oldest->Size;
        if (queue.FreesChunk(_pool, size))
            ExcludeReaders();
        queue.DeadBytes -= size;
        queue.Drop(_pool, size);
        return WorkPerRecord;
    }

    /// <summary>Moves a record to the head of the queue that the flags name, and returns the work done.</summary>
    private int MoveOldest(ref RecordQueue queue, Record* oldest, RecordFlags flags, int reads)
    {
        (int size, uint hash, long from) = (oldest->Size, oldest->Hash, queue.Tail);

        // A reader that renewed the old copy of a sliding record would have done so in vain.
        if (queue.FreesChunk(_pool, size) || oldest->Has(RecordFlags.Slides))
            ExcludeReaders();
        long position = queue.MoveTo(ref QueueOf(flags), _pool, size);
        var moved = (Record*)_pool.AddressOf(position);
        (moved->Flags, moved->Reads) = (flags, (byte)reads);
        _index.Replace(hash, from, position);
        return WorkToMove(size);
    }
}
