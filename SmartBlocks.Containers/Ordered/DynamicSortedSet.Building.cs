using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;
using SmartBlocks.Containers.Hashing;
using SmartBlocks.Containers.Ordered;

namespace SmartBlocks.Containers;

public readonly unsafe partial struct DynamicSortedSet<T>
{
    /// <summary>Creates an empty set in the default order.</summary>
    /// <exception cref="ArgumentException">The type has no order.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSortedSet<T> New(IAllocator allocator) => WithCapacity(allocator, 0, null);

    /// <summary>Creates an empty set in the order of <paramref name="comparer"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSortedSet<T> New(IAllocator allocator, IComparer<T>? comparer) =>
        WithCapacity(allocator, 0, comparer);

    /// <summary>Creates an empty set with room for <paramref name="capacity"/> elements.</summary>
    /// <exception cref="ArgumentException">The type has no order, and there is no comparer.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSortedSet<T> WithCapacity(
        IAllocator allocator, long capacity, IComparer<T>? comparer = null)
    {
        Tree<T, NoValue>.TryNew(allocator, capacity, comparer, orThrow: true, out Handle handle);
        return new(handle);
    }

    /// <summary>Like <see cref="WithCapacity"/>, but returns false when out of memory.</summary>
    public static bool TryWithCapacity(
        IAllocator allocator, long capacity, out DynamicSortedSet<T> set, IComparer<T>? comparer = null)
    {
        bool created = Tree<T, NoValue>.TryNew(allocator, capacity, comparer, orThrow: false, out Handle handle);
        set = new(handle);
        return created;
    }

    /// <summary>Creates a set of items, in linear time if they are sorted.</summary>
    /// <remarks>It takes them all, and disposes duplicates. If it cannot add one, they all stay yours.</remarks>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSortedSet<T> From(IAllocator allocator, T[] items, IComparer<T>? comparer = null)
    {
        ArgumentNullException.ThrowIfNull(items);
        return From(allocator, new ReadOnlySpan<T>(items), comparer);
    }

    /// <inheritdoc cref="From(IAllocator, T[], IComparer{T})"/>
    public static DynamicSortedSet<T> From(IAllocator allocator, ReadOnlySpan<T> items, IComparer<T>? comparer = null)
    {
        DynamicSortedSet<T> set = New(allocator, comparer);
        Span<T> all = MemoryMarshal.CreateSpan(ref MemoryMarshal.GetReference(items), items.Length);
        bool taken = false;
        try
        {
            foreach (T item in all)
                Tree<T, NoValue>.FindOrAppend(set._handle, item);
            taken = true;
            if (Traits<T>.IsDisposable && set.Count != all.Length)
                TakeAll(set, all);
            return set;
        }
        catch
        {
            if (taken)
                set.Dispose();
            else
                Tree<T, NoValue>.Abandon(set._handle);
            throw;
        }
    }

    /// <summary>Creates a set of items, in linear time if they are sorted. It disposes duplicates.</summary>
    /// <remarks>If it fails, what it has read so far is disposed, where that is disposable.</remarks>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSortedSet<T> From(IAllocator allocator, IEnumerable<T> items, IComparer<T>? comparer = null)
    {
        ArgumentNullException.ThrowIfNull(items);
        DynamicSortedSet<T> set = New(allocator, comparer);
        try
        {
            foreach (T item in items)
                Take(set, item);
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
        DynamicSortedSet<T> set = this;
        Span<T> all = MemoryMarshal.CreateSpan(ref MemoryMarshal.GetReference(items), items.Length);
        if (!Tree<T, NoValue>.TryReserveMore(set._handle, all.Length, orThrow: false))
        {
            // Counting equal items once takes a temporary set, so it is done only when room for all was refused.
            using var missing = new Borrowed(set.Comparer);
            foreach (T item in all)
            {
                if (!set.Contains(item))
                    missing.Set.Add(item);
            }

            Tree<T, NoValue>.TryReserveMore(set._handle, missing.Set.Count, orThrow: true);
        }

        TakeAll(set, all);
    }

    // One owned item's failure must not leave those after it without an owner.
    private static void TakeAll(DynamicSortedSet<T> set, Span<T> items)
    {
        ExceptionDispatchInfo? failure = null;
        foreach (T item in items)
        {
            try
            {
                Take(set, item);
            }
            catch (Exception exception) when (Traits<T>.IsDisposable)
            {
                failure ??= ExceptionDispatchInfo.Capture(exception);
            }
        }

        failure?.Throw();
    }

    // The caller cannot tell which of many items were left out, so they are disposed here.
    private static void Take(DynamicSortedSet<T> set, T item)
    {
        bool stored = false;
        try
        {
            Place place = Tree<T, NoValue>.FindOrAppend(set._handle, item);
            stored = !Traits<T>.IsDisposable || !place.Found || Owned.AreSame(KeyAt(place), item);
        }
        finally
        {
            if (!stored)
                Owned.Dispose(item);
        }
    }

    /// <summary>A temporary set that owns no element. It lies on the heap, to spare an arena or a budget.</summary>
    private readonly struct Borrowed(IComparer<T> comparer) : IDisposable
    {
        public DynamicSortedSet<T> Set { get; } = New(HeapAllocator.Shared, comparer);

        public void Dispose() => Tree<T, NoValue>.Abandon(Set._handle);
    }
}
