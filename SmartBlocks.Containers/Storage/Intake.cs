namespace SmartBlocks.Containers.Storage;

/// <summary>Fills a list, stack or queue from an enumerable, which is user code and may do anything.</summary>
internal static unsafe class Intake<T> where T : unmanaged
{
    /// <summary>Adds each item at the end. What was added before a failure stays.</summary>
    public static void Add(Handle handle, IEnumerable<T> items, bool isRing)
    {
        ArgumentNullException.ThrowIfNull(items);
        if (items is T[] array)
        {
            Add(handle, new ReadOnlySpan<T>(array), isRing);
            return;
        }

        // It may be the very list that grows, which an enumerator would not survive.
        if (items is DynamicList<T> { Count: <= int.MaxValue } list)
        {
            Add(handle, list.Span, isRing);
            return;
        }

        long known = items switch
        {
            ICollection<T> collection => collection.Count,
            IReadOnlyCollection<T> collection => collection.Count,
            _ => 0,
        };
        long capacity = handle.Open()->Count + known;
        _ = isRing
            ? Ring<T>.TryReserve(handle, capacity, orThrow: true)
            : Sequence<T>.TryReserve(handle, capacity, orThrow: true);
        foreach (T item in items)
            Take(handle, item, isRing);
    }

    /// <summary>Adds at the end and then rotates, so the elements behind the index move once.</summary>
    public static void Insert(Handle handle, long index, IEnumerable<T> items)
    {
        ArgumentNullException.ThrowIfNull(items);
        long end = handle.Open()->Count;
        if ((ulong)index > (ulong)end)
            Fail.BadIndex(index, end);
        try
        {
            Add(handle, items, isRing: false);
        }
        finally
        {
            if (handle.IsAlive && handle.Open(out byte* buffer)->Count is long count && count > end && index < end)
            {
                handle.Open()->Version++;
                Sequence<T>.Rotate((T*)buffer + index, count - index, end - index);
            }
        }
    }

    /// <summary>A new container of the items. A failure disposes it, with the items that it has taken.</summary>
    public static Handle New(IAllocator allocator, IEnumerable<T> items, bool isRing)
    {
        ArgumentNullException.ThrowIfNull(items);
        Handle handle = Handle.New(allocator);
        bool filled = false;
        try
        {
            Add(handle, items, isRing);
            filled = true;
            return handle;
        }
        finally
        {
            // A ring that was only added to starts at slot 0, as a sequence does.
            if (!filled)
                Handle.Dispose<Sequence<T>>(handle);
        }
    }

    private static void Add(Handle handle, ReadOnlySpan<T> items, bool isRing) =>
        _ = isRing
            ? Ring<T>.TryAddRange(handle, items, orThrow: true)
            : Sequence<T>.TryAddRange(handle, items, orThrow: true);

    // Nobody else may hold an item that the enumerable has just made, so one that cannot be added is disposed.
    private static void Take(Handle handle, T item, bool isRing)
    {
        bool added = false;
        try
        {
            added = isRing
                ? Ring<T>.TryAdd(handle, item, atFront: false, orThrow: true)
                : Sequence<T>.TryAdd(handle, item, orThrow: true);
        }
        finally
        {
            if (!added)
                Owned.Dispose(item);
        }
    }
}
