using System.Numerics;
using System.Runtime.ExceptionServices;

namespace SmartBlocks.Containers.Hashing;

/// <summary>The value type of a set's table, which takes no room.</summary>
internal readonly struct NoValue;

/// <summary>The open-addressing table under the map and the set.</summary>
/// <remarks>
/// The buffer holds a power of two of 16-byte groups, then 15 entries for each. A group is 15 tags (0 for a free slot,
/// else 8 bits of the hash) and a count of the keys that found it full and went on. A search ends at a group that no
/// key has passed, and a removal takes its passes back. So there are no tombstones, and adding and removing for ever
/// needs no rehash. A count that reaches 255 stays until the table is cleared or resized.
/// </remarks>
internal readonly unsafe struct Table<TKey, TValue> : IArrangement where TKey : unmanaged where TValue : unmanaged
{
    private const int GroupBytes = 16;
    private const int Slots = 15;
    private const int Passes = 15;
    private const int MaxLoad = 12;
    private const uint SlotBits = (1 << Slots) - 1;

    public bool OwnsElements => Traits<TKey>.IsDisposable || Traits<TValue>.IsDisposable;

    private static int EntrySize
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => typeof(TValue) == typeof(NoValue) ? sizeof(TKey) : sizeof(Entry);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TKey* KeyOf(byte* entry) => typeof(TValue) == typeof(NoValue) ? (TKey*)entry : &((Entry*)entry)->Key;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TValue* ValueOf(byte* entry) => &((Entry*)entry)->Value;

    public static bool TryNew(IAllocator allocator, long capacity, bool orThrow, out Handle handle) =>
        Handle.TryNew(allocator, capacity, &TryReserve, orThrow, out handle);

    /// <summary>The entry that matches, or null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* Find<TProbe>(in Handle handle, TProbe probe) where TProbe : struct, IProbe<TKey> =>
        Find(handle, probe, probe.GetHash(), out _, out _);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* Find<TProbe>(in Handle handle, TProbe probe, ulong hash, out Header* header, out byte* tag)
        where TProbe : struct, IProbe<TKey>
    {
        Guard guard = Traits<TKey>.IsScalar ? default : new Guard(handle);
        header = handle.Open(out byte* buffer);
        long groups = header->Shape;
        byte wanted = TagOf(hash);
        long position = (long)hash;
        for (long left = groups; left != 0; left--, position += StrideOf(hash))
        {
            long index = position & (groups - 1);
            byte* group = buffer + (index * GroupBytes);
            for (uint matches = ByteMatch.Of(group, wanted) & SlotBits; matches != 0; matches &= matches - 1)
            {
                long slot = (uint)BitOperations.TrailingZeroCount(matches);
                byte* entry = EntryAt(buffer, groups, index, slot);
                bool found = probe.Matches(*KeyOf(entry));
                if (!Traits<TKey>.IsScalar)
                    guard.Check(out _);
                if (found)
                {
                    tag = group + slot;
                    return entry;
                }
            }

            if (group[Passes] == 0)
                break;
        }

        tag = null;
        return null;
    }

    /// <summary>The key's entry, or a new one whose value the caller must write. Null when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* FindOrAdd(in Handle handle, TKey key, bool orThrow, out bool exists)
    {
        ulong hash = Equality<TKey>.HashOf(key);
        byte* entry = Find(handle, new KeyProbe<TKey>(key), hash, out Header* header, out _);
        exists = entry != null;
        return exists ? entry : Add(handle, header, key, hash, orThrow);
    }

    /// <summary>Adds a key that is known to be missing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* Add(in Handle handle, Header* header, TKey key, ulong hash, bool orThrow)
    {
        if (header->Count >= header->Capacity && !TryReserve(handle, header->Count + 1, orThrow))
            return null;
        byte* entry = Claim(header->Buffer.Pointer, header->Shape, hash);
        *KeyOf(entry) = key;
        header->Count++;
        header->Version++;
        return entry;
    }

    /// <summary>Frees the matching entry and returns it, or null. It stays readable until the next change.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* Detach<TProbe>(in Handle handle, TProbe probe) where TProbe : struct, IProbe<TKey>
    {
        ulong hash = probe.GetHash();
        byte* entry = Find(handle, probe, hash, out Header* header, out byte* tag);
        if (entry == null)
            return null;

        byte* buffer = header->Buffer.Pointer;
        long mask = header->Shape - 1;
        header->Count--;
        *tag = 0;
        for (long position = (long)hash; ; position += StrideOf(hash))
        {
            byte* group = buffer + ((position & mask) * GroupBytes);
            if ((ulong)(tag - group) < GroupBytes)
                return entry;
            if (group[Passes] != byte.MaxValue)
                group[Passes]--;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Remove<TProbe>(in Handle handle, TProbe probe) where TProbe : struct, IProbe<TKey>
    {
        byte* entry = Detach(handle, probe);
        if (entry != null && (Traits<TKey>.IsDisposable || Traits<TValue>.IsDisposable))
            DisposeEntry(entry)?.Throw();
        return entry != null;
    }

    /// <summary>Disposes the key, and hands the value over.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Remove<TProbe>(in Handle handle, TProbe probe, out TValue value) where TProbe : struct, IProbe<TKey>
    {
        byte* entry = Detach(handle, probe);
        value = entry == null ? default : *ValueOf(entry);
        if (entry != null)
            Owned.Dispose(*KeyOf(entry));
        return entry != null;
    }

    /// <summary>The first entry at or after <paramref name="position"/>, which is moved past it; or null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* Next(byte* buffer, long groups, ref long position)
    {
        for (; position < groups * GroupBytes; position = (position | (GroupBytes - 1)) + 1)
        {
            long index = position >> 4;
            uint used = (~ByteMatch.Of(buffer + (index * GroupBytes), 0) & SlotBits) >> (int)(position & (GroupBytes - 1));
            if (used != 0)
            {
                position += BitOperations.TrailingZeroCount(used);
                return EntryAt(buffer, groups, index, position++ & (GroupBytes - 1));
            }
        }

        return null;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool TryReserve(Handle handle, long capacity, bool orThrow)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        return capacity <= handle.Open()->Capacity || TryRehash(handle, GroupsFor(capacity), orThrow);
    }

    public static void TrimExcess(Handle handle)
    {
        Header* header = handle.Open();
        if (header->Count == 0)
            handle.ReleaseBuffer();
        else if (GroupsFor(header->Count) < header->Shape)
            TryRehash(handle, GroupsFor(header->Count), orThrow: false);
    }

    /// <summary>The mean number of groups that a search for a present key visits.</summary>
    public static double MeanProbeLength(Handle handle)
    {
        Header* header = handle.Open(out byte* buffer);
        long passes = 0;
        for (long index = 0; index < header->Shape; index++)
            passes += buffer[(index * GroupBytes) + Passes];
        return 1 + ((double)passes / header->Count);
    }

    public void Empty(ref Header header)
    {
        ExceptionDispatchInfo? failure = null;
        long position = 0;
        while (OwnsElements && header.Buffer.IsAlive)
        {
            byte* entry = Next(header.Buffer.Pointer, header.Shape, ref position);
            if (entry == null)
                break;
            ExceptionDispatchInfo? next = DisposeEntry(entry);
            failure ??= next;
        }

        if (header.Buffer.IsAlive)
            header.Buffer.Slice(0, header.Shape * GroupBytes).Clear();
        failure?.Throw();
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte TagOf(ulong hash)
    {
        // Turns 0 into 255, without a branch.
        uint top = (uint)(hash >> 56);
        return (byte)(top | ((top - 1) >> 8));
    }

    // Odd, so it reaches every group; and far, so keys that arrive in another table's order do not pile up.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long StrideOf(ulong hash) => (long)(hash >> 32) | 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long EntriesOffset(long groups)
    {
        // A type's alignment divides its size, and no type asks for more than 64.
        int alignment = Math.Min(EntrySize & -EntrySize, 64);
        return (EntrySize & 31) != 0 ? groups * GroupBytes : Math.Max(groups * GroupBytes, alignment);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte* EntryAt(byte* buffer, long groups, long index, long slot) =>
        buffer + EntriesOffset(groups) + (((index * Slots) + slot) * EntrySize);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte* Claim(byte* buffer, long groups, ulong hash)
    {
        for (long position = (long)hash; ; position += StrideOf(hash))
        {
            long index = position & (groups - 1);
            byte* group = buffer + (index * GroupBytes);
            uint free = ByteMatch.Of(group, 0) & SlotBits;
            if (free != 0)
            {
                long slot = (uint)BitOperations.TrailingZeroCount(free);
                group[slot] = TagOf(hash);
                return EntryAt(buffer, groups, index, slot);
            }

            if (group[Passes] != byte.MaxValue)
                group[Passes]++;
        }
    }

    private static long GroupsFor(long capacity) =>
        capacity <= MaxLoad ? 1 : 2L << BitOperations.Log2((ulong)(capacity - 1) / MaxLoad);

    // The old buffer is only read until the end, so a failure, or a hash code that throws, loses nothing.
    private static bool TryRehash(Handle handle, long groups, bool orThrow)
    {
        var guard = new Guard(handle);
        long units = groups > long.MaxValue / 64 / (EntrySize + GroupBytes)
            ? long.MaxValue
            : (EntriesOffset(groups) + (groups * Slots * EntrySize) + sizeof(Unit) - 1) / sizeof(Unit);
        Block<byte> spare = default;
        if (!handle.TryResize<Unit>(ref spare, units, orThrow))
            return false;
        try
        {
            spare.Slice(0, groups * GroupBytes).Clear();
            Header* header = guard.Check(out byte* old);
            for (long index = 0; index < header->Shape; index++)
            {
                for (uint used = ~ByteMatch.Of(old + (index * GroupBytes), 0) & SlotBits; used != 0; used &= used - 1)
                {
                    byte* entry = EntryAt(old, header->Shape, index, BitOperations.TrailingZeroCount(used));
                    ulong hash = Equality<TKey>.HashOf(*KeyOf(entry));
                    if (!Traits<TKey>.IsScalar)
                        guard.Check(out _);
                    Unsafe.CopyBlockUnaligned(Claim(spare.Pointer, groups, hash), entry, (uint)EntrySize);
                }
            }

            (header->Buffer, spare) = (spare, header->Buffer);
            header->Shape = groups;
            header->Capacity = groups * MaxLoad;
            header->Version++;
            return true;
        }
        finally
        {
            spare.Dispose();
        }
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
