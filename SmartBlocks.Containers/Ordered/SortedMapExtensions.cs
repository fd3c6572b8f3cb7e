namespace SmartBlocks.Containers;

/// <summary>Fills a sorted map from an <see cref="IEnumerable{T}"/>.</summary>
/// <remarks>As a member it would make a call with an array ambiguous before C# 14.</remarks>
public static class SortedMapExtensions
{
    /// <inheritdoc cref="MapExtensions.AddRange"/>
    public static unsafe void AddRange<TKey, TValue>(
        this DynamicSortedMap<TKey, TValue> map, IEnumerable<KeyValuePair<TKey, TValue>> entries)
        where TKey : unmanaged
        where TValue : unmanaged
    {
        ArgumentNullException.ThrowIfNull(entries);
        map.Handle.Open();
        foreach ((TKey key, TValue value) in entries)
        {
            // A duplicate may be the very key or value that the map holds, which must stay alive.
            bool holdsKey = false, holdsValue = false;
            try
            {
                Place place = Tree<TKey, TValue>.FindOrAppend(map.Handle, key);
                if (place.Found)
                {
                    holdsKey = Owned.AreSame(*Tree<TKey, TValue>.KeyAt(place), key);
                    holdsValue = Owned.AreSame(*Tree<TKey, TValue>.ValueAt(place), value);
                    Fail.DuplicateKey(key);
                }

                *Tree<TKey, TValue>.ValueAt(place) = value;
            }
            catch
            {
                Owned.DisposeParts(key, !holdsKey, value, !holdsValue)?.Throw();
                throw;
            }
        }
    }
}
