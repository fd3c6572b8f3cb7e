namespace SmartBlocks.Containers;

/// <summary>Fills a map from an <see cref="IEnumerable{T}"/>.</summary>
/// <remarks>As a member it would make a call with an array ambiguous before C# 14.</remarks>
public static class MapExtensions
{
    /// <summary>Adds entries one by one.</summary>
    /// <remarks>If it fails, the earlier ones are in, and the one that it could not add is disposed.</remarks>
    /// <exception cref="ArgumentException">A key is already there.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static unsafe void AddRange<TKey, TValue>(
        this DynamicMap<TKey, TValue> map, IEnumerable<KeyValuePair<TKey, TValue>> entries)
        where TKey : unmanaged
        where TValue : unmanaged
    {
        ArgumentNullException.ThrowIfNull(entries);
        map.EnsureCapacity(map.Count + Intake<KeyValuePair<TKey, TValue>>.KnownCount(entries));
        if (entries is DynamicMap<TKey, TValue> other
            && Table.TryCopy(other.Handle, map.Handle, Table<TKey, TValue>.EntryLayout))
        {
            return;
        }

        foreach ((TKey key, TValue value) in entries)
        {
            if (Table<TKey, TValue>.Disposer == null)
                map.Add(key, value);
            else if (Table<TKey, TValue>.Take(map.Handle, key, value, dropsKey: true) is { Exists: true } found)
                Fail.DuplicateKey(*Table<TKey, TValue>.KeyOf(found.Entry));
        }
    }
}
