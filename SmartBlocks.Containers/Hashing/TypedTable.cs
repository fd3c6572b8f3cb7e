namespace SmartBlocks.Containers.Hashing;

/// <summary>The value type of a set's table, which takes no room.</summary>
internal readonly struct NoValue;

/// <summary>What a <see cref="Table"/> does that depends on its types. This part finds and adds keys.</summary>
/// <remarks>
/// A search has a fast form, which is inlined and looks at one slot of one group, and a general form for whatever that
/// leaves open. A key's own methods may free the memory that the caller's handle lies in. So a fast form copies the
/// handle, and what takes one by reference is given a copy. Where those methods are inlined, the checks after them fold
/// away.
/// </remarks>
internal static unsafe partial class Table<TKey, TValue> where TKey : unmanaged where TValue : unmanaged
{
    /// <summary>The size of an entry, and the alignment of a buffer.</summary>
    public static Layout EntryLayout
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Layout.For<Entry>(0, 0).WithSize(EntrySize);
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

    // Only an entry whose size is a multiple of 64 can need more alignment than the prefix gives.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* EntryAt(TableHeader* table, long number) => table->Buffer.Raw.Pointer + (number * EntrySize)
        + ((EntrySize & 63) != 0 ? TablePrefix.Size : Table.EntriesOffset(EntryLayout.Alignment));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long NumberOf(TableHeader* table, byte* entry) =>
        (long)((ulong)(entry - EntryAt(table, 0)) / (uint)EntrySize);

    public static IEqualityComparer<TKey> ComparerOf(Handle handle) =>
        Comparers.Of<IEqualityComparer<TKey>>(handle.Open()) ?? EqualityComparer<TKey>.Default;

    /// <summary>A new table, or the default handle when out of memory.</summary>
    public static Handle New(IAllocator allocator, long capacity, IEqualityComparer<TKey>? comparer, bool orThrow)
    {
        Kind kind = typeof(TValue) == typeof(NoValue) ? Kind.DynamicSet : Kind.DynamicMap;
        object? own = comparer is null || comparer == EqualityComparer<TKey>.Default ? null : comparer;
        return own is null && capacity == 0 && orThrow
            ? Handle.New(allocator, kind)
            : Handle.New(allocator, kind, own, capacity, &TryReserve, orThrow);
    }

    public static bool TryReserve(in Handle handle, long capacity, bool orThrow) =>
        Table.TryReserve(handle, capacity, EntryLayout, orThrow);

    public static long EnsureCapacity(Handle handle, long capacity)
    {
        TryReserve(handle, capacity, orThrow: true);
        return Table.Open(handle)->Capacity;
    }

    /// <summary>The key's entry, or null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* Find(Handle handle, TKey key) =>
        Table.Open(handle)->HasFastPath ? FindFast(handle, key, out _) : FindInGeneral(handle.Copy(), key);

    /// <summary>The key's entry, or a new one whose value the caller must write. Null when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* FindOrAdd(Handle handle, TKey key, bool orThrow, out bool exists)
    {
        TableHeader* table = Table.Open(handle);
        if (!table->HasFastPath)
            return FindOrAddInGeneral(handle.Copy(), key, orThrow).Unpack(out exists);

        byte* entry = FindFast(handle, key, out uint hash);
        if (entry != null)
        {
            exists = true;
            return entry;
        }

        entry = Add(handle, table, !Equality<TKey>.RunsUserCode || table->HasFastPath, key, hash, orThrow);
        exists = false;
        return entry;
    }

    /// <summary>Adds a missing key, whose value the caller must write. Null when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* Add(in Handle handle, TableHeader* table, bool hasFastPath, TKey key, uint hash, bool orThrow)
    {
        long number = hasFastPath ? Table.TryAddAtOnce(table, hash) : -1;
        if (number < 0 && (number = Table.Add(handle.Copy(), hash, EntryLayout, orThrow)) < 0)
            return null;

        byte* entry = EntryAt(table, number);
        *KeyOf(entry) = key;
        return entry;
    }

