namespace SmartBlocks.Containers;

/// <summary>
/// A hash map in an allocator's memory. It keeps the order that <see cref="Dictionary{TKey, TValue}"/> does.
/// </summary>
/// <remarks>
/// A copy is the same map. After Dispose, or once its allocator takes the memory back, every copy throws
/// <see cref="ObjectDisposedException"/>. Any number of threads may read it while none writes.
/// </remarks>
/// <example><code>
/// using var stock = DynamicMap&lt;int, long&gt;.New(alloc);
/// stock.Add(7, 100);
/// stock[8] = 20;
/// </code></example>
/// <typeparam name="TKey">The key type. Disposable keys are owned once they are stored.</typeparam>
/// <typeparam name="TValue">The value type. Disposable values are owned once they are stored.</typeparam>
[DebuggerDisplay("{ToString(),nq}")]
[DebuggerTypeProxy(typeof(MapDebugView<,>))]
public readonly unsafe partial struct DynamicMap<TKey, TValue> : IReadOnlyDictionary<TKey, TValue>, IDisposable
    where TKey : unmanaged
    where TValue : unmanaged
{
    private readonly Handle _handle;

    private DynamicMap(Handle handle) => _handle = handle;

    /// <summary>The number of entries.</summary>
    public long Count
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _handle.Open()->Count;
    }

    /// <summary>How many entries fit before the map has to grow.</summary>
    public long Capacity => Table.Open(_handle)->Capacity;

    /// <summary>Whether <see cref="Count"/> is 0.</summary>
    public bool IsEmpty => Count == 0;

    /// <summary>False for the default value, after Dispose, and once the allocator has taken the memory back.</summary>
    public bool IsAlive => _handle.IsAlive;

    /// <summary>The allocator that the map lives in.</summary>
    public IAllocator Allocator => _handle.Allocator;

    /// <summary>What tells the keys apart.</summary>
    /// <remarks>
    /// A comparer is kept alive until Dispose. If its container goes with an arena instead, it is let go later. About
    /// 16 million live containers can have one, not counting <see cref="TextComparer.OrdinalIgnoreCase"/>.
    /// </remarks>
    public IEqualityComparer<TKey> Comparer => Table<TKey, TValue>.ComparerOf(_handle);

    int IReadOnlyCollection<KeyValuePair<TKey, TValue>>.Count => checked((int)Count);

    internal Handle Handle => _handle;

    /// <summary>Reads the value of a key, or stores one as <see cref="TrySet"/> does.</summary>
    /// <exception cref="KeyNotFoundException">The key that is read is missing.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Set | Effect.Grow)]
    public TValue this[TKey key]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            if (!TryGetValue(key, out TValue value))
                Fail.MissingKey(key);
            return value;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        set => Table<TKey, TValue>.TrySet(_handle, key, value, orThrow: true);
    }

    /// <summary>Adds an entry.</summary>
    /// <exception cref="ArgumentException">The key is already there.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Add)]
    public void Add(TKey key, TValue value)
    {
        byte* entry = Table<TKey, TValue>.FindOrAdd(_handle, key, orThrow: true, out bool exists);
        if (exists)
            Fail.DuplicateKey(key);
        *Table<TKey, TValue>.ValueOf(entry) = value;
    }

    /// <summary>Adds an entry, or returns false if the key is already there or memory has run out.</summary>
    public bool TryAdd(TKey key, TValue value) => TryAdd(key, value, out _);

    /// <summary>Like <see cref="TryAdd(TKey, TValue)"/>; <paramref name="exists"/> tells the failures apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryAdd(TKey key, TValue value, out bool exists) => Table<TKey, TValue>.TryInitialize(
        Table<TKey, TValue>.FindOrAdd(_handle, key, orThrow: false, out exists), exists, value);

    /// <summary>
    /// Adds or overwrites an entry, or returns false when out of memory. The map takes both the key and the value, and
    /// disposes those that they replace.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TrySet(TKey key, TValue value) => Table<TKey, TValue>.TrySet(_handle, key, value, orThrow: false);

    /// <summary>Is the indexer's setter, which the compiler refuses on a map that a property returns.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Set | Effect.Grow)]
    public void Set(TKey key, TValue value) => Table<TKey, TValue>.TrySet(_handle, key, value, orThrow: true);

    /// <summary>The key's value by reference; a missing key is added with a zeroed value.</summary>
    /// <remarks>Later use of the reference is unchecked, and growth moves the value.</remarks>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Add | Effect.Find)]
    public ref TValue GetOrAdd(TKey key) => ref GetOrAdd(key, out _);

    /// <summary>
    /// Like <see cref="GetOrAdd(TKey)"/>. If it <paramref name="exists"/>, the key stays the caller's.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref TValue GetOrAdd(TKey key, out bool exists)
    {
        byte* entry = Table<TKey, TValue>.FindOrAdd(_handle, key, orThrow: true, out exists);
        if (!exists)
            *Table<TKey, TValue>.ValueOf(entry) = default;
        return ref *Table<TKey, TValue>.ValueOf(entry);
    }

    /// <summary>The key's value by reference; a missing key is added with what the factory returns.</summary>
    /// <remarks>
    /// The map changes only after the factory has returned, so the factory may throw, or use the map. If it adds this
    /// very key, that value stays. A value that is not stored is disposed, and a key that is not stays the caller's.
    /// </remarks>
    /// <exception cref="InsufficientMemoryException">The allocator refused; the key was not added.</exception>
    public ref TValue GetOrAdd(TKey key, Func<TKey, TValue> factory)
    {
        ArgumentNullException.ThrowIfNull(factory);
        Handle handle = _handle;
        byte* entry = Table<TKey, TValue>.Find(handle, key);
        if (entry == null)
            entry = Table<TKey, TValue>.Take(handle.Copy(), key, factory(key), dropsKey: false).Entry;
        return ref *Table<TKey, TValue>.ValueOf(entry);
    }

    /// <summary>Like <see cref="GetOrAdd(TKey, out bool)"/>, but gives a null reference when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Add | Effect.Find)]
    public ref TValue GetOrAddOrNullRef(TKey key, out bool exists)
    {
        byte* entry = Table<TKey, TValue>.FindOrAdd(_handle, key, orThrow: false, out exists);
        Table<TKey, TValue>.TryInitialize(entry, exists, default);
        return ref Table<TKey, TValue>.RefOf(entry);
    }

    /// <summary>The key's value by reference, or a null reference (see <c>Unsafe.IsNullRef</c>).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Find)]
    public ref TValue GetValueRefOrNullRef(TKey key) =>
        ref Table<TKey, TValue>.RefOf(Table<TKey, TValue>.Find(_handle, key));

    /// <inheritdoc/>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Find)]
    public bool TryGetValue(TKey key, out TValue value) =>
        Table<TKey, TValue>.TryRead(Table<TKey, TValue>.Find(_handle, key), out value);

    /// <summary>The key's value, or the default of its type if the key is missing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Find)]
    public TValue GetValueOrDefault(TKey key) => GetValueOrDefault(key, default);

    /// <summary>The key's value, or <paramref name="defaultValue"/> if it is missing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TValue GetValueOrDefault(TKey key, TValue defaultValue) =>
        TryGetValue(key, out TValue value) ? value : defaultValue;

    /// <inheritdoc/>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Find)]
    public bool ContainsKey(TKey key) => Table<TKey, TValue>.Find(_handle, key) != null;

    /// <summary>Whether a value equals <paramref name="value"/>. It looks at every entry.</summary>
    [Does(Effect.Read)]
    public bool ContainsValue(TValue value) => Table<TKey, TValue>.ContainsValue(_handle, value);

    /// <summary>Removes an entry and disposes its key and value. Tells whether there was one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.RemoveAt)]
    public bool Remove(TKey key) =>
        Table<TKey, TValue>.Remove(Table.Open(_handle), Table<TKey, TValue>.Find(_handle, key));

    /// <summary>Like <see cref="Remove(TKey)"/>, but hands the value to the caller, undisposed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Remove(TKey key, out TValue value) =>
        Table<TKey, TValue>.Remove(Table.Open(_handle), Table<TKey, TValue>.Find(_handle, key), out value);

    /// <summary>Makes room for <paramref name="capacity"/> entries in all, and returns the new capacity.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Reserve)]
    public long EnsureCapacity(long capacity) => Table<TKey, TValue>.EnsureCapacity(_handle, capacity);

    /// <summary>Like <see cref="EnsureCapacity"/>, but returns false when out of memory.</summary>
    public bool TryEnsureCapacity(long capacity) =>
        Table<TKey, TValue>.TryReserve(_handle.Copy(), capacity, orThrow: false);

    /// <summary>Gives spare capacity back. If the allocator refuses the smaller block, the capacity stays.</summary>
    /// <remarks>It closes the gaps that removals have left, so the next keys go to the end.</remarks>
    [Does(Effect.Reserve)]
    public void TrimExcess() => Table.TrimExcess(_handle, Table<TKey, TValue>.EntryLayout);

    /// <summary>Removes all entries, and disposes what is disposable. The capacity stays.</summary>
    [Does(Effect.Clear)]
    public void Clear() => Table<TKey, TValue>.Clear(_handle);

    /// <summary>Frees the map, and disposes what is disposable. Does nothing if stale or default.</summary>
    public void Dispose() => _handle.Dispose(Table<TKey, TValue>.Disposer);

    /// <summary>The type, and the count or the reason why there is none.</summary>
    public override string ToString() => _handle.Describe($"DynamicMap<{typeof(TKey).Name}, {typeof(TValue).Name}>");
}
