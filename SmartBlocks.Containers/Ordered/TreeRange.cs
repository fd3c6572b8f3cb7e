namespace SmartBlocks.Containers.Ordered;

internal enum Bound : byte
{
    None,
    Inclusive,
    Exclusive,
}

/// <summary>The entries of a tree between two keys, either way round. It looks them up anew for each use.</summary>
internal readonly unsafe record struct TreeRange<TKey, TValue>(
    Handle Handle,
    TKey Lower = default,
    Bound LowerBound = Bound.None,
    TKey Upper = default,
    Bound UpperBound = Bound.None,
    bool IsReversed = false)
    where TKey : unmanaged
    where TValue : unmanaged
{
    public static TreeRange<TKey, TValue> From(Handle handle, TKey lower, bool inclusive)
    {
        handle.Open();
        return new(handle, lower, BoundOf(inclusive));
    }

    public static TreeRange<TKey, TValue> To(Handle handle, TKey upper, bool inclusive)
    {
        handle.Open();
        return new(handle, Upper: upper, UpperBound: BoundOf(inclusive));
    }

    public static TreeRange<TKey, TValue> Between(
        Handle handle, TKey lowerValue, bool includeLower, TKey upperValue, bool includeUpper) =>
        Tree<TKey, TValue>.Compare(handle, lowerValue, upperValue) > 0
            ? throw Fail.BoundsCrossed(nameof(lowerValue))
            : new(handle, lowerValue, BoundOf(includeLower), upperValue, BoundOf(includeUpper));

    public TreeRange<TKey, TValue> Reverse() => this with { IsReversed = !IsReversed };

    /// <summary>The lowest and the highest entry. Neither has a leaf if the range is empty.</summary>
    /// <remarks>It takes a copy of the range, which may lie in memory that a comparer frees.</remarks>
    public static (Place Low, Place High) Ends(TreeRange<TKey, TValue> range)
    {
        Handle handle = range.Handle;
        Place low = TreeHeader.Of(handle)->First, high = TreeHeader.Of(handle)->Last;
        if (range.LowerBound != Bound.None)
        {
            low = Tree<TKey, TValue>.Find(handle, range.Lower);
            low = range.LowerBound == Bound.Inclusive ? low.Entry : low.Above;
        }

        if (range.UpperBound != Bound.None)
        {
            high = Tree<TKey, TValue>.Find(handle, range.Upper);
            high = range.UpperBound == Bound.Inclusive ? high.Floor : high.Below;
        }

        bool isEmpty = low.Leaf == null || high.Leaf == null || (low.Leaf == high.Leaf
            ? low.Index > high.Index
            : range.LowerBound != Bound.None && range.UpperBound != Bound.None
                && range.Compare(*Tree<TKey, TValue>.KeyAt(low), *Tree<TKey, TValue>.KeyAt(high)) > 0);
        return isEmpty ? default : (low, high);
    }

    public long Count() =>
        LowerBound == Bound.None && UpperBound == Bound.None ? Handle.Open()->Count : Count(Ends(this));

    public static bool Contains(TreeRange<TKey, TValue> range, TKey key) =>
        (range.LowerBound == Bound.None || IsWithin(range.Compare(range.Lower, key), range.LowerBound))
        && (range.UpperBound == Bound.None || IsWithin(range.Compare(key, range.Upper), range.UpperBound))
        && Tree<TKey, TValue>.Find(range.Handle, key).Found;

    public void Clear()
    {
        // The bounds are not looked at again, since they may be among the keys that are disposed.
        Handle handle = Handle;
        (Place Low, Place High) ends = Ends(this);
        Place place = ends.Low;
        for (long left = Count(ends); left > 0; left--)
            place = Tree<TKey, TValue>.DiscardAndStep(handle, place);
    }

    private static Bound BoundOf(bool inclusive) => inclusive ? Bound.Inclusive : Bound.Exclusive;

    private static bool IsWithin(int order, Bound bound) => order < 0 || (order == 0 && bound == Bound.Inclusive);

    private int Compare(TKey left, TKey right) => Tree<TKey, TValue>.Compare(Handle, left, right);

    private static long Count((Place Low, Place High) ends) => ends.Low.Leaf == null
        ? 0
        : Math.Max(Tree<TKey, TValue>.Nodes.RankOf(ends.High) + 1 - Tree<TKey, TValue>.Nodes.RankOf(ends.Low), 0);
}
