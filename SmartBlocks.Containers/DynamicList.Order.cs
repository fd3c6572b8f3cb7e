namespace SmartBlocks.Containers;

public readonly unsafe partial struct DynamicList<T>
{
    /// <summary>Whether an element equals <paramref name="item"/>.</summary>
    public bool Contains(T item) => IndexOf(item) >= 0;

    /// <summary>The first index, from <paramref name="index"/> on, whose element equals the item; or -1.</summary>
    public long IndexOf(T item, long index = 0)
    {
        if ((ulong)index > (ulong)Count)
            Fail.BadIndex(index, Count);
        return Sequence<T>.IndexOf(_handle, item, index, 1);
    }

    /// <summary>The last index whose element equals <paramref name="item"/>, or -1.</summary>
    public long LastIndexOf(T item) => Sequence<T>.IndexOf(_handle, item, Count - 1, -1);

    /// <summary>The first index whose element matches, or -1.</summary>
    public long FindIndex(Predicate<T> match)
    {
        ArgumentNullException.ThrowIfNull(match);
        var guard = new Guard(_handle);
        guard.Check(out byte* buffer);
        for (long index = 0; index < guard.Count; index++)
        {
            bool found = match(((T*)buffer)[index]);
            guard.Check(out buffer);
            if (found)
                return index;
        }

        return -1;
    }

    /// <summary>Whether an element matches.</summary>
    public bool Exists(Predicate<T> match) => FindIndex(match) >= 0;

    /// <summary>The first element that matches, or the default value.</summary>
    public T Find(Predicate<T> match) => FindIndex(match) is >= 0 and long index ? this[index] : default;

    /// <summary>Searches a sorted list. Returns the index, or the complement of where the item would go.</summary>
    public long BinarySearch(T item, IComparer<T>? comparer = null) =>
        new Sorter<T>(new Guard(_handle), comparer, null).BinarySearch(item);

    /// <summary>Sorts in place, in O(n log n); equal elements may change order.</summary>
    /// <exception cref="InvalidOperationException">The comparer threw, or changed the list.</exception>
    public void Sort(IComparer<T>? comparer = null) => Sort(comparer, null);

    /// <inheritdoc cref="Sort(IComparer{T})"/>
    public void Sort(Comparison<T> comparison)
    {
        ArgumentNullException.ThrowIfNull(comparison);
        Sort(null, comparison);
    }

    /// <summary>Reverses the order of the elements.</summary>
    public void Reverse() => Reverse(0, Count);

    /// <summary>Reverses <paramref name="count"/> elements from <paramref name="index"/> on.</summary>
    public void Reverse(long index, long count)
    {
        Header* header = _handle.Open(out byte* buffer);
        Fail.UnlessInRange(index, count, header->Count);
        header->Version++;
        Sequence<T>.Reverse((T*)buffer + index, count);
    }

    private void Sort(IComparer<T>? comparer, Comparison<T>? comparison)
    {
        _handle.Open()->Version++;
        new Sorter<T>(new Guard(_handle), comparer, comparison).Sort();
    }
}
