using System.Runtime.InteropServices;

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
    public static T* At(in Handle handle, Index index)
    {
        long offset = Sequence<T>.OffsetOf(index, handle.Open()->Count);
        return At(handle, offset);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryAdd(in Handle handle, T item, bool atFront, bool orThrow)
    {
        Header* header = handle.Open();
        if (header->Count >= header->Capacity)
            return TryGrowAndAdd(handle.Copy(), item, atFront, orThrow);
        Put(header, item, atFront);
        return true;
    }

    /// <summary>The items may be the ring's own, which growth moves.</summary>
    public static bool TryAddRange(Handle handle, ReadOnlySpan<T> items, bool orThrow)
    {
        Header* header = handle.Open(out byte* before);
        fixed (T* given = &MemoryMarshal.GetReference(items))
        {
            long offset = (byte*)given - before, shape = header->Shape;
            bool isOwn = (ulong)offset < (ulong)(header->Capacity * sizeof(T));
            if (!TryReserve(handle, header->Count + items.Length, orThrow))
                return false;

            handle.Open(out byte* buffer);
            if (offset >= shape * sizeof(T))
                offset += (header->Shape - shape) * sizeof(T);
            T* source = isOwn ? (T*)(buffer + offset) : given;
            long slot = SlotOf(header, header->Count), beforeEnd = Math.Min(items.Length, header->Capacity - slot);
            Sequence<T>.Move(source, (T*)buffer + slot, beforeEnd);
            Sequence<T>.Move(source + beforeEnd, (T*)buffer, items.Length - beforeEnd);
        }

        header->Count += items.Length;
        AssertWhole(header);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryTake(in Handle handle, bool atFront, out T item)
    {
        Header* header = handle.Open(out byte* buffer);
        long last = header->Count - 1;
        if (last < 0)
        {
            item = default;
            return false;
        }

        long slot = atFront ? header->Shape : SlotOf(header, last);
        item = ((T*)buffer)[slot];
        if (atFront)
            header->Shape = ++slot == header->Capacity ? 0 : slot;
        header->Count = last;
        header->Version++;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Clear(in Handle handle)
    {
        if (Traits<T>.IsDisposable)
            Handle.Clear<Ring<T>>(handle);
        else
            Sequence<T>.Clear(handle);
    }

    public static bool Contains(Handle handle, T item)
    {
        Header* header = handle.Open();
        long front = FrontOf(header), back = header->Count - front;
        return Sequence<T>.IndexOf(handle, item, header->Shape, 1, front) >= 0
            || Sequence<T>.IndexOf(handle, item, 0, 1, back) >= 0;
    }

    /// <summary>How many elements lie before the end of the buffer. The others have wrapped.</summary>
    public static long FrontOf(Header* header) => Math.Min(header->Count, header->Capacity - header->Shape);

    public static bool TryReserve(in Handle handle, long capacity, bool orThrow)
    {
        Header* header = handle.Open();
        long front = FrontOf(header);
        if (!Sequence<T>.TryReserve<Ring<T>>(handle, capacity, orThrow))
            return false;
        if (front < header->Count)
        {
            // The elements wrapped, so those before the old end move to the new one.
            var items = (T*)header->Buffer.Pointer;
            Sequence<T>.Move(items + header->Shape, items + header->Capacity - front, front);
            header->Shape = header->Capacity - front;
        }

        AssertWhole(header);
        return true;
    }

    public static long EnsureCapacity(Handle handle, long capacity)
    {
        TryReserve(handle, capacity, orThrow: true);
        return handle.Open()->Capacity;
    }

    public static void TrimExcess(Handle handle)
    {
        Header* header = handle.Open(out byte* buffer);
        if (header->Count == header->Capacity)
            return;

        // Closing the gap first keeps the cost in proportion to the count.
        long front = FrontOf(header), back = header->Count - front;
        Sequence<T>.Move((T*)buffer + header->Shape, (T*)buffer + back, front);
        Sequence<T>.Rotate((T*)buffer, header->Count, back);
        header->Shape = 0;
        header->Version++;
        Sequence<T>.TrimExcess(handle);
    }

    [Conditional("DEBUG")]
    private static void AssertWhole(Header* header)
    {
        Sequence<T>.AssertWhole(header);
        Debug.Assert(header->Shape == 0 || (ulong)header->Shape < (ulong)header->Capacity, "The front is a slot.");
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Put(Header* header, T item, bool atFront)
    {
        long count = header->Count;
        long slot = atFront ? header->Shape = SlotOf(header, header->Capacity - 1) : SlotOf(header, count);
        header->Count = count + 1;
        ((T*)header->Buffer.Raw.Pointer)[slot] = item;
        AssertWhole(header);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryGrowAndAdd(in Handle handle, T item, bool atFront, bool orThrow)
    {
        if (!TryReserve(handle, handle.Open()->Count + 1, orThrow))
            return false;
        Put(handle.Open(), item, atFront);
        return true;
    }
}
