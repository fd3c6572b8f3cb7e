namespace SmartBlocks.Containers;

public readonly unsafe partial struct DynamicSortedSet<T>
{
    /// <summary>The first element, or the default value if there is none.</summary>
    public T Min => TryGetFirst(out T item) ? item : default;

    /// <summary>The last element, or the default value if there is none.</summary>
    public T Max => TryGetLast(out T item) ? item : default;

    /// <summary>Reads the first element, or returns false if there is none.</summary>
    [Does(Effect.Read)]
    public bool TryGetFirst(out T item) => TryRead(TreeHeader.Of(_handle)->First, out item);

    /// <summary>Reads the last element, or returns false if there is none.</summary>
    [Does(Effect.Read)]
    public bool TryGetLast(out T item) => TryRead(TreeHeader.Of(_handle)->Last, out item);

    /// <summary>Removes the first element and hands it to the caller, or returns false if there is none.</summary>
    [Does(Effect.Remove | Effect.Shift)]
    public bool TryRemoveFirst(out T item) => TryTake(TreeHeader.Of(_handle)->First, out item);

    /// <summary>Removes the last element and hands it to the caller, or returns false if there is none.</summary>
    [Does(Effect.Remove | Effect.Shift)]
    public bool TryRemoveLast(out T item) => TryTake(TreeHeader.Of(_handle)->Last, out item);

    /// <summary>Finds the last element at or before <paramref name="value"/>.</summary>
    [Does(Effect.Read)]
    public bool TryGetFloor(T value, out T item) => TryRead(Find(value).Floor, out item);

    /// <summary>Finds the first element at or after <paramref name="value"/>.</summary>
    [Does(Effect.Read)]
    public bool TryGetCeiling(T value, out T item) => TryRead(Find(value).Entry, out item);

    /// <summary>Finds the last element before <paramref name="value"/>.</summary>
    [Does(Effect.Read)]
    public bool TryGetBelow(T value, out T item) => TryRead(Find(value).Below, out item);

    /// <summary>Finds the first element after <paramref name="value"/>.</summary>
    [Does(Effect.Read)]
    public bool TryGetAbove(T value, out T item) => TryRead(Find(value).Above, out item);

    /// <summary>How many elements come before <paramref name="value"/>, which need not be in the set.</summary>
    [Does(Effect.Read)]
    public long RankOf(T value) => Tree<T, NoValue>.Nodes.RankOf(Find(value));

    /// <summary>The element whose rank is <paramref name="index"/>, found in logarithmic time.</summary>
    /// <exception cref="ArgumentOutOfRangeException">It is negative, or not below the count.</exception>
    [Does(Effect.Read)]
    public T ElementAt(long index) => KeyAt(Tree<T, NoValue>.Nodes.AtRank(TreeHeader.Of(_handle), index));

    /// <summary>A live view of the elements from one bound to another.</summary>
    /// <exception cref="ArgumentException">The lower bound comes after the upper.</exception>
    [Does(Effect.Read)]
    public View GetViewBetween(T lowerValue, T upperValue, bool includeLower = true, bool includeUpper = true) =>
        new(TreeRange<T, NoValue>.Between(_handle, lowerValue, includeLower, upperValue, includeUpper));

    /// <summary>A live view of the elements from a bound on.</summary>
    [Does(Effect.Read)]
    public View GetViewFrom(T lowerValue, bool inclusive = true) =>
        new(TreeRange<T, NoValue>.From(_handle, lowerValue, inclusive));

    /// <summary>A live view of the elements up to a bound.</summary>
    [Does(Effect.Read)]
    public View GetViewTo(T upperValue, bool inclusive = true) =>
        new(TreeRange<T, NoValue>.To(_handle, upperValue, inclusive));

    /// <summary>A live view of all the elements, from the last to the first.</summary>
    [Does(Effect.Read)]
    public View Reverse() => new(new(_handle, IsReversed: true));

    private bool TryTake(Place place, out T item)
    {
        TreeHeader* header = TreeHeader.Of(_handle);
        if (!TryRead(place, out item))
            return false;
        Tree<T, NoValue>.Detach(header, place);
        return true;
    }

    private static bool TryRead(Place place, out T item)
    {
        item = place.Leaf == null ? default : KeyAt(place);
        return place.Leaf != null;
    }

    /// <summary>The elements that lie within some bounds at the time of each use. It allocates nothing.</summary>
    /// <remarks>It holds copies of the bounds, so those that own memory must stay alive.</remarks>
    public readonly struct View : IReadOnlyCollection<T>
    {
        private readonly TreeRange<T, NoValue> _range;

        internal View(TreeRange<T, NoValue> range) => _range = range;

        /// <summary>The number of elements, found in logarithmic time.</summary>
        public long Count => _range.Count();

        /// <summary>Whether <see cref="Count"/> is 0, without counting.</summary>
        public bool IsEmpty => TreeRange<T, NoValue>.Ends(_range).Low.Leaf == null;

        /// <summary>The lowest element, or the default value if there is none.</summary>
        public T Min => TryRead(TreeRange<T, NoValue>.Ends(_range).Low, out T item) ? item : default;

        /// <summary>The highest element, or the default value if there is none.</summary>
        public T Max => TryRead(TreeRange<T, NoValue>.Ends(_range).High, out T item) ? item : default;

        int IReadOnlyCollection<T>.Count => checked((int)Count);

        /// <summary>Whether one of these elements equals <paramref name="item"/>.</summary>
        [Does(Effect.Find)]
        public bool Contains(T item) => TreeRange<T, NoValue>.Contains(_range, item);

        /// <summary>The same elements in the opposite order.</summary>
        [Does(Effect.Read)]
        public View Reverse() => new(_range.Reverse());

        /// <summary>Removes these elements from the set, and disposes what is disposable.</summary>
        [Does(Effect.Remove | Effect.Shift)]
        public void Clear() => _range.Clear();

        /// <summary>Enumerates the elements, without allocating.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Enumerator GetEnumerator() => new(new(_range));

        IEnumerator<T> IEnumerable<T>.GetEnumerator() => GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
