namespace SmartBlocks.Containers.Concurrent;

// A subtable doubles until it has its full size, and from then on splits in two. Sparse ones merge again. Each such
// step stops the writers of one or two subtables, and no reader of plain values.
internal sealed unsafe partial class SharedTable
{
    private const int FullBytes = 16 * 1024;
    private const int MinFullLog2 = 6;
    private const int MaxLog2 = 27;

    private int FullLog2 => Math.Max(BitOperations.Log2((uint)(FullBytes / _bucketSize)), MinFullLog2);

    /// <summary>Brings a new table to life, with room for about <paramref name="capacity"/> entries.</summary>
    public void Initialize(long capacity)
    {
        // Hashes do not fill subtables evenly, so each gets a quarter more than its share.
        long buckets = (capacity / (Subtable.Load - 1)) + 1;
        int log2 = buckets == 1 ? 0 : BitOperations.Log2((ulong)buckets - 1) + 1;
        int depth = Math.Max(log2 - FullLog2, 0);
        ThrowUnlessLikelyToFit(depth, capacity);

        TableDirectory directory = new(depth);
        _directory = directory;
        try
        {
            _anchor = Allocate(Layout.For<long>(1, 0), zeroed: false);
            for (; capacity != 0 && directory.Subtables < 1 << depth; directory.Subtables++)
            {
                Subtable* subtable = NewSubtable(log2 - depth, depth);
                directory.Publish(((ulong)directory.Subtables << (63 - depth)) << 1, subtable);
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    // Subtables are written to as they are made, so the system would kill the process rather than refuse the last.
    private void ThrowUnlessLikelyToFit(int depth, long capacity)
    {
        if (depth > TableDirectory.MaxDepth)
            throw new InsufficientMemoryException($"A concurrent map cannot have room for {capacity} entries.");
        long bytes = (long)_bucketSize << (FullLog2 + depth);
        if (bytes >= 1L << 30)
            Allocator.AllocateUninitialized<byte>(bytes).Dispose();
    }

    private Subtable* NewSubtable(int log2Buckets, int depth)
    {
        long size = log2Buckets > MaxLog2 ? long.MaxValue : Subtable.HeaderSize + ((long)_bucketSize << log2Buckets);
        RawBlock block = Allocate(Layout.For<byte>(size, Subtable.Alignment), zeroed: true);
        var subtable = (Subtable*)block.Pointer;
        *subtable = new() { Block = block, Depth = depth, Log2Buckets = log2Buckets, BucketSize = _bucketSize };
        return subtable;
    }

    /// <summary>
    /// From inside, tries to make room for the search's hash. The search must start again either way.
    /// </summary>
    private bool Grow(ref Search search)
    {
        TableDirectory directory = search.Directory!;
        Subtable* full = Subtable.Of(search.Link);
        (int log2, int depth) = full == null ? (-1, 0) : (full->Log2Buckets, full->Depth);
        search.Thread.Leave();

        bool splits = log2 >= FullLog2 && directory.MaySplit(depth);
        if (splits)
        {
            using (_gate.Hold())
                directory.Deepen(depth + 1);
        }

        // The allocator is user code, so nothing is held meanwhile, and another thread may get there first.
        Subtable* fresh = splits ? NewSubtable(log2, depth + 1) : NewSubtable(log2 + 1, depth);
        RawBlock block = fresh->Block;
        Interleaving.Point(Interleaving.Kind.Growth);
        bool isUsed = TryInstall(search, fresh);
        search.Epoch = 0;
        if (!isUsed)
            Free(block);
        FreeRetired(directory);
        return false;
    }

    // It searches anew, or the growth of other subtables could make it fail again and again.
    private bool TryInstall(Search search, Subtable* fresh)
    {
        TableDirectory directory = search.Directory!;
        search.Thread.Enter(Epoch);
        nint link = _directory == directory ? directory.LinkOf(search.Hash) : -1;
        Subtable* full = Subtable.Of(link);
        bool isUsed = false;
        if (link == 0)
        {
            isUsed = TryPublishFirst(directory, fresh);
        }
        else if (link == search.Link && full->TryLock())
        {
            // Under the lock its depth is settled, but it may have lost the hash just before, or be another subtable.
            bool splits = fresh->Log2Buckets == full->Log2Buckets;
            isUsed = directory.LinkOf(search.Hash) == link && fresh->Depth == full->Depth + (splits ? 1 : 0);
            if (isUsed && splits)
                Split(directory, search.Hash, full, fresh);
            else if (isUsed)
                Replace(directory, search.Hash, full, fresh);
            if (!isUsed || splits)
                full->Unlock();
        }

        search.Thread.Leave();
        return isUsed;
    }

    private bool TryPublishFirst(TableDirectory directory, Subtable* first)
    {
        using Gate.Pass pass = _gate.Hold();
        if (directory.Subtables != 0)
            return false;
        directory.Subtables = 1;
        directory.Publish(0, first);
        AdvanceEpoch();
        return true;
    }

    /// <summary>Moves the entries that have the next bit of the hash set.</summary>
    private void Split(TableDirectory directory, ulong hash, Subtable* lower, Subtable* upper)
    {
        ulong bit = 1UL << (63 - lower->Depth++);
        FreezeAndCopy(lower, upper, bit);
        using (_gate.Hold())
        {
            directory.Subtables++;
            directory.Publish(hash | bit, upper);
            AdvanceEpoch();
        }

        Interleaving.Point(Interleaving.Kind.Growth);

        // A reader that misses one of these now sees the new epoch, and looks again.
        for (Entries entries = new(lower, _entrySize); entries.MoveNext();)
        {
            ulong moved = HashOf(entries.Entry);
            if ((moved & bit) != 0)
                lower->Vacate(moved, entries.Bucket, entries.Slot);
        }

        Interleaving.Point(Interleaving.Kind.Growth);
        for (int i = 0; i < lower->Buckets; i++)
            lower->BucketAt(i)->Unlock();
    }

    /// <summary>Moves all entries, and retires their subtable, which stays locked and frozen.</summary>
    private void Replace(TableDirectory directory, ulong hash, Subtable* old, Subtable* target)
    {
        FreezeAndCopy(old, target, 0);
        using Gate.Pass pass = _gate.Hold();
        directory.Subtables -= old->Depth - target->Depth;
        directory.Publish(hash, target);
        old->RetiredAt = AdvanceEpoch();
        old->NextRetired = directory.Retired;
        directory.Retired = old;
        directory.RetiredBytes += old->Block.Size;
    }

    /// <summary>
    /// Moves a nearly empty subtable into the other half of its range, if that has much room, and so on upwards. It
    /// takes a subtable that is locked, and returns the one that is locked now.
    /// </summary>
    private Subtable* MergeWhileSparse(TableDirectory directory, ulong hash, Subtable* subtable)
    {
        while (subtable->Count <= subtable->Limit / 8 && subtable->Depth > directory.MinDepth)
        {
            ulong otherHalf = hash ^ (1UL << (64 - subtable->Depth));
            Subtable* other = Subtable.Of(directory.LinkOf(otherHalf));
            if (!CanMerge(subtable, other) || !other->TryLock())
                break;
            if (!CanMerge(subtable, other) || directory.LinkOf(otherHalf) != other->Link)
            {
                other->Unlock();
                break;
            }

            other->Depth--;
            Replace(directory, hash, subtable, other);
            subtable = other;
        }

        return subtable;

        static bool CanMerge(Subtable* one, Subtable* other) =>
            other->Depth == one->Depth && one->Count + other->Count <= other->Limit / 2;
    }

    /// <summary>
    /// Copies the entries whose hashes have all of some bits. No search for them goes to the target yet.
    /// </summary>
    private void FreezeAndCopy(Subtable* source, Subtable* target, ulong bits)
    {
        for (int i = 0; i < source->Buckets; i++)
            source->BucketAt(i)->Lock(Bucket.Frozen);
        for (Entries entries = new(source, _entrySize); entries.MoveNext();)
        {
            ulong hash = HashOf(entries.Entry);
            if ((hash & bits) != bits)
                continue;
            Bucket* bucket = target->Claim(hash, out int slot);
            Unsafe.CopyBlockUnaligned(Bucket.EntryOf(bucket, slot, _entrySize), entries.Entry, (uint)_entrySize);
            bucket->SetTag(slot, Bucket.TagOf(hash));
        }

        Interleaving.Point(Interleaving.Kind.Growth);
    }

    /// <summary>The caller holds the gate.</summary>
    private long AdvanceEpoch()
    {
        long epoch = (_epoch & ~0xFFFF_FFFFL) | ((uint)_epoch + 1);
        Interlocked.Exchange(ref _epoch, epoch);
        return epoch;
    }
}
