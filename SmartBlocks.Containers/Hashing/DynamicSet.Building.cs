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
    public static DynamicSet<T> WithCapacity(IAllocator allocator, long capacity, IEqualityComparer<T>? comparer) =>
        new(Table<T, NoValue>.New(allocator, capacity, comparer, orThrow: true));

    /// <summary>Like <see cref="WithCapacity(IAllocator, long)"/>, but returns false when out of memory.</summary>
    public static bool TryWithCapacity(IAllocator allocator, long capacity, out DynamicSet<T> set) =>
        TryWithCapacity(allocator, capacity, out set, null);

    /// <summary>Creates an empty set with a comparer and some room, or returns false when out of memory.</summary>
    public static bool TryWithCapacity(
        IAllocator allocator, long capacity, out DynamicSet<T> set, IEqualityComparer<T>? comparer) =>
        (set = new(Table<T, NoValue>.New(allocator, capacity, comparer, orThrow: false))).IsAlive;

    /// <summary>Creates a set of <paramref name="items"/>. It takes them all, and disposes duplicates.</summary>
    /// <remarks>If an item cannot be added, all stay yours. Items with the same bits count as one owner.</remarks>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSet<T> From(IAllocator allocator, T[] items, IEqualityComparer<T>? comparer = null) =>
        From(allocator, Intake<T>.SpanOf(items), comparer);

    /// <inheritdoc cref="From(IAllocator, T[], IEqualityComparer{T})"/>
    public static DynamicSet<T> From(
        IAllocator allocator, ReadOnlySpan<T> items, IEqualityComparer<T>? comparer = null) =>
        Trimmed(Bulk<T, Collector>.From(Start(allocator, items.Length, comparer), items, Table<T, NoValue>.Disposer));

    /// <summary>Creates a set of <paramref name="items"/>. It takes them all, and disposes duplicates.</summary>
    /// <remarks>If it fails, what it has read so far is disposed, where that is disposable.</remarks>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSet<T> From(IAllocator allocator, IEnumerable<T> items, IEqualityComparer<T>? comparer = null)
    {
        ArgumentNullException.ThrowIfNull(items);
        Handle handle = Start(allocator, Intake<T>.KnownCount(items), comparer);

        // The very same comparer needs no call to its Equals, which could throw.
        bool isCopy = items is DynamicSet<T> { IsAlive: true } other
            && other.Comparer == Table<T, NoValue>.ComparerOf(handle)
            && Table.TryCopy(other._handle, handle, Table<T, NoValue>.EntryLayout);
        return Trimmed(isCopy ? handle : Bulk<T, Collector>.From(handle, items, Table<T, NoValue>.Disposer));
    }

    /// <summary>Takes all the items. It adds those that are not there yet, and disposes the others.</summary>
    /// <remarks>
    /// It reserves room for every item that the set lacks, even if they repeat. If that is refused, it counts the
    /// distinct ones in a temporary set, and asks for just that room.
    /// </remarks>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Add)]
    public void AddRange(ReadOnlySpan<T> items)
    {
        DynamicSet<T> set = this;
        SetOperations<T>.MakeRoomFor(set, items);
        Bulk<T, Collector>.AddAll(set._handle, items);
    }

    /// <summary>A new set, with room for the items if that can be had. They may be mostly duplicates.</summary>
    private static Handle Start(IAllocator allocator, long items, IEqualityComparer<T>? comparer) =>
        items != 0 && TryWithCapacity(allocator, items, out DynamicSet<T> set, comparer)
            ? set._handle
            : New(allocator, comparer)._handle;

    private static DynamicSet<T> Trimmed(Handle handle)
    {
        DynamicSet<T> set = new(handle);
        using var unfinished = new Unfinished(handle, Table<T, NoValue>.Disposer);
        if (set.Capacity > Group.Slots && set.Count < set.Capacity / 4)
            set.TrimExcess();
        return new(unfinished.HandOn());
    }

    private readonly struct Collector : ICollector<T>
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool Add(in Handle handle, T item)
        {
            byte* entry = Table<T, NoValue>.FindOrAdd(handle, item, orThrow: true, out bool exists);
            return !exists || (TypeTraits<T>.IsDisposable && Owned.AreSame(*(T*)entry, item));
        }
    }
}