    /// <summary>The entry that a probe matches in any table, or null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* Search<TProbe>(in Handle handle, TProbe probe, out uint hash)
        where TProbe : struct, IHashedProbe<TKey>
    {
        hash = (uint)probe.GetHash();
        TableHeader* table = Table.Open(handle);
        return table->Groups == null ? null : SearchFirstSlot(handle, table, probe, hash, mayBeWide: true);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte* FindFast(in Handle handle, TKey key, out uint hash)
    {
        // A key's GetHashCode may have taken the buffer away.
        hash = (uint)Equality<TKey>.HashOf(key);
        TableHeader* table = Table.Open(handle);
        return !Equality<TKey>.RunsUserCode || table->HasFastPath
            ? SearchFirstSlot(handle, table, new KeyProbe<TKey>(key), hash, mayBeWide: false)
            : SearchAllSlots(handle.Copy(), new KeyProbe<TKey>(key), hash);
    }

    /// <summary>The first slot is tried apart, since the state of a loop would not stay in registers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte* SearchFirstSlot<TProbe>(
        in Handle handle, TableHeader* table, TProbe probe, uint hash, bool mayBeWide)
        where TProbe : struct, IProbe<TKey>
    {
        Group* group = table->Groups + (hash & table->GroupMask);
        uint slots = Group.Candidates(group, hash);
        if (slots != 0)
        {
            byte* entry = EntryAt(table, table->NumberAt(group, Group.First(slots), mayBeWide));
            if (Matches(handle, table, entry, probe))
                return entry;
        }
        else if (group->Passes == 0)
        {
            return null;
        }

        return SearchAllSlots(handle.Copy(), probe, hash);
    }

    /// <summary>Searches from the key's first group on. It may have to visit them all, when each was passed.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static byte* SearchAllSlots<TProbe>(in Handle handle, TProbe probe, uint hash)
        where TProbe : struct, IProbe<TKey>
    {
        TableHeader* table = Table.Open(handle);
        for (long index = hash & table->GroupMask, left = table->GroupCount; table->Count != 0 && left > 0; left--)
        {
            Group* group = table->Groups + index;
            for (uint slots = Group.Candidates(group, hash); slots != 0; slots &= slots - 1)
            {
                byte* entry = EntryAt(table, table->NumberAt(group, Group.First(slots)));
                if (Matches(handle, table, entry, probe))
                    return entry;
            }

            if (group->Passes == 0)
                break;
            index = Group.After(index, hash, table->GroupCount - 1);
        }

        return null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Matches<TProbe>(in Handle handle, TableHeader* table, byte* entry, TProbe probe)
        where TProbe : struct, IProbe<TKey>
    {
        if (!probe.RunsUserCode)
            return probe.Matches(in *KeyOf(entry));

        // A set may move to a larger buffer under the same version.
        long size = table->Buffer.Raw.Size;
        var guard = new Guard(handle);
        bool matches = guard.After(probe.Matches(in *KeyOf(entry)));
        if (typeof(TValue) == typeof(NoValue) && table->Buffer.Raw.Size != size)
            Fail.Modified();
        return matches;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static byte* FindInGeneral(in Handle handle, TKey key) => SearchInGeneral(handle, key, out _);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Outcome FindOrAddInGeneral(in Handle handle, TKey key, bool orThrow)
    {
        byte* entry = SearchInGeneral(handle, key, out uint hash);
        return new(entry != null ? entry : Add(handle, Table.Open(handle), false, key, hash, orThrow), entry != null);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte* SearchInGeneral(in Handle handle, TKey key, out uint hash)
    {
        if (Comparers.Of<IEqualityComparer<TKey>>(handle.Open()) is { } comparer)
            return Search(handle, new ComparerProbe<TKey>(key, comparer), out hash);
        hash = (uint)Equality<TKey>.HashOf(key);
        return handle.Open()->Count == 0 ? null : SearchAllSlots(handle, new KeyProbe<TKey>(key), hash);
    }

#pragma warning disable CS0649 // Written through pointers.
    private struct Entry
    {
        public TKey Key;
        public TValue Value;
    }
#pragma warning restore CS0649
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
