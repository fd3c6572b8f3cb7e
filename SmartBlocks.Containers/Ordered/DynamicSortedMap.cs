namespace SmartBlocks.Containers;

/// <summary>A map in an allocator's memory that keeps its keys in order, in a B+ tree.</summary>
/// <remarks>
/// A copy is the same map. After Dispose, or once its allocator takes the memory back, every copy throws
/// <see cref="ObjectDisposedException"/>. It is not thread-safe.
/// </remarks>
/// <example><code>
/// using var prices = DynamicSortedMap&lt;int, decimal&gt;.New(HeapAllocator.Shared);
/// prices.AddRange([new(1, 9m), new(10, 8m), new(100, 6m)]);
/// prices.TryGetFloor(25, out var tier);   // from 10 pieces on, each costs 8
/// </code></example>
/// <typeparam name="TKey">The key type. Disposable keys are owned once they are stored.</typeparam>
/// <typeparam name="TValue">The value type. Disposable values are owned once they are stored.</typeparam>
[DebuggerDisplay("{ToString(),nq}")]
[DebuggerTypeProxy(typeof(MapDebugView<,>))]
public readonly unsafe partial struct DynamicSortedMap<TKey, TValue> : IReadOnlyDictionary<TKey, TValue>, IDisposable
    where TKey : unmanaged
    where TValue : unmanaged
{
    private readonly Handle _handle;

    private DynamicSortedMap(Handle handle) => _handle = handle;

    /// <summary>The number of entries.</summary>
    public long Count => _handle.Open()->Count;

    /// <summary>How many entries are sure to fit before the map has to grow. Usually more do.</summary>
    public long Capacity => Tree<TKey, TValue>.CapacityOf(_handle);

    /// <summary>Whether <see cref="Count"/> is 0.</summary>
    public bool IsEmpty => Count == 0;

    /// <summary>False for the default value, after Dispose, and once the allocator has taken the memory back.</summary>
    public bool IsAlive => _handle.IsAlive;

    /// <summary>The allocator that the map lives in.</summary>
    public IAllocator Allocator => _handle.Allocator;

    /// <summary>What orders the keys.</summary>
    public IComparer<TKey> Comparer => Tree<TKey, TValue>.ComparerOf(_handle) ?? Comparer<TKey>.Default;

    int IReadOnlyCollection<KeyValuePair<TKey, TValue>>.Count => checked((int)Count);

    internal Handle Handle => _handle;

    /// <inheritdoc cref="DynamicMap{TKey, TValue}.this[TKey]"/>
    [Does(Effect.Set | Effect.Grow)]
    public TValue this[TKey key]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            Place place = Find(key);
            if (!place.Found)
                Fail.MissingKey(key);
            return *Tree<TKey, TValue>.ValueAt(place);
        }

        set => Set(key, value);
    }

    /// <inheritdoc cref="DynamicMap{TKey, TValue}.Add"/>
    [Does(Effect.Add)]
    public void Add(TKey key, TValue value) => Tree<TKey, TValue>.Fill(FindOrAdd(key, orThrow: true), value);

    /// <summary>Adds an entry, or returns false if the key is already there or memory has run out.</summary>
    public bool TryAdd(TKey key, TValue value) => TryAdd(key, value, out _);

    /// <summary>Like <see cref="TryAdd(TKey, TValue)"/>; <paramref name="exists"/> tells the failures apart.</summary>
    public bool TryAdd(TKey key, TValue value, out bool exists) =>
        Tree<TKey, TValue>.TryFill(FindOrAdd(key, orThrow: false), value, out exists);

    /// <inheritdoc cref="DynamicMap{TKey, TValue}.TrySet"/>
    public bool TrySet(TKey key, TValue value) => Tree<TKey, TValue>.TryStore(_handle, key, value, orThrow: false);

    /// <inheritdoc cref="DynamicMap{TKey, TValue}.Set"/>
    [Does(Effect.Set | Effect.Grow)]
    public void Set(TKey key, TValue value) => Tree<TKey, TValue>.TryStore(_handle, key, value, orThrow: true);

    /// <summary>The key's value by reference; a missing key is added with a zeroed value.</summary>
    /// <remarks>Later use of the reference is unchecked, and adding or removing any key may move the value.</remarks>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Add | Effect.Find)]
    public ref TValue GetOrAdd(TKey key) => ref GetOrAdd(key, out _);

    /// <inheritdoc cref="DynamicMap{TKey, TValue}.GetOrAdd(TKey, out bool)"/>
    public ref TValue GetOrAdd(TKey key, out bool exists) =>
        ref Tree<TKey, TValue>.ValueOrZeroed(FindOrAdd(key, orThrow: true), out exists);

    /// <summary>The key's value by reference; a missing key is added with what the factory makes of it.</summary>
    /// <remarks>
    /// The value is stored after the factory returns, so that may change the map. If it added the key itself, that
    /// entry stays. A value that is not stored is disposed, and a key that is not stored stays the caller's.
    /// </remarks>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public ref TValue GetOrAdd(TKey key, Func<TKey, TValue> factory) =>
        ref Tree<TKey, TValue>.GetOrAdd(_handle, key, factory);

    /// <summary>Like <see cref="GetOrAdd(TKey, out bool)"/>, but gives a null reference when out of memory.</summary>
    [Does(Effect.Add | Effect.Find)]
    public ref TValue GetOrAddOrNullRef(TKey key, out bool exists) =>
        ref Tree<TKey, TValue>.ValueOrZeroed(FindOrAdd(key, orThrow: false), out exists);

    /// <summary>The key's value by reference, or a null reference (see <c>Unsafe.IsNullRef</c>).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Find)]
    public ref TValue GetValueRefOrNullRef(TKey key) => ref Tree<TKey, TValue>.ValueOrNullRef(Find(key));

    /// <inheritdoc/>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Find)]
    public bool TryGetValue(TKey key, out TValue value) => Tree<TKey, TValue>.TryReadValue(Find(key), out value);

    /// <summary>The key's value, or <paramref name="defaultValue"/> if it is missing.</summary>
    [Does(Effect.Find)]
    public TValue GetValueOrDefault(TKey key, TValue defaultValue = default) =>
        TryGetValue(key, out TValue value) ? value : defaultValue;

    /// <inheritdoc/>
    [Does(Effect.Find)]
    public bool ContainsKey(TKey key) => Find(key).Found;

    /// <summary>Whether a value equals <paramref name="value"/>. It looks at every entry.</summary>
    [Does(Effect.Read)]
    public bool ContainsValue(TValue value) => Tree<TKey, TValue>.ContainsValue(_handle, value);

    /// <summary>Removes an entry and disposes its key and value. Tells whether there was one.</summary>
    [Does(Effect.RemoveAt | Effect.Shift)]
    public bool Remove(TKey key) => Tree<TKey, TValue>.Remove(TreeHeader.Of(_handle), Find(key));

    /// <summary>Like <see cref="Remove(TKey)"/>, but hands the value to the caller, undisposed.</summary>
    public bool Remove(TKey key, out TValue value) =>
        Tree<TKey, TValue>.Remove(TreeHeader.Of(_handle), Find(key), out value);

    /// <summary>Removes and disposes the entries that match, and returns how many.</summary>
    [Does(Effect.Remove | Effect.Shift)]
    public long RemoveWhere(Predicate<KeyValuePair<TKey, TValue>> match)
    {
        ArgumentNullException.ThrowIfNull(match);
        return Tree<TKey, TValue>.RemoveWhere(_handle, match, static (match, place) => match(EntryAt(place)));
    }

    /// <summary>Copies the entries, in order, to the start of <paramref name="destination"/>.</summary>
    /// <exception cref="ArgumentException">They do not fit.</exception>
    [Does(Effect.Read)]
    public void CopyTo(Span<KeyValuePair<TKey, TValue>> destination)
    {
        Fail.UnlessItFits(Count, destination.Length);
        int index = 0;
        foreach (KeyValuePair<TKey, TValue> entry in this)
            destination[index++] = entry;
    }

    /// <summary>Copies the entries, in order, into an array from an index on.</summary>
    /// <exception cref="ArgumentException">They do not fit.</exception>
    public void CopyTo(KeyValuePair<TKey, TValue>[] array, int index) =>
        CopyTo(Fail.UnlessRoomFor(Count, array, index));

    /// <inheritdoc cref="DynamicMap{TKey, TValue}.EnsureCapacity"/>
    [Does(Effect.Reserve)]
    public long EnsureCapacity(long capacity) => Tree<TKey, TValue>.EnsureCapacity(_handle, capacity);

    /// <summary>Like <see cref="EnsureCapacity"/>, but returns false when out of memory.</summary>
    public bool TryEnsureCapacity(long capacity) => Tree<TKey, TValue>.TryReserve(_handle, capacity, orThrow: false);

    /// <summary>Packs the entries into less memory. If the allocator refuses that, the capacity stays.</summary>
    [Does(Effect.Reserve)]
    public void TrimExcess() => Tree<TKey, TValue>.Nodes.TrimExcess(_handle);

    /// <summary>Removes all entries, and disposes what is disposable. The capacity stays.</summary>
    [Does(Effect.Clear)]
    public void Clear() => Tree<TKey, TValue>.Clear(_handle);

    /// <summary>Frees the map, and disposes what is disposable. Does nothing if stale or default.</summary>
    public void Dispose() => _handle.Dispose(Tree<TKey, TValue>.Empty);

    /// <summary>The type, and the count or the reason why there is none.</summary>
    public override string ToString() =>
        _handle.Describe($"DynamicSortedMap<{typeof(TKey).Name}, {typeof(TValue).Name}>");

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static KeyValuePair<TKey, TValue> EntryAt(Place place) =>
        new(*Tree<TKey, TValue>.KeyAt(place), *Tree<TKey, TValue>.ValueAt(place));

    private Place Find(TKey key) => Tree<TKey, TValue>.Find(_handle, key);

    private Place FindOrAdd(TKey key, bool orThrow) => Tree<TKey, TValue>.FindOrAdd(_handle, key, orThrow);
}
