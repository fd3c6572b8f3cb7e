using System.Numerics;
using System.Runtime.ExceptionServices;
using SmartBlocks.Core;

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
    private const int CacheLine = 64;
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
        Find(handle, probe, probe.GetHash());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* Find<TProbe>(in Handle handle, TProbe probe, ulong hash) where TProbe : struct, IProbe<TKey>
    {
        long mask = handle.Open(out byte* buffer)->Shape;
        return Find(handle, probe, hash, buffer, mask);
    }

    /// <summary>The key's entry, or a new one whose value the caller must write. Null when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* FindOrAdd(in Handle handle, TKey key, bool orThrow, out bool exists)
    {
        ulong hash = Equality<TKey>.HashOf(key);
        Header* header = handle.Open(out byte* buffer);
        byte* entry = Find(handle, new KeyProbe<TKey>(key), hash, buffer, header->Shape);
        if (entry != null)
        {
            exists = true;
            return entry;
        }

        exists = false;
        return header->Count < header->Capacity ? Place(header, buffer, key, hash) : Add(handle, key, hash, orThrow);
    }

    /// <summary>Adds a key that is known to be missing, growing if need be.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static byte* Add(Handle handle, TKey key, ulong hash, bool orThrow) =>
        TryReserve(handle, handle.Open()->Count + 1, orThrow)
            ? Place(handle.Open(out byte* buffer), buffer, key, hash)
            : null;

    /// <summary>Frees the matching entry and returns it, or null. It stays readable until the next change.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* Detach<TProbe>(in Handle handle, TProbe probe) where TProbe : struct, IProbe<TKey>
    {
        ulong hash = probe.GetHash();
        Header* header = handle.Open(out byte* buffer);
        long mask = header->Shape;
        long index = (long)hash & mask;
        byte* group = buffer + (index * GroupBytes);
        for (uint slots = SlotsWith(group, TagOf(hash)); slots != 0; slots &= slots - 1)
        {
            long slot = First(slots);
            byte* entry = EntryAt(buffer, mask, index, slot);
            if (Matches(handle, probe, entry))
            {
                group[slot] = 0;
                header->Count--;
                return entry;
            }
        }

        return group[Passes] == 0 ? null : FindFurther(handle, probe, hash, remove: true);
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
    public static bool Remove<TProbe>(in Handle handle, TProbe probe, out TValue value)
        where TProbe : struct, IProbe<TKey>
    {
        byte* entry = Detach(handle, probe);
        value = entry == null ? default : *ValueOf(entry);
        if (entry != null)
            Owned.Dispose(*KeyOf(entry));
        return entry != null;
    }

    /// <summary>The first entry at or after <paramref name="position"/>, which is moved past it; or null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* Next(byte* buffer, long mask, ref long position)
    {
        for (; position < (mask + 1) * GroupBytes; position = (position | (GroupBytes - 1)) + 1)
        {
            long index = position >> 4;
            uint used = UsedSlots(buffer + (index * GroupBytes)) >> (int)(position & (GroupBytes - 1));
            if (used != 0)
            {
                position += First(used);
                return EntryAt(buffer, mask, index, position++ & (GroupBytes - 1));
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
        else if (GroupsFor(header->Count) <= header->Shape)
            TryRehash(handle, GroupsFor(header->Count), orThrow: false);
    }

    /// <summary>The mean number of groups that a search for a present key visits.</summary>
    public static double MeanProbeLength(Handle handle)
    {
        Header* header = handle.Open(out byte* buffer);
        long passes = 0;
        for (long index = 0; index <= header->Shape; index++)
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
            header.Buffer.Slice(0, (header.Shape + 1) * GroupBytes).Clear();
        failure?.Throw();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte* Find<TProbe>(in Handle handle, TProbe probe, ulong hash, byte* buffer, long mask)
        where TProbe : struct, IProbe<TKey>
    {
        long index = (long)hash & mask;
        byte* group = buffer + (index * GroupBytes);

        // Groups fill from the front, so in a large table the entry's cache miss can overlap the group's.
        byte* entries = EntryAt(buffer, mask, index, 0);
        Prefetcher.Prefetch(entries);
        Prefetcher.Prefetch(entries + CacheLine);
        for (uint slots = SlotsWith(group, TagOf(hash)); slots != 0; slots &= slots - 1)
        {
            byte* entry = entries + (First(slots) * EntrySize);
            if (Matches(handle, probe, entry))
                return entry;
        }

        return group[Passes] == 0 ? null : FindFurther(handle, probe, hash, remove: false);
    }

    /// <summary>Goes on from the second group. It may have to visit them all, when each has been passed.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static byte* FindFurther<TProbe>(Handle handle, TProbe probe, ulong hash, bool remove)
        where TProbe : struct, IProbe<TKey>
    {
        Header* header = handle.Open(out byte* buffer);
        long mask = header->Shape;
        for (long step = 1; step <= mask; step++)
        {
            long index = IndexAt(hash, step) & mask;
            byte* group = buffer + (index * GroupBytes);
            for (uint slots = SlotsWith(group, TagOf(hash)); slots != 0; slots &= slots - 1)
            {
                byte* entry = EntryAt(buffer, mask, index, First(slots));
                if (!Matches(handle, probe, entry))
                    continue;
                if (remove)
                {
                    group[First(slots)] = 0;
                    header->Count--;
                    while (--step >= 0)
                        CountPass(buffer + ((IndexAt(hash, step) & mask) * GroupBytes), -1);
                }

                return entry;
            }

            if (group[Passes] == 0)
                break;
        }

        return null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte* Place(Header* header, byte* buffer, TKey key, ulong hash)
    {
        byte* entry = Claim(buffer, header->Shape, hash);
        *KeyOf(entry) = key;
        header->Count++;
        header->Version++;
        return entry;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Matches<TProbe>(in Handle handle, TProbe probe, byte* entry) where TProbe : struct, IProbe<TKey>
    {
        if (Traits<TKey>.IsScalar || typeof(TKey) == typeof(DynamicString))
            return probe.Matches(*KeyOf(entry));
        var guard = new Guard(handle);
        bool matches = probe.Matches(*KeyOf(entry));
        guard.Check(out _);
        return matches;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint SlotsWith(byte* group, byte tag) => ByteMatch.Of(group, tag) & SlotBits;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint UsedSlots(byte* group) => SlotsWith(group, 0) ^ SlotBits;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long First(uint slots) => (uint)BitOperations.TrailingZeroCount(slots);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void CountPass(byte* group, int change)
    {
        if (group[Passes] != byte.MaxValue)
            group[Passes] = (byte)(group[Passes] + change);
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

    // The stride is odd, so it reaches every group; and long, so keys in another table's order do not pile up.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long StrideOf(ulong hash) => (long)(hash >> 32) | 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long IndexAt(ulong hash, long step) => (long)hash + (step * StrideOf(hash));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long EntriesOffset(long groups)
    {
        // A type's alignment divides its size, and no type asks for more than 64.
        int alignment = Math.Min(EntrySize & -EntrySize, 64);
        return (EntrySize & 31) != 0 ? groups * GroupBytes : Math.Max(groups * GroupBytes, alignment);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte* EntryAt(byte* buffer, long mask, long index, long slot) =>
        buffer + EntriesOffset(mask + 1) + (((index * Slots) + slot) * EntrySize);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte* Claim(byte* buffer, long mask, ulong hash)
    {
        for (long index = (long)hash & mask; ; index = (index + StrideOf(hash)) & mask)
        {
            byte* group = buffer + (index * GroupBytes);
            uint free = SlotsWith(group, 0);
            if (free != 0)
            {
                long slot = First(free);
                group[slot] = TagOf(hash);
                return EntryAt(buffer, mask, index, slot);
            }

            CountPass(group, 1);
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
            for (long index = 0; index <= header->Shape; index++)
            {
                for (uint used = UsedSlots(old + (index * GroupBytes)); used != 0; used &= used - 1)
                {
                    byte* entry = EntryAt(old, header->Shape, index, First(used));
                    ulong hash = Equality<TKey>.HashOf(*KeyOf(entry));
                    if (!Traits<TKey>.IsScalar)
                        guard.Check(out _);
                    Unsafe.CopyBlockUnaligned(Claim(spare.Pointer, groups - 1, hash), entry, (uint)EntrySize);
                }
            }

            Handle.SwapBuffer(handle, ref spare);
            header->Shape = groups - 1;
            header->Capacity = groups * MaxLoad;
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
