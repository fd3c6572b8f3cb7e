using SmartBlocks.Containers.Hashing;

namespace SmartBlocks.Containers;

// Each operation goes by this set's equality. It has a form for another set, which makes no garbage if that has the
// same equality, and one for any sequence.
public readonly unsafe partial struct DynamicSet<T>
#if NET
    : IReadOnlySet<T>
#endif
{
    /// <summary>Adds the elements of <paramref name="other"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    /// <exception cref="NotSupportedException">The elements are disposable, and would have two owners.</exception>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void UnionWith(DynamicSet<T> other)
    {
        DynamicSet<T> set = this;
        MakeRoomFor(set, other);
        if (Table<T, NoValue>.TryCopy(other._handle, set._handle))
            return;
        foreach (T item in other)
            set.Add(item);
    }

    /// <summary>Adds the elements of <paramref name="other"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; earlier elements are in.</exception>
    /// <exception cref="NotSupportedException">The elements are disposable, and would have two owners.</exception>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void UnionWith(IEnumerable<T> other)
    {
        DynamicSet<T> set = Checked(other);
        ThrowIfElementsAreOwned();
        TakeEach(set, other);
    }

    /// <summary>Removes the elements that are not in <paramref name="other"/>.</summary>
    public void IntersectWith(DynamicSet<T> other)
    {
        DynamicSet<T> set = this;
        if (AreAlike(set, other))
            RemoveBy(set, other, contained: false);
        else
            set.IntersectWith((IEnumerable<T>)other);
    }

    /// <summary>Removes the elements that are not in <paramref name="other"/>.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void IntersectWith(IEnumerable<T> other)
    {
        DynamicSet<T> set = Checked(other);
        if (set.IsEmpty)
            return;
        if (SearchableAs(set, other) is { } searchable)
        {
            foreach (T item in set)
            {
                if (!searchable.Contains(item))
                    set.Remove(item);
            }

            return;
        }

        using Marks<T> found = FindAll(set, other, stopAtStranger: false, out _);
        for (TableCursor<T, NoValue> cursor = new(set._handle); cursor.MoveNext();)
        {
            if (!found.Contains(cursor.Entry))
                set.Remove(*Table<T, NoValue>.KeyOf(cursor.Entry));
        }
    }

    /// <summary>Removes the elements that are in <paramref name="other"/>.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void ExceptWith(DynamicSet<T> other)
    {
        DynamicSet<T> set = this;
        if (AreAlike(set, other) && IsCheaperToWalk(set, other))
        {
            RemoveBy(set, other, contained: true);
        }
        else if (!set.IsEmpty)
        {
            foreach (T item in other)
                set.Remove(item);
        }
    }

    /// <summary>Removes the elements that are in <paramref name="other"/>.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void ExceptWith(IEnumerable<T> other)
    {
        DynamicSet<T> set = Checked(other);
        if (set.IsEmpty)
            return;
        foreach (T item in other)
            set.Remove(item);
    }

    /// <summary>Keeps the elements that are in just one of the two.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    /// <exception cref="NotSupportedException">The elements are disposable, and would have two owners.</exception>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void SymmetricExceptWith(DynamicSet<T> other)
    {
        DynamicSet<T> set = this;
        if (!AreAlike(set, other))
        {
            set.SymmetricExceptWith((IEnumerable<T>)other);
            return;
        }

        MakeRoomFor(set, other);
        foreach (T item in other)
        {
            if (!set.Remove(item))
                set.Add(item);
        }
    }

    /// <inheritdoc cref="SymmetricExceptWith(DynamicSet{T})"/>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void SymmetricExceptWith(IEnumerable<T> other)
    {
        DynamicSet<T> set = Checked(other);
        ThrowIfElementsAreOwned();
        using DynamicSet<T> distinct = From(HeapAllocator.Shared, other, set.Comparer);
        set.SymmetricExceptWith(distinct);
    }

    /// <summary>Whether every element is in <paramref name="other"/>.</summary>
    public bool IsSubsetOf(DynamicSet<T> other) => IsWithin(this, other, spare: 0);

    /// <summary>Whether every element is in <paramref name="other"/>.</summary>
    public bool IsSubsetOf(IEnumerable<T> other) => IsWithin(Checked(other), other, spare: 0);

    /// <summary>Whether every element is in <paramref name="other"/>, which has more.</summary>
    public bool IsProperSubsetOf(DynamicSet<T> other) => IsWithin(this, other, spare: 1);

    /// <summary>Whether every element is in <paramref name="other"/>, which has more.</summary>
    public bool IsProperSubsetOf(IEnumerable<T> other) => IsWithin(Checked(other), other, spare: 1);

    /// <summary>Whether every element of <paramref name="other"/> is in this set.</summary>
    public bool IsSupersetOf(DynamicSet<T> other)
    {
        DynamicSet<T> set = this;
        return !(AreAlike(set, other) && other.Count > set.Count)
            && !HasAny(other, set, contained: false);
    }

    /// <summary>Whether every element of <paramref name="other"/> is in this set.</summary>
    public bool IsSupersetOf(IEnumerable<T> other)
    {
        DynamicSet<T> set = Checked(other);
        return !(SearchableAs(set, other)?.Count > set.Count) && !HasAny(other, set, contained: false);
    }

    /// <summary>Whether every element of <paramref name="other"/> is in this set, which has more.</summary>
    public bool IsProperSupersetOf(DynamicSet<T> other)
    {
        DynamicSet<T> set = this;
        return AreAlike(set, other) ? IsWithin(other, set, spare: 1) : set.IsProperSupersetOf((IEnumerable<T>)other);
    }

    /// <summary>Whether every element of <paramref name="other"/> is in this set, which has more.</summary>
    public bool IsProperSupersetOf(IEnumerable<T> other)
    {
        DynamicSet<T> set = Checked(other);
        if (set.IsEmpty || SearchableAs(set, other)?.Count >= set.Count)
            return false;
        using Marks<T> found = FindAll(set, other, stopAtStranger: true, out bool stranger);
        return !stranger && found.Count < set.Count;
    }

    /// <summary>Whether an element is in both.</summary>
    public bool Overlaps(DynamicSet<T> other)
    {
        DynamicSet<T> set = this;
        return AreAlike(set, other) && IsCheaperToWalk(set, other)
            ? HasAny(set, other, contained: true)
            : !set.IsEmpty && HasAny(other, set, contained: true);
    }

    /// <summary>Whether an element is in both.</summary>
    public bool Overlaps(IEnumerable<T> other)
    {
        DynamicSet<T> set = Checked(other);
        return !set.IsEmpty && HasAny(other, set, contained: true);
    }

    /// <summary>Whether both have the same elements.</summary>
    public bool SetEquals(DynamicSet<T> other)
    {
        DynamicSet<T> set = this;
        if (!AreAlike(set, other))
            return set.SetEquals((IEnumerable<T>)other);
        return set.Count == other.Count
            && (IsCheaperToWalk(set, other) ? set.IsSubsetOf(other) : other.IsSubsetOf(set));
    }

    /// <summary>Whether both have the same elements.</summary>
    public bool SetEquals(IEnumerable<T> other)
    {
        DynamicSet<T> set = Checked(other);
        if (SearchableAs(set, other) is { } searchable)
            return searchable.Count == set.Count && set.IsSubsetOf(other);
        if ((other as ICollection<T>)?.Count < set.Count)
            return false;
        using Marks<T> found = FindAll(set, other, stopAtStranger: true, out bool stranger);
        return !stranger && found.Count == set.Count;
    }

    private static void ThrowIfElementsAreOwned()
    {
        if (Traits<T>.IsDisposable)
            throw new NotSupportedException($"Two sets would dispose each {typeof(T).Name}. Add copies one by one.");
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void MakeRoomFor(DynamicSet<T> set, DynamicSet<T> other)
    {
        ThrowIfElementsAreOwned();
        if (set.Count + other.Count <= set.Capacity)
            return;

        // The count ends once the rest is sure to fit, or the set is sure to grow and has got room for all the rest.
        long room = set.Capacity - set.Count, missing = 0, left = other.Count;
        if (set.IsEmpty && set.TryEnsureCapacity(left))
            return;
        foreach (T item in other)
        {
            left--;
            if (set.Contains(item))
            {
                if (missing + left <= room)
                    return;
            }
            else if (missing++ == room && set.TryEnsureCapacity(set.Count + missing + left))
            {
                return;
            }
        }

        if (AreAlike(set, other))
            set.EnsureCapacity(set.Count + missing);
        else if (!set.TryEnsureCapacity(set.Count + missing))
            MakeRoomForDistinct(set, other.ToArray());
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool AreAlike(in DynamicSet<T> set, in DynamicSet<T> other) =>
        Table<T, NoValue>.AreAlike(set._handle, other._handle);

    private static bool IsCheaperToWalk(in DynamicSet<T> set, in DynamicSet<T> other) =>
        Table<T, NoValue>.CostOfWalk(set._handle) < Table<T, NoValue>.CostOfWalk(other._handle);

    /// <summary>A sequence as a set with the same equality, or null if it is none.</summary>
    private static Searchable? SearchableAs(DynamicSet<T> set, IEnumerable<T> other) => other switch
    {
        DynamicSet<T> ours when AreAlike(set, ours) => new Searchable(ours),
        HashSet<T> standard when set.Comparer.Equals(standard.Comparer) => new Searchable(default, standard),
        _ => null,
    };

    private static bool IsWithin(DynamicSet<T> set, DynamicSet<T> other, int spare) => AreAlike(set, other)
        ? set.Count + spare <= other.Count && !HasAny(set, other, contained: false)
        : IsWithin(set, (IEnumerable<T>)other, spare);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool IsWithin(DynamicSet<T> set, IEnumerable<T> other, int spare)
    {
        if (set.IsEmpty)
            return spare == 0 || other.Any();
        if (SearchableAs(set, other) is { } searchable)
            return set.Count + spare <= searchable.Count && searchable.ContainsAll(set);
        if ((other as ICollection<T>)?.Count < set.Count + spare)
            return false;
        using Marks<T> found = FindAll(set, other, stopAtStranger: false, out bool stranger);
        return found.Count == set.Count && (spare == 0 || stranger);
    }

    /// <summary>Whether one of the items is in the set, or missing from it.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool HasAny(in DynamicSet<T> items, in DynamicSet<T> among, bool contained)
    {
        DynamicSet<T> set = among;
        if (items.IsEmpty)
            return false;
        foreach (T item in items)
        {
            if (set.Contains(item) == contained)
                return true;
        }

        return false;
    }

    /// <inheritdoc cref="HasAny(in DynamicSet{T}, in DynamicSet{T}, bool)"/>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool HasAny(IEnumerable<T> items, DynamicSet<T> set, bool contained)
    {
        foreach (T item in items)
        {
            if (set.Contains(item) == contained)
                return true;
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void RemoveBy(DynamicSet<T> set, DynamicSet<T> other, bool contained)
    {
        if (set.IsEmpty)
            return;
        foreach (T item in set)
        {
            if (other.Contains(item) == contained)
                set.Remove(item);
        }
    }

    /// <summary>The entries that the items match. A stranger is an item that matches none.</summary>
    private static Marks<T> FindAll(DynamicSet<T> set, IEnumerable<T> items, bool stopAtStranger, out bool stranger)
    {
        long atMost = (items as ICollection<T>)?.Count ?? long.MaxValue;
        var guard = new Guard(set._handle);
        var found = new Marks<T>(set._handle, atMost);
        try
        {
            stranger = false;
            foreach (T item in items)
            {
                byte* entry = Table<T, NoValue>.Find(set._handle, item);
                guard.Check(out _);
                stranger |= entry == null;
                if (entry != null)
                    found.Add(entry);
                else if (stopAtStranger)
                    break;
            }

            guard.Check(out _);
            return found;
        }
        catch
        {
            found.Dispose();
            throw;
        }
    }

    /// <summary>A copy of this set, since user code may free the memory that the original lies in.</summary>
    private DynamicSet<T> Checked(IEnumerable<T> other)
    {
        ArgumentNullException.ThrowIfNull(other);
        _handle.Open();
        return this;
    }

    /// <summary>Either kind of hash set.</summary>
    private readonly struct Searchable(DynamicSet<T> ours, HashSet<T>? standard = null)
    {
        public long Count => standard?.Count ?? ours.Count;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool Contains(T item) => standard?.Contains(item) ?? ours.Contains(item);

        public bool ContainsAll(DynamicSet<T> items)
        {
            foreach (T item in items)
            {
                if (!Contains(item))
                    return false;
            }

            return true;
        }
    }
}
