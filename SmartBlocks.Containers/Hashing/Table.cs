namespace SmartBlocks.Containers.Hashing;

/// <summary>The dense hash table under the map and the set, as far as the types of its entries do not matter.</summary>
/// <remarks>
/// Entries lie side by side and are known by their numbers. A new key takes the entry that was vacated last, or else
/// the next unused one, so the order of a walk never depends on a hash. An index of groups, probed by double hashing,
/// leads from a hash to a number. Each entry's hash is stored, so nothing here runs a key's code or a comparer.
/// <see cref="TableHeader"/> has the layout, and <see cref="Table{TKey, TValue}"/> the search.
/// </remarks>
internal static unsafe partial class Table
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TableHeader* Open(in Handle handle) => (TableHeader*)handle.Open();

    /// <summary>The commonest cases of <see cref="Add"/>, on the fast path. It gives -1 for any other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long TryAddAtOnce(TableHeader* table, uint hash)
    {
        uint mask = table->GroupMask;
        Group* group = table->Groups + (hash & mask);
        uint free = Group.FreeSlots(group);
        if (free == 0 || table->Count >= table->Prefix->Capacity)
            return -1;

        long number = TakeEntry(table, hash);
        long slot = mask == 0 ? number : Group.First(free);
        if (mask != 0)
            group->Numbers[slot] = (uint)number;
        ByteMatch.Put((byte*)group, slot, Group.TagOf(hash));
        return number;
    }

    /// <summary>The number of a new entry, which the caller must write, or -1 when out of memory.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static long Add(in Handle handle, uint hash, Layout entry, bool orThrow)
    {
        TableHeader* table = Open(handle);
        long count = table->Count;
        if (count >= table->Capacity
            && !TryReplaceBuffer(handle, CapacityAfter(count, entry.Size), entry, closeGaps: false, orThrow))
        {
            return -1;
        }

        long number = TakeEntry(table, hash);
        Link(table, number, hash);
        return number;
    }

    /// <summary>Vacates a live entry, which stays readable until the next change.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Remove(TableHeader* table, long number)
    {
        // Commonly the first slot with the key's tag is its own.
        uint* word = table->WordOf(number);
        uint hash = *word, mask = table->GroupMask;
        Group* group = table->Groups + (hash & mask);
        TablePrefix* prefix = table->Prefix;
        long count = table->Count, slot = mask == 0 ? number : Group.First(Group.Candidates(group, hash));
        if (!table->IsWide && (mask == 0 || (slot < Group.Slots && group->Numbers[slot] == number)))
            ByteMatch.Put((byte*)group, slot, 0);
        else
            Unlink(table, number);
        if (prefix->Marked < count)
            MarkAppended(table);
        table->Write(word, prefix->LastVacated);
        prefix->LastVacated = number;
        table->Count = count - 1;
        table->Live.Unset(number);
    }

    /// <summary>Forgets every entry, in time proportional to their number. The caller advances the version.</summary>
    public static void ForgetEntries(TableHeader* table)
    {
        if (table->Groups == null)
            return;
        if (table->Count < table->GroupCount / 8)
        {
            for (long number = -1; (number = table->Next(number + 1)) >= 0;)
                Unlink(table, number);
        }
        else
        {
            for (Group* group = table->Groups, end = group + table->GroupCount; group < end; group++)
                Unsafe.InitBlockUnaligned(group, 0, Group.HeadSize);
        }

        if (table->Prefix->Marked != 0)
            table->Live.Clear();
        table->Count = table->Prefix->Marked = 0;
    }

    /// <summary>Counts the entry that was vacated last, or else the next unused one, and stores its hash.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long TakeEntry(TableHeader* table, uint hash)
    {
        TablePrefix* prefix = table->Prefix;
        long number = table->Count++;
        if (number < prefix->Marked)
        {
            if ((ulong)(number = prefix->LastVacated) >= (ulong)prefix->Marked)
                Fail.Race();
            prefix->LastVacated = table->Read(table->WordOf(number));
            table->Live.Set(number);
        }

        *table->WordOf(number) = hash;
        table->Version++;
        return number;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void MarkAppended(TableHeader* table)
    {
        table->Live.SetRange(table->Prefix->Marked, table->Count);
        table->Prefix->Marked = table->Count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Link(TableHeader* table, long number, uint hash)
    {
        Group* group = table->Groups;
        long slot = number;
        if (table->GroupMask != 0)
        {
            uint free;
            for (long index = hash & table->GroupMask; (free = Group.FreeSlots(group = table->Groups + index)) == 0;)
            {
                group->Passes++;
                index = Step(table, index, hash);
            }

            slot = Group.First(free);
            table->Write(group->Numbers + slot, number);
        }

        ByteMatch.Put((byte*)group, slot, Group.TagOf(hash));
    }

    /// <summary>Frees an entry's slot, and takes back the passes of its key on the way there.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Unlink(TableHeader* table, long number)
    {
        uint hash = *table->WordOf(number);
        for (long index = hash & table->GroupMask; ; index = Step(table, index, hash))
        {
            Group* group = table->Groups + index;
            for (uint slots = Group.Candidates(group, hash); slots != 0; slots &= slots - 1)
            {
                if (table->NumberAt(group, Group.First(slots)) != number)
                    continue;
                ByteMatch.Put((byte*)group, Group.First(slots), 0);
                return;
            }

            group->Passes--;
        }
    }

    /// <summary>The next group of a probe that succeeds before it has gone round, unless threads raced.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long Step(TableHeader* table, long index, uint hash)
    {
        index = Group.After(index, hash, table->GroupCount - 1);
        if (index == (hash & table->GroupMask))
            Fail.Race();
        return index;
    }
}
