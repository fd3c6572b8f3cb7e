namespace SmartBlocks.Containers;

public readonly partial struct DynamicList<T>
{
    /// <summary>Whether an element equals <paramref name="item"/>.</summary>
    [Does(Effect.Find)]
    public bool Contains(T item) => Sequence<T>.IndexOf(_handle, item, 0, 1) >= 0;

    /// <summary>The first index, from <paramref name="index"/> on, whose element equals the item; or -1.</summary>
    [Does(Effect.Read)]
    public long IndexOf(T item, long index = 0)
    {
        if ((ulong)index > (ulong)Count)
            Fail.BadIndex(index, Count);
        return Sequence<T>.IndexOf(_handle, item, index, 1);
    }

    /// <summary>Like <see cref="IndexOf(T, long)"/>, among <paramref name="count"/> elements.</summary>
    public long IndexOf(T item, long index, long count)
    {
        Fail.UnlessWithin(index, count, Count);
        return Sequence<T>.IndexOf(_handle, item, index, 1, count);
    }

    /// <summary>The last index whose element equals <paramref name="item"/>, or -1.</summary>
    [Does(Effect.Read)]
    public long LastIndexOf(T item) => Sequence<T>.IndexOf(_handle, item, Count - 1, -1);

    /// <summary>The last index, up to <paramref name="index"/>, whose element equals the item; or -1.</summary>
    public long LastIndexOf(T item, long index)
    {
        if (index >= Count)
            Fail.BadIndex(index, Count);
        return LastIndexOf(item, index, index + 1);
    }

    /// <summary>Searches <paramref name="count"/> elements, from <paramref name="index"/> down.</summary>
    public long LastIndexOf(T item, long index, long count)
    {
        if (IsEmpty)
            return -1;
        Fail.UnlessWithinBackwards(index, count, Count);
        return Sequence<T>.IndexOf(_handle, item, index, -1, count);
    }

    /// <summary>Whether an element matches.</summary>
    [Does(Effect.Read)]
    public bool Exists(Predicate<T> match) => FindIndex(match) >= 0;

    /// <summary>The first element that matches, or the default value.</summary>
    [Does(Effect.Read)]
    public T Find(Predicate<T> match)
    {
        Sequence<T>.Find<Searches.First>(_handle, match, 0, Count, out T item);
        return item;
    }

    /// <summary>The last element that matches, or the default value.</summary>
    [Does(Effect.Read)]
    public T FindLast(Predicate<T> match)
    {
        Sequence<T>.Find<Searches.Last>(_handle, match, Count - 1, Count, out T item);
        return item;
    }

    /// <summary>The first index whose element matches, or -1.</summary>
    [Does(Effect.Read)]
    public long FindIndex(Predicate<T> match) => FindIndex(0, Count, match);

    /// <summary>The first index, from <paramref name="startIndex"/> on, whose element matches; or -1.</summary>
    public long FindIndex(long startIndex, Predicate<T> match) => FindIndex(startIndex, Count - startIndex, match);

    /// <summary>Searches <paramref name="count"/> elements, from <paramref name="startIndex"/> on.</summary>
    public long FindIndex(long startIndex, long count, Predicate<T> match)
    {
        Fail.UnlessWithin(startIndex, count, Count);
        return Sequence<T>.Find<Searches.FirstIndex>(_handle, match, startIndex, count, out _);
    }

    /// <summary>The last index whose element matches, or -1.</summary>
    [Does(Effect.Read)]
    public long FindLastIndex(Predicate<T> match) => FindLastIndex(Count - 1, Count, match);

    /// <summary>The last index, up to <paramref name="startIndex"/>, whose element matches; or -1.</summary>
    public long FindLastIndex(long startIndex, Predicate<T> match) => FindLastIndex(startIndex, startIndex + 1, match);

    /// <summary>Searches <paramref name="count"/> elements, from <paramref name="startIndex"/> down.</summary>
    public long FindLastIndex(long startIndex, long count, Predicate<T> match)
    {
        ArgumentNullException.ThrowIfNull(match);
        Fail.UnlessWithinBackwards(startIndex, count, Count);
        return Sequence<T>.Find<Searches.LastIndex>(_handle, match, startIndex, count, out _);
    }
}
