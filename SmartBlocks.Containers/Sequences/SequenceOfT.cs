namespace SmartBlocks.Containers.Storage;

/// <summary>Elements side by side from the start of the buffer: all that the stack, list and string share.</summary>
/// <remarks>Only what is inlined, or handles an element, is here. The rest is in <see cref="Sequence"/>.</remarks>
internal readonly unsafe partial struct Sequence<T> : ICollector<T> where T : unmanaged
{
    public static Element Element
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(sizeof(T), Layout.AlignmentOf<T>(), Empty);
    }

    public static delegate*<Header*, void> Empty
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => TypeTraits<T>.IsDisposable ? &DisposeAll : null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    bool ICollector<T>.Add(in Handle handle, T item) => TryAdd(handle, item, orThrow: true);

    public static void DisposeAll(Header* copy) => Owned.DisposeRange<T>(copy->Buffer, 0, copy->Count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Handle WithCapacity(IAllocator allocator, Kind kind, long capacity, bool orThrow = true)
    {
        Sequence.TryNew(allocator, kind, capacity, Element, orThrow, out Handle handle);
        return handle.Copy();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Handle Copy(IAllocator allocator, Kind kind, ReadOnlySpan<T> items)
    {
        Handle handle = WithCapacity(allocator, kind, items.Length);
        handle.Open(out byte* buffer)->Count = items.Length;
        items.CopyTo(new Span<T>(buffer, items.Length));
        return handle;
    }

    public static long CapacityOf(Header* header) => header->Buffer.Raw.Size / sizeof(T);

    /// <summary>
    /// Whether <paramref name="count"/> elements fit, for a count that is at most 1 above the capacity.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Fits(Header* header, long count) =>
        (ulong)count * ((ulong)sizeof(T) << RawBlock.GenerationBits) <= header->Buffer.Raw.Extent;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T* At(in Handle handle, long index)
    {
        Header* header = handle.Open(out byte* buffer);
        if ((ulong)index >= (ulong)header->Count)
            Fail.BadIndex(index, header->Count);
        return (T*)buffer + index;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T* At(in Handle handle, Index index)
    {
        long offset = Sequence.OffsetOf(index, handle.Open()->Count);
        return At(handle, offset);
    }

    /// <summary>Overwrites the element in a slot of the container's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Set(in Handle handle, T* slot, T value)
    {
        handle.Open()->Version++;
        Owned.Overwrite(slot, value);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<T> Span(scoped in Handle handle)
    {
        Header* header = handle.Open(out byte* buffer);
        return new Span<T>(buffer, Fail.UnlessInt32(header->Count));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<T> Slice(scoped in Handle handle, long start, long length)
    {
        long count = handle.Open(out byte* buffer)->Count;
        if ((ulong)start > (ulong)count || (ulong)length > (ulong)(count - start))
            Fail.BadSlice(start, length, count);
        return new Span<T>((T*)buffer + start, Fail.UnlessInt32(length));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<T> Slice(scoped in Handle handle, Range range, string? expression)
    {
        long count = handle.Open(out byte* buffer)->Count;
        long start = Sequence.OffsetOf(range.Start, count), end = Sequence.OffsetOf(range.End, count);
        if ((ulong)end > (ulong)count || (ulong)start > (ulong)end)
            Fail.BadRange(range, expression, count);
        return new Span<T>((T*)buffer + start, Fail.UnlessInt32(end - start));
    }

    /// <summary>Copies the elements to the start of a span, and returns that part of it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<T> CopyTo(scoped in Handle handle, Span<T> destination)
    {
        long count = handle.Open(out byte* buffer)->Count;
        Fail.UnlessItFits(count, destination.Length);
        new Span<T>(buffer, (int)count).CopyTo(destination);
        return destination[..(int)count];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryAdd(in Handle handle, T item, bool orThrow)
    {
        Header* header = handle.Open(out byte* buffer);
        long count = header->Count;
        if (!Fits(header, count + 1))
            return TryGrowAndAdd(handle.Copy(), item, orThrow);
        header->Count = count + 1;
        ((T*)buffer)[count] = item;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryAddRange(in Handle handle, ReadOnlySpan<T> items, bool orThrow)
    {
        Header* header = handle.Open(out byte* buffer);
        long count = header->Count;
        if ((count + items.Length) * sizeof(T) > header->Buffer.Raw.Size)
            return TryInsert(handle, count, items, orThrow);
        header->Count = count + items.Length;
        items.CopyTo(new Span<T>((T*)buffer + count, items.Length));
        return true;
    }

    /// <summary>Adds each item at the end. What was added before a failure stays.</summary>
    public static void AddRange(Handle handle, IEnumerable<T> items)
    {
        if (Intake<T>.TryGetSpan(items, out ReadOnlySpan<T> span))
        {
            TryAddRange(handle, span, orThrow: true);
            return;
        }

        TryReserve(handle, Intake<T>.KnownCount(items) + handle.Open()->Count, orThrow: true);
        Bulk<T, Sequence<T>>.Add(handle, items);
    }

    /// <inheritdoc cref="Sequence.TryInsert"/>
    public static bool TryInsert(Handle handle, long index, ReadOnlySpan<T> items, bool orThrow, int spare = 0)
    {
        // Mono lacks the method that pinning a read-only span directly would call.
        fixed (T* source = &MemoryMarshal.GetReference(items))
            return Sequence.TryInsert(handle, index, (byte*)source, items.Length, spare, Element, orThrow);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryInsert(in Handle handle, long index, T item, bool orThrow)
    {
        Header* header = handle.Open(out byte* buffer);
        long count = header->Count;
        if ((ulong)index > (ulong)count || !Fits(header, count + 1))
            return TryGrowAndInsert(handle, index, item, orThrow);
        T* slot = (T*)buffer + index;
        if (index < count)
            Move(slot, slot + 1, count - index);
        *slot = item;
        header->Count = count + 1;
        return true;
    }

    /// <summary>Adds at the end and then rotates, so the elements behind the index move once.</summary>
    public static void InsertRange(Handle handle, long index, IEnumerable<T> items)
    {
        ArgumentNullException.ThrowIfNull(items);
        long end = handle.Open()->Count;
        if ((ulong)index > (ulong)end)
            Fail.BadIndex(index, end);
        try
        {
            AddRange(handle, items);
        }
        finally
        {
            if (handle.IsAlive && handle.Open(out byte* buffer)->Count is long count && count > end && index < end)
            {
                handle.Open()->Version++;
                Rotate((T*)buffer + index, count - index, end - index);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryTakeLast(in Handle handle, out T item)
    {
        Header* header = handle.Open(out byte* buffer);
        long last = header->Count - 1;
        if (last < 0)
        {
            item = default;
            return false;
        }

        item = ((T*)buffer)[last];
        header->Count = last;
        header->Version++;
        return true;
    }

    public static bool Remove(Handle handle, T item)
    {
        long index = IndexOf(handle, item, 0, 1);
        if (index >= 0)
            RemoveAt(handle, index, keepOrder: true);
        return index >= 0;
    }

    /// <summary>Closes the gap with all the later elements, or else with the last.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void RemoveAt(in Handle handle, long index, bool keepOrder)
    {
        T* slot = At(handle, index);
        Header* header = handle.Open(out byte* buffer);
        T removed = *slot;
        long last = --header->Count;
        header->Version++;
        if (!keepOrder)
            *slot = ((T*)buffer)[last];
        else if (index < last)
            Move(slot + 1, slot, last - index);
        Owned.Dispose(removed);
    }

    public static void RemoveRange(Handle handle, long index, long count)
    {
        long total = handle.Open(out byte* buffer)->Count;
        Fail.UnlessInRange(index, count, total);
        T* first = (T*)buffer + index;
        if (TypeTraits<T>.IsDisposable)
            Rotate(first, total - index, count);
        else
            Move(first + count, first, total - index - count);
        Truncate(handle, total - count);
    }

    public static long RemoveAll(Handle handle, Predicate<T> match)
    {
        ArgumentNullException.ThrowIfNull(match);
        var guard = new Guard(handle);
        var items = (T*)handle.Open()->Buffer.Raw.Pointer;
        long kept = 0;
        for (long index = 0; index < guard.Count; index++)
        {
            if (guard.After(match(items[index])))
                continue;
            (items[kept], items[index]) = (items[index], items[kept]);
            kept++;
        }

        Truncate(handle, kept);
        return guard.Count - kept;
    }

    public static bool TryResize(Handle handle, long count, bool orThrow)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        Header* header = handle.Open();
        if (count <= header->Count)
        {
            Truncate(handle, count);
            return true;
        }

        if (!TryReserve(handle, count, orThrow))
            return false;
        Bytes.Clear(header->Buffer.Raw.Pointer + (header->Count * sizeof(T)), (count - header->Count) * sizeof(T));
        header->Count = count;
        return true;
    }

    /// <summary>Drops the elements from <paramref name="count"/> on. Each leaves before it is disposed.</summary>
    public static void Truncate(Handle handle, long count)
    {
        Header* header = handle.Open();
        Debug.Assert((ulong)count <= (ulong)header->Count, "Truncating adds nothing.");
        if (!TypeTraits<T>.IsDisposable)
        {
            header->Version += count < header->Count ? 1 : 0;
            header->Count = count;
            return;
        }

        ExceptionDispatchInfo? failure = null;
        while (header->Count > count)
        {
            TryTakeLast(handle, out T item);
            var guard = new Guard(handle);
            Owned.Dispose(item, ref failure);
            if (!handle.IsAlive || guard.Count == count)
                break;
            guard.Check();
        }

        failure?.Throw();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryReserve(in Handle handle, long capacity, bool orThrow) =>
        Sequence.TryReserve(handle, capacity, Element, orThrow);

    public static long EnsureCapacity(Handle handle, long capacity) =>
        Sequence.EnsureCapacity(handle, capacity, Element);

    public static void TrimExcess(Handle handle) => Sequence.TrimExcess(handle, Element);

    /// <summary>The ranges may overlap.</summary>
    public static void Move(T* from, T* to, long count) => Bytes.Copy(from, to, count * sizeof(T));

    public static void Reverse(in Handle handle, long index, long count)
    {
        Header* header = handle.Open(out byte* buffer);
        Fail.UnlessInRange(index, count, header->Count);
        header->Version++;
        Reverse((T*)buffer + index, count);
    }

    public static void Reverse(T* first, long count)
    {
        if (count <= int.MaxValue)
        {
            new Span<T>(first, (int)count).Reverse();
            return;
        }

        for (T* last = first + count - 1; first < last; first++, last--)
            (*first, *last) = (*last, *first);
    }

    /// <summary>Moves the first <paramref name="by"/> elements behind the others.</summary>
    public static void Rotate(T* first, long count, long by)
    {
        if (by == 0 || by == count)
            return;
        Reverse(first, by);
        Reverse(first + by, count - by);
        Reverse(first, count);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryGrowAndAdd(in Handle handle, T item, bool orThrow)
    {
        Header* header = handle.Open();
        if (!Sequence.TryGrow(handle, header->Count + 1, Element, orThrow))
            return false;
        ((T*)header->Buffer.Raw.Pointer)[header->Count++] = item;
        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryGrowAndInsert(Handle handle, long index, T item, bool orThrow) =>
        Sequence.TryInsert(handle, index, (byte*)&item, 1, 0, Element, orThrow);
}
