namespace SmartBlocks.Containers;

/// <summary>A hash set in an allocator's memory. It keeps the order that <see cref="HashSet{T}"/> does.</summary>
/// <remarks>
/// A copy is the same set. After Dispose, or once its allocator takes the memory back, every copy throws
/// <see cref="ObjectDisposedException"/>. Any number of threads may read it while none writes.
/// </remarks>
/// <example><code>
/// using var seen = DynamicSet&lt;int&gt;.From(alloc, [7, 9]);
/// bool isNew = seen.Add(9);                             // false
/// </code></example>
/// <typeparam name="T">The element type. Where it is <see cref="IDisposable"/>, the elements are owned.</typeparam>
[DebuggerDisplay("{ToString(),nq}")]
[DebuggerTypeProxy(typeof(ContainerDebugView<>))]
public readonly unsafe partial struct DynamicSet<T> : IReadOnlyCollection<T>, IDisposable where T : unmanaged
{
    private readonly Handle _handle;

    private DynamicSet(Handle handle) => _handle = handle;

    /// <summary>The number of elements.</summary>
    public long Count
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _handle.Open()->Count;
    }

    /// <summary>How many elements fit before the set has to grow.</summary>
    public long Capacity => Table.Open(_handle)->Capacity;

    /// <summary>Whether <see cref="Count"/> is 0.</summary>
    public bool IsEmpty => Count == 0;

    /// <summary>False for the default value, after Dispose, and once the allocator has taken the memory back.</summary>
    public bool IsAlive => _handle.IsAlive;

    /// <summary>The allocator that the set lives in.</summary>
    public IAllocator Allocator => _handle.Allocator;

    /// <summary>What tells the elements apart.</summary>
    public IEqualityComparer<T> Comparer => Table<T, NoValue>.ComparerOf(_handle);

    int IReadOnlyCollection<T>.Count => checked((int)Count);

    internal Handle Handle => _handle;

    /// <summary>Adds an element. Returns false if an equal one is there; the item then stays the caller's.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Add)]
    public bool Add(T item)
    {
        Table<T, NoValue>.FindOrAdd(_handle, item, orThrow: true, out bool exists);
        return !exists;
    }

    /// <summary>Adds an element, or returns false if an equal one is there or memory has run out.</summary>
    public bool TryAdd(T item) => TryAdd(item, out _);

    /// <summary>Like <see cref="TryAdd(T)"/>; <paramref name="exists"/> tells the failures apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryAdd(T item, out bool exists) =>
        Table<T, NoValue>.FindOrAdd(_handle, item, orThrow: false, out exists) != null && !exists;

    /// <summary>Whether an element equals <paramref name="item"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Find)]
    public bool Contains(T item) => Table<T, NoValue>.Find(_handle, item) != null;

    /// <summary>Finds the stored element that equals <paramref name="equalValue"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Find)]
    public bool TryGetValue(T equalValue, out T actualValue)
    {
        byte* entry = Table<T, NoValue>.Find(_handle, equalValue);
        actualValue = entry == null ? default : *Table<T, NoValue>.KeyOf(entry);
        return entry != null;
    }

    /// <summary>Removes and disposes the element that equals the item. Tells whether there was one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.RemoveAt)]
    public bool Remove(T item) =>
        Table<T, NoValue>.Remove(Table.Open(_handle), Table<T, NoValue>.Find(_handle, item));

    /// <summary>Removes the first element and hands it to the caller, undisposed. False if the set is empty.</summary>
    [Does(Effect.Remove)]
    public bool TryTake(out T item)
    {
        TableHeader* table = Table.Open(_handle);
        long number = table->Next(0);
        item = number < 0 ? default : *(T*)Table<T, NoValue>.EntryAt(table, number);
        if (number >= 0)
            Table.Remove(table, number);
        return number >= 0;
    }

    /// <summary>Removes the elements that match, and returns how many.</summary>
    [Does(Effect.Remove)]
    public long RemoveWhere(Predicate<T> match)
    {
        ArgumentNullException.ThrowIfNull(match);
        DynamicSet<T> set = this;
        long removed = 0;
        foreach (T item in set)
        {
            if (match(item) && set.Remove(item))
                removed++;
        }

        return removed;
    }

    /// <summary>The elements in a new array.</summary>
    [Does(Effect.Read)]
    public T[] ToArray()
    {
        var array = new T[Fail.UnlessInt32(Count)];
        CopyTo(array);
        return array;
    }

    /// <summary>Copies the elements, in order, to the start of <paramref name="destination"/>.</summary>
    /// <exception cref="ArgumentException">They do not fit.</exception>
    [Does(Effect.Read)]
    public void CopyTo(Span<T> destination)
    {
        TableHeader* table = Table.Open(_handle);
        Fail.UnlessItFits(table->Count, destination.Length);
        if (table->Count == table->End)
        {
            new Span<T>(Table<T, NoValue>.EntryAt(table, 0), (int)table->Count).CopyTo(destination);
            return;
        }

        int index = 0;
        foreach (T item in this)
            destination[index++] = item;
    }

    /// <summary>Makes room for <paramref name="capacity"/> elements in all, and returns the new capacity.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Reserve)]
    public long EnsureCapacity(long capacity) => Table<T, NoValue>.EnsureCapacity(_handle, capacity);

    /// <summary>Like <see cref="EnsureCapacity"/>, but returns false when out of memory.</summary>
    public bool TryEnsureCapacity(long capacity) =>
        Table<T, NoValue>.TryReserve(_handle.Copy(), capacity, orThrow: false);

    /// <inheritdoc cref="DynamicMap{TKey, TValue}.TrimExcess"/>
    [Does(Effect.Reserve)]
    public void TrimExcess() => Table.TrimExcess(_handle, Table<T, NoValue>.EntryLayout);

    /// <summary>Removes all elements, and disposes what is disposable. The capacity stays.</summary>
    [Does(Effect.Clear)]
    public void Clear() => Table<T, NoValue>.Clear(_handle);

    /// <summary>Frees the set, and disposes what is disposable. Does nothing if stale or default.</summary>
    public void Dispose() => _handle.Dispose(Table<T, NoValue>.Disposer);

    /// <summary>The type, and the count or the reason why there is none.</summary>
    public override string ToString() => _handle.Describe($"DynamicSet<{typeof(T).Name}>");

    /// <summary>Enumerates the elements in order, without allocating.</summary>
    public Enumerator GetEnumerator() => new(_handle);

    IEnumerator<T> IEnumerable<T>.GetEnumerator() => GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>Throws once the container has gained an element, been cleared or trimmed, or died.</summary>
    public struct Enumerator : IEnumerator<T>
    {
        private TableCursor _cursor;

        internal Enumerator(Handle handle) => _cursor = new(handle);

        /// <inheritdoc/>
        public readonly T Current
        {
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            get => *Table<T, NoValue>.KeyOf(_cursor.Entry<T, NoValue>());
        }

        readonly object IEnumerator.Current => Current;

        /// <inheritdoc/>
        public bool MoveNext() => _cursor.MoveNext();

        /// <inheritdoc/>
        public void Reset() => _cursor.Reset();

        /// <inheritdoc/>
        public readonly void Dispose()
        {
        }
    }
}
