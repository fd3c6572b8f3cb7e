namespace SmartBlocks.Containers.Concurrent;

/// <summary>
/// The table behind a <see cref="ConcurrentMap{TKey, TValue}"/>. It knows an entry only as bytes with a hash, and
/// leaves comparing keys to the map. This file finds, overwrites, adds and removes entries.
/// </summary>
/// <remarks>
/// A method that returns true "inside" has entered the thread's <see cref="ThreadRecord"/>. The caller then only copies
/// bytes, and calls the method that ends the step. A method that returns false has left again, and has set the search
/// back to its start. The whole protocol is in design.md.
/// </remarks>
internal sealed unsafe partial class SharedTable : Watcher
{
    private static int s_tables;

    private readonly int _entrySize, _bucketSize;
    private readonly ulong _multiplier;

    // Mono cannot compile a field that has the type of a function pointer.
    private readonly void* _hashOfKey, _discard;

    // Null once the map is disposed, or its memory is gone.
    private volatile TableDirectory? _directory;

    // It advances whenever entries have changed their subtable.
    private long _epoch;
    private Gate _gate;

    /// <param name="allocator">Where subtables and boxes come from.</param>
    /// <param name="entrySize">The bytes of one entry.</param>
    /// <param name="hashOfKey">Hashes an entry without user code. If it is null, an entry ends with its hash.</param>
    /// <param name="discard">Lets go of the boxes of an entry that is cleared. It is null if entries have none.</param>
    public SharedTable(
        IAllocator allocator,
        int entrySize,
        delegate*<byte*, ulong> hashOfKey,
        delegate*<SharedTable, byte*, void> discard)
    {
        _discard = discard;
        _pins = discard == null ? [] : new nint[(ThreadRecord.Stripes + 1) * PinStride];
        Allocator = allocator;
        _entrySize = entrySize;
        _bucketSize = Bucket.SizeFor(entrySize);
        _hashOfKey = hashOfKey;
        _epoch = ((long)Interlocked.Increment(ref s_tables) << 32) | long.MinValue;
        _multiplier = Hash.Of((ulong)_epoch) | 1;
    }

    public IAllocator Allocator { get; }

    /// <summary>Tells this table from the others that are alive.</summary>
    public int Number => (int)(_epoch >> 32);

    public bool IsAlive => _directory is not null;

    public long Count => Open().Count;

    public long? CountIfAlive => _directory?.Count;

    private long Epoch => Volatile.Read(ref _epoch);

    /// <summary>
    /// Gives each map hashes of its own. A walk goes in the order of hashes, so copying one map to another would
    /// otherwise fill one subtable at a time.
    /// </summary>
    public ulong Spread(ulong hash) => hash * _multiplier;

    public TableDirectory Open() => _directory ?? throw Fail.DeadMap(_isLost);

    /// <summary>
    /// The short way to an entry, for a map without a comparer: a whole search in one step. It enters, and stays inside
    /// whatever it finds. The entry is null if there is none, or if it cannot tell; see <see cref="IsCurrent"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Sighting Peek<TKey, TValue>(ThreadRecord thread, ulong hash, in TKey key)
        where TKey : unmanaged
        where TValue : unmanaged
    {
        int entrySize = MapEntry<TKey, TValue>.Size(hasComparer: false), bucketSize = Bucket.SizeFor(entrySize);
        long epoch = Epoch;
        thread.Enter(epoch);
        if (_directory is not { } directory || directory.LinkOf(hash) is not (nint link and not 0))
            return default;
        Bucket* bucket = Subtable.Probe(link, hash, 0, bucketSize);
        Bucket.Prefetch(bucket, bucketSize);
        for (uint passed = 0; ; bucket = Subtable.Probe(link, hash, ++passed, bucketSize))
        {
            Interleaving.Point();
            int version = bucket->Version;
            ulong tags = bucket->Tags;
            for (uint slots = Bucket.Match(tags, hash); slots != 0; slots &= slots - 1)
            {
                byte* entry = Bucket.EntryOf(bucket, Bucket.FirstOf(slots), entrySize);
                if (!MapEntry<TKey, TValue>.MayHave(entry, hash, key))
                    continue;
                bool isUnsure = typeof(TKey) == typeof(Utf8String) && !MapEntry<TKey, TValue>.HasWords(entry, key);
                return isUnsure ? default : new(entry, bucket, version, epoch);
            }

            if (!Bucket.Overflows(tags) || passed == Subtable.MaskOf(link))
                return new(null, null, 0, epoch);
        }
    }

