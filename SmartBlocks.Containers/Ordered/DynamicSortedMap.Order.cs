namespace SmartBlocks.Containers;

public readonly unsafe partial struct DynamicSortedMap<TKey, TValue>
{
    /// <summary>Reads the first entry, or returns false if there is none.</summary>
    [Does(Effect.Read)]
    public bool TryGetFirst(out KeyValuePair<TKey, TValue> entry) => TryRead(TreeHeader.Of(_handle)->First, out entry);

    /// <summary>Reads the last entry, or returns false if there is none.</summary>
    [Does(Effect.Read)]
    public bool TryGetLast(out KeyValuePair<TKey, TValue> entry) => TryRead(TreeHeader.Of(_handle)->Last, out entry);

    /// <summary>Removes the first entry and hands it to the caller, or returns false if there is none.</summary>
    [Does(Effect.Remove | Effect.Shift)]
    public bool TryRemoveFirst(out KeyValuePair<TKey, TValue> entry) =>
        TryTake(TreeHeader.Of(_handle)->First, out entry);

    /// <summary>Removes the last entry and hands it to the caller, or returns false if there is none.</summary>
    [Does(Effect.Remove | Effect.Shift)]
    public bool TryRemoveLast(out KeyValuePair<TKey, TValue> entry) => TryTake(TreeHeader.Of(_handle)->Last, out entry);

    /// <summary>Finds the last entry at or before <paramref name="key"/>.</summary>
    [Does(Effect.Read)]
    public bool TryGetFloor(TKey key, out KeyValuePair<TKey, TValue> entry) => TryRead(Find(key).Floor, out entry);

    /// <summary>Finds the first entry at or after <paramref name="key"/>.</summary>
    [Does(Effect.Read)]
    public bool TryGetCeiling(TKey key, out KeyValuePair<TKey, TValue> entry) => TryRead(Find(key).Entry, out entry);

    /// <summary>Finds the last entry before <paramref name="key"/>.</summary>
    [Does(Effect.Read)]
    public bool TryGetBelow(TKey key, out KeyValuePair<TKey, TValue> entry) => TryRead(Find(key).Below, out entry);

    /// <summary>Finds the first entry after <paramref name="key"/>.</summary>
    [Does(Effect.Read)]
    public bool TryGetAbove(TKey key, out KeyValuePair<TKey, TValue> entry) => TryRead(Find(key).Above, out entry);

    /// <summary>How many keys come before <paramref name="key"/>, which need not be in the map.</summary>
    [Does(Effect.Read)]
    public long RankOf(TKey key) => Tree<TKey, TValue>.Nodes.RankOf(Find(key));

    /// <summary>The entry whose rank is <paramref name="index"/>, found in logarithmic time.</summary>
    /// <exception cref="ArgumentOutOfRangeException">It is negative, or not below the count.</exception>
    [Does(Effect.Read)]
    public KeyValuePair<TKey, TValue> ElementAt(long index) =>
        EntryAt(Tree<TKey, TValue>.Nodes.AtRank(TreeHeader.Of(_handle), index));

    /// <summary>A live view of the entries from one bound to another.</summary>
    /// <exception cref="ArgumentException">The lower bound comes after the upper.</exception>
    [Does(Effect.Read)]
    public View GetViewBetween(TKey lowerValue, TKey upperValue, bool includeLower = true, bool includeUpper = true) =>
        new(TreeRange<TKey, TValue>.Between(_handle, lowerValue, includeLower, upperValue, includeUpper));

    /// <summary>A live view of the entries from a bound on.</summary>
    [Does(Effect.Read)]
    public View GetViewFrom(TKey lowerValue, bool inclusive = true) =>
        new(TreeRange<TKey, TValue>.From(_handle, lowerValue, inclusive));

    /// <summary>A live view of the entries up to a bound.</summary>
    [Does(Effect.Read)]
    public View GetViewTo(TKey upperValue, bool inclusive = true) =>
        new(TreeRange<TKey, TValue>.To(_handle, upperValue, inclusive));

    /// <summary>A live view of all the entries, from the last to the first.</summary>
    [Does(Effect.Read)]
    public View Reverse() => new(new(_handle, IsReversed: true));

    private bool TryTake(Place place, out KeyValuePair<TKey, TValue> entry)
    {
        TreeHeader* header = TreeHeader.Of(_handle);
        if (!TryRead(place, out entry))
            return false;
        Tree<TKey, TValue>.Detach(header, place);
        return true;
    }

    private static bool TryRead(Place place, out KeyValuePair<TKey, TValue> entry)
    {
        entry = place.Leaf == null ? default : EntryAt(place);
        return place.Leaf != null;
    }

    /// <summary>The entries that lie within some bounds at the time of each use. It allocates nothing.</summary>
    /// <remarks>It holds copies of the bounds, so those that own memory must stay alive.</remarks>
    public readonly struct View : IReadOnlyCollection<KeyValuePair<TKey, TValue>>
    {
        private readonly TreeRange<TKey, TValue> _range;

        internal View(TreeRange<TKey, TValue> range) => _range = range;

        /// <summary>The number of entries, found in logarithmic time.</summary>
        public long Count => _range.Count();

        /// <summary>Whether <see cref="Count"/> is 0, without counting.</summary>
        public bool IsEmpty => TreeRange<TKey, TValue>.Ends(_range).Low.Leaf == null;

        int IReadOnlyCollection<KeyValuePair<TKey, TValue>>.Count => checked((int)Count);

        /// <summary>The same entries in the opposite order.</summary>
        [Does(Effect.Read)]
        public View Reverse() => new(_range.Reverse());

        /// <summary>Removes these entries from the map, and disposes what is disposable.</summary>
        [Does(Effect.Remove | Effect.Shift)]
        public void Clear() => _range.Clear();

        /// <summary>Enumerates the entries, without allocating.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Enumerator GetEnumerator() => new(new(_range));

        IEnumerator<KeyValuePair<TKey, TValue>> IEnumerable<KeyValuePair<TKey, TValue>>.GetEnumerator() =>
            GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
