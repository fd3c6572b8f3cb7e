using SmartBlocks.Containers.Ordered;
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
        IAllocator allocator, KeyValuePair<TKey, TValue>[] entries, IComparer<TKey>? comparer = null)
    {
        ArgumentNullException.ThrowIfNull(entries);
        return From(allocator, new ReadOnlySpan<KeyValuePair<TKey, TValue>>(entries), comparer);
    }

    /// <inheritdoc cref="From(IAllocator, KeyValuePair{TKey, TValue}[], IComparer{TKey})"/>
    public static DynamicSortedMap<TKey, TValue> From(
        IAllocator allocator, ReadOnlySpan<KeyValuePair<TKey, TValue>> entries, IComparer<TKey>? comparer = null) =>
        new(Bulk<KeyValuePair<TKey, TValue>, Collector>.From(New(allocator, comparer)._handle, entries));

    /// <summary>Creates a map of <paramref name="entries"/>, in linear time if they are sorted.</summary>
    /// <remarks>If it fails, what it has read so far is disposed, where that is disposable.</remarks>
    /// <exception cref="ArgumentException">A key comes twice.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSortedMap<TKey, TValue> From(
        IAllocator allocator, IEnumerable<KeyValuePair<TKey, TValue>> entries, IComparer<TKey>? comparer = null)
    {
        ArgumentNullException.ThrowIfNull(entries);
        DynamicSortedMap<TKey, TValue> map = New(allocator, comparer);
        try
        {
            map.AddRange(entries);
            return map;
        }
        catch
        {
            map.Dispose();
            throw;
        }
    }

    /// <summary>Adds entries.</summary>
    /// <exception cref="ArgumentException">A key is already there. The entries before it are in.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Add)]
    public void AddRange(ReadOnlySpan<KeyValuePair<TKey, TValue>> entries)
    {
        Handle handle = _handle;
        Tree<TKey, TValue>.TryReserveMore(handle, entries.Length, orThrow: true);
        for (int i = 0; i < entries.Length; i++)
            default(Collector).Add(handle, entries.At(i));
    }

    internal readonly struct Collector : ICollector<KeyValuePair<TKey, TValue>>
    {
        public delegate*<Header*, void> Empty => Tree<TKey, TValue>.Empty;

        public bool OwnsItems => Tree<TKey, TValue>.OwnsEntries;

        public bool Add(in Handle handle, KeyValuePair<TKey, TValue> item)
        {
            Tree<TKey, TValue>.Fill(Tree<TKey, TValue>.FindOrAppend(handle, item.Key), item.Value);
            return true;
        }

        public void Discard(KeyValuePair<TKey, TValue> item) =>
            new OwnedPair<TKey, TValue>(item.Key, item.Value).Dispose();
    }
}