    /// <summary>
    /// Whether no entry has changed its subtable since, so that a miss is true and a write may go on.
    /// </summary>
    public bool IsCurrent(Sighting sighting) => Epoch == sighting.Epoch;

    /// <summary>
    /// Moves to the next entry that may have the hash, and returns true inside; <see cref="Confirm"/> ends the step.
    /// False means that there is none, and leaves the search ready for <see cref="TryBeginAdd"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Next(ref Search search)
    {
        while (true)
        {
            if (search.Epoch == 0 || !Resume(ref search))
                Start(ref search);
            if (search.Link != 0 && Scan(ref search))
                return true;

            // A split may have taken the key away meanwhile.
            bool isMissing = Epoch == search.Epoch;
            search.Thread.Leave();
            if (isMissing)
                return false;
            search.Epoch = 0;
        }
    }

    /// <summary>Leaves, and tells whether what was copied from the entry since <see cref="Next"/> is whole.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Confirm(ref Search search)
    {
        Interleaving.Point();
        bool isWhole = search.Bucket->IsStill(search.Version);
        search.Thread.Leave();
        if (isWhole)
            search.Unseen &= uint.MaxValue << (search.Slot + 1);
        else
            search.Backoff.Pause();
        return isWhole;
    }

    /// <summary>Locks the entry that was found, if it has not changed, and returns true inside.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryBeginWrite(ref Search search)
    {
        if (!Resume(ref search))
            return false;
        Interleaving.Point();
        return search.Bucket->TryLock(search.Version) || GiveUp(ref search);
    }

    public static void EndWrite(ref Search search)
    {
        Interleaving.Point();
        search.Bucket->Unlock();
        search.Thread.Leave();
    }

    /// <summary>
    /// After a miss, locks a vacant entry, and returns true inside. It fails if the key may have been added since, and
    /// after it has grown the table.
    /// </summary>
    public bool TryBeginAdd(ref Search search)
    {
        if (!Resume(ref search))
            return false;
        Subtable* subtable = Subtable.Of(search.Link);
        if (subtable == null || subtable->Count == subtable->Limit)
            return Grow(ref search);
        if (!TryLockSubtable(ref search))
            return false;
        if (subtable->Count == subtable->Limit || FirstBucket(search)->Additions != search.Additions)
        {
            subtable->Unlock();
            return GiveUp(ref search);
        }

        search.Bucket = subtable->Claim(search.Hash, out search.Slot);
        search.Entry = Bucket.EntryOf(search.Bucket, search.Slot, _entrySize);
        search.Bucket->Lock(Bucket.Locked);
        return true;
    }

    public void EndAdd(ref Search search)
    {
        if (_hashOfKey == null)
            Unsafe.WriteUnaligned(search.Entry + _entrySize - sizeof(ulong), search.Hash);
        search.Bucket->SetTag(search.Slot, Bucket.TagOf(search.Hash));

        // The count changes while no reader can get at the entry, so the two always agree.
        Interleaving.Point();
        search.Directory!.CountAdded(search.Thread.Stripe);
        search.Bucket->Unlock();
        Interleaving.Point();
        FirstBucket(search)->Additions = search.Additions + 1;
        Subtable.Of(search.Link)->Unlock();
        search.Thread.Leave();
    }

    /// <summary>Removes the entry that was found, if it has not changed. It needs no memory.</summary>
    public bool TryRemove(ref Search search)
    {
        if (!Resume(ref search) || !TryLockSubtable(ref search))
            return false;
        Subtable* subtable = Subtable.Of(search.Link);
        if (!search.Bucket->TryLock(search.Version))
        {
            subtable->Unlock();
            return GiveUp(ref search);
        }

        search.Directory!.CountRemoved(search.Thread.Stripe);
        Interleaving.Point();
        subtable->Vacate(search.Hash, search.Bucket, search.Slot);
        search.Bucket->Unlock();
        MergeWhileSparse(search.Directory, search.Hash, subtable)->Unlock();
        search.Thread.Leave();
        return true;
    }

    /// <summary>
    /// Copies the hash and the first bytes of each entry, from one hash to the end of its subtable, and moves that
    /// hash on; to 0 at the end. Returns how many bytes that takes, and does nothing if they do not fit.
    /// </summary>
    public long Snapshot(ref ulong from, int keySize, Span<byte> buffer)
    {
        Search search = new(from);
        do
        {
            Start(ref search);
        }
        while (search.Link != 0 && !TryLockSubtable(ref search));

        Subtable* subtable = Subtable.Of(search.Link);
        long size = subtable == null ? 0 : (long)subtable->Count * (sizeof(ulong) + keySize);
        if (size <= buffer.Length)
        {
            size = size == 0 ? 0 : CopyKeys(subtable, from, keySize, buffer);
            from = subtable == null ? 0 : TableDirectory.EndOf(from, subtable->Depth);
        }

        if (subtable != null)
            subtable->Unlock();
        search.Thread.Leave();
        return size;
    }

