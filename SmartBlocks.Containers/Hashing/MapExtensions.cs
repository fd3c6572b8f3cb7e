using System.Runtime.ExceptionServices;
using SmartBlocks.Containers.Hashing;

namespace SmartBlocks.Containers;

/// <summary>Fills a map from an <see cref="IEnumerable{T}"/>.</summary>
/// <remarks>As a member it would make a call with an array ambiguous before C# 14.</remarks>
public static class MapExtensions
{
    /// <summary>Adds entries one by one.</summary>
    /// <remarks>If it fails, the earlier ones are in, and the one that it could not add is disposed.</remarks>
    /// <exception cref="ArgumentException">A key is already there.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static void AddRange<TKey, TValue>(
        this DynamicMap<TKey, TValue> map, IEnumerable<KeyValuePair<TKey, TValue>> entries)
        where TKey : unmanaged
        where TValue : unmanaged
    {
        ArgumentNullException.ThrowIfNull(entries);
        map.EnsureCapacity(map.Count + Intake<KeyValuePair<TKey, TValue>>.KnownCount(entries));
        if (entries is DynamicMap<TKey, TValue> other && Table<TKey, TValue>.TryCopy(other.Handle, map.Handle))
            return;
        foreach ((TKey key, TValue value) in entries)
        {
            if (default(Table<TKey, TValue>).OwnsElements)
                Take(map, key, value);
            else
                map.Add(key, value);
        }
    }

    // A duplicate may be the very key or value that the map holds, which must stay alive.
    private static unsafe void Take<TKey, TValue>(DynamicMap<TKey, TValue> map, TKey key, TValue value)
        where TKey : unmanaged
        where TValue : unmanaged
    {
        bool holdsKey = false, holdsValue = false;
        try
        {
            byte* entry = Table<TKey, TValue>.FindOrAdd(map.Handle, key, orThrow: true, out bool exists);
            if (exists)
            {
                holdsKey = Owned.AreSame(*Table<TKey, TValue>.KeyOf(entry), key);
                holdsValue = Owned.AreSame(*Table<TKey, TValue>.ValueOf(entry), value);
                Fail.DuplicateKey(key);
            }

            *Table<TKey, TValue>.ValueOf(entry) = value;
        }
        catch
        {
            ExceptionDispatchInfo? failure = null;
            if (!holdsKey)
                Owned.Dispose(key, ref failure);
            if (!holdsValue)
                Owned.Dispose(value, ref failure);
            failure?.Throw();
            throw;
        }
    }
}
