using System.Runtime.ExceptionServices;
using SmartBlocks.Core;

namespace SmartBlocks.Containers.Hashing;

// The buffer as a whole: its layout, walking over it, and replacing it.
internal readonly unsafe partial struct Table<TKey, TValue> : IArrangement
{
    public bool OwnsElements
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Traits<TKey>.IsDisposable || Traits<TValue>.IsDisposable;
    }

    private static int EntrySize
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => typeof(TValue) == typeof(NoValue) ? sizeof(TKey) : sizeof(Entry);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TKey* KeyOf(byte* entry) => typeof(TValue) == typeof(NoValue) ? (TKey*)entry : &((Entry*)entry)->Key;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TValue* ValueOf(byte* entry) => &((Entry*)entry)->Value;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long CapacityOf(Header* header) =>
        header->Buffer.Raw.Cell == null ? 0 : (header->Shape + 1) * Group.MaxLoad;

    public static IEqualityComparer<TKey> ComparerOf(Handle handle) =>
        Comparers.Of<IEqualityComparer<TKey>>(handle.Open()) ?? EqualityComparer<TKey>.Default;

    public static bool TryNew(
        IAllocator allocator, long capacity, IEqualityComparer<TKey>? comparer, bool orThrow, out Handle handle)
    {
        if (!Handle.TryNew(allocator, capacity, &TryReserve, orThrow, out handle))
            return false;
        if (comparer is not null && comparer != EqualityComparer<TKey>.Default)
        {
            Comparers.Attach(handle, comparer);
            handle.Open()->Entries = null;
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Dispose(Handle handle)
    {
        int comparer = Comparers.NumberOf(handle);
        Handle.Dispose<Table<TKey, TValue>>(handle);
        Comparers.Release(comparer);
    }

    /// <summary>Frees a table that could not be built. Its keys and values stay the caller's.</summary>
    public static void Abandon(Handle handle) => Table<byte, NoValue>.Dispose(handle);

    /// <summary>The first entry at or after <paramref name="position"/>, which is moved past it; or null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* Next(ref Header header, ref long position)
    {
        byte* buffer = header.Buffer.Raw.Pointer;
        long mask = header.Shape;
        for (long index; (index = position >> 4) <= mask; position = NextGroup(ref header, index + 1) << 4)
        {
            uint used = Group.Used(Group.At(buffer, index)) >> (int)(position & 15);
            if (used != 0)
            {
                position += Group.First(used);
                return EntryAt(EntriesOf(buffer, mask), index, position++ & 15);
            }
        }

        return null;
    }

    /// <summary>About how many steps a walk over all entries takes.</summary>
    public static long CostOfWalk(Handle handle)
    {
        Header* header = handle.Open(out byte* buffer);
        return header->Count + (OccupancyOf(buffer, header->Shape).IsKept ? 0 : header->Shape / 8);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool TryReserve(Handle handle, long capacity, bool orThrow)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        return capacity <= CapacityOf(handle.Open()) || TryRehash(handle, Group.CountFor(capacity), orThrow);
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
        else if (Group.CountFor(header->Count) <= header->Shape)
            TryRehash(handle, Group.CountFor(header->Count), orThrow: false);
    }

    public void Empty(ref Header header)
    {
        ExceptionDispatchInfo? failure = null;
        long position = 0;
        for (long left = OwnsElements ? header.Count : 0; left > 0 && header.Buffer.IsAlive; left--)
        {
            ExceptionDispatchInfo? next = DisposeEntry(Next(ref header, ref position));
            failure ??= next;
        }

        if (header.Buffer.IsAlive)
            Blank(ref header);
        failure?.Throw();
    }

    private static void Blank(ref Header header)
    {
        byte* buffer = header.Buffer.Raw.Pointer;
        Occupancy occupancy = OccupancyOf(buffer, header.Shape);
        if (occupancy.IsKept)
        {
            for (long index = 0; (index = occupancy.Next(index)) <= header.Shape; occupancy.Unmark(index))
                Bytes.Clear(Group.At(buffer, index), Group.Bytes);
            return;
        }

        Bytes.Clear(buffer, (header.Shape + 1) * Group.Bytes);
        if (occupancy.IsWorthKeeping(0))
        {
            occupancy.Start();
            header.Entries = null;
        }
    }

    private static void DropOccupancy(Header* header)
    {
        byte* buffer = header->Buffer.Raw.Pointer;
        OccupancyOf(buffer, header->Shape).Stop();
        header->Entries = Comparers.NumberOf(header) == 0 ? EntriesOf(buffer, header->Shape) : null;
    }

    /// <summary>The first group from <paramref name="index"/> on that may have a key.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long NextGroup(ref Header header, long index) =>
        header.Entries != null ? index : SkipGroups(header.Buffer.Raw.Pointer, header.Shape, index);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static long SkipGroups(byte* buffer, long mask, long index)
    {
        Occupancy occupancy = OccupancyOf(buffer, mask);
        return occupancy.IsKept ? occupancy.Next(index) : index;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte* EntriesOf(byte* buffer, long mask)
    {
        // A type's alignment divides its size, and no type asks for more than 64.
        long tags = (mask + 1) * Group.Bytes;
        return buffer + ((EntrySize & 31) != 0 ? tags : Math.Max(tags, Math.Min(EntrySize & -EntrySize, 64)));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte* EntryAt(byte* entries, long index, long slot) =>
        entries + (((index * Group.Bytes) - index + slot) * EntrySize);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte* EndOfEntries(byte* buffer, long mask) => EntryAt(EntriesOf(buffer, mask), mask + 1, 0);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Occupancy OccupancyOf(byte* buffer, long mask) => new((ulong*)EndOfEntries(buffer, mask), mask + 1);

    /// <summary>Moves the entries to a new buffer. When it returns true, nothing else has changed the table.</summary>
    /// <remarks>The old buffer is only read until the end, so a refusal or an exception loses nothing.</remarks>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryRehash(Handle handle, long groups, bool orThrow)
    {
        var guard = new Guard(handle);
        long units = groups > long.MaxValue / 64 / (EntrySize + Group.Bytes)
            ? long.MaxValue
            : ((long)EndOfEntries(null, groups - 1) + Occupancy.BytesFor(groups) + sizeof(Unit) - 1) / sizeof(Unit);
        Block<byte> spare = default;
        if (!handle.TryResize<Unit>(ref spare, units, orThrow))
            return false;
        try
        {
            Header* header = guard.Check(out _);
            byte* buffer = spare.Pointer;
            Bytes.Clear(buffer, groups * Group.Bytes);
            if (header->Count != 0 && Comparers.Of<IEqualityComparer<TKey>>(header) is { } comparer)
                MoveEntries(guard, spare, groups - 1, new ComparerHasher(comparer));
            else if (header->Count != 0)
                MoveEntries(guard, spare, groups - 1, default(DefaultHasher));

            Handle.SwapBuffer(handle, ref spare);
            header->Shape = groups - 1;
            StartOrDropOccupancy(header, buffer);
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
        Header* header = guard.Check(out byte* old);
        byte* buffer = spare.Pointer, entries = EntriesOf(buffer, mask);
        for (long from = 0; from <= header->Shape; from = NextGroup(ref *header, from + 1))
        {
            byte* oldEntries = EntryAt(EntriesOf(old, header->Shape), from, 0);
            for (uint used = Group.Used(Group.At(old, from)); used != 0; used &= used - 1)
            {
                byte* entry = EntryAt(oldEntries, 0, Group.First(used));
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
        }

        for (byte* count = buffer + Group.Passes; count < Group.At(buffer, mask + 1); count += Group.Bytes)
            *count = (byte)(*count <= Group.Slots ? 0 : *count == byte.MaxValue ? *count : *count - Group.Slots);
    }

    private static void StartOrDropOccupancy(Header* header, byte* buffer)
    {
        Occupancy occupancy = OccupancyOf(buffer, header->Shape);
        if (!occupancy.IsWorthKeeping(header->Count))
        {
            DropOccupancy(header);
            return;
        }

        header->Entries = null;
        occupancy.Start();
        for (long index = 0; header->Count != 0 && index <= header->Shape; index++)
        {
            if (!Group.IsBlank(Group.At(buffer, index)))
                occupancy.Mark(index);
        }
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

        public ulong HashOf(TKey key) => new ComparerProbe<TKey>(key, comparer).GetHash();
    }

#pragma warning disable CS0649 // Written through pointers.
    private struct Entry
    {
        public TKey Key;
        public TValue Value;
    }
#pragma warning restore CS0649

    /// <summary>What the buffer is allocated in, to align it for entries and for words.</summary>
    private readonly record struct Unit(long Word, Entry Entry);
}
