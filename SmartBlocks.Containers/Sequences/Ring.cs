namespace SmartBlocks.Containers.Storage;

/// <summary>The <see cref="Header"/> of a queue.</summary>
[StructLayout(LayoutKind.Explicit, Size = Header.Size)]
internal struct RingHeader
{
    [FieldOffset(0)]
    public Block<byte> Buffer;

    [FieldOffset(Header.CountOffset)]
    public long Count;

    /// <summary>The slot at which the elements wrap round. The buffer has at least so many.</summary>
    [FieldOffset(Header.OwnOffset)]
    public long Capacity;

    /// <summary>The slot of the first element.</summary>
    [FieldOffset(Header.OwnOffset + 8)]
    public long Front;

    [FieldOffset(Header.VersionOffset)]
    public int Version;

    /// <summary>How many elements lie before the end of the buffer. The others have wrapped.</summary>
    public readonly long BeforeWrap => Math.Min(Count, Capacity - Front);

    /// <summary>The slot of an index from 0 up to the capacity.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly long SlotOf(long index)
    {
        long slot = Front + index;
        return slot >= Capacity ? slot - Capacity : slot;
    }
}

/// <summary>Elements from slot <see cref="RingHeader.Front"/> on, wrapping round the end of the buffer.</summary>
internal readonly unsafe struct Ring<T> : ICollector<T> where T : unmanaged
{
    public static delegate*<Header*, void> Empty => TypeTraits<T>.IsDisposable ? &DisposeAll : null;

    private static Element Element => new(sizeof(T), Layout.AlignmentOf<T>(), Empty);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    bool ICollector<T>.Add(in Handle handle, T item) => TryAdd(handle, item, atFront: false, orThrow: true);

    /// <summary>Makes a ring of a new sequence, unless that is the default value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Handle Of(Handle sequence)
    {
        if (!sequence.IsDefault)
            ((RingHeader*)sequence.Open())->Capacity = Sequence<T>.CapacityOf(sequence.Open());
        return sequence;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T* At(in Handle handle, long index)
    {
        var header = (RingHeader*)handle.Open(out byte* buffer);
        if ((ulong)index >= (ulong)header->Count)
            Fail.BadIndex(index, header->Count);
        return (T*)buffer + header->SlotOf(index);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T* At(in Handle handle, Index index)
    {
        long offset = Sequence.OffsetOf(index, handle.Open()->Count);
        return At(handle, offset);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryAdd(in Handle handle, T item, bool atFront, bool orThrow)
    {
        var header = (RingHeader*)handle.Open();
        if (header->Count >= header->Capacity)
            return TryGrowAndAdd(handle.Copy(), item, atFront, orThrow);
        Put(header, item, atFront);
        return true;
    }

    /// <summary>The items may be the ring's own, which growth moves.</summary>
    public static bool TryAddRange(Handle handle, ReadOnlySpan<T> items, bool orThrow)
    {
        var header = (RingHeader*)handle.Open(out byte* before);
        fixed (T* given = &MemoryMarshal.GetReference(items))
        {
            long offset = (byte*)given - before, front = header->Front;
            bool isOwn = (ulong)offset < (ulong)(header->Capacity * sizeof(T));
            if (!TryReserve(handle, header->Count + items.Length, orThrow))
                return false;

            handle.Open(out byte* buffer);
            if (offset >= front * sizeof(T))
                offset += (header->Front - front) * sizeof(T);
            T* source = isOwn ? (T*)(buffer + offset) : given;
            long slot = header->SlotOf(header->Count), beforeEnd = Math.Min(items.Length, header->Capacity - slot);
            Sequence<T>.Move(source, (T*)buffer + slot, beforeEnd);
            Sequence<T>.Move(source + beforeEnd, (T*)buffer, items.Length - beforeEnd);
        }

        header->Count += items.Length;
        AssertWhole(header);
        return true;
    }

    /// <inheritdoc cref="Sequence{T}.AddRange"/>
    public static void AddRange(Handle handle, IEnumerable<T> items)
    {
        if (Intake<T>.TryGetSpan(items, out ReadOnlySpan<T> span))
        {
            TryAddRange(handle, span, orThrow: true);
            return;
        }

        TryReserve(handle, Intake<T>.KnownCount(items) + handle.Open()->Count, orThrow: true);
        Bulk<T, Ring<T>>.Add(handle, items);
    }

    /// <summary>Reads the element at one end, and takes it out if <paramref name="remove"/> is true.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryRead(in Handle handle, bool atFront, bool remove, out T item)
    {
        var header = (RingHeader*)handle.Open(out byte* buffer);
        long last = header->Count - 1;
        if (last < 0)
        {
            item = default;
            return false;
        }

        long slot = atFront ? header->Front : header->SlotOf(last);
        item = ((T*)buffer)[slot];
        if (!remove)
            return true;
        if (atFront)
            header->Front = ++slot == header->Capacity ? 0 : slot;
        header->Count = last;
        header->Version++;
        return true;
    }

    public static bool Contains(Handle handle, T item)
    {
        var header = (RingHeader*)handle.Open();
        long first = header->BeforeWrap, second = header->Count - first;
        return Sequence<T>.IndexOf(handle, item, header->Front, 1, first) >= 0
            || Sequence<T>.IndexOf(handle, item, 0, 1, second) >= 0;
    }

    public static bool TryReserve(in Handle handle, long capacity, bool orThrow)
    {
        var header = (RingHeader*)handle.Open();
        if ((ulong)capacity <= (ulong)header->Capacity)
            return true;
        if (!Sequence.TryReserve(handle, capacity, Element, orThrow))
            return false;

        long first = header->BeforeWrap;
        header->Capacity = Sequence<T>.CapacityOf((Header*)header);
        header->Version++;
        if (first < header->Count)
        {
            // The elements wrapped, so those before the old end move to the new one.
            var items = (T*)header->Buffer.Raw.Pointer;
            Sequence<T>.Move(items + header->Front, items + header->Capacity - first, first);
            header->Front = header->Capacity - first;
        }

        AssertWhole(header);
        return true;
    }

    public static long EnsureCapacity(Handle handle, long capacity)
    {
        TryReserve(handle, capacity, orThrow: true);
        return ((RingHeader*)handle.Open())->Capacity;
    }

    public static void TrimExcess(Handle handle)
    {
        var header = (RingHeader*)handle.Open(out byte* buffer);
        if (header->Count == Sequence<T>.CapacityOf((Header*)header))
            return;

        // Closing the gap first keeps the cost in proportion to the count.
        long first = header->BeforeWrap, second = header->Count - first;
        Sequence<T>.Move((T*)buffer + header->Front, (T*)buffer + second, first);
        Sequence<T>.Rotate((T*)buffer, header->Count, second);

        // The capacity goes down first, since the allocator may throw after it has shrunk the buffer.
        header->Front = 0;
        header->Capacity = header->Count;
        header->Version++;
        Sequence.TrimExcess(handle, Element);
        if (handle.IsAlive)
            TryReserve(handle, Sequence<T>.CapacityOf((Header*)header), orThrow: false);
    }

    private static void DisposeAll(Header* copy)
    {
        var header = (RingHeader*)copy;
        try
        {
            Owned.DisposeRange<T>(header->Buffer, header->Front, header->BeforeWrap);
        }
        finally
        {
            Owned.DisposeRange<T>(header->Buffer, 0, header->Count - header->BeforeWrap);
        }
    }

    [Conditional("DEBUG")]
    private static void AssertWhole(RingHeader* header)
    {
        Debug.Assert((ulong)header->Count <= (ulong)header->Capacity, "The elements fit in the capacity.");
        Debug.Assert(header->Capacity * sizeof(T) <= header->Buffer.Raw.Size, "The capacity fits in the buffer.");
        Debug.Assert(header->Front == 0 || (ulong)header->Front < (ulong)header->Capacity, "The front is a slot.");
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Put(RingHeader* header, T item, bool atFront)
    {
        long count = header->Count;
        long slot = atFront ? header->Front = header->SlotOf(header->Capacity - 1) : header->SlotOf(count);
        header->Count = count + 1;
        ((T*)header->Buffer.Raw.Pointer)[slot] = item;
        AssertWhole(header);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryGrowAndAdd(in Handle handle, T item, bool atFront, bool orThrow)
    {
        if (!TryReserve(handle, handle.Open()->Count + 1, orThrow))
            return false;
        Put((RingHeader*)handle.Open(), item, atFront);
        return true;
    }
}
