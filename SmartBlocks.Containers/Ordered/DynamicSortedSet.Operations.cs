namespace SmartBlocks.Containers;

// Each operation goes by this set's order. It has a form for another sorted set, which makes no garbage and walks both
// side by side if they have the same order, and one for any sequence.
public readonly unsafe partial struct DynamicSortedSet<T>
#if NET
    : IReadOnlySet<T>
#endif
{
    /// <inheritdoc cref="DynamicSet{T}.UnionWith(DynamicSet{T})"/>
    public void UnionWith(DynamicSortedSet<T> other) => Merge(this, other, removeShared: false);

    /// <inheritdoc cref="DynamicSet{T}.UnionWith(IEnumerable{T})"/>
    public void UnionWith(IEnumerable<T> other)
    {
        Handle handle = Checked(other)._handle;
        Fail.IfOwned<T>();
        foreach (T item in other)
            Tree<T, NoValue>.FindOrAppend(handle, item);
    }

    /// <inheritdoc cref="DynamicSet{T}.SymmetricExceptWith(DynamicSet{T})"/>
    public void SymmetricExceptWith(DynamicSortedSet<T> other) => Merge(this, other, removeShared: true);

    /// <inheritdoc cref="SymmetricExceptWith(DynamicSortedSet{T})"/>
    public void SymmetricExceptWith(IEnumerable<T> other)
    {
        DynamicSortedSet<T> set = Checked(other);
        Fail.IfOwned<T>();
        using DynamicSortedSet<T> distinct = From(HeapAllocator.Shared, other, set.Comparer);
        Merge(set, distinct, removeShared: true);
    }

    /// <summary>Removes the elements that are not in <paramref name="other"/>.</summary>
    public void IntersectWith(DynamicSortedSet<T> other)
    {
        if (AreAlike(this, other))
            RemoveBy(this, other, contained: false);
        else
            IntersectWith((IEnumerable<T>)other);
    }

    /// <summary>Removes the elements that are not in <paramref name="other"/>.</summary>
    public void IntersectWith(IEnumerable<T> other)
    {
        DynamicSortedSet<T> set = Checked(other);
        using var found = new Borrowed(set.Comparer);
        FindAll(set, other, found.Set, stopAtUnmatched: false);
        RemoveBy(set, found.Set, contained: false);
    }

    /// <summary>Removes the elements that are in <paramref name="other"/>.</summary>
    public void ExceptWith(DynamicSortedSet<T> other)
    {
        if (AreAlike(this, other))
            RemoveBy(this, other, contained: true);
        else
            ExceptWith((IEnumerable<T>)other);
    }

    /// <summary>Removes the elements that are in <paramref name="other"/>.</summary>
    public void ExceptWith(IEnumerable<T> other)
    {
        DynamicSortedSet<T> set = this;
        if (set.IsAlike(other, out DynamicSortedSet<T> alike))
        {
            RemoveBy(set, alike, contained: true);
            return;
        }

        foreach (T item in other)
            set.Remove(item);
    }

    /// <summary>Whether every element is in <paramref name="other"/>.</summary>
    public bool IsSubsetOf(DynamicSortedSet<T> other) =>
        AreAlike(this, other) ? IsWithin(this, other, spare: 0) : IsSubsetOf((IEnumerable<T>)other);

    /// <summary>Whether every element is in <paramref name="other"/>.</summary>
    public bool IsSubsetOf(IEnumerable<T> other) =>
        IsAlike(other, out DynamicSortedSet<T> alike) ? IsSubsetOf(alike) : Match(this, other, false).HasAll;

    /// <summary>Whether every element is in <paramref name="other"/>, which has more.</summary>
    public bool IsProperSubsetOf(DynamicSortedSet<T> other) =>
        AreAlike(this, other) ? IsWithin(this, other, spare: 1) : IsProperSubsetOf((IEnumerable<T>)other);

    /// <summary>Whether every element is in <paramref name="other"/>, which has more.</summary>
    public bool IsProperSubsetOf(IEnumerable<T> other) =>
        IsAlike(other, out DynamicSortedSet<T> alike)
            ? IsProperSubsetOf(alike)
            : Match(this, other, false) is (true, true);

    /// <summary>Whether every element of <paramref name="other"/> is in this set.</summary>
    public bool IsSupersetOf(DynamicSortedSet<T> other) =>
        AreAlike(this, other) ? IsWithin(other, this, spare: 0) : IsSupersetOf((IEnumerable<T>)other);

    /// <summary>Whether every element of <paramref name="other"/> is in this set.</summary>
    public bool IsSupersetOf(IEnumerable<T> other) =>
        IsAlike(other, out DynamicSortedSet<T> alike) ? IsSupersetOf(alike) : !HasAny(other, this, contained: false);

    /// <summary>Whether every element of <paramref name="other"/> is in this set, which has more.</summary>
    public bool IsProperSupersetOf(DynamicSortedSet<T> other) =>
        AreAlike(this, other) ? IsWithin(other, this, spare: 1) : IsProperSupersetOf((IEnumerable<T>)other);

    /// <summary>Whether every element of <paramref name="other"/> is in this set, which has more.</summary>
    public bool IsProperSupersetOf(IEnumerable<T> other) =>
        IsAlike(other, out DynamicSortedSet<T> alike)
            ? IsProperSupersetOf(alike)
            : Match(this, other, true) is (false, false);

    /// <summary>Whether an element is in both.</summary>
    public bool Overlaps(DynamicSortedSet<T> other) =>
        AreAlike(this, other) ? Meet(this, other) : Overlaps((IEnumerable<T>)other);

    /// <summary>Whether an element is in both.</summary>
    public bool Overlaps(IEnumerable<T> other) =>
        IsAlike(other, out DynamicSortedSet<T> alike) ? Overlaps(alike) : HasAny(other, this, contained: true);

    /// <summary>Whether both have the same elements.</summary>
    public bool SetEquals(DynamicSortedSet<T> other) =>
        AreAlike(this, other) ? Count == other.Count && IsSubsetOf(other) : SetEquals((IEnumerable<T>)other);

    /// <summary>Whether both have the same elements.</summary>
    public bool SetEquals(IEnumerable<T> other) =>
        IsAlike(other, out DynamicSortedSet<T> alike) ? SetEquals(alike) : Match(this, other, true) is (true, false);

    /// <summary>Whether both sets have the same order. It throws if either is dead.</summary>
    private static bool AreAlike(DynamicSortedSet<T> set, DynamicSortedSet<T> other) =>
        Comparers.AreAlike(set._handle, other._handle);

    private static bool AreOne(DynamicSortedSet<T> set, DynamicSortedSet<T> other) =>
        set._handle.Open() == other._handle.Open();

    private static void Merge(DynamicSortedSet<T> set, DynamicSortedSet<T> other, bool removeShared)
    {
        Fail.IfOwned<T>();
        if (AreOne(set, other))
        {
            if (removeShared)
                set.Clear();
            return;
        }

        if (!AreAlike(set, other))
        {
            using DynamicSortedSet<T> sorted = From(HeapAllocator.Shared, other, set.Comparer);
            Merge(set, sorted, removeShared);
            return;
        }

        long missing = 0;
        var follower = new Follower(set);
        foreach (T item in other)
            missing += follower.Reach(item) ? 0 : 1;
        Tree<T, NoValue>.TryReserveMore(set._handle, missing, orThrow: true);

        // Nothing but this loop changes the set, since each comparison checks that.
        Place place = default;
        foreach (T item in other)
        {
            place = Tree<T, NoValue>.Seek(set._handle, place, item);
            place = place.Found && removeShared
                ? Tree<T, NoValue>.Detach(TreeHeader.Of(set._handle), place)
                : Tree<T, NoValue>.AddUnlessFound(set._handle, place, item, orThrow: true).Gap;
        }
    }

    private static void RemoveBy(DynamicSortedSet<T> set, DynamicSortedSet<T> other, bool contained)
    {
        if (AreOne(set, other))
        {
            if (contained)
                set.Clear();
            return;
        }

        var follower = new Follower(other);
        for (Place place = TreeHeader.Of(set._handle)->First; place.Leaf != null;)
        {
            Place shared = follower.NextShared(set._handle, place);
            if (contained)
            {
                place = shared.Leaf == null ? default : Tree<T, NoValue>.DiscardAndStep(set._handle, shared);
                continue;
            }

            // Those before it are counted first, since a removal moves it.
            long skipped = 0;
            for (Place at = place; at.Leaf != null && (at.Leaf != shared.Leaf || at.Index != shared.Index); skipped++)
                at = at.After;
            for (; skipped > 0; skipped--)
                place = Tree<T, NoValue>.DiscardAndStep(set._handle, place);
            place = place.Leaf == null ? default : place.After;
        }
    }

    private static bool IsWithin(DynamicSortedSet<T> set, DynamicSortedSet<T> other, int spare)
    {
        if (set.Count + spare > other.Count)
            return false;
        var follower = new Follower(other);
        foreach (T item in set)
        {
            if (!follower.Reach(item))
                return false;
        }

        return true;
    }

    private static bool Meet(DynamicSortedSet<T> set, DynamicSortedSet<T> other) =>
        new Follower(other).NextShared(set._handle, TreeHeader.Of(set._handle)->First).Leaf != null;

    /// <summary>Whether one of the items is in the set, or missing from it.</summary>
    private static bool HasAny(IEnumerable<T> items, DynamicSortedSet<T> set, bool contained)
    {
        foreach (T item in items)
        {
            if (set.Contains(item) == contained)
                return true;
        }

        return false;
    }

    /// <summary>Whether the items match all the elements, and whether one of them matches none.</summary>
    private static (bool HasAll, bool HasStranger) Match(
        DynamicSortedSet<T> set, IEnumerable<T> items, bool stopAtUnmatched)
    {
        using var found = new Borrowed(set.Comparer);
        bool unmatched = FindAll(set, items, found.Set, stopAtUnmatched);
        return (found.Set.Count == set.Count, unmatched);
    }

    /// <summary>Collects the elements that the items match, and tells whether an item matched none.</summary>
    private static bool FindAll(
        DynamicSortedSet<T> set, IEnumerable<T> items, DynamicSortedSet<T> found, bool stopAtUnmatched)
    {
        var guard = new Guard(set._handle);
        bool unmatched = false;
        foreach (T item in items)
        {
            if (set.TryGetValue(item, out T element))
                Tree<T, NoValue>.FindOrAppend(found._handle, element);
            else
                unmatched = true;
            if (unmatched && stopAtUnmatched)
                break;
        }

        guard.Check();
        return unmatched;
    }

    /// <summary>A copy of this set, since user code may free the memory that the original lies in.</summary>
    private DynamicSortedSet<T> Checked(IEnumerable<T> other)
    {
        ArgumentNullException.ThrowIfNull(other);
        _handle.Open();
        return this;
    }

    private bool IsAlike(IEnumerable<T> other, out DynamicSortedSet<T> alike)
    {
        Checked(other);
        alike = other is DynamicSortedSet<T> sorted ? sorted : default;
        return other is DynamicSortedSet<T> && AreAlike(this, alike);
    }

    /// <summary>Looks up ascending items in a set that must not change, each from where the last was.</summary>
    private struct Follower(DynamicSortedSet<T> set)
    {
        private readonly Guard _guard = new(set._handle);
        private Place _place;

        public bool Reach(T item)
        {
            _guard.Check();
            Place place = Tree<T, NoValue>.Seek(set._handle, _place, item);
            _place = new(place.Leaf, place.Index + (place.Found ? 1 : 0));
            return place.Found;
        }

        /// <summary>The first entry of another tree, from a place on, that the set has too.</summary>
        /// <remarks>Each side skips to the other's next key, so a stretch that only one has costs one search.</remarks>
        public Place NextShared(Handle tree, Place from)
        {
            // The count of rounds ends the search under a comparer that contradicts itself.
            var guard = new Guard(tree);
            for (long round = 0; from.Leaf != null && round < guard.Count; round++)
            {
                bool found = guard.After(Reach(KeyAt(from)));
                if (found || _place.Entry.Leaf == null)
                    return found ? from : default;
                from = _guard.After(Tree<T, NoValue>.Seek(tree, from.Gap, KeyAt(_place.Entry))).Entry;
            }

            return default;
        }
    }
}
