namespace SmartBlocks.Containers.Ordered;

// What a map does with the place that a search or an addition has returned, whatever stood for the key.
internal static unsafe partial class Tree<TKey, TValue>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryReadValue(Place place, out TValue value)
    {
        value = place.Found ? *ValueAt(place) : default;
        return place.Found;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref TValue ValueOrNullRef(Place place) =>
        ref Unsafe.AsRef<TValue>(place.Found ? ValueAt(place) : null);

    /// <summary>The value, which is zeroed if its entry is new. A null reference if there is no entry.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref TValue ValueOrZeroed(Place place, out bool exists)
    {
        TryFill(place, default, out exists);
        return ref Unsafe.AsRef<TValue>(place.Leaf == null ? null : ValueAt(place));
    }

    /// <summary>Gives the entry its value if it is new, and tells whether it is.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryFill(Place place, TValue value, out bool exists)
    {
        exists = place.Found;
        if (exists || place.Leaf == null)
            return false;
        if (HasValues)
            *ValueAt(place) = value;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Fill(Place place, TValue value)
    {
        if (place.Found)
            Fail.DuplicateKey(*KeyAt(place));
        *ValueAt(place) = value;
    }

    /// <summary>Stores a value, and disposes any that it replaces. False if there is no entry.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryStore(Place place, TValue value)
    {
        if (!place.Found)
            return TryFill(place, value, out _);
        Owned.Overwrite(ValueAt(place), value);
        return true;
    }

    /// <summary>Adds or overwrites an entry, of which it takes the key too.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryStore(in Handle handle, TKey key, TValue value, bool orThrow)
    {
        Place place = FindOrAdd(handle, key, orThrow);
        return TypeTraits<TKey>.IsDisposable && place.Found ? Replace(place, key, value) : TryStore(place, value);
    }

    public static ref TValue GetOrAdd(Handle handle, TKey key, Func<TKey, TValue> factory)
    {
        ArgumentNullException.ThrowIfNull(factory);
        Place place = Find(handle, key);
        bool isStored = false;
        return ref *(place.Found ? ValueAt(place) : AddMade(handle, key, factory, ref isStored));
    }

    /// <summary>Adds a missing key, with a value that is made first, and disposed if it is not stored.</summary>
    public static TValue* AddMade(in Handle handle, TKey key, Func<TKey, TValue> factory, ref bool hasKey)
    {
        TValue value = factory(key);
        bool hasValue = false;
        try
        {
            // The factory may have added the key itself, even this very one.
            Place place = FindOrAdd(handle, key, orThrow: true);
            bool isNew = TryFill(place, value, out _);
            hasKey = isNew || Owned.AreSame(*KeyAt(place), key);
            hasValue = isNew || Owned.AreSame(*ValueAt(place), value);
            return ValueAt(place);
        }
        finally
        {
            if (!hasValue)
                DisposeGuarded(handle, value);
        }
    }

    public static bool ContainsValue(Handle handle, TValue value)
    {
        var guard = new Guard(handle);
        for (Node* leaf = TreeHeader.Of(handle)->First.Leaf; leaf != null; leaf = leaf->Next)
        {
            for (TValue* at = ValuesOf(leaf), end = at + leaf->Count; at < end; at++)
            {
                if (guard.AreEqual(*at, value))
                    return true;
            }
        }

        return false;
    }

    private static bool Replace(Place place, TKey key, TValue value)
    {
        TKey old = *KeyAt(place);
        *KeyAt(place) = key;
        if (place.Index == 0)
            Nodes.CopyFirstKeyUp(place.Leaf);
        try
        {
            return TryStore(place, value);
        }
        finally
        {
            if (!Owned.AreSame(old, key))
                Owned.Dispose(old);
        }
    }
}
