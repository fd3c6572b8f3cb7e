using SmartBlocks.Text;

namespace SmartBlocks.Containers.Hashing;

/// <summary>The operations of a set with another collection, which go by the set's own equality.</summary>
/// <remarks>
/// Entries are vacated in the order in which <see cref="HashSet{T}"/> vacates them, since that decides where later
/// elements go.
/// </remarks>
internal static unsafe class SetOperations<T> where T : unmanaged
{
    public static void Unite(DynamicSet<T> set, in SetOperand<T> other)
    {
        Fail.IfOwned<T>();
        if (other.IsOurs)
        {
            MakeRoomFor(set, other);
            if (Table.TryCopy(other.Set.Handle, set.Handle, Table<T, NoValue>.EntryLayout))
                return;
        }

        foreach (T item in other)
            set.Add(item);
    }

    public static void Intersect(DynamicSet<T> set, in SetOperand<T> other)
    {
        if (set.IsEmpty || TryRemoveAll(set, other.IsKnownEmpty))
            return;
        using Marks found = other.IsAlike ? default : FindAll(set, other, stopAtUnmatched: false, out _);
        for (var cursor = new TableCursor(set.Handle); cursor.MoveNext();)
        {
            T item = *(T*)cursor.Entry<T, NoValue>();
            if (!(other.IsAlike ? other.Contains(item) : found.Contains(cursor.Number)))
                set.Remove(item);
        }
    }

    public static void Subtract(DynamicSet<T> set, in SetOperand<T> other)
    {
        if (set.IsEmpty || TryRemoveAll(set, other.Is(set)))
            return;
        if (other.IsOurs && other.IsAlike && set.Count < other.Count / 8 && TrySubtractLarger(set, other.Set))
            return;
        foreach (T item in other)
            set.Remove(item);
    }

    public static void Toggle(DynamicSet<T> set, in SetOperand<T> other)
    {
        Fail.IfOwned<T>();
        if (!other.IsAlike)
        {
            ToggleAny(set, other);
        }
        else if (set.IsEmpty || !TryRemoveAll(set, other.Is(set)))
        {
            MakeRoomFor(set, other);
            foreach (T item in other)
                _ = set.Remove(item) || set.Add(item);
        }
    }

    /// <summary>Whether every element is in the other, which has at least <paramref name="spare"/> more.</summary>
    public static bool IsSubset(DynamicSet<T> set, in SetOperand<T> other, int spare)
    {
        if (set.IsEmpty)
            return spare == 0 || HasAny(other, new(set), contained: false);
        if (other.Count < set.Count + spare)
            return false;
        if (other.IsAlike)
            return !HasAny(new(set), other, contained: false);
        using Marks found = FindAll(set, other, stopAtUnmatched: false, out bool unmatched);
        return found.Count == set.Count && (spare == 0 || unmatched);
    }

    /// <summary>Whether every item is in the set, which has at least <paramref name="spare"/> more.</summary>
    public static bool IsSuperset(DynamicSet<T> set, in SetOperand<T> other, int spare)
    {
        if (set.Count < (other.IsAlike ? other.Count : 0) + spare)
            return false;
        if (other.IsAlike || spare == 0)
            return !HasAny(other, new(set), contained: false);
        using Marks found = FindAll(set, other, stopAtUnmatched: true, out bool unmatched);
        return !unmatched && found.Count < set.Count;
    }

    public static bool Overlap(DynamicSet<T> set, in SetOperand<T> other) => other.IsAlike && set.Count < other.Count
        ? HasAny(new(set), other, contained: true)
        : !set.IsEmpty && HasAny(other, new(set), contained: true);

    public static bool AreEqual(DynamicSet<T> set, in SetOperand<T> other)
    {
        if (other.Count < set.Count)
            return false;
        if (other.IsAlike)
            return IsSuperset(set, other, spare: 0);
        using Marks found = FindAll(set, other, stopAtUnmatched: true, out bool unmatched);
        return !unmatched && found.Count == set.Count;
    }

    /// <summary>Makes room for the items that the set lacks. A refusal throws, and changes nothing.</summary>
    public static void MakeRoomFor(DynamicSet<T> set, ReadOnlySpan<T> items)
    {
        long missing = items.Length;
        if (set.Count + missing <= set.Capacity)
            return;
        for (int i = 0; i < items.Length && !set.IsEmpty; i++)
            missing -= set.Contains(items.At(i)) ? 1 : 0;
        if (set.TryEnsureCapacity(set.Count + missing))
            return;

        // Counting equal items once takes a temporary set, so it is done only when room for them all was refused.
        var distinct = DynamicSet<T>.New(HeapAllocator.Shared, set.Comparer);
        using var borrowed = new Unfinished(distinct.Handle);
        for (int i = 0; i < items.Length; i++)
            _ = set.Contains(items.At(i)) || distinct.Add(items.At(i));
        set.EnsureCapacity(set.Count + distinct.Count);
    }

