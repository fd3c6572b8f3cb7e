namespace SmartBlocks.Containers.Ordered;

// Adding and removing entries. What has left the tree is disposed once the tree is whole again.
internal static unsafe partial class Tree<TKey, TValue>
{
    /// <summary>The key's entry, or a new one whose value the caller must write. No leaf when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Place FindOrAdd(in Handle handle, TKey key, bool orThrow)
    {
        Handle copy = handle.Copy();
        return AddUnlessFound(copy, Find(copy, key), key, orThrow);
    }

    /// <summary>Like <see cref="FindOrAdd"/>, with a single comparison if no key comes after this one.</summary>
    public static Place FindOrAppend(in Handle handle, TKey key)
    {
        Place last = TreeHeader.Of(handle)->Last;
        int order = last.Leaf == null ? -1 : Compare(handle, key, *KeyAt(last));
        Place place = order < 0 ? Find(handle, key) : order == 0 ? new(last.Leaf, last.Index, found: true) : last.Gap;
        return AddUnlessFound(handle, place, key, orThrow: true);
    }

    /// <summary>Like <see cref="FindOrAdd"/>, at a place that a search has just returned.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Place AddUnlessFound(in Handle handle, Place place, TKey key, bool orThrow) =>
        place.Found ? place
        : place.HasRoom ? Put(TreeHeader.Of(handle), place, key)
        : AddSlowly(handle.Copy(), place, key, orThrow);

    /// <summary>Removes and disposes an entry, if the search found one.</summary>
    public static bool Remove(TreeHeader* header, Place place)
    {
        if (!place.Found)
            return false;
        OwnedPair<TKey, TValue> entry = OwnedAt(place);
        Detach(header, place);
        if (OwnsEntries)
            entry.Dispose();
        return true;
    }

    /// <summary>Like <see cref="Remove(TreeHeader*, Place)"/>, but hands the value over.</summary>
    public static bool Remove(TreeHeader* header, Place place, out TValue value)
    {
        if (!TryReadValue(place, out value))
            return false;
        TKey stored = *KeyAt(place);
        Detach(header, place);
        Owned.Dispose(stored);
        return true;
    }

    public static long RemoveWhere<TMatch>(Handle handle, TMatch match, Func<TMatch, Place, bool> matches)
    {
        long before = handle.Open()->Count;
        for (Place place = TreeHeader.Of(handle)->First; place.Leaf != null;)
            place = new Guard(handle).After(matches(match, place)) ? DiscardAndStep(handle, place) : place.After;
        return before - handle.Open()->Count;
    }

    /// <summary>Removes and disposes an entry, and returns the next. It throws if that changed the tree.</summary>
    public static Place DiscardAndStep(in Handle handle, Place place)
    {
        OwnedPair<TKey, TValue> entry = OwnedAt(place);
        place = Detach(TreeHeader.Of(handle), place);
        if (OwnsEntries)
            DisposeGuarded(handle, entry);
        return place;
    }

    /// <summary>Removes an entry without disposing it, and returns where the next one is now.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static Place Detach(TreeHeader* header, Place place)
    {
        Node* leaf = place.Leaf;
        Debug.Assert(place.Index < leaf->Count, "The place is an entry.");
        TKey* keys = KeysOf(leaf);
        TValue* values = ValuesOf(leaf);
        int count = leaf->Count - 1;
        for (nint at = place.Index; at < count; at++)
        {
            keys[at] = keys[at + 1];
            if (HasValues)
                values[at] = values[at + 1];
        }

        Node.AddEntries(header, leaf, -1);
        if (place.Index == 0 && count != 0)
            Nodes.CopyFirstKeyUp(leaf);
        bool isThin = count < Nodes.MinEntries && header->HasChunks
            && (count == 0 || (leaf->Previous != null && leaf->Next != null));
        return (isThin ? Nodes.Refill(header->Pool, leaf, place.Index) : new(leaf, place.Index)).Entry;
    }

    /// <summary>Disposes what is not in the tree, and throws if that changed a tree that was alive.</summary>
    public static void DisposeGuarded<T>(in Handle handle, T value) where T : unmanaged
    {
        Guard? guard = handle.IsAlive ? new Guard(handle) : null;
        Owned.Dispose(value);
        guard?.Check();
    }

    /// <summary>What there is to dispose of an entry.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static OwnedPair<TKey, TValue> OwnedAt(Place place) =>
        new(*KeyAt(place), TypeTraits<TValue>.IsDisposable ? *ValueAt(place) : default);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Place AddSlowly(in Handle handle, Place place, TKey key, bool orThrow)
    {
        place = Nodes.MakeRoom(handle, place, &key, Empty, orThrow);
        return place.Leaf == null ? default : Put(TreeHeader.Of(handle), place, key);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Place Put(TreeHeader* header, Place place, TKey key)
    {
        Node* leaf = place.Leaf;
        Debug.Assert(!place.Found && place.HasRoom && place.Index <= leaf->Count, "The place is a gap in a leaf.");
        TKey* keys = KeysOf(leaf);
        TValue* values = ValuesOf(leaf);
        for (nint at = leaf->Count; at > place.Index; at--)
        {
            keys[at] = keys[at - 1];
            if (HasValues)
                values[at] = values[at - 1];
        }

        keys[place.Index] = key;
        Node.AddEntries(header, leaf, 1);
        if (place.Index == 0)
            Nodes.CopyFirstKeyUp(leaf);
        return place;
    }
}
