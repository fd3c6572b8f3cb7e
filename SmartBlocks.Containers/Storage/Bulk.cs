namespace SmartBlocks.Containers.Storage;

/// <summary>How a kind of container takes one item of many. Implemented by empty structs.</summary>
internal unsafe interface ICollector<T> where T : unmanaged
{
    /// <summary>
    /// Stores the item, or throws. False means that it was left out as a duplicate, and has no owner: the container has
    /// an equal one, but not the very same.
    /// </summary>
    bool Add(in Handle handle, T item);
}

/// <summary>Who owns the items of an operation that adds many.</summary>
/// <remarks>
/// The caller still has the items of a span, so where <c>From</c> fails, they all stay the caller's. An enumerable may
/// have made an item just now, so each one that was read ends up in the container or is disposed. The caller cannot
/// tell which of many items were duplicates, so those are disposed.
/// </remarks>
internal static unsafe class Bulk<T, TCollector> where T : unmanaged where TCollector : struct, ICollector<T>
{
    /// <summary>Fills a new container and returns it. A failure frees it, and disposes no item.</summary>
    public static Handle From(Handle handle, ReadOnlySpan<T> items, delegate*<Header*, void> empty)
    {
        List<T>? duplicates = null;
        using var unfilled = new Unfinished(handle);
        foreach (T item in Writable(items))
        {
            if (!default(TCollector).Add(handle, item) && TypeTraits<T>.IsDisposable)
                (duplicates ??= []).Add(item);
        }

        // Once a duplicate has been disposed, the items cannot all go back to the caller.
        using var filled = new Unfinished(unfilled.HandOn(), empty);
        if (duplicates is not null)
            Failures.ForEach(duplicates, Owned.Dispose);
        return filled.HandOn();
    }

    /// <summary>Fills a new container and returns it. A failure disposes it, with every item that was read.</summary>
    public static Handle From(Handle handle, IEnumerable<T> items, delegate*<Header*, void> empty)
    {
        using var unfinished = new Unfinished(handle, empty);
        Add(handle, items);
        return unfinished.HandOn();
    }

    /// <summary>Takes each item that it reads. What was added before a failure stays.</summary>
    public static void Add(Handle handle, IEnumerable<T> items)
    {
        if (items is T[] array)
        {
            foreach (T item in array)
                Take(handle, item);
            return;
        }

        foreach (T item in items)
            Take(handle, item);
    }

    /// <summary>
    /// Takes all the items, for a set that has made room for them. One item's failure must not leave those after it
    /// without an owner, so it is thrown at the end.
    /// </summary>
    public static void AddAll(Handle handle, ReadOnlySpan<T> items)
    {
        ExceptionDispatchInfo? failure = null;
        foreach (T item in Writable(items))
        {
            if (TypeTraits<T>.IsDisposable)
                TakeOwned(handle, item, ref failure);
            else
                default(TCollector).Add(handle, item);
        }

        failure?.Throw();
    }

    /// <summary>Adds an item that nobody else may hold, and disposes it if it is not stored.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Take(in Handle handle, T item)
    {
        if (!TypeTraits<T>.IsDisposable)
        {
            default(TCollector).Add(handle, item);
            return;
        }

        ExceptionDispatchInfo? failure = null;
        TakeOwned(handle, item, ref failure);
        failure?.Throw();
    }

    private static void TakeOwned(Handle handle, T item, ref ExceptionDispatchInfo? failure)
    {
        try
        {
            bool isStored = false;
            try
            {
                isStored = default(TCollector).Add(handle, item);
            }
            finally
            {
                if (!isStored)
                    Owned.Dispose(item);
            }
        }
        catch (Exception exception)
        {
            failure ??= ExceptionDispatchInfo.Capture(exception);
        }
    }

    // Mono cannot enumerate a read-only span.
    private static Span<T> Writable(ReadOnlySpan<T> items) =>
        MemoryMarshal.CreateSpan(ref MemoryMarshal.GetReference(items), items.Length);
}
