using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;
using SmartBlocks.Containers.Hashing;

namespace SmartBlocks.Containers;

public readonly unsafe partial struct DynamicSet<T>
{
    /// <summary>Creates an empty set.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSet<T> New(IAllocator allocator) => new(Handle.New(allocator, Kind.DynamicSet));

    /// <summary>Creates an empty set that tells its elements apart with <paramref name="comparer"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSet<T> New(IAllocator allocator, IEqualityComparer<T>? comparer) =>
        WithCapacity(allocator, 0, comparer);

    /// <summary>Creates an empty set with room for <paramref name="capacity"/> elements.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSet<T> WithCapacity(IAllocator allocator, long capacity) =>
        WithCapacity(allocator, capacity, null);

    /// <summary>Creates an empty set with a comparer, and room for <paramref name="capacity"/> elements.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSet<T> WithCapacity(
        IAllocator allocator, long capacity, IEqualityComparer<T>? comparer)
    {
        Table<T, NoValue>.TryNew(allocator, capacity, comparer, orThrow: true, out Handle handle);
        return new(handle);
    }

    /// <summary>Like <see cref="WithCapacity(IAllocator, long)"/>, but returns false when out of memory.</summary>
    public static bool TryWithCapacity(IAllocator allocator, long capacity, out DynamicSet<T> set) =>
        TryWithCapacity(allocator, capacity, out set, null);

    /// <summary>Creates an empty set with a comparer and some room, or returns false when out of memory.</summary>
    public static bool TryWithCapacity(
        IAllocator allocator, long capacity, out DynamicSet<T> set, IEqualityComparer<T>? comparer)
    {
        bool created = Table<T, NoValue>.TryNew(allocator, capacity, comparer, orThrow: false, out Handle handle);
        set = new(handle);
        return created;
    }

    /// <summary>Creates a set of <paramref name="items"/>. It takes them all, and disposes duplicates.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSet<T> From(IAllocator allocator, T[] items, IEqualityComparer<T>? comparer = null)
    {
        ArgumentNullException.ThrowIfNull(items);
        return From(allocator, new ReadOnlySpan<T>(items), comparer);
    }

    /// <inheritdoc cref="From(IAllocator, T[], IEqualityComparer{T})"/>
    public static DynamicSet<T> From(IAllocator allocator, ReadOnlySpan<T> items, IEqualityComparer<T>? comparer = null)
    {
        if (!TryWithCapacity(allocator, items.Length, out DynamicSet<T> set, comparer))
            set = New(allocator, comparer);
        try
        {
            set.AddRange(items);
            if (set.Count < items.Length / 4)
                set.TrimExcess();
            return set;
        }
        catch
        {
            set.Dispose();
            throw;
        }
    }

    /// <summary>Creates a set of <paramref name="items"/>. It takes them all, and disposes duplicates.</summary>
    /// <remarks>If it fails, what it has read so far is disposed, where that is disposable.</remarks>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSet<T> From(IAllocator allocator, IEnumerable<T> items, IEqualityComparer<T>? comparer = null)
    {
        ArgumentNullException.ThrowIfNull(items);
        long expected = Intake<T>.KnownCount(items);
        if (expected == 0 || !TryWithCapacity(allocator, expected, out DynamicSet<T> set, comparer))
            set = New(allocator, comparer);
        try
        {
            if (items is not DynamicSet<T> other || !Table<T, NoValue>.TryCopy(other._handle, set._handle))
                TakeEach(set, items);
            if (set.Count < expected / 4)
                set.TrimExcess();
            return set;
        }
        catch
        {
            set.Dispose();
            throw;
        }
    }

    /// <summary>Takes all the items. It adds those that are not there yet, and disposes the others.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public void AddRange(ReadOnlySpan<T> items)
    {
        DynamicSet<T> set = this;
        Span<T> all = MemoryMarshal.CreateSpan(ref MemoryMarshal.GetReference(items), items.Length);
        if (set.Count + all.Length > set.Capacity)
        {
            long missing = all.Length;
            foreach (T item in set.IsEmpty ? default : all)
                missing -= set.Contains(item) ? 1 : 0;
            if (!set.TryEnsureCapacity(set.Count + missing))
                MakeRoomForDistinct(set, all);
        }

        if (Traits<T>.IsDisposable)
        {
            TakeAllOwned(set, all);
            return;
        }

        foreach (T item in all)
            set.Add(item);
    }

    // Counting equal items once takes a temporary set, so it is done only when room for them all was refused.
    private static void MakeRoomForDistinct(DynamicSet<T> set, Span<T> items)
    {
        DynamicSet<T> missing = New(HeapAllocator.Shared, set.Comparer);
        try
        {
            foreach (T item in items)
            {
                if (!set.Contains(item))
                    missing.Add(item);
            }

            set.EnsureCapacity(set.Count + missing.Count);
        }
        finally
        {
            Table<T, NoValue>.Abandon(missing._handle);
        }
    }

    // One item's failure must not leave those after it without an owner.
    private static void TakeAllOwned(DynamicSet<T> set, Span<T> items)
    {
        ExceptionDispatchInfo? failure = null;
        foreach (T item in items)
        {
            try
            {
                TakeOwned(set, item);
            }
            catch (Exception exception)
            {
                failure ??= ExceptionDispatchInfo.Capture(exception);
            }
        }

        failure?.Throw();
    }

    private static void TakeEach(DynamicSet<T> set, IEnumerable<T> items)
    {
        if (items is T[] array)
        {
            foreach (T item in array)
                Take(set, item);
        }
        else if (items is DynamicSet<T> other)
        {
            foreach (T item in other)
                Take(set, item);
        }
        else
        {
            foreach (T item in items)
                Take(set, item);
        }
    }

    // The caller cannot tell which of many items were left out, so they are disposed here.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Take(DynamicSet<T> set, T item)
    {
        if (!Traits<T>.IsDisposable)
            set.Add(item);
        else
            TakeOwned(set, item);
    }

    private static void TakeOwned(DynamicSet<T> set, T item)
    {
        bool stored = false;
        try
        {
            byte* entry = Table<T, NoValue>.FindOrAdd(set._handle, item, orThrow: true, out bool exists);
            stored = !exists || Owned.AreSame(*Table<T, NoValue>.KeyOf(entry), item);
        }
        finally
        {
            if (!stored)
                Owned.Dispose(item);
        }
    }
}
