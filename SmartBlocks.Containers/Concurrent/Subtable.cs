namespace SmartBlocks.Containers.Concurrent;

/// <summary>
/// An open-addressed table of <see cref="Bucket"/>s, for the keys whose hashes share their top <see cref="Depth"/>
/// bits. An entry never moves within it. Its lock is needed to add, remove or move entries, but not to overwrite one.
/// </summary>
internal unsafe struct Subtable
{
    public const int HeaderSize = 128;
    public const int Alignment = 64;

    /// <summary>How many of a bucket's seven slots are in use, on average, when the subtable must grow.</summary>
    public const int Load = 5;

    public RawBlock Block;
    public int Count, Depth, Log2Buckets, BucketSize;

    /// <summary>
    /// For a subtable that is unlinked: the next such, and the first epoch that cannot reach this one.
    /// </summary>
    public Subtable* NextRetired;
    public long RetiredAt;

    private int _locked;

    public readonly int Buckets => 1 << Log2Buckets;

    public readonly int Limit => Load << Log2Buckets;

    /// <summary>What the directory holds: the address, with the size in its low bits to spare readers a miss.</summary>
    public readonly nint Link => (nint)(Block.Pointer + Log2Buckets);

    public static Subtable* Of(nint link) => (Subtable*)(link & ~(nint)(Alignment - 1));

    public static uint MaskOf(nint link) => (1u << ((int)link & 31)) - 1;

    /// <summary>The nth bucket that a search looks at. The step is odd, so it reaches them all.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Bucket* Probe(nint link, ulong hash, uint nth, int bucketSize)
    {
        uint index = ((uint)hash + (nth * (((uint)hash >> 16) | 1))) & MaskOf(link);
        return (Bucket*)((byte*)Of(link) + HeaderSize + ((nuint)index * (uint)bucketSize));
    }

    public readonly Bucket* BucketAt(int index) => (Bucket*)(Block.Pointer + HeaderSize + ((long)index * BucketSize));

    public bool TryLock() => Interlocked.Exchange(ref _locked, 1) == 0;

    public void Unlock() => Volatile.Write(ref _locked, 0);

    /// <summary>Finds a vacant slot for a hash, and counts it. The caller fills it, and then sets its tag.</summary>
    public Bucket* Claim(ulong hash, out int slot)
    {
        Debug.Assert(Count < Limit, "There is a vacant slot.");
        for (uint nth = 0; ; nth++)
        {
            Bucket* bucket = Probe(Link, hash, nth, BucketSize);
            uint vacant = Bucket.Occupied(bucket->Tags) ^ Bucket.AllSlots;
            if (vacant != 0)
            {
                Count++;
                slot = Bucket.FirstOf(vacant);
                return bucket;
            }

            bucket->CountOverflow(1);
        }
    }

    /// <summary>Undoes <see cref="Claim"/>.</summary>
    public void Vacate(ulong hash, Bucket* bucket, int slot)
    {
        bucket->SetTag(slot, 0);
        Count--;
        for (uint nth = 0; Probe(Link, hash, nth, BucketSize) is var passed && passed != bucket; nth++)
            passed->CountOverflow(-1);
    }
}
