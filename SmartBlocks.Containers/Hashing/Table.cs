using System.Runtime.ExceptionServices;

namespace SmartBlocks.Containers.Hashing;

/// <summary>The value type of a set's table, which takes no room.</summary>
internal readonly struct NoValue;

/// <summary>The open-addressing table under the map and the set. This part finds, adds and removes keys.</summary>
/// <remarks>
/// The buffer holds a power of two of <see cref="Group"/>s, then 15 entries for each, then an <see cref="Occupancy"/>.
/// <para>
/// Each operation has a quick form, which is inlined and looks at one slot of one group, and a general form for
/// whatever that leaves open. <see cref="Header.Entries"/> is null while only the general form will do: without a
/// buffer, with a comparer, and while the occupancy is kept.
/// </para>
/// </remarks>
internal readonly unsafe partial struct Table<TKey, TValue> where TKey : unmanaged where TValue : unmanaged
{
    private static bool HasQuickForm
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => !Equality<TKey>.RunsUserCode && typeof(TKey) != typeof(DynamicString);
    }

    /// <summary>The key's entry, or null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* Find(in Handle handle, TKey key)
    {
        Header* header = handle.Open(out byte* buffer);
        byte* entries = header->Entries;
        if (HasQuickForm && entries != null)
        {
            ulong hash = Equality<TKey>.HashOf(key);
            long index = (long)hash & header->Shape;
            byte* group = Group.At(buffer, index);
            uint slots = Group.Candidates(group, hash);
            if (slots != 0)
            {
                byte* entry = EntryAt(entries, index, Group.First(slots));
                if (Equality<TKey>.AreEqual(*KeyOf(entry), key))
                    return entry;
            }
            else if (group[Group.Passes] == 0)
            {
                return null;
            }

            return FindFurther(header, key, remove: false);
        }

        return FindInGeneral(handle, key, remove: false);
    }

    /// <summary>The key's entry, or a new one whose value the caller must write. Null when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* FindOrAdd(in Handle handle, TKey key, bool orThrow, out bool exists)
    {
        Header* header = handle.Open(out byte* buffer);
        byte* entries = header->Entries, entry;
        Outcome outcome = default;
        if (HasQuickForm && entries != null)
        {
            ulong hash = Equality<TKey>.HashOf(key);
            long mask = header->Shape, index = (long)hash & mask;
            byte* group = Group.At(buffer, index);
            uint slots = Group.Candidates(group, hash);
            if (slots != 0)
            {
                entry = EntryAt(entries, index, Group.First(slots));
                if (Equality<TKey>.AreEqual(*KeyOf(entry), key))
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
                if (zeroes > 1 << Group.Passes && count < (mask + 1) * Group.MaxLoad)
                {
                    long slot = Group.First(zeroes);
                    header->Count = count + 1;
                    header->Version++;
                    group[slot] = Group.TagOf(hash);
                    entry = EntryAt(entries, index, slot);
                    *KeyOf(entry) = key;
                    exists = false;
                    return entry;
                }
            }

            outcome = FindOrPlaceFurther(header, key);
        }

        if (outcome.Entry == null)
            outcome = FindOrAddInGeneral(handle, key, orThrow);
        exists = outcome.Exists;
        return outcome.Entry;
    }

    /// <summary>Frees the key's entry and returns it, or null. It stays readable until the next change.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* Detach(in Handle handle, TKey key)
    {
        Header* header = handle.Open(out byte* buffer);
        byte* entries = header->Entries;
        if (HasQuickForm && entries != null)
        {
            ulong hash = Equality<TKey>.HashOf(key);
            long index = (long)hash & header->Shape;
            byte* group = Group.At(buffer, index);
            uint slots = Group.Candidates(group, hash);
            if (slots != 0)
            {
                long slot = Group.First(slots);
                byte* entry = EntryAt(entries, index, slot);
                if (Equality<TKey>.AreEqual(*KeyOf(entry), key))
                {
                    group[slot] = 0;
                    header->Count--;
                    return entry;
                }
            }
            else if (group[Group.Passes] == 0)
            {
                return null;
            }

            return FindFurther(header, key, remove: true);
        }

        return FindInGeneral(handle, key, remove: true);
    }

    /// <summary>Disposes the key and the value of a detached entry. Tells whether there was one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Discard(byte* entry)
    {
        if (default(Table<TKey, TValue>).OwnsElements && entry != null)
            DisposeEntry(entry)?.Throw();
        return entry != null;
    }

    /// <summary>Disposes the key of a detached entry, and hands the value over.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Discard(byte* entry, out TValue value)
    {
        if (!TryRead(entry, out value))
            return false;
        Owned.Dispose(*KeyOf(entry));
        return true;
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
        where TProbe : struct, IProbe<TKey>
    {
        hash = probe.GetHash();
        return Walk(handle.Open(), probe.RunsUserCode ? new Guard(handle) : default, probe, hash, remove);
    }

    /// <summary>Adds a key that is known to be missing, growing if need be. Null when out of memory.</summary>
    public static byte* Add(Handle handle, TKey key, ulong hash, bool orThrow)
    {
        Header* header = handle.Open();
        return header->Count < CapacityOf(header) || TryRehash(handle, Group.CountFor(header->Count + 1), orThrow)
            ? Place(header, key, hash)
            : null;
    }

    /// <summary>Searches from the key's first group on. It may have to visit them all, when each was passed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte* Walk<TProbe>(Header* header, Guard guard, TProbe probe, ulong hash, bool remove)
        where TProbe : struct, IProbe<TKey>
    {
        byte* buffer = header->Buffer.Raw.Pointer;
        long mask = header->Shape, home = (long)hash & mask, index = home;
        do
        {
            byte* group = Group.At(buffer, index);
            for (uint slots = Group.Candidates(group, hash); slots != 0; slots &= slots - 1)
            {
                byte* entry = EntryAt(EntriesOf(buffer, mask), index, Group.First(slots));
                bool matches = probe.Matches(in *KeyOf(entry));
                if (probe.RunsUserCode)
                    guard.Check(out _);
                if (!matches)
                    continue;
                if (remove)
                    Vacate(header, hash, index, Group.First(slots));
                return entry;
            }

            if (group[Group.Passes] == 0)
                break;
            index = Group.After(index, hash, mask);
        }
        while (index != home);

        return null;
    }

    /// <summary>Stores a missing key in a table that has room.</summary>
    private static byte* Place(Header* header, TKey key, ulong hash)
    {
        byte* buffer = header->Buffer.Raw.Pointer;
        long mask = header->Shape, index = (long)hash & mask;
        for (; Group.Used(Group.At(buffer, index)) == Group.SlotBits; index = Group.After(index, hash, mask))
            Group.CountPass(Group.At(buffer, index), 1);
        long slot = Group.First(~Group.Used(Group.At(buffer, index)));
        Group.At(buffer, index)[slot] = Group.TagOf(hash);
        byte* entry = EntryAt(EntriesOf(buffer, mask), index, slot);
        *KeyOf(entry) = key;
        header->Count++;
        header->Version++;

        Occupancy occupancy = OccupancyOf(buffer, mask);
        if (header->Entries == null && occupancy.IsKept)
        {
            if (occupancy.IsWorthKeeping(header->Count))
                occupancy.Mark(index);
            else
                DropOccupancy(header);
        }

        return entry;
    }

    // A few searches in a hundred come to these two. They run no user code, so they spare the copy of the handle.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static byte* FindFurther(Header* header, TKey key, bool remove) =>
        Walk(header, default, new KeyProbe<TKey>(key), Equality<TKey>.HashOf(key), remove);

    /// <summary>The entry is null if the table has to grow.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Outcome FindOrPlaceFurther(Header* header, TKey key)
    {
        ulong hash = Equality<TKey>.HashOf(key);
        byte* entry = Walk(header, default, new KeyProbe<TKey>(key), hash, remove: false);
        return entry != null
            ? new(entry, exists: true)
            : new(header->Count < CapacityOf(header) ? Place(header, key, hash) : null, exists: false);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static byte* FindInGeneral(Handle handle, TKey key, bool remove) =>
        Comparers.NumberOf(handle.Open()) == 0
            ? Search(handle, new KeyProbe<TKey>(key), remove, out _)
            : SearchByComparer(handle, key, remove, null);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Outcome FindOrAddInGeneral(Handle handle, TKey key, bool orThrow)
    {
        ulong hash, comparerHash;
        byte* entry;
        if (Comparers.NumberOf(handle.Open()) == 0)
        {
            entry = Search(handle, new KeyProbe<TKey>(key), remove: false, out hash);
        }
        else
        {
            entry = SearchByComparer(handle, key, remove: false, &comparerHash);
            hash = comparerHash;
        }

        return entry != null ? new(entry, exists: true) : new(Add(handle, key, hash, orThrow), exists: false);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static byte* SearchByComparer(Handle handle, TKey key, bool remove, ulong* hash)
    {
        ComparerProbe<TKey> probe = new(key, Comparers.Of<IEqualityComparer<TKey>>(handle.Open())!);
        byte* entry = Search(handle, probe, remove, out ulong found);
        if (hash != null)
            *hash = found;
        return entry;
    }

    /// <summary>Frees a slot, and takes back the passes of its key on the way there.</summary>
    private static void Vacate(Header* header, ulong hash, long last, long slot)
    {
        byte* buffer = header->Buffer.Raw.Pointer;
        long mask = header->Shape;
        Occupancy occupancy = OccupancyOf(buffer, mask);
        header->Count--;
        for (long index = (long)hash & mask; ; index = Group.After(index, hash, mask))
        {
            byte* group = Group.At(buffer, index);
            if (index == last)
                group[slot] = 0;
            else
                Group.CountPass(group, -1);
            if (header->Entries == null && occupancy.IsKept && Group.IsBlank(group))
                occupancy.Unmark(index);
            if (index == last)
                return;
        }
    }

    private static ExceptionDispatchInfo? DisposeEntry(byte* entry)
    {
        // Both are read first: disposing one may free the buffer.
        TKey key = *KeyOf(entry);
        TValue value = Traits<TValue>.IsDisposable ? *ValueOf(entry) : default;
        ExceptionDispatchInfo? failure = null;
        Owned.Dispose(key, ref failure);
        Owned.Dispose(value, ref failure);
        return failure;
    }
}

/// <summary>An entry, and whether its key was there before. It is returned in two registers.</summary>
internal readonly unsafe struct Outcome(byte* entry, bool exists)
{
    public readonly byte* Entry = entry;
    public readonly bool Exists = exists;
}
