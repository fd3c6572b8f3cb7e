using SmartBlocks.Core;

namespace SmartBlocks.Containers.Hashing;

// The buffer as a whole: making it, replacing it and copying it.
internal readonly unsafe partial struct Table<TKey, TValue>
{
    public static IEqualityComparer<TKey> ComparerOf(Handle handle) =>
        Comparers.Of<IEqualityComparer<TKey>>(handle.Open()) ?? EqualityComparer<TKey>.Default;

    /// <summary>Whether both tables have the same equality. It throws if either is dead.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool AreAlike(in Handle one, in Handle other) =>
        Comparers.NumberOf(one.Open()) == Comparers.NumberOf(other.Open())
        || Equals(Comparers.Of<object>(one.Open()), Comparers.Of<object>(other.Open()));

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool TryNew(
        IAllocator allocator, long capacity, IEqualityComparer<TKey>? comparer, bool orThrow, out Handle handle)
    {
        if (!Handle.TryNew(allocator, capacity, orThrow, out handle)
            || (capacity != 0 && !TryGrowAtOnce(handle, capacity)
                && !Handle.TryReserveOrFree(ref handle, capacity, &TryReserve, orThrow)))
        {
            return false;
        }

        if (comparer is not null && comparer != EqualityComparer<TKey>.Default)
        {
            Comparers.Attach(handle, comparer);
            handle.Open()->Entries = null;
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool TryReserve(Handle handle, long capacity, bool orThrow)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        return capacity <= CapacityOf(handle.Open()) || TryGrow(handle, capacity, orThrow);
    }

    public static long EnsureCapacity(Handle handle, long capacity)
    {
        TryReserve(handle, capacity, orThrow: true);
        return CapacityOf(handle.Open());
    }

    public static void TrimExcess(Handle handle)
    {
        Header* header = handle.Open();
        if (header->Count == 0)
            handle.ReleaseBuffer();
        else if (LayoutFor(header->Count).Size < header->Buffer.Raw.Size)
            TryRehash(handle, header->Count, orThrow: false);
    }

    /// <summary>Fills an empty table with the bytes of another, if they are alike and have the same groups.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool TryCopy(Handle source, Handle target)
    {
        if (!AreAlike(source, target))
            return false;
        Header* from = source.Open(), to = target.Open();
        if (from->Count == 0 || to->Count != 0 || to->Shape != from->Shape || CapacityOf(to) < CapacityOf(from)
            || IsSparse(from))
        {
            return false;
        }

        Bytes.Copy(from->Buffer.Raw.Pointer, to->Buffer.Raw.Pointer, from->Buffer.Raw.Size);
        to->Count = from->Count;
        to->Version++;
        DropOccupancy(to);
        return true;
    }

    /// <summary>When it returns true, nothing else has changed the table.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryGrow(in Handle handle, long capacity, bool orThrow) =>
        TryGrowAtOnce(handle, capacity) || TryRehash(handle, capacity, orThrow);

    // Within one group every key keeps its slot.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryGrowAtOnce(in Handle handle, long capacity)
    {
        Header* header = handle.Open();
        bool isFirst = header->Buffer.Raw.Cell == null;
        if (capacity > Group.MaxLoad || !handle.TryGrowAtOnce(LayoutFor(capacity), capacity: 0))
            return false;
        if (isFirst)
            Bytes.Clear(header->Buffer.Raw.Pointer, Group.Bytes);
        DropOccupancy(header);
        return true;
    }

    /// <summary>Moves the entries to a new buffer. When it returns true, nothing else has changed the table.</summary>
    /// <remarks>The old buffer is only read until the end, so a refusal or an exception loses nothing.</remarks>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryRehash(Handle handle, long capacity, bool orThrow)
    {
        var guard = new Guard(handle);
        if (!Handle.TryAllocateSpare(handle.Allocator, LayoutFor(capacity), orThrow, out Block<byte> spare))
            return false;
        try
        {
            Header* header = guard.Check(out _);
            long mask = Group.CountFor(capacity) - 1;
            Bytes.Clear(spare.Pointer, (mask + 1) * Group.Bytes);
            if (mask >= MinGroupsForStart - 1)
                *LastStartOf(spare.Pointer, mask) = 0;
            if (header->Count != 0 && Comparers.Of<IEqualityComparer<TKey>>(header) is { } comparer)
                MoveEntries(guard, spare, mask, new ComparerHasher(comparer));
            else if (header->Count != 0)
                MoveEntries(guard, spare, mask, default(DefaultHasher));

            Handle.SwapBuffer(handle, ref spare);
            header->Shape = mask;
            if (OccupancyOf(header).IsWorthKeeping(header->Count))
                StartOccupancy(header);
            else
                DropOccupancy(header);
            Debug.Assert(CapacityOf(header) >= capacity && CountTags(header) == header->Count, "Every key has moved.");
            guard = new Guard(handle);
            spare.Dispose();
        }
        catch when (spare.IsAlive)
        {
            // It is the new buffer; or the old one, which the allocator failed to free and nobody else can try again.
            spare.Dispose();
            throw;
        }

        guard.Check(out _);
        return true;
    }

    // Until all are in, a group's last byte counts every key that came to it: the first 15 took its slots in turn, and
    // the rest passed. That finds a free slot without a vector load, which would stall on the tag stored just before.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void MoveEntries<THasher>(in Guard guard, in Block<byte> spare, long mask, THasher hasher)
        where THasher : struct, IHasher
    {
        Header* header = guard.Check(out _);
        byte* buffer = spare.Pointer, entries = EntriesOf(buffer, mask);
        for (TableWalk<TKey, TValue> walk = new(header); walk.TryNext(header, out byte* entry);)
        {
            ulong hash = hasher.HashOf(*KeyOf(entry));
            if (hasher.RunsUserCode)
            {
                guard.Check(out _);
                spare.Raw.ThrowIfStale();
            }

            long index = (long)hash & mask, slot;
            byte* group = Group.At(buffer, index);
            while ((slot = group[Group.Passes]) >= Group.Slots)
            {
                Group.CountPass(group, 1);
                group = Group.At(buffer, index = Group.After(index, hash, mask));
            }

            group[Group.Passes] = (byte)(slot + 1);
            group[slot] = Group.TagOf(hash);
            Unsafe.CopyBlockUnaligned(EntryAt(entries, index, slot), entry, (uint)EntrySize);
        }

        for (byte* count = buffer + Group.Passes; count < Group.At(buffer, mask + 1); count += Group.Bytes)
            *count = (byte)(*count <= Group.Slots ? 0 : *count == byte.MaxValue ? *count : *count - Group.Slots);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void StartOccupancy(Header* header)
    {
        Occupancy occupancy = OccupancyOf(header);
        header->Entries = null;
        occupancy.Start();
        for (long index = 0; header->Count != 0 && index <= header->Shape; index++)
        {
            if (!Group.IsBlank(Group.At(header->Buffer.Raw.Pointer, index)))
                occupancy.Mark(index);
        }
    }

    private static void DropOccupancy(Header* header)
    {
        OccupancyOf(header).Stop();
        header->Entries = Comparers.NumberOf(header) == 0 ? EntriesOf(header->Buffer.Raw.Pointer, header->Shape) : null;
    }

    private static long CountTags(Header* header)
    {
        long count = 0;
        for (TableWalk<TKey, TValue> walk = new(header); walk.TryNext(header, out _);)
            count++;
        return count;
    }

    private interface IHasher
    {
        bool RunsUserCode { get; }

        ulong HashOf(TKey key);
    }

    private readonly struct DefaultHasher : IHasher
    {
        public bool RunsUserCode
        {
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            get => Equality<TKey>.RunsUserCode;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public ulong HashOf(TKey key) => Equality<TKey>.HashOf(key);
    }

    private readonly struct ComparerHasher(IEqualityComparer<TKey> comparer) : IHasher
    {
        public bool RunsUserCode => true;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public ulong HashOf(TKey key) => new ComparerProbe<TKey>(key, comparer).GetHash();
    }
}
