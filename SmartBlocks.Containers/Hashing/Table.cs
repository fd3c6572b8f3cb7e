namespace SmartBlocks.Containers.Hashing;

/// <summary>The value type of a set's table, which takes no room.</summary>
internal readonly struct NoValue;

/// <summary>The open-addressing table under the map and the set. This part finds, adds and removes keys.</summary>
/// <remarks>
/// Each operation has a quick form, which is inlined and looks at one slot of one group, and a general form for
/// whatever that leaves open. <see cref="Header.Entries"/> is null while only the general form will do: without a
/// buffer, with a comparer, and while the occupancy is kept.
/// <para>
/// A key's own methods may free the memory that the caller's handle lies in. So a quick form copies the handle, and
/// what takes one by reference is given a copy. Where those methods are inlined, the checks after them fold away.
/// </para>
/// </remarks>
internal readonly unsafe partial struct Table<TKey, TValue> where TKey : unmanaged where TValue : unmanaged
{
    /// <summary>The key's entry, or null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* Find(Handle handle, TKey key)
    {
        Header* header = handle.Open();
        if (header->Entries == null)
            return FindInGeneral(handle.Copy(), key);

        ulong hash = Equality<TKey>.HashOf(key);
        if (IsStillQuick(handle))
        {
            long index = (long)hash & header->Shape;
            byte* group = Group.At(header->Buffer.Raw.Pointer, index);
            uint slots = Group.Candidates(group, hash);
            if (slots != 0)
            {
                byte* entry = EntryAt(header->Entries, index, Group.First(slots));
                if (Matches(handle, header, entry, new KeyProbe<TKey>(key)))
                    return entry;
            }
            else if (group[Group.Passes] == 0)
            {
                return null;
            }
        }

        return Walk(handle.Copy(), new KeyProbe<TKey>(key), hash, remove: false);
    }

    /// <summary>The key's entry, or a new one whose value the caller must write. Null when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* FindOrAdd(Handle handle, TKey key, bool orThrow, out bool exists)
    {
        Header* header = handle.Open();
        if (header->Entries == null)
            return FindOrAddInGeneral(handle.Copy(), key, orThrow).Unpack(out exists);

        ulong hash = Equality<TKey>.HashOf(key);
        if (IsStillQuick(handle))
        {
            long mask = header->Shape, index = (long)hash & mask;
            byte* group = Group.At(header->Buffer.Raw.Pointer, index), entries = header->Entries;
            uint slots = Group.Candidates(group, hash);
            if (slots != 0)
            {
                byte* entry = EntryAt(entries, index, Group.First(slots));
                if (Matches(handle, header, entry, new KeyProbe<TKey>(key)))
                {
                    exists = true;
                    return entry;
                }
            }
            else
            {
                // The top bit says that no key has passed, and any other that a slot is free.
                uint zeroes = ByteMatch.Of(group, 0);
                long count = header->Count;
                if (zeroes > 1 << Group.Passes && HasRoom(header, mask, count))
                {
                    long slot = Group.First(zeroes);
                    header->Count = count + 1;
                    header->Version++;
                    ByteMatch.Put(group, slot, Group.TagOf(hash));
                    byte* entry = EntryAt(entries, index, slot);
                    AssertInBuffer(header, entry);
                    *KeyOf(entry) = key;
                    exists = false;
                    return entry;
                }
            }
        }

        return FindOrAddFurther(handle.Copy(), key, hash, orThrow).Unpack(out exists);
    }

    /// <summary>Frees the key's entry and returns it, or null. It stays readable until the next change.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* Detach(Handle handle, TKey key)
    {
        Header* header = handle.Open();
        if (header->Entries == null)
            return DetachInGeneral(handle.Copy(), key);

        ulong hash = Equality<TKey>.HashOf(key);
        if (IsStillQuick(handle))
        {
            long mask = header->Shape, index = (long)hash & mask;
            byte* group = Group.At(header->Buffer.Raw.Pointer, index);
            uint slots = Group.Candidates(group, hash);
            if (slots != 0)
            {
                long slot = Group.First(slots), count = header->Count;
                byte* entry = EntryAt(header->Entries, index, slot);
                if (count > Occupancy.FewKeys(mask) && Matches(handle, header, entry, new KeyProbe<TKey>(key)))
                {
                    ByteMatch.Put(group, slot, 0);
                    header->Count = count - 1;
                    return entry;
                }
            }
            else if (group[Group.Passes] == 0)
            {
                return null;
            }
        }

        return Walk(handle.Copy(), new KeyProbe<TKey>(key), hash, remove: true);
    }

    /// <summary>Frees the entry that a walk would come to first and returns it, or null if there is none.</summary>
    public static byte* DetachAny(Handle handle)
    {
        var guard = new Guard(handle);
        Header* header = handle.Open(out byte* buffer);
        TableWalk<TKey, TValue> walk = new(header);
        if (header->Count == 0 || !walk.TryNext(header, out byte* entry))
            return null;

        ulong hash = Comparers.Of<IEqualityComparer<TKey>>(header) is { } comparer
            ? new ComparerHasher(comparer).HashOf(*KeyOf(entry))
            : Equality<TKey>.HashOf(*KeyOf(entry));
        guard.Check(out _);
        if (Walk(handle, new EntryProbe<TKey>(KeyOf(entry)), hash, remove: true) == null)
        {
            // Its hash has changed, so its passes cannot be found. To leave them only makes searches longer.
            long number = (entry - EntriesOf(buffer, header->Shape)) / EntrySize;
            Vacate(header, (ulong)(number / Group.Slots), number / Group.Slots, number % Group.Slots);
        }

        return entry;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryRead(byte* entry, out TValue value)
    {
        if (entry == null)
        {
            value = default;
            return false;
        }

        value = *ValueOf(entry);
        return true;
    }

    /// <summary>The entry that matches, or null. It is detached if <paramref name="remove"/> is true.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* Search<TProbe>(in Handle handle, TProbe probe, bool remove, out ulong hash)
        where TProbe : struct, IHashedProbe<TKey>
    {
        // The first slot is tried apart, since the state of a loop would not stay in registers.
        hash = probe.GetHash();
        Header* header = handle.Open(out byte* buffer);
        long mask = header->Shape, index = (long)hash & mask;
        byte* group = Group.At(buffer, index);
        uint slots = Group.Candidates(group, hash);
        if (slots != 0)
        {
            byte* entry = EntryAt(EntriesOf(buffer, mask), index, Group.First(slots));
            if (Matches(handle, header, entry, probe))
            {
                if (remove)
                    Vacate(header, hash, index, Group.First(slots));
                return entry;
            }
        }
        else if (group[Group.Passes] == 0)
        {
            return null;
        }

        return Walk(handle, probe, hash, remove);
    }

    /// <summary>A new entry for a missing key, which the caller must write. Null when out of memory.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static byte* Add(in Handle handle, ulong hash, bool orThrow)
    {
        // A table of large entries grows from 4 to 8 and 12 of them before it doubles.
        Header* header = handle.Open();
        long count = header->Count;
        if (count == CapacityOf(header) && !TryGrow(handle, (count + 4) & -4, orThrow))
            return null;

        Debug.Assert(count == header->Count && count < CapacityOf(header), "There is room.");
        byte* buffer = header->Buffer.Raw.Pointer;
        long mask = header->Shape, index = (long)hash & mask;
        uint used;
        for (; (used = Group.Used(Group.At(buffer, index))) == Group.SlotBits; index = Group.After(index, hash, mask))
            Group.CountPass(Group.At(buffer, index), 1);
        long slot = Group.First(~used);
        ByteMatch.Put(Group.At(buffer, index), slot, Group.TagOf(hash));
        byte* entry = EntryAt(EntriesOf(buffer, mask), index, slot);
        AssertInBuffer(header, entry);
        header->Count = count + 1;
        header->Version++;
        if (IsSparse(header))
            MarkOccupied(header, index);
        return entry;
    }

    /// <summary>Whether the quick form will still do, after a key's GetHashCode has had its way.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsStillQuick(Handle handle) => !Equality<TKey>.RunsUserCode || handle.Open()->Entries != null;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Matches<TProbe>(in Handle handle, Header* header, byte* entry, TProbe probe)
        where TProbe : struct, IProbe<TKey>
    {
        if (!probe.RunsUserCode)
            return probe.Matches(in *KeyOf(entry));

        // A guard would copy the handle.
        (long count, int version) = (header->Count, header->Version);
        bool matches = probe.Matches(in *KeyOf(entry));
        header = handle.Open();
        if (header->Version != version || header->Count != count)
            Fail.Modified();
        return matches;
    }

    /// <summary>Searches from the key's first group on. It may have to visit them all, when each was passed.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static byte* Walk<TProbe>(in Handle handle, TProbe probe, ulong hash, bool remove)
        where TProbe : struct, IProbe<TKey>
    {
        Header* header = handle.Open(out byte* buffer);
        long mask = header->Shape, index = (long)hash & mask;
        do
        {
            byte* group = Group.At(buffer, index);
            for (uint slots = Group.Candidates(group, hash); slots != 0; slots &= slots - 1)
            {
                byte* entry = EntryAt(EntriesOf(buffer, mask), index, Group.First(slots));
                if (!Matches(handle, header, entry, probe))
                    continue;
                if (remove)
                    Vacate(header, hash, index, Group.First(slots));
                return entry;
            }

            if (group[Group.Passes] == 0)
                break;
            index = Group.After(index, hash, mask);
        }
        while (index != ((long)hash & mask));

        return null;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Outcome FindOrAddFurther(in Handle handle, TKey key, ulong hash, bool orThrow) =>
        FoundOrAdded(handle, Walk(handle, new KeyProbe<TKey>(key), hash, remove: false), key, hash, orThrow);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static byte* FindInGeneral(in Handle handle, TKey key) => SearchInGeneral(handle, key, false, out _);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static byte* DetachInGeneral(in Handle handle, TKey key) => SearchInGeneral(handle, key, true, out _);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Outcome FindOrAddInGeneral(in Handle handle, TKey key, bool orThrow) =>
        FoundOrAdded(handle, SearchInGeneral(handle, key, remove: false, out ulong hash), key, hash, orThrow);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte* SearchInGeneral(in Handle handle, TKey key, bool remove, out ulong hash)
    {
        if (Comparers.Of<IEqualityComparer<TKey>>(handle.Open()) is { } comparer)
            return Search(handle, new ComparerProbe<TKey>(key, comparer), remove, out hash);
        hash = Equality<TKey>.HashOf(key);
        return handle.Open()->Count == 0 ? null : Walk(handle, new KeyProbe<TKey>(key), hash, remove);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Outcome FoundOrAdded(in Handle handle, byte* found, TKey key, ulong hash, bool orThrow)
    {
        if (found != null)
            return new(found, exists: true);
        byte* entry = Add(handle, hash, orThrow);
        if (entry != null)
            *KeyOf(entry) = key;
        return new(entry, exists: false);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void MarkOccupied(Header* header, long index)
    {
        if (OccupancyOf(header).IsWorthKeeping(header->Count))
            OccupancyOf(header).Mark(index);
        else
            DropOccupancy(header);
    }

    /// <summary>Frees a slot, and takes back the passes of its key on the way there.</summary>
    private static void Vacate(Header* header, ulong hash, long last, long slot)
    {
        byte* buffer = header->Buffer.Raw.Pointer;
        long mask = header->Shape;
        bool isSparse = IsSparse(header);
        Debug.Assert(header->Count > 0 && Group.At(buffer, last)[slot] != 0, "The slot has a key.");
        for (long index = (long)hash & mask; ; index = Group.After(index, hash, mask))
        {
            byte* group = Group.At(buffer, index);
            if (index == last)
                ByteMatch.Put(group, slot, 0);
            else
                Group.CountPass(group, -1);
            if (isSparse && Group.IsBlank(group))
                OccupancyOf(header).Unmark(index);
            if (index == last)
                break;
        }

        if (--header->Count < Occupancy.FewKeys(mask) && !isSparse)
            StartOccupancy(header);
    }

    [Conditional("DEBUG")]
    private static void AssertInBuffer(Header* header, byte* entry) => Debug.Assert(
        entry + EntrySize <= header->Buffer.Raw.Pointer + header->Buffer.Raw.Size, "A key takes the lowest free slot.");
}

/// <summary>An entry, and whether its key was there before. It is returned in two registers.</summary>
internal readonly unsafe struct Outcome(byte* entry, bool exists)
{
    public readonly byte* Entry = entry;
    public readonly bool Exists = exists;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public byte* Unpack(out bool exists)
    {
        exists = Exists;
        return Entry;
    }
}
