namespace SmartBlocks.Containers.Concurrent;

/// <summary>
/// How far one thread has come in a <see cref="SharedTable"/>. It holds nothing, so user code can run between its
/// steps. Its pointers are used again only if the table's epoch is still the same.
/// </summary>
internal unsafe struct Search(ulong hash)
{
    public readonly ThreadRecord Thread = ThreadRecord.Current;
    public readonly ulong Hash = hash;

    public TableDirectory? Directory;
    public nint Link;

    /// <summary>It is 0 when the search must start from the beginning.</summary>
    public long Epoch;

    /// <summary>The <see cref="Bucket.Additions"/> of the first bucket, when the search began.</summary>
    public int Additions;

    /// <summary>
    /// The number of buckets passed, and the slots of the present one that are still to be looked at.
    /// </summary>
    public uint Passed, Unseen;

    /// <summary>The entry that was found, and its bucket's version then.</summary>
    public Bucket* Bucket;
    public byte* Entry;
    public int Slot, Version;

    public Backoff Backoff;
}

/// <summary>An entry that was found in one step, with the version of its bucket and the table's epoch then.</summary>
internal readonly unsafe struct Sighting(byte* entry, Bucket* bucket, int version, long epoch)
{
    public readonly byte* Entry = entry;
    public readonly Bucket* Bucket = bucket;
    public readonly int Version = version;
    public readonly long Epoch = epoch;
}
