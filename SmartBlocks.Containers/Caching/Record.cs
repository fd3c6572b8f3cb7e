namespace SmartBlocks.Containers.Caching;

/// <summary>What a record's header says of it. Only the holder of the shard's lock changes these.</summary>
[Flags]
internal enum RecordFlags : byte
{
    None = 0,

    /// <summary>The header goes on to <see cref="Record.Deadline"/>.</summary>
    Expires = 1,

    /// <summary>The header goes on to <see cref="Record.Limit"/>.</summary>
    Slides = 2,

    /// <summary>The record is in the main queue, not the small one.</summary>
    InMain = 4,

    /// <summary>The index no longer names the record, which waits for its queue's tail to pass it.</summary>
    Dead = 8,
}

/// <summary>
/// The header of a stored entry, which the key and the value follow. Only the first <see cref="HeaderSize"/> bytes are
/// stored, so an entry without a lifetime pays for none. Times are UTC ticks.
/// </summary>
[StructLayout(LayoutKind.Explicit, Size = MaxHeaderSize)]
internal struct Record
{
    public const int MaxHeaderSize = 40, Alignment = 8, MaxReads = 3;

    [FieldOffset(0)]
    public uint Hash;

    [FieldOffset(4)]
    public int ValueLength;

    [FieldOffset(8)]
    public ushort KeyLength;

    /// <summary>Recent reads. Readers add to it without ordering, since a lost count only skews eviction.</summary>
    [FieldOffset(10)]
    public byte Reads;

    [FieldOffset(11)]
    public RecordFlags Flags;

    /// <summary>The first instant at which the entry has expired.</summary>
    [FieldOffset(16)]
    public long Deadline;

    /// <summary>How far ahead of a read the deadline is put.</summary>
    [FieldOffset(24)]
    public long Window;

    /// <summary>The latest that the deadline can become.</summary>
    [FieldOffset(32)]
    public long Limit;

    public readonly int HeaderSize
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => !Has(RecordFlags.Expires) ? 12 : Has(RecordFlags.Slides) ? MaxHeaderSize : 24;
    }

    /// <summary>The header, the key, the value and the padding after them.</summary>
    public readonly int Size => (HeaderSize + KeyLength + ValueLength + Alignment - 1) & -Alignment;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly bool Has(RecordFlags flag) => (Flags & flag) != 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool HasExpired(long now) => Has(RecordFlags.Expires) && Volatile.Read(ref Deadline) <= now;

    /// <summary>Notes a read. Once the count is full, a record that does not slide is not written to.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Use(long now)
    {
        byte reads = Reads;
        if (reads < MaxReads)
            Reads = (byte)(reads + 1);

        // A call without the time overlaps the Set that began this lifetime, so it has nothing to add.
        if (Has(RecordFlags.Slides) && now != ByteCache.NoTime)
            Slide(now);
    }

    /// <summary>Puts the deadline off. Of readers that race, the one with the latest clock wins.</summary>
    public void Slide(long now)
    {
        long wanted = Window < Limit - now ? now + Window : Limit;
        for (long seen = Volatile.Read(ref Deadline); seen < wanted; seen = Volatile.Read(ref Deadline))
            Interlocked.CompareExchange(ref Deadline, wanted, seen);
    }
}
