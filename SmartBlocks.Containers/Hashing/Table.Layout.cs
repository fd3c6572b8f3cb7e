using SmartBlocks.Core;

namespace SmartBlocks.Containers.Hashing;

// Where things lie in the buffer: a power of two of groups, then 15 entries for each. A table of 32 groups or more then
// has a word for where its last walk began, and an occupancy.
//
// A table of one group never passes a key on, and a key takes the lowest free slot. So it needs only as many entries as
// it may hold keys: 12, or fewer where they are large.
internal readonly unsafe partial struct Table<TKey, TValue>
{
    private const int MinGroupsForStart = 32;

    public static int EntrySize
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => typeof(TValue) == typeof(NoValue) ? sizeof(TKey) : sizeof(Entry);
    }

    /// <summary>Whether 12 entries would take much more than the smallest standard collection.</summary>
    private static bool HasLargeEntries
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => EntrySize > 16;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TKey* KeyOf(byte* entry) => typeof(TValue) == typeof(NoValue) ? (TKey*)entry : &((Entry*)entry)->Key;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TValue* ValueOf(byte* entry) => &((Entry*)entry)->Value;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* EntriesOf(byte* buffer, long mask)
    {
        long tags = (mask + 1) * Group.Bytes;
        return buffer + ((EntrySize & 31) != 0 ? tags : Math.Max(tags, Layout.AlignmentOf<Entry>()));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* EntryAt(byte* entries, long index, long slot) =>
        entries + (((index * Group.Bytes) - index + slot) * EntrySize);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long CapacityOf(Header* header) =>
        header->Buffer.Raw.Cell == null ? 0
        : HasLargeEntries && header->Shape == 0 ? (header->Buffer.Raw.Size - (long)EntriesOf(null, 0)) / EntrySize
        : (header->Shape + 1) * Group.MaxLoad;

    /// <summary>Whether the table is large and nearly empty, and so keeps its occupancy.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsSparse(Header* header) => header->Entries == null && OccupancyOf(header).IsKept;

    /// <summary>About how many steps a walk over all entries takes.</summary>
    public static long CostOfWalk(in Handle handle)
    {
        Header* header = handle.Open();
        return header->Count + (IsSparse(header) ? 0 : header->Shape / 8);
    }

    /// <summary>The first batch with a key, going round from where the last walk began; -1 if sparse.</summary>
    /// <remarks>
    /// A program that keeps taking the first key would otherwise cross an ever longer empty stretch. The start moves
    /// only over empty groups, so the order stays the same, and threads that walk at once all write the same word.
    /// </remarks>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static long StartOfWalk(Header* header)
    {
        byte* buffer = header->Buffer.Raw.Pointer;
        long mask = header->Shape;
        if (mask < MinGroupsForStart - 1)
            return 0;
        if (IsSparse(header))
            return -1;

        long* last = LastStartOf(buffer, mask);
        long start = *last;
        Debug.Assert((start & mask & -Group.Batch) == start, "A walk starts at a batch.");
        for (long left = mask; left > 0 && Group.UsedInBatch(Group.At(buffer, start)) == 0; left -= Group.Batch)
            start = (start + Group.Batch) & mask;
        if (start != *last)
            *last = start;
        return start;
    }

    /// <summary>In a sparse table, the first group from <paramref name="index"/> on that may have a key.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static long NextOccupied(Header* header, long index) => OccupancyOf(header).Next(index);

    /// <summary>Whether a table that has a buffer can take another key.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool HasRoom(Header* header, long mask, long count) => HasLargeEntries && mask == 0
        ? (long)EntryAt(EntriesOf(null, 0), 0, count) < header->Buffer.Raw.Size
        : count < (mask + 1) * Group.MaxLoad;

    /// <summary>The smallest buffer that holds <paramref name="capacity"/> keys.</summary>
    private static Layout LayoutFor(long capacity)
    {
        long groups = Group.CountFor(capacity);
        long size = groups == 1 ? (long)EntryAt(EntriesOf(null, 0), 0, HasLargeEntries ? capacity : Group.MaxLoad)
            : groups > RawBlock.MaxSize / EntrySize ? long.MaxValue
            : ((groups * Group.Slots * EntrySize) + Math.Max(groups * Group.Bytes, Layout.AlignmentOf<Entry>()))
                + (groups < MinGroupsForStart ? 0 : sizeof(long) + Occupancy.BytesFor(groups));
        return Layout.For<Entry>(0, 0).WithSize(size);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long* LastStartOf(byte* buffer, long mask) => (long*)EntryAt(EntriesOf(buffer, mask), mask + 1, 0);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Occupancy OccupancyOf(Header* header) =>
        new((ulong*)LastStartOf(header->Buffer.Raw.Pointer, header->Shape) + 1, header->Shape + 1);

#pragma warning disable CS0649 // Written through pointers.
    private struct Entry
    {
        public TKey Key;
        public TValue Value;
    }
#pragma warning restore CS0649
}