    /// <summary>Leaves, and waits a moment for the thread that was in the way.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool GiveUp(ref Search search)
    {
        search.Thread.Leave();
        search.Epoch = 0;
        search.Backoff.Pause();
        return false;
    }

    private int CopyKeys(Subtable* subtable, ulong from, int keySize, Span<byte> buffer)
    {
        int size = 0;
        for (Entries entries = new(subtable, _entrySize); entries.MoveNext();)
        {
            // After a merge, a subtable may begin before the place that the walk has reached.
            ulong hash = HashOf(entries.Entry);
            if (hash < from)
                continue;
            Unsafe.WriteUnaligned(ref buffer[size], hash);
            new Span<byte>(entries.Entry, keySize).CopyTo(buffer[(size + sizeof(ulong))..]);
            size += sizeof(ulong) + keySize;
        }

        return size;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong HashOf(byte* entry) => _hashOfKey == null
        ? Unsafe.ReadUnaligned<ulong>(entry + _entrySize - sizeof(ulong))
        : Spread(((delegate*<byte*, ulong>)_hashOfKey)(entry));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Bucket* FirstBucket(in Search search) => Subtable.Probe(search.Link, search.Hash, 0, _bucketSize);

    /// <summary>Enters, and finds the hash's subtable.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Start(ref Search search)
    {
        search.Thread.Enter(search.Epoch = Epoch);
        if ((search.Directory = _directory) is null)
        {
            search.Thread.Leave();
            throw Fail.DeadMap(_isLost);
        }

        search.Passed = 0;
        search.Unseen = Bucket.AllSlots;
        if ((search.Link = search.Directory.LinkOf(search.Hash)) == 0)
            return;
        search.Bucket = FirstBucket(search);
        Bucket.Prefetch(search.Bucket, _bucketSize);
        search.Additions = search.Bucket->Additions;
    }

    /// <summary>Enters again, and returns true inside, if the search's subtable is still the hash's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Resume(ref Search search)
    {
        search.Thread.Enter(search.Epoch);
        return Epoch == search.Epoch || GiveUp(ref search);
    }

    // A miss needs no version: an entry that is there all the while keeps its tag, and the overflow counts before it.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Scan(ref Search search)
    {
        while (true)
        {
            Interleaving.Point();
            search.Version = search.Bucket->Version;
            ulong tags = search.Bucket->Tags;
            for (uint slots = Bucket.Match(tags, search.Hash) & search.Unseen; slots != 0; slots &= slots - 1)
            {
                search.Entry = Bucket.EntryOf(search.Bucket, search.Slot = Bucket.FirstOf(slots), _entrySize);
                if (_hashOfKey != null || HashOf(search.Entry) == search.Hash)
                    return true;
            }

            if (!Bucket.Overflows(tags) || search.Passed == Subtable.MaskOf(search.Link))
                return false;
            search.Bucket = Subtable.Probe(search.Link, search.Hash, ++search.Passed, _bucketSize);
            search.Unseen = Bucket.AllSlots;
        }
    }

    /// <summary>From inside, locks the search's subtable if it is still the hash's.</summary>
    private bool TryLockSubtable(ref Search search)
    {
        Subtable* subtable = Subtable.Of(search.Link);
        Interleaving.Point();
        if (!subtable->TryLock())
            return GiveUp(ref search);
        if (Epoch == search.Epoch)
            return true;
        subtable->Unlock();
        return GiveUp(ref search);
    }

    /// <summary>Goes through the entries of a subtable that is locked or out of reach.</summary>
    private struct Entries(Subtable* subtable, int entrySize)
    {
        private int _next;
        private uint _slots;

        public Bucket* Bucket { get; private set; }

        public int Slot { get; private set; }

        public readonly byte* Entry => Concurrent.Bucket.EntryOf(Bucket, Slot, entrySize);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool MoveNext()
        {
            for (_slots &= _slots - 1; _slots == 0; _slots = Concurrent.Bucket.Occupied(Bucket->Tags))
            {
                if (_next == subtable->Buckets)
                    return false;
                Bucket = subtable->BucketAt(_next++);
            }

            Slot = Concurrent.Bucket.FirstOf(_slots);
            return true;
        }
    }
}
