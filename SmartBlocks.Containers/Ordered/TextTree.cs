namespace SmartBlocks.Containers.Ordered;

/// <summary>Searches a tree of <see cref="Utf8String"/> keys by text, which is copied only if it is added.</summary>
internal static unsafe class TextTree<TValue> where TValue : unmanaged
{
    public static Place Find(in Handle handle, ReadOnlySpan<byte> text)
    {
        // A comparer might keep what it is given, so it gets a checked copy as long as there is memory for one.
        if (Comparers.NumberOf(handle.Open()) != 0 && Utf8String.TryNew(HeapAllocator.Shared, text, out var copy))
        {
            using (copy)
                return Tree<Utf8String, TValue>.Find(handle, copy);
        }

        fixed (byte* bytes = &MemoryMarshal.GetReference(text))
            return Tree<Utf8String, TValue>.Find(handle, Utf8String.Borrow(bytes, text.Length));
    }

    public static Place Find(in Handle handle, ReadOnlySpan<char> text)
    {
        byte* room = stackalloc byte[EncodedText.Room];
        using var utf8 = new EncodedText(text, room);
        return Find(handle, utf8.Span);
    }

    /// <inheritdoc cref="Tree{TKey, TValue}.FindOrAdd"/>
    public static Place FindOrAdd(Handle handle, ReadOnlySpan<byte> text, bool orThrow)
    {
        Place place = Find(handle, text);
        if (place.Found)
            return place;
        var guard = new Guard(handle);
        if (!Utf8String.TryNew(handle.Allocator, text, orThrow, out Utf8String key))
            return default;
        Place added = default;
        try
        {
            guard.Check();
            return added = Tree<Utf8String, TValue>.AddUnlessFound(handle, place, key, orThrow);
        }
        finally
        {
            if (added.Leaf == null)
                key.Dispose();
        }
    }

    public static Place FindOrAdd(in Handle handle, ReadOnlySpan<char> text, bool orThrow)
    {
        byte* room = stackalloc byte[EncodedText.Room];
        using var utf8 = new EncodedText(text, room);
        return FindOrAdd(handle, utf8.Span, orThrow);
    }

    public static TValue* GetOrAdd(Handle handle, ReadOnlySpan<byte> text, Func<Utf8String, TValue> factory)
    {
        ArgumentNullException.ThrowIfNull(factory);
        Place place = Find(handle, text);
        if (place.Found)
            return Tree<Utf8String, TValue>.ValueAt(place);
        Utf8String key = Utf8String.New(handle.Allocator, text);
        bool isStored = false;
        try
        {
            return Tree<Utf8String, TValue>.AddMade(handle, key, factory, ref isStored);
        }
        finally
        {
            if (!isStored)
                Tree<Utf8String, TValue>.DisposeGuarded(handle, key);
        }
    }

    public static TValue* GetOrAdd(in Handle handle, ReadOnlySpan<char> text, Func<Utf8String, TValue> factory)
    {
        byte* room = stackalloc byte[EncodedText.Room];
        using var utf8 = new EncodedText(text, room);
        return GetOrAdd(handle, utf8.Span, factory);
    }
}
