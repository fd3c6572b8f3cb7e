using SmartBlocks.Text;

namespace SmartBlocks.Containers;

public readonly unsafe partial struct DynamicMap<TKey, TValue>
{
    /// <summary>Creates an empty map.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicMap<TKey, TValue> New(IAllocator allocator) => new(Handle.New(allocator, Kind.DynamicMap));

    /// <summary>Creates an empty map that tells its keys apart with <paramref name="comparer"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicMap<TKey, TValue> New(IAllocator allocator, IEqualityComparer<TKey>? comparer) =>
        WithCapacity(allocator, 0, comparer);

    /// <summary>Creates an empty map with room for <paramref name="capacity"/> entries.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicMap<TKey, TValue> WithCapacity(IAllocator allocator, long capacity) =>
        WithCapacity(allocator, capacity, null);

    /// <summary>Creates an empty map with a comparer, and room for <paramref name="capacity"/> entries.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicMap<TKey, TValue> WithCapacity(
        IAllocator allocator, long capacity, IEqualityComparer<TKey>? comparer) =>
        new(Table<TKey, TValue>.New(allocator, capacity, comparer, orThrow: true));

    /// <summary>Like <see cref="WithCapacity(IAllocator, long)"/>, but returns false when out of memory.</summary>
    public static bool TryWithCapacity(IAllocator allocator, long capacity, out DynamicMap<TKey, TValue> map) =>
        TryWithCapacity(allocator, capacity, out map, null);

    /// <summary>Creates an empty map with a comparer and some room, or returns false when out of memory.</summary>
    public static bool TryWithCapacity(
        IAllocator allocator, long capacity, out DynamicMap<TKey, TValue> map, IEqualityComparer<TKey>? comparer) =>
        (map = new(Table<TKey, TValue>.New(allocator, capacity, comparer, orThrow: false))).IsAlive;

    /// <summary>Creates a map of <paramref name="entries"/>. If it throws, they stay yours.</summary>
    /// <exception cref="ArgumentException">A key comes twice.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicMap<TKey, TValue> From(
        IAllocator allocator, KeyValuePair<TKey, TValue>[] entries, IEqualityComparer<TKey>? comparer = null) =>
        From(allocator, Intake<KeyValuePair<TKey, TValue>>.SpanOf(entries), comparer);

    /// <inheritdoc cref="From(IAllocator, KeyValuePair{TKey, TValue}[], IEqualityComparer{TKey})"/>
    public static DynamicMap<TKey, TValue> From(
        IAllocator allocator,
        ReadOnlySpan<KeyValuePair<TKey, TValue>> entries,
        IEqualityComparer<TKey>? comparer = null)
    {
        DynamicMap<TKey, TValue> map = WithCapacity(allocator, entries.Length, comparer);
        using var unfinished = new Unfinished(map._handle);
        map.AddRange(entries);
        return new(unfinished.HandOn());
    }

    /// <summary>Creates a map of <paramref name="entries"/>.</summary>
    /// <remarks>If it fails, what it has read so far is disposed, where that is disposable.</remarks>
    /// <exception cref="ArgumentException">A key comes twice.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicMap<TKey, TValue> From(
        IAllocator allocator, IEnumerable<KeyValuePair<TKey, TValue>> entries, IEqualityComparer<TKey>? comparer = null)
    {
        ArgumentNullException.ThrowIfNull(entries);
        DynamicMap<TKey, TValue> map = New(allocator, comparer);
        using var unfinished = new Unfinished(map._handle, Table<TKey, TValue>.Disposer);
        map.AddRange(entries);
        return new(unfinished.HandOn());
    }

    /// <summary>Adds entries.</summary>
    /// <exception cref="ArgumentException">A key is already there. The entries before it are in.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Add)]
    public void AddRange(ReadOnlySpan<KeyValuePair<TKey, TValue>> entries)
    {
        DynamicMap<TKey, TValue> map = this;
        map.EnsureCapacity(map.Count + entries.Length);
        for (int i = 0; i < entries.Length; i++)
            map.Add(entries.At(i).Key, entries.At(i).Value);
    }
}
