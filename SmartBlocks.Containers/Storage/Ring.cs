namespace SmartBlocks.Containers.Storage;

/// <summary>Elements from slot <see cref="Header.Shape"/> on, wrapping round the end of the buffer.</summary>
internal readonly unsafe struct Ring<T> : IArrangement where T : unmanaged
{
    public bool OwnsElements => Traits<T>.IsDisposable;

    public void Empty(ref Header header)
    {
        long front = Math.Min(header.Count, header.Capacity - header.Shape);
        try
        {
            Owned.DisposeRange<T>(header.Buffer, header.Shape, front);
        }
        finally
        {
            Owned.DisposeRange<T>(header.Buffer, 0, header.Count - front);
        }
    }

    /// <summary>The slot of an index from 0 up to the capacity.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long SlotOf(Header* header, long index)
    {
        long slot = header->Shape + index;
        return slot >= header->Capacity ? slot - header->Capacity : slot;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T* At(in Handle handle, long index)
    {
        Header* header = handle.Open(out byte* buffer);
        if ((ulong)index >= (ulong)header->Count)
            Fail.BadIndex(index, header->Count);
        return (T*)buffer + SlotOf(header, index);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryAdd(in Handle handle, T item, bool atFront, bool orThrow)
    {
        Header* header = handle.Open();
        if (header->Count == header->Capacity && !TryReserve(handle, header->Count + 1, orThrow))
            return false;
        var items = (T*)header->Buffer.Pointer;
        long slot = atFront ? header->Shape = SlotOf(header, header->Capacity - 1) : SlotOf(header, header->Count);
        items[slot] = item;
        header->Count++;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryTake(in Handle handle, bool atFront, out T item)
    {
        Header* header = handle.Open(out byte* buffer);
        if (header->Count == 0)
        {
            item = default;
            return false;
        }

        item = ((T*)buffer)[atFront ? header->Shape : SlotOf(header, header->Count - 1)];
        if (atFront)
            header->Shape = SlotOf(header, 1);
        header->Count--;
        header->Version++;
        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool TryReserve(Handle handle, long capacity, bool orThrow)
    {
        Header* header = handle.Open();
        long front = header->Capacity - header->Shape;
        if (!Sequence<T>.TryReserve(handle, capacity, orThrow))
            return false;
        if (front < header->Count)
        {
            // The elements wrapped, so those before the old end move to the new one.
            var items = (T*)header->Buffer.Pointer;
            Sequence<T>.Move(items + header->Shape, items + header->Capacity - front, front);
            header->Shape = header->Capacity - front;
        }

        return true;
    }

    public static void TrimExcess(Handle handle)
    {
        Header* header = handle.Open(out byte* buffer);
        Sequence<T>.Rotate((T*)buffer, header->Capacity, header->Shape);
        header->Shape = 0;
        Sequence<T>.TrimExcess(handle);
    }
}
