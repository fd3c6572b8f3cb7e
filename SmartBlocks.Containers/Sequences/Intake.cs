namespace SmartBlocks.Containers.Storage;

/// <summary>Fills a list, stack or queue from an enumerable, which is user code and may do anything.</summary>
internal static unsafe class Intake<T> where T : unmanaged
{
    /// <summary>Adds each item at the end. What was added before a failure stays.</summary>
    public static void Add(Handle handle, IEnumerable<T> items, bool isRing)
    {
        ArgumentNullException.ThrowIfNull(items);
        if (TryGetSpan(items, out ReadOnlySpan<T> span))
        {
            Add(handle, span, isRing);
            return;
        }

        long known = KnownCount(items), capacity = handle.Open()->Count + known;
        _ = isRing
            ? Ring<T>.TryReserve(handle, capacity, orThrow: true)
            : Sequence<T>.TryReserve(handle, capacity, orThrow: true);
        foreach (T item in items)
        {
            if (Traits<T>.IsDisposable)
                Take(handle, item, isRing);
            else
                Add(handle, item, isRing);
        }
    }

    /// <summary>The elements of a collection that keeps them side by side, which need no enumerator.</summary>
    public static bool TryGetSpan(IEnumerable<T> items, out ReadOnlySpan<T> span)
    {
        switch (items)
        {
            case T[] array:
                span = array;
                return true;

            // It may be the very list that grows, which an enumerator would not survive.
            case DynamicList<T> { Count: <= int.MaxValue } list:
                span = list.Span;
                return true;
#if NET
            // A derived class may enumerate in its own way.
            case List<T> list when list.GetType() == typeof(List<T>):
                span = System.Runtime.InteropServices.CollectionsMarshal.AsSpan(list);
                return true;
#endif
            default:
                span = default;
                return false;
        }
    }

    /// <summary>The number of items if the collection tells it, or else 0.</summary>
    public static long KnownCount(IEnumerable<T> items)
    {
        try
        {
            return (items as ICollection<T>)?.Count ?? (items as IReadOnlyCollection<T>)?.Count ?? 0;
        }
        catch (OverflowException)
        {
            // The count does not fit the interface's int.
            return 0;
        }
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Add(in Handle handle, T item, bool isRing) =>
        isRing
            ? Ring<T>.TryAdd(handle, item, atFront: false, orThrow: true)
            : Sequence<T>.TryAdd(handle, item, orThrow: true);

    // Nobody else may hold an item that the enumerable has just made, so one that cannot be added is disposed.
    private static void Take(Handle handle, T item, bool isRing)
    {
        bool added = false;
        try
        {
            added = Add(handle, item, isRing);
        }
        finally
        {
            if (!added)
                Owned.Dispose(item);
        }
    }
}
