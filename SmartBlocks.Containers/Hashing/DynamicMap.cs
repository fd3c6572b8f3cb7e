using System.Collections;
using SmartBlocks.Containers.Hashing;

namespace SmartBlocks.Containers;

/// <summary>A hash map in an allocator's memory. Its keys have no order.</summary>
/// <remarks>
/// A copy is the same map. After Dispose, or once its allocator takes the memory back, every copy throws
/// <see cref="ObjectDisposedException"/>. It is not thread-safe.
/// </remarks>
/// <typeparam name="TKey">The key type. Disposable keys are owned once they are stored.</typeparam>
/// <typeparam name="TValue">The value type. Disposable values are owned once they are stored.</typeparam>
[DebuggerDisplay("{ToString(),nq}")]
[DebuggerTypeProxy(typeof(MapDebugView<,>))]
public readonly unsafe partial struct DynamicMap<TKey, TValue> : IReadOnlyDictionary<TKey, TValue>, IDisposable
    where TKey : unmanaged
    where TValue : unmanaged
{
    private readonly Handle _handle;

    private DynamicMap(Handle handle) => _handle = handle.As(Kind.DynamicMap);

    /// <summary>The number of entries.</summary>
    public long Count
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _handle.Open()->Count;
    }

    /// <summary>How many entries fit before the map has to grow.</summary>
    public long Capacity => Table<TKey, TValue>.CapacityOf(_handle.Open());

    /// <summary>Whether <see cref="Count"/> is 0.</summary>
    public bool IsEmpty => Count == 0;

    /// <summary>False for the default value, after Dispose, and once the allocator has taken the memory back.</summary>
    public bool IsAlive => _handle.IsAlive;

    /// <summary>The allocator that the map lives in.</summary>
    public IAllocator Allocator => _handle.Allocator;

    /// <summary>What tells the keys apart.</summary>
    public IEqualityComparer<TKey> Comparer => Table<TKey, TValue>.ComparerOf(_handle);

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
            if (!TryGetValue(key, out TValue value))
                Fail.MissingKey(key);
            return value;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        set => Store(key, value, orThrow: true);
    }

    /// <summary>Adds an entry.</summary>
    /// <exception cref="ArgumentException">The key is already there.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(TKey key, TValue value)
    {
        byte* entry = Table<TKey, TValue>.FindOrAdd(_handle, key, orThrow: true, out bool exists);
        if (exists)
            Fail.DuplicateKey(key);
        *Table<TKey, TValue>.ValueOf(entry) = value;
    }

    /// <summary>Adds an entry, or returns false if the key is already there or memory has run out.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryAdd(TKey key, TValue value) => TryAdd(key, value, out _);

    /// <summary>Like <see cref="TryAdd(TKey, TValue)"/>; <paramref name="exists"/> tells the failures apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryAdd(TKey key, TValue value, out bool exists)
    {
        byte* entry = Table<TKey, TValue>.FindOrAdd(_handle, key, orThrow: false, out exists);
        if (exists || entry == null)
            return false;
        *Table<TKey, TValue>.ValueOf(entry) = value;
        return true;
    }

    /// <summary>
    /// Adds or overwrites an entry, or returns false when out of memory. The map takes both the key and the value, and
    /// disposes those that they replace.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TrySet(TKey key, TValue value) => Store(key, value, orThrow: false);

    /// <summary>Is the indexer's setter, which the compiler refuses on a map that a property returns.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Set(TKey key, TValue value) => Store(key, value, orThrow: true);

    /// <summary>The key's value by reference; a missing key is added with a zeroed value.</summary>
    /// <remarks>Later use of the reference is unchecked, and growth moves the value.</remarks>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref TValue GetOrAdd(TKey key) => ref GetOrAdd(key, out _);

    /// <summary>
    /// Like <see cref="GetOrAdd(TKey)"/>. If it <paramref name="exists"/>, the key stays the caller's.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref TValue GetOrAdd(TKey key, out bool exists) => ref *Slot(key, orThrow: true, out exists);

    /// <summary>Like <see cref="GetOrAdd(TKey, out bool)"/>, but gives a null reference when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref TValue GetOrAddOrNullRef(TKey key, out bool exists) =>
        ref Unsafe.AsRef<TValue>(Slot(key, orThrow: false, out exists));

    /// <summary>The key's value by reference, or a null reference (see <c>Unsafe.IsNullRef</c>).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref TValue GetValueRefOrNullRef(TKey key)
    {
        byte* entry = Table<TKey, TValue>.Find(_handle, key);
        return ref Unsafe.AsRef<TValue>(entry == null ? null : Table<TKey, TValue>.ValueOf(entry));
    }

    /// <inheritdoc/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryGetValue(TKey key, out TValue value) =>
        Table<TKey, TValue>.TryRead(Table<TKey, TValue>.Find(_handle, key), out value);

    /// <summary>The key's value, or the default of its type if the key is missing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TValue GetValueOrDefault(TKey key) => GetValueOrDefault(key, default);

    /// <summary>The key's value, or <paramref name="defaultValue"/> if it is missing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TValue GetValueOrDefault(TKey key, TValue defaultValue) =>
        TryGetValue(key, out TValue value) ? value : defaultValue;

    /// <inheritdoc/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool ContainsKey(TKey key) => Table<TKey, TValue>.Find(_handle, key) != null;

    /// <summary>Whether a value equals <paramref name="value"/>. It looks at every entry.</summary>
    public bool ContainsValue(TValue value)
    {
        var guard = new Guard(_handle);
        Header* header = guard.Check(out _);
        for (TableWalk<TKey, TValue> walk = new(header); walk.TryNext(header, out byte* entry);)
        {
            if (Equality<TValue>.AreEqual(*Table<TKey, TValue>.ValueOf(entry), value))
                return true;
            if (Equality<TValue>.RunsUserCode)
                guard.CheckVersion(out _);
        }

        return false;
    }

    /// <summary>Removes an entry and disposes its key and value. Tells whether there was one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Remove(TKey key) => Table<TKey, TValue>.Discard(Table<TKey, TValue>.Detach(_handle, key));

    /// <summary>Like <see cref="Remove(TKey)"/>, but hands the value to the caller, undisposed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Remove(TKey key, out TValue value) =>
        Table<TKey, TValue>.Discard(Table<TKey, TValue>.Detach(_handle, key), out value);

    /// <summary>Makes room for <paramref name="capacity"/> entries in all, and returns the new capacity.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public long EnsureCapacity(long capacity) => Table<TKey, TValue>.EnsureCapacity(_handle, capacity);

    /// <summary>Like <see cref="EnsureCapacity"/>, but returns false when out of memory.</summary>
    public bool TryEnsureCapacity(long capacity) => Table<TKey, TValue>.TryReserve(_handle, capacity, orThrow: false);

    /// <summary>Gives spare capacity back. If the allocator refuses the smaller block, the capacity stays.</summary>
    public void TrimExcess() => Table<TKey, TValue>.TrimExcess(_handle);

    /// <summary>Removes all entries, and disposes what is disposable. The capacity stays.</summary>
    public void Clear() => Handle.Clear<Table<TKey, TValue>>(_handle);

    /// <summary>Frees the map, and disposes what is disposable. Does nothing if stale or default.</summary>
    public void Dispose() => Table<TKey, TValue>.Dispose(_handle);

    /// <summary>The type, and the count or the reason why there is none.</summary>
    public override string ToString() => _handle.Describe($"DynamicMap<{typeof(TKey).Name}, {typeof(TValue).Name}>");

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Store(TKey key, TValue value, bool orThrow)
    {
        byte* entry = Table<TKey, TValue>.FindOrAdd(_handle, key, orThrow, out bool exists);
        if (entry == null)
            return false;
        if (!exists)
            *Table<TKey, TValue>.ValueOf(entry) = value;
        else
            Table<TKey, TValue>.Overwrite(entry, key, value);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private TValue* Slot(TKey key, bool orThrow, out bool exists)
    {
        byte* entry = Table<TKey, TValue>.FindOrAdd(_handle, key, orThrow, out exists);
        if (entry == null)
            return null;
        if (!exists)
            *Table<TKey, TValue>.ValueOf(entry) = default;
        return Table<TKey, TValue>.ValueOf(entry);
    }
}
