namespace SmartBlocks.Containers;

public readonly partial struct DynamicList<T>
{
    /// <summary>Searches a sorted list. Returns the index, or the complement of where the item would go.</summary>
    [Does(Effect.Read)]
    public long BinarySearch(T item, IComparer<T>? comparer = null) =>
        Sorter<T>.BinarySearch(_handle, 0, Count, item, comparer);

    /// <summary>Searches <paramref name="count"/> sorted elements, from <paramref name="index"/> on.</summary>
    public long BinarySearch(long index, long count, T item, IComparer<T>? comparer = null) =>
        Sorter<T>.BinarySearch(_handle, index, count, item, comparer);

    /// <summary>Sorts in place, in O(n log n); equal elements may change order.</summary>
    /// <exception cref="InvalidOperationException">The comparer threw, or changed the list.</exception>
    [Does(Effect.Shift)]
    public void Sort(IComparer<T>? comparer = null) => Sorter<T>.Sort(_handle, 0, Count, comparer, null);

    /// <inheritdoc cref="Sort(IComparer{T})"/>
    public void Sort(Comparison<T> comparison)
    {
        ArgumentNullException.ThrowIfNull(comparison);
        Sorter<T>.Sort(_handle, 0, Count, null, comparison);
    }

    /// <summary>Sorts <paramref name="count"/> elements, from <paramref name="index"/> on.</summary>
    /// <exception cref="InvalidOperationException">The comparer threw, or changed the list.</exception>
    public void Sort(long index, long count, IComparer<T>? comparer = null) =>
        Sorter<T>.Sort(_handle, index, count, comparer, null);

    /// <summary>Reverses the order of the elements.</summary>
    [Does(Effect.Shift)]
    public void Reverse() => Reverse(0, Count);

    /// <summary>Reverses <paramref name="count"/> elements from <paramref name="index"/> on.</summary>
    public void Reverse(long index, long count) => Sequence<T>.Reverse(_handle, index, count);
}
