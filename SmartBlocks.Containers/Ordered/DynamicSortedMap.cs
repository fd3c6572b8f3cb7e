using SmartBlocks.Containers.Hashing;
using SmartBlocks.Containers.Ordered;

namespace SmartBlocks.Containers;

/// <summary>A map in an allocator's memory that keeps its keys in order, in a B+ tree.</summary>
/// <remarks>
/// A copy is the same map. After Dispose, or once its allocator takes the memory back, every copy throws
/// <see cref="ObjectDisposedException"/>. It is not thread-safe.
/// </remarks>
/// <typeparam name="TKey">The key type. Disposable keys are owned once they are stored.</typeparam>
/// <typeparam name="TValue">The value type. Disposable values are owned once they are stored.</typeparam>
[DebuggerDisplay("{ToString(),nq}")]
[DebuggerTypeProxy(typeof(MapDebugView<,>))]
public readonly unsafe partial struct DynamicSortedMap<TKey, TValue> : IReadOnlyDictionary<TKey, TValue>, IDisposable
    where TKey : unmanaged
    where TValue : unmanaged
{
    private readonly Handle _handle;

    private DynamicSortedMap(Handle handle) => _handle = handle.As(Kind.DynamicSortedMap);

    /// <summary>The number of entries.</summary>
    public long Count
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _handle.Open()->Count;
    }

    /// <summary>How many entries are sure to fit before the map has to grow. Usually more do.</summary>
    public long Capacity => Tree<TKey, TValue>.CapacityOf(_handle.Open());

    /// <summary>Whether <see cref="Count"/> is 0.</summary>
    public bool IsEmpty => Count == 0;

    /// <summary>False for the default value, after Dispose, and once the allocator has taken the memory back.</summary>
    public bool IsAlive => _handle.IsAlive;

    /// <summary>The allocator that the map lives in.</summary>
    public IAllocator Allocator => _handle.Allocator;

    /// <summary>What orders the keys.</summary>
    public IComparer<TKey> Comparer => Tree<TKey, TValue>.ComparerOf(_handle);

    int IReadOnlyCollection<KeyValuePair<TKey, TValue>>.Count => checked((int)Count);

    internal Handle Handle => _handle;

    /// <summary>Reads the value of a key, or stores one as <see cref="TrySet"/> does.</summary>
    /// <exception cref="KeyNotFoundException">The key that is read is missing.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public TValue this[TKey key]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            Place place = Tree<TKey, TValue>.Find(_handle, key);
            if (!place.Found)
                Fail.MissingKey(key);
            return *Tree<TKey, TValue>.ValueAt(place);
        }

        set => Store(key, value, orThrow: true);
    }

    /// <summary>Adds an entry.</summary>
    /// <exception cref="ArgumentException">The key is already there.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public void Add(TKey key, TValue value) =>
        Fill(Tree<TKey, TValue>.FindOrAdd(_handle, key, orThrow: true), key, value);

    /// <summary>Adds an entry, or returns false if the key is already there or memory has run out.</summary>
    public bool TryAdd(TKey key, TValue value) => TryAdd(key, value, out _);

    /// <summary>Like <see cref="TryAdd(TKey, TValue)"/>; <paramref name="exists"/> tells the failures apart.</summary>
    public bool TryAdd(TKey key, TValue value, out bool exists)
    {
        Place place = Tree<TKey, TValue>.FindOrAdd(_handle, key, orThrow: false);
        exists = place.Found;
        if (exists || place.Leaf == null)
            return false;
        *Tree<TKey, TValue>.ValueAt(place) = value;
        return true;
    }

    /// <summary>
    /// Adds or overwrites an entry, or returns false when out of memory. The map takes both the key and the value, and
    /// disposes those that they replace.
    /// </summary>
    public bool TrySet(TKey key, TValue value) => Store(key, value, orThrow: false);

    /// <summary>Is the indexer's setter, which the compiler refuses on a map that a property returns.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public void Set(TKey key, TValue value) => Store(key, value, orThrow: true);

    /// <summary>The key's value by reference; a missing key is added with a zeroed value.</summary>
    /// <remarks>Later use of the reference is unchecked, and adding or removing any key may move the value.</remarks>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public ref TValue GetOrAdd(TKey key) => ref GetOrAdd(key, out _);

    /// <summary>
    /// Like <see cref="GetOrAdd(TKey)"/>. If it <paramref name="exists"/>, the key stays the caller's.
    /// </summary>
    public ref TValue GetOrAdd(TKey key, out bool exists) => ref *Slot(key, orThrow: true, out exists);

    /// <summary>Like <see cref="GetOrAdd(TKey, out bool)"/>, but gives a null reference when out of memory.</summary>
    public ref TValue GetOrAddOrNullRef(TKey key, out bool exists) =>
        ref Unsafe.AsRef<TValue>(Slot(key, orThrow: false, out exists));

    /// <summary>The key's value by reference, or a null reference (see <c>Unsafe.IsNullRef</c>).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref TValue GetValueRefOrNullRef(TKey key) => ref ValueOrNullRef(Tree<TKey, TValue>.Find(_handle, key));

    /// <inheritdoc/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryGetValue(TKey key, out TValue value) =>
        TryReadValue(Tree<TKey, TValue>.Find(_handle, key), out value);

    /// <summary>The key's value, or <paramref name="defaultValue"/> if it is missing.</summary>
    public TValue GetValueOrDefault(TKey key, TValue defaultValue = default) =>
        TryGetValue(key, out TValue value) ? value : defaultValue;

    /// <inheritdoc/>
    public bool ContainsKey(TKey key) => Tree<TKey, TValue>.Find(_handle, key).Found;

    /// <summary>Whether a value equals <paramref name="value"/>. It looks at every entry.</summary>
    public bool ContainsValue(TValue value)
    {
        foreach (TValue candidate in Values)
        {
            if (Equality<TValue>.AreEqual(candidate, value))
                return true;
        }

        return false;
    }

    /// <summary>Removes an entry and disposes its key and value. Tells whether there was one.</summary>
    public bool Remove(TKey key) => Tree<TKey, TValue>.Remove(_handle, key);

    /// <summary>Like <see cref="Remove(TKey)"/>, but hands the value to the caller, undisposed.</summary>
    public bool Remove(TKey key, out TValue value)
    {
        Place place = Tree<TKey, TValue>.Find(_handle, key, out Header* header);
        if (!TryReadValue(place, out value))
            return false;
        TKey stored = *Tree<TKey, TValue>.KeyAt(place);
        Tree<TKey, TValue>.Detach(header, place);
        Owned.Dispose(stored);
        return true;
    }

    /// <summary>Removes and disposes the entries that match, and returns how many.</summary>
    public long RemoveWhere(Predicate<KeyValuePair<TKey, TValue>> match)
    {
        ArgumentNullException.ThrowIfNull(match);
        return Tree<TKey, TValue>.RemoveWhere(_handle, match, static (match, place) => match(EntryAt(place)));
    }

    /// <summary>Copies the entries, in order, to the start of <paramref name="destination"/>.</summary>
    /// <exception cref="ArgumentException">They do not fit.</exception>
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

    /// <summary>Makes room for <paramref name="capacity"/> entries in all, and returns the new capacity.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public long EnsureCapacity(long capacity) => Tree<TKey, TValue>.EnsureCapacity(_handle, capacity);

    /// <summary>Like <see cref="EnsureCapacity"/>, but returns false when out of memory.</summary>
    public bool TryEnsureCapacity(long capacity) => Tree<TKey, TValue>.TryReserve(_handle, capacity, orThrow: false);

    /// <summary>Packs the entries into less memory. If the allocator refuses that, the capacity stays.</summary>
    public void TrimExcess() => Tree<TKey, TValue>.TrimExcess(_handle);

    /// <summary>Removes all entries, and disposes what is disposable. The capacity stays.</summary>
    public void Clear() => Tree<TKey, TValue>.Clear(_handle);

    /// <summary>Frees the map, and disposes what is disposable. Does nothing if stale or default.</summary>
    public void Dispose() => Tree<TKey, TValue>.Dispose(_handle);

    /// <summary>The type, and the count or the reason why there is none.</summary>
    public override string ToString() =>
        _handle.Describe($"DynamicSortedMap<{typeof(TKey).Name}, {typeof(TValue).Name}>");

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref TValue ValueOrNullRef(Place place) =>
        ref Unsafe.AsRef<TValue>(place.Found ? Tree<TKey, TValue>.ValueAt(place) : null);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryReadValue(Place place, out TValue value)
    {
        value = place.Found ? *Tree<TKey, TValue>.ValueAt(place) : default;
        return place.Found;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static KeyValuePair<TKey, TValue> EntryAt(Place place) =>
        new(*Tree<TKey, TValue>.KeyAt(place), *Tree<TKey, TValue>.ValueAt(place));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Fill(Place place, TKey key, TValue value)
    {
        if (place.Found)
            Fail.DuplicateKey(key);
        *Tree<TKey, TValue>.ValueAt(place) = value;
    }

    private static void Replace(Place place, TKey key, TValue value)
    {
        TKey old = *Tree<TKey, TValue>.KeyAt(place);
        Tree<TKey, TValue>.ReplaceKey(place, key);
        try
        {
            Owned.Overwrite(Tree<TKey, TValue>.ValueAt(place), value);
        }
        finally
        {
            if (!Owned.AreSame(old, key))
                Owned.Dispose(old);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Store(TKey key, TValue value, bool orThrow)
    {
        Place place = Tree<TKey, TValue>.FindOrAdd(_handle, key, orThrow);
        if (place.Leaf == null)
            return false;
        if (!place.Found)
            *Tree<TKey, TValue>.ValueAt(place) = value;
        else if (Traits<TKey>.IsDisposable)
            Replace(place, key, value);
        else
            Owned.Overwrite(Tree<TKey, TValue>.ValueAt(place), value);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private TValue* Slot(TKey key, bool orThrow, out bool exists)
    {
        Place place = Tree<TKey, TValue>.FindOrAdd(_handle, key, orThrow);
        exists = place.Found;
        if (place.Leaf == null)
            return null;
        if (!exists)
            *Tree<TKey, TValue>.ValueAt(place) = default;
        return Tree<TKey, TValue>.ValueAt(place);
    }
}