    /// <summary>The same for a hash set of either kind.</summary>
    private static void MakeRoomFor(DynamicSet<T> set, in SetOperand<T> other)
    {
        long room = set.Capacity - set.Count, missing = 0, left = other.Count.GetValueOrDefault();
        if (left <= room || (set.IsEmpty && set.TryEnsureCapacity(left)))
            return;

        // The count ends once the rest is sure to fit, or the set is sure to grow and has got room for all the rest.
        foreach (T item in other)
        {
            left--;
            if (set.Contains(item)
                ? missing + left <= room
                : missing++ == room && set.TryEnsureCapacity(set.Count + missing + left))
            {
                return;
            }
        }

        if (other.IsAlike)
            set.EnsureCapacity(set.Count + missing);
        else
            MakeRoomFor(set, other.Set.ToArray());
    }

    /// <summary>If so told, empties the set as Clear does, but without ending its enumerations.</summary>
    private static bool TryRemoveAll(DynamicSet<T> set, bool condition)
    {
        if (!condition)
            return false;
        for (var cursor = new TableCursor(set.Handle); cursor.MoveNext();)
            Table<T, NoValue>.Remove(Table.Open(set.Handle), cursor.Entry<T, NoValue>());
        Table.ForgetEntries(Table.Open(set.Handle));
        return true;
    }

    /// <summary>Walks the small set in place of the large one. False without memory to restore the order.</summary>
    private static bool TrySubtractLarger(DynamicSet<T> set, DynamicSet<T> large)
    {
        if (!DynamicList<long>.TryWithCapacity(HeapAllocator.Shared, set.Count, out DynamicList<long> numbers))
            return false;
        using (numbers)
        {
            foreach (T item in set)
            {
                byte* entry = Table<T, NoValue>.Find(large.Handle, item);
                if (entry != null)
                    numbers.Add(Table<T, NoValue>.NumberOf(Table.Open(large.Handle), entry));
            }

            RemoveInOrder(set, large, numbers);
        }

        return true;
    }

    /// <summary>The items may repeat. All the missing ones are added before any element is removed.</summary>
    private static void ToggleAny(DynamicSet<T> set, in SetOperand<T> other)
    {
        using var distinct = DynamicSet<T>.New(HeapAllocator.Shared, set.Comparer);
        Unite(distinct, other);
        using var numbers = DynamicList<long>.WithCapacity(HeapAllocator.Shared, Math.Min(set.Count, distinct.Count));
        MakeRoomFor(set, new SetOperand<T>(distinct));
        foreach (T item in distinct)
        {
            byte* entry = Table<T, NoValue>.FindOrAdd(set.Handle, item, orThrow: true, out bool exists);
            if (exists)
                numbers.Add(Table<T, NoValue>.NumberOf(Table.Open(set.Handle), entry));
        }

        RemoveInOrder(set, set, numbers);
    }

    /// <summary>Removes the elements with these numbers in <paramref name="source"/>, lowest first.</summary>
    private static void RemoveInOrder(DynamicSet<T> set, DynamicSet<T> source, DynamicList<long> numbers)
    {
        numbers.Sort();
        foreach (long number in numbers)
        {
            TableHeader* table = Table.Open(source.Handle);
            if (table->Next(number) != number)
                Fail.Modified();
            set.Remove(*(T*)Table<T, NoValue>.EntryAt(table, number));
        }
    }

    /// <summary>Whether one of the items is among the others, or missing from them.</summary>
    private static bool HasAny(in SetOperand<T> items, in SetOperand<T> among, bool contained)
    {
        foreach (T item in items)
        {
            if (among.Contains(item) == contained)
                return true;
        }

        return false;
    }

    /// <summary>The entries that the items match, and whether an item matched none.</summary>
    private static Marks FindAll(DynamicSet<T> set, in SetOperand<T> items, bool stopAtUnmatched, out bool unmatched)
    {
        long atMost = items.Count ?? long.MaxValue;
        var guard = new Guard(set.Handle);
        var found = new Marks(Table.Open(set.Handle), atMost);
        try
        {
            unmatched = false;
            foreach (T item in items)
            {
                byte* entry = Table<T, NoValue>.Find(set.Handle, item);
                var table = (TableHeader*)guard.Check();
                unmatched |= entry == null;
                if (entry != null)
                    found.Add(Table<T, NoValue>.NumberOf(table, entry));
                else if (stopAtUnmatched)
                    break;
            }

            return guard.After(found);
        }
        catch
        {
            found.Dispose();
            throw;
        }
    }
}
