using SmartBlocks.Text;

namespace SmartBlocks.Containers;

public readonly unsafe partial struct DynamicSortedMap<TKey, TValue>
{
    /// <summary>Creates an empty map in the default order.</summary>
    /// <exception cref="ArgumentException">The type has no order.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSortedMap<TKey, TValue> New(IAllocator allocator) => WithCapacity(allocator, 0, null);

    /// <summary>Creates an empty map in the order of <paramref name="comparer"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSortedMap<TKey, TValue> New(IAllocator allocator, IComparer<TKey>? comparer) =>
        WithCapacity(allocator, 0, comparer);

    /// <summary>Creates an empty map with room for <paramref name="capacity"/> entries.</summary>
    /// <exception cref="ArgumentException">The type has no order, and there is no comparer.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSortedMap<TKey, TValue> WithCapacity(
        IAllocator allocator, long capacity, IComparer<TKey>? comparer = null) =>
        new(Tree<TKey, TValue>.New(allocator, capacity, comparer, orThrow: true));

    /// <summary>Like <see cref="WithCapacity"/>, but returns false when out of memory.</summary>
    public static bool TryWithCapacity(
        IAllocator allocator, long capacity, out DynamicSortedMap<TKey, TValue> map,
        IComparer<TKey>? comparer = null) =>
        (map = new(Tree<TKey, TValue>.New(allocator, capacity, comparer, orThrow: false))).IsAlive;

    /// <summary>Creates a map of entries, in linear time if they are sorted. If it throws, they stay yours.</summary>
    /// <exception cref="ArgumentException">A key comes twice.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSortedMap<TKey, TValue> From(
        IAllocator allocator, KeyValuePair<TKey, TValue>[] entries, IComparer<TKey>? comparer = null) =>
        From(allocator, Intake<KeyValuePair<TKey, TValue>>.SpanOf(entries), comparer);

    /// <inheritdoc cref="From(IAllocator, KeyValuePair{TKey, TValue}[], IComparer{TKey})"/>
    public static DynamicSortedMap<TKey, TValue> From(
        IAllocator allocator, ReadOnlySpan<KeyValuePair<TKey, TValue>> entries, IComparer<TKey>? comparer = null)
    {
        Handle handle = New(allocator, comparer)._handle;
        using var unfinished = new Unfinished(handle);
        Append(handle, entries);
        return new(unfinished.HandOn());
    }

    /// <summary>Creates a map of <paramref name="entries"/>, in linear time if they are sorted.</summary>
    /// <remarks>If it fails, what it has read so far is disposed, where that is disposable.</remarks>
    /// <exception cref="ArgumentException">A key comes twice.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSortedMap<TKey, TValue> From(
        IAllocator allocator, IEnumerable<KeyValuePair<TKey, TValue>> entries, IComparer<TKey>? comparer = null)
    {
        ArgumentNullException.ThrowIfNull(entries);
        DynamicSortedMap<TKey, TValue> map = New(allocator, comparer);
        using var unfinished = new Unfinished(map._handle, Tree<TKey, TValue>.Empty);
        map.AddRange(entries);
        return new(unfinished.HandOn());
    }

    /// <inheritdoc cref="DynamicMap{TKey, TValue}.AddRange"/>
    [Does(Effect.Add)]
    public void AddRange(ReadOnlySpan<KeyValuePair<TKey, TValue>> entries)
    {
        Handle handle = _handle;
        Tree<TKey, TValue>.TryReserveMore(handle, entries.Length, orThrow: true);
        Append(handle, entries);
    }

    private static void Append(Handle handle, ReadOnlySpan<KeyValuePair<TKey, TValue>> entries)
    {
        for (int i = 0; i < entries.Length; i++)
        {
            (TKey key, TValue value) = entries.At(i);
            Tree<TKey, TValue>.Fill(Tree<TKey, TValue>.FindOrAppend(handle, key), value);
        }
    }
}
