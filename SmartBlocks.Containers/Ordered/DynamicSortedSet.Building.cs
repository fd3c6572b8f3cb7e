using SmartBlocks.Text;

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
        IAllocator allocator, long capacity, IComparer<T>? comparer = null) =>
        new(Tree<T, NoValue>.New(allocator, capacity, comparer, orThrow: true));

    /// <summary>Like <see cref="WithCapacity"/>, but returns false when out of memory.</summary>
    public static bool TryWithCapacity(
        IAllocator allocator, long capacity, out DynamicSortedSet<T> set, IComparer<T>? comparer = null) =>
        (set = new(Tree<T, NoValue>.New(allocator, capacity, comparer, orThrow: false))).IsAlive;

    /// <summary>Creates a set of items, in linear time if they are sorted.</summary>
    /// <remarks>It takes them all, and disposes duplicates. If it cannot add one, they all stay yours.</remarks>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSortedSet<T> From(IAllocator allocator, T[] items, IComparer<T>? comparer = null) =>
        From(allocator, Intake<T>.SpanOf(items), comparer);

    /// <inheritdoc cref="From(IAllocator, T[], IComparer{T})"/>
    public static DynamicSortedSet<T> From(
        IAllocator allocator, ReadOnlySpan<T> items, IComparer<T>? comparer = null) =>
        new(Bulk<T, Collector>.From(New(allocator, comparer)._handle, items, Tree<T, NoValue>.Empty));

    /// <summary>Creates a set of items, in linear time if they are sorted. It disposes duplicates.</summary>
    /// <remarks>If it fails, what it has read so far is disposed, where that is disposable.</remarks>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSortedSet<T> From(IAllocator allocator, IEnumerable<T> items, IComparer<T>? comparer = null)
    {
        ArgumentNullException.ThrowIfNull(items);
        return new(Bulk<T, Collector>.From(New(allocator, comparer)._handle, items, Tree<T, NoValue>.Empty));
    }

    /// <summary>Takes all the items. It adds those that are not there yet, and disposes the others.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Add)]
    public void AddRange(ReadOnlySpan<T> items)
    {
        DynamicSortedSet<T> set = this;
        if (!Tree<T, NoValue>.TryReserveMore(set._handle, items.Length, orThrow: false))
        {
            // Counting equal items once takes a temporary set, so it is done only when room for all was refused.
            using var missing = new Borrowed(set.Comparer);
            for (int i = 0; i < items.Length; i++)
            {
                if (!set.Contains(items.At(i)))
                    missing.Set.Add(items.At(i));
            }

            Tree<T, NoValue>.TryReserveMore(set._handle, missing.Set.Count, orThrow: true);
        }

        Bulk<T, Collector>.AddAll(set._handle, items);
    }

    private readonly struct Collector : ICollector<T>
    {
        public bool Add(in Handle handle, T item) =>
            Tree<T, NoValue>.FindOrAppend(handle, item) is not { Found: true } place
            || (Tree<T, NoValue>.OwnsEntries && Owned.AreSame(KeyAt(place), item));
    }

    /// <summary>A temporary set that owns no element. It lies on the heap, to spare an arena or a budget.</summary>
    private readonly struct Borrowed(IComparer<T> comparer) : IDisposable
    {
        public DynamicSortedSet<T> Set { get; } = New(HeapAllocator.Shared, comparer);

        public void Dispose() => Handle.Abandon(Set._handle);
    }
}
