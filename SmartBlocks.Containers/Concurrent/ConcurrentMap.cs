using SmartBlocks.Containers.Concurrent;

namespace SmartBlocks.Containers;

/// <summary>A hash map in an allocator's memory that any number of threads may use at once.</summary>
/// <remarks>
/// <para>
/// It is the twin of <c>ConcurrentDictionary</c>. Every member may be called at any time, <see cref="Dispose"/> too.
/// After that, or once the allocator has taken any of the map's memory back, members throw
/// <see cref="ObjectDisposedException"/>. When the allocator refuses, they throw
/// <see cref="InsufficientMemoryException"/>; nothing has changed then, and the key and the value are still the
/// caller's.
/// </para>
/// <para>
/// Comparers, factories and an element's <c>Dispose</c> run with no lock held, and may call the map. A comparer or an
/// allocator that changes the map on every call can keep a write from finishing.
/// </para>
/// </remarks>
/// <example>
/// <code>
/// using var visits = ConcurrentMap&lt;Utf8String, long&gt;.New(HeapAllocator.Shared);
/// Parallel.For(0, 1000, i => visits.AddOrUpdate("/home", 1, (page, count) => count + 1));
/// visits.TryGetValue("/home", out long total);   // 1000
/// </code>
/// </example>
/// <typeparam name="TKey">The key type. The map owns disposable keys, and shows them only to callbacks.</typeparam>
/// <typeparam name="TValue">
/// The value type. The map owns disposable values, and shows them only to callbacks and through leases.
/// </typeparam>
[DebuggerDisplay("{ToString(),nq}")]
public sealed unsafe partial class ConcurrentMap<TKey, TValue> : IReadOnlyDictionary<TKey, TValue>, IDisposable
    where TKey : unmanaged
    where TValue : unmanaged
{
    private const string ToRead = "TryRead or TryLease";

    private readonly SharedTable _table;
    private readonly IEqualityComparer<TKey>? _comparer;

    private ConcurrentMap(IAllocator allocator, long capacity, IEqualityComparer<TKey>? comparer)
    {
        ArgumentNullException.ThrowIfNull(allocator);
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        if (!allocator.IsThreadSafe)
        {
            throw new ArgumentException(
                $"{allocator} is not thread-safe. Use a HeapAllocator, or wrap it in a SynchronizedAllocator.",
                nameof(allocator));
        }

        _comparer = ReferenceEquals(comparer, EqualityComparer<TKey>.Default) ? null : comparer;
        _table = MapEntry<TKey, TValue>.NewTable(allocator, _comparer is not null);
        _table.Initialize(capacity);
    }

    /// <summary>The number of entries. It takes no lock, and costs the same at any size.</summary>
    /// <remarks>While removals follow each other without a pause, it may include some made during the call.</remarks>
    public long Count => _table.Count;

    /// <summary>Whether <see cref="Count"/> is 0.</summary>
    public bool IsEmpty => Count == 0;

    /// <summary>False after Dispose, and once the allocator has taken the memory back.</summary>
    public bool IsAlive => _table.IsAlive;

    /// <summary>The allocator that the map lives in.</summary>
    public IAllocator Allocator => _table.Allocator;

    /// <summary>What tells the keys apart.</summary>
    public IEqualityComparer<TKey> Comparer => _comparer ?? EqualityComparer<TKey>.Default;

    int IReadOnlyCollection<KeyValuePair<TKey, TValue>>.Count => checked((int)Count);

    /// <summary>Reads the value of a key, or stores one as <see cref="Set(TKey, TValue)"/> does.</summary>
    /// <exception cref="KeyNotFoundException">The key that is read is missing.</exception>
    /// <exception cref="NotSupportedException">A disposable value is read. Use TryRead or TryLease.</exception>
    [Does(Effect.Set)]
    public TValue this[TKey key]
    {
        get
        {
            if (!TryGetValue(key, out TValue value))
                Fail.MissingKey(key);
            return value;
        }

        set => Set(key, value, copyKey: false);
    }

    /// <summary>Creates an empty map, with the default equality unless a comparer is given.</summary>
    /// <exception cref="ArgumentException">The allocator is not thread-safe.</exception>
    public static ConcurrentMap<TKey, TValue> New(IAllocator allocator, IEqualityComparer<TKey>? comparer = null) =>
        new(allocator, 0, comparer);

    /// <summary>
    /// Creates an empty map with room for about <paramref name="capacity"/> entries, until it is cleared.
    /// </summary>
    /// <exception cref="ArgumentException">The allocator is not thread-safe.</exception>
    public static ConcurrentMap<TKey, TValue> WithCapacity(
        IAllocator allocator, long capacity, IEqualityComparer<TKey>? comparer = null) =>
        new(allocator, capacity, comparer);

    /// <summary>Copies the value of a key.</summary>
    /// <exception cref="NotSupportedException">Values are disposable. Use TryRead or TryLease.</exception>
    [Does(Effect.Find)]
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryGetValue(TKey key, out TValue value)
    {
        ThrowIfValuesAreOwned(ToRead);
        return TryFind(key, out value);
    }

    /// <summary>Whether the map has the key.</summary>
    [Does(Effect.Find)]
    public bool ContainsKey(TKey key) => TryFind(key, out _);

    /// <summary>
    /// Adds an entry, or returns false if the key is there. Then the key and the value stay the caller's.
    /// </summary>
    [Does(Effect.Keep)]
    public bool TryAdd(TKey key, TValue value) => TryAdd(key, value, copyKey: false);

    /// <summary>
    /// Adds or overwrites an entry. The map takes both the key and the value. It disposes the key if it has an equal
    /// one, and the old value as soon as no callback or lease has that.
    /// </summary>
    [Does(Effect.Set)]
    public void Set(TKey key, TValue value) => Set(key, value, copyKey: false);

    /// <summary>
    /// Overwrites a key's value if that equals <paramref name="comparisonValue"/>. Only then does the map take the new
    /// value. It never takes the key.
    /// </summary>
    [Does(Effect.Keep)]
    public bool TryUpdate([Borrowed] TKey key, TValue newValue, [Borrowed] TValue comparisonValue) =>
        TryExchange(key, comparisonValue, newValue);

    /// <summary>Removes an entry. Its key and value are disposed as soon as no callback or lease has them.</summary>
    [Does(Effect.RemoveAt)]
    public bool TryRemove(TKey key)
    {
        for (Search search = new(HashOf(key)); Find(ref search, key, out MapEntry<TKey, TValue> entry);)
        {
            if (TryDiscard(ref search, entry))
                return true;
        }

        return false;
    }

    /// <summary>Like <see cref="TryRemove(TKey)"/>, but only if the key's value equals the one given.</summary>
    public bool TryRemove(KeyValuePair<TKey, TValue> item) => TryExchange(item.Key, item.Value, null);

    /// <summary>
    /// Removes an entry, and hands its value to the caller, once the callbacks that have it have returned.
    /// </summary>
    /// <exception cref="InvalidOperationException">The value is leased, or this is called from a callback.</exception>
    public bool TryRemove(TKey key, out TValue value)
    {
        Search search = new(HashOf(key));
        if (OwnsValues)
            search.Thread.PrepareLoan(_table.Number, changes: true);
        while (Find(ref search, key, out MapEntry<TKey, TValue> entry))
        {
            if (TryTake(ref search, entry, out value))
                return true;
        }

        value = default;
        return false;
    }

    /// <summary>
    /// The key's value, after adding <paramref name="value"/> if it was missing. The map takes the key.
    /// </summary>
    /// <exception cref="NotSupportedException">Values are disposable. Use TryAdd or AddOrChange.</exception>
    public TValue GetOrAdd(TKey key, TValue value) => GetOrAdd(key, static (_, given) => given, value);

    /// <summary>
    /// The key's value, after adding one from the factory if it was missing. The map takes the key. Several threads may
    /// run their factories for one key, but all get the same value.
    /// </summary>
    /// <exception cref="NotSupportedException">Values are disposable. Use TryAdd or AddOrChange.</exception>
    [Does(Effect.Keep)]
    public TValue GetOrAdd(TKey key, Func<TKey, TValue> valueFactory)
    {
        ArgumentNullException.ThrowIfNull(valueFactory);
        return GetOrAdd(key, static (missing, create) => create(missing), valueFactory);
    }

    /// <inheritdoc cref="GetOrAdd(TKey, Func{TKey, TValue})"/>
    public TValue GetOrAdd<TArg>(TKey key, Func<TKey, TArg, TValue> valueFactory, TArg factoryArgument)
    {
        ArgumentNullException.ThrowIfNull(valueFactory);
        return !OwnsKeys && !OwnsValues && TryGetValue(key, out TValue value)
            ? value
            : GetOrAdd(key, valueFactory, factoryArgument, copyKey: false);
    }

    /// <summary>
    /// Adds a value, or replaces the key's value with one made from it, and returns the new one. The map takes the key.
    /// The update runs again if another thread changes the value first.
    /// </summary>
    /// <exception cref="NotSupportedException">Values are disposable. Use Set or AddOrChange.</exception>
    [Does(Effect.Keep)]
    public TValue AddOrUpdate(TKey key, TValue addValue, Func<TKey, TValue, TValue> updateValueFactory) =>
        AddOrUpdate(key, addValue, updateValueFactory, copyKey: false);

    /// <inheritdoc cref="AddOrUpdate(TKey, TValue, Func{TKey, TValue, TValue})"/>
    public TValue AddOrUpdate(
        TKey key, Func<TKey, TValue> addValueFactory, Func<TKey, TValue, TValue> updateValueFactory) =>
        AddOrUpdate(key, addValueFactory, updateValueFactory, copyKey: false);

    /// <inheritdoc cref="AddOrUpdate(TKey, TValue, Func{TKey, TValue, TValue})"/>
    public TValue AddOrUpdate<TArg>(
        TKey key,
        Func<TKey, TArg, TValue> addValueFactory,
        Func<TKey, TValue, TArg, TValue> updateValueFactory,
        TArg factoryArgument) =>
        AddOrUpdate(key, addValueFactory, updateValueFactory, factoryArgument, copyKey: false);

    /// <summary>Removes all entries in one step, disposes what is disposable, and frees the capacity.</summary>
    [Does(Effect.Clear)]
    public void Clear() => _table.Clear();

    /// <summary>
    /// Frees the map, and disposes what is disposable. A value that a callback or a lease has is disposed when that
    /// ends. It does nothing the second time, or once the allocator has taken any of the map's memory back.
    /// </summary>
    public void Dispose() => _table.Dispose();

    /// <summary>The type, and the count or the reason why there is none.</summary>
    public override string ToString() =>
        $"ConcurrentMap<{typeof(TKey).Name}, {typeof(TValue).Name}>"
        + (_table.CountIfAlive is long count ? $"[{count}]" : " (stale)");

    /// <summary>Only a <see cref="TextComparer"/> is sure not to keep a key that stands for a span.</summary>
    internal void ThrowUnlessForText()
    {
        if (_comparer is not (null or TextComparer))
            throw Fail.NotForText(_comparer);
    }

    internal TValue AddOrUpdate(TKey key, TValue addValue, Func<TKey, TValue, TValue> updateValueFactory, bool copyKey)
    {
        ArgumentNullException.ThrowIfNull(updateValueFactory);
        return AddOrUpdate(
            key,
            static (_, given) => given.addValue,
            static (found, old, given) => given.updateValueFactory(found, old),
            (addValue, updateValueFactory),
            copyKey);
    }

    internal TValue AddOrUpdate(
        TKey key, Func<TKey, TValue> addValueFactory, Func<TKey, TValue, TValue> updateValueFactory, bool copyKey)
    {
        ArgumentNullException.ThrowIfNull(addValueFactory);
        ArgumentNullException.ThrowIfNull(updateValueFactory);
        return AddOrUpdate(
            key,
            static (missing, given) => given.addValueFactory(missing),
            static (found, old, given) => given.updateValueFactory(found, old),
            (addValueFactory, updateValueFactory),
            copyKey);
    }
}
