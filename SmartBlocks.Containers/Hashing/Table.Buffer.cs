namespace SmartBlocks.Containers.Hashing;

// The buffer as a whole: making it, replacing it and copying it. `entry` is the size and alignment of one entry.
internal static unsafe partial class Table
{
    // What the first buffer takes at most, unless one entry needs more.
    private const int FirstBytes = 128;

    /// <summary>The largest capacity that is not wide. Tests lower it.</summary>
    public static long MaxNarrowCapacity { get; set; } = 1L << 32;

    /// <summary>How far into the buffer the entries begin.</summary>
    public static int EntriesOffset(int alignment) => Math.Max(TablePrefix.Size, alignment);

    public static bool TryReserve(in Handle handle, long capacity, Layout entry, bool orThrow)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        long present = Open(handle)->Capacity;
        if (capacity <= present)
            return true;

        // Reserving a little more each time must not copy everything each time.
        if (present != 0)
            capacity = Math.Max(capacity, CapacityAfter(present, entry.Size));
        return TryReplaceBuffer(handle, capacity, entry, closeGaps: false, orThrow);
    }

    public static void TrimExcess(Handle handle, Layout entry)
    {
        TableHeader* table = Open(handle);
        if (table->Count == 0)
            Handle.ReleaseBuffer(handle);
        else if (table->Count < table->Capacity)
            TryReplaceBuffer(handle, table->Count, entry, closeGaps: true, orThrow: false);
    }

    /// <summary>Gives an unused table the entries of another, if they are alike and it has the room.</summary>
    /// <remarks>It writes the whole index, so it declines where that is far larger than the entries need.</remarks>
    public static bool TryCopy(Handle source, Handle target, Layout entry)
    {
        if (!Comparers.AreAlike(source, target))
            return false;
        TableHeader* from = Open(source), to = Open(target);
        if (from->Count == 0 || to->End != 0 || to->Capacity < from->Count || to->GroupCount > from->Count)
            return false;
        Fill(from, to, entry, closeGaps: true);
        to->Version++;
        return true;
    }

    /// <summary>The capacity that a full table grows to.</summary>
    private static long CapacityAfter(long capacity, long entrySize)
    {
        // The live bits take a word, and may need padding before it.
        int firstRoom = FirstBytes - TablePrefix.Size - Group.HeadSize - sizeof(ulong) - (entrySize % 8 == 0 ? 0 : 7);
        if (capacity == 0)
            return Math.Clamp(firstRoom / (int)(entrySize + sizeof(uint)), 1, Group.Slots);
        long wanted = capacity < 8 ? Math.Max(2 * capacity, entrySize <= 16 ? Group.Slots : 4) : (capacity * 3 / 2) + 1;
        return wanted <= Group.Slots ? wanted : (long)Group.MaxLoad << GroupBitsFor(wanted);
    }

    private static int GroupBitsFor(long capacity) =>
        capacity <= Group.Slots ? 0 : 1 + BitOperations.Log2((ulong)(capacity - 1) / Group.MaxLoad);

    /// <summary>Moves the entries to a new buffer. When it returns true, no key has come or gone meanwhile.</summary>
    private static bool TryReplaceBuffer(in Handle handle, long capacity, Layout entry, bool closeGaps, bool orThrow)
    {
        int groupBits = GroupBitsFor(capacity);
        bool isWide = groupBits != 0 && capacity > MaxNarrowCapacity;
        long liveOffset = (EntriesOffset(entry.Alignment) + (capacity * entry.Size) + 7) & -8;
        long liveBytes = LiveBits.WordsFor(capacity) * sizeof(ulong), wordBytes = capacity * sizeof(uint);
        long groupBytes = groupBits == 0 ? Group.HeadSize : (long)sizeof(Group) << groupBits;

        // The groups are aligned within the block, since not every allocator can align a block to a cache line.
        long padding = groupBits == 0 ? 0 : sizeof(Group) - 1;
        long size = (double)capacity * entry.Size > RawBlock.MaxSize
            ? long.MaxValue
            : liveOffset + liveBytes + padding + ((wordBytes + groupBytes) << (isWide ? 1 : 0));
        using var growth = new Growth(handle);
        if (!growth.TryAllocate(entry.WithSize(size), orThrow))
            return false;

        TableHeader* table = Open(handle);
        TableHeader old = *table;
        growth.Commit();

        // As with HashSet, making room does not end the enumerations of a set.
        if (!closeGaps && handle.Kind == Kind.DynamicSet)
            table->Version = old.Version;
        byte* live = table->Buffer.Raw.Pointer + liveOffset;
        *table->Prefix = new() { Capacity = capacity, LiveWords = (ulong*)live };
        Bytes.Clear(live, liveBytes);
        table->Groups = (Group*)Bytes.AlignUp(live + liveBytes + wordBytes, padding);
        table->GroupBits = (byte)groupBits;
        table->GroupMask = (uint)Math.Min(table->GroupCount - 1, uint.MaxValue);
        table->IsWide = isWide;
        table->HasFastPath = !isWide && Comparers.NumberOf((Header*)table) == 0;
        if (old.Groups == null)
            Bytes.Clear((byte*)table->Groups, groupBytes);
        else
            Fill(&old, table, entry, closeGaps);
        return true;
    }

    /// <summary>Copies the entries to an unused buffer, and writes its whole index.</summary>
    private static void Fill(TableHeader* from, TableHeader* to, Layout entry, bool closeGaps)
    {
        int offset = EntriesOffset(entry.Alignment);
        byte* source = from->Buffer.Raw.Pointer + offset, target = to->Buffer.Raw.Pointer + offset;
        long count = to->Count = from->Count, end = from->End;
        if ((closeGaps ? count : end) > to->Capacity)
            Fail.Race();
        if (closeGaps && count != end)
        {
            for (long next = 0, number = -1; next < count; next++)
            {
                number = from->Next(number + 1);
                Bytes.Copy(source + (number * entry.Size), target + (next * entry.Size), entry.Size);
                *to->WordOf(next) = *from->WordOf(number);
            }

            BuildIndex(to);
            return;
        }

        Bytes.Copy(source, target, end * entry.Size);
        Bytes.Copy(from->WordOf(end - 1), to->WordOf(end - 1), end * sizeof(uint));
        if (count != end)
            CopyVacancies(from, to);
        if (from->GroupBits == to->GroupBits && !to->IsWide)
            Bytes.Copy(from->Groups, to->Groups, to->GroupMask == 0 ? Group.HeadSize : to->GroupCount * sizeof(Group));
        else
            BuildIndex(to);
    }

    private static void CopyVacancies(TableHeader* from, TableHeader* to)
    {
        long end = to->Prefix->Marked = from->End, number = to->Prefix->LastVacated = from->Prefix->LastVacated;
        to->Live.Start(from->Prefix->LiveWords, end);

        // The lower halves of the chain came with the hashes.
        for (long left = end - from->Count; to->IsWide && left > 0; left--)
            to->Write(to->WordOf(number), number = from->Read(from->WordOf(number)));
    }

    // Until all are in, a group's passes count every key that came to it: the first 12 took its slots in turn, and the
    // rest went on. That finds a free slot without a vector load, which would stall on the tag stored just before.
    private static void BuildIndex(TableHeader* header)
    {
        // The compiler would read the header's fields again after every store.
        TableHeader table = *header;
        long mask = table.GroupCount - 1, end = table.End;
        Bytes.Clear((byte*)table.Groups, mask == 0 ? Group.HeadSize : table.GroupCount * sizeof(Group));
        for (long number = 0; number < end; number++)
        {
            if (table.Count != end && !table.Live.Contains(number))
                continue;
            uint hash = *table.WordOf(number);
            long index = hash & table.GroupMask, slot;
            while ((slot = table.Groups[index].Passes++) >= Group.Slots)
                index = Step(header, index, hash);
            Group* group = table.Groups + index;
            group->Tags[mask == 0 ? number : slot] = Group.TagOf(hash);
            if (mask != 0)
                table.Write(group->Numbers + slot, number);
        }

        for (Group* group = table.Groups; group <= table.Groups + mask; group++)
            group->Passes = Math.Max(group->Passes, Group.Slots) - Group.Slots;
    }
}
