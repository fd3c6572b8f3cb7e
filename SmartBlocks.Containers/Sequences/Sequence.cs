using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;

namespace SmartBlocks.Containers.Storage;

/// <summary>Elements side by side from the start of the buffer: all that the stack, list and string share.</summary>
internal readonly unsafe partial struct Sequence<T> : IArrangement where T : unmanaged
{
    // Past this many bytes, the allocator is asked for the zeroes, since it may have untouched pages.
    private const int MostClearedHere = 8 * 1024;

    public bool OwnsElements => Traits<T>.IsDisposable;

    // As much as can come from the same pool as the header.
    private static long FirstCapacity => Math.Max(sizeof(Header) / sizeof(T), 1);

    public void Empty(ref Header header) => Owned.DisposeRange<T>(header.Buffer, 0, header.Count);

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool TryNew(IAllocator allocator, long capacity, bool orThrow, out Handle handle) =>
        Handle.TryNew(allocator, capacity, orThrow, out handle)
        && (capacity == 0 || handle.TryGrowAtOnce(Layout.For<T>(capacity, 0), capacity)
            || Handle.TryReserveOrFree(ref handle, capacity, &TrySetCapacity, orThrow));

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static Handle Copy(IAllocator allocator, ReadOnlySpan<T> items)
    {
        TryNew(allocator, items.Length, orThrow: true, out Handle handle);
        TryAddRange(handle, items, orThrow: true);
        return handle.Copy();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static Handle Zeroed(IAllocator allocator, long count)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        Handle.TryNew(allocator, count, orThrow: true, out Handle handle);
        if (count != 0 && count <= MostClearedHere / sizeof(T) && handle.TryGrowAtOnce(Layout.For<T>(count, 0), count))
        {
            handle.Open(out byte* buffer)->Count = count;
            new Span<T>(buffer, (int)count).Clear();
        }
        else
        {
            Handle.TryReserveOrFree(ref handle, count, &FillWithZeroes, orThrow: true);
        }

        return handle.Copy();
    }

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
        long offset = OffsetOf(index, handle.Open()->Count);
        return At(handle, offset);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long OffsetOf(Index index, long count) => index.GetOffset(0) + (index.IsFromEnd ? count : 0);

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
        long start = OffsetOf(range.Start, count), end = OffsetOf(range.End, count);
        if ((ulong)end > (ulong)count || (ulong)start > (ulong)end)
            Fail.BadRange(range, expression, count);
        return new Span<T>((T*)buffer + start, Fail.UnlessInt32(end - start));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryAdd(in Handle handle, T item, bool orThrow)
    {
        Header* header = handle.Open(out byte* buffer);
        long count = header->Count;
        if (count >= header->Capacity)
            return TryGrowAndAdd(handle.Copy(), item, orThrow);
        header->Count = count + 1;
        ((T*)buffer)[count] = item;
        return true;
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

    /// <summary>
    /// The items may be the container's own, which growth and the gap both move. Room for <paramref name="spare"/> more
    /// is reserved with them.
    /// </summary>
    public static bool TryInsert(Handle handle, long index, ReadOnlySpan<T> items, bool orThrow, int spare = 0)
    {
        Header* header = handle.Open(out byte* before);
        long count = header->Count;
        if ((ulong)index > (ulong)count)
            Fail.BadIndex(index, count);

        // Mono lacks the method that pinning a read-only span directly would call.
        fixed (T* source = &MemoryMarshal.GetReference(items))
        {
            long offset = (byte*)source - before;
            bool isOwn = (ulong)offset < (ulong)(header->Capacity * sizeof(T));
            if (!TryReserve(handle, count + items.Length + spare, orThrow))
                return false;

            byte* buffer = header->Buffer.Pointer;
            T* gap = (T*)buffer + index;
            if (index < count)
                Move(gap, gap + items.Length, count - index);
            if (isOwn)
            {
                long size = (long)items.Length * sizeof(T);
                long unmoved = Math.Clamp((index * sizeof(T)) - offset, 0, size);
                Sequence<byte>.Move(buffer + offset, (byte*)gap, unmoved);
                byte* rest = buffer + offset + unmoved + (index < count ? size : 0);
                Sequence<byte>.Move(rest, (byte*)gap + unmoved, size - unmoved);
            }
            else
            {
                Move(source, gap, items.Length);
            }
        }

        header->Count = count + items.Length;
        AssertWhole(header);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryInsert(in Handle handle, long index, T item, bool orThrow)
    {
        Header* header = handle.Open(out byte* buffer);
        long count = header->Count;
        if ((ulong)index > (ulong)count || count >= header->Capacity)
            return TryGrowAndInsert(handle, index, item, orThrow);
        T* slot = (T*)buffer + index;
        if (index < count)
            Move(slot, slot + 1, count - index);
        *slot = item;
        header->Count = count + 1;
        return true;
    }

    public static bool TryAddRange(in Handle handle, ReadOnlySpan<T> items, bool orThrow)
    {
        Header* header = handle.Open(out byte* buffer);
        long count = header->Count;
        if (items.Length > header->Capacity - count)
            return TryInsert(handle, count, items, orThrow);
        items.CopyTo(new Span<T>((T*)buffer + count, items.Length));
        header->Count = count + items.Length;
        return true;
    }

    public static bool Remove(Handle handle, T item)
    {
        long index = IndexOf(handle, item, 0, 1);
        if (index >= 0)
            RemoveAt(handle, index);
        return index >= 0;
    }

    public static void RemoveAt(in Handle handle, long index)
    {
        T* slot = At(handle, index);
        Header* header = handle.Open();
        T removed = *slot;
        header->Version++;
        if (index < --header->Count)
            Move(slot + 1, slot, header->Count - index);
        Owned.Dispose(removed);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Clear(in Handle handle)
    {
        if (Traits<T>.IsDisposable)
        {
            Handle.Clear<Sequence<T>>(handle);
            return;
        }

        Header* header = handle.Open();
        header->Count = 0;
        header->Version++;
    }

    public static void RemoveRange(Handle handle, long index, long count)
    {
        long total = handle.Open(out byte* buffer)->Count;
        Fail.UnlessInRange(index, count, total);
        T* first = (T*)buffer + index;
        if (Traits<T>.IsDisposable)
            Rotate(first, total - index, count);
        else
            Move(first + count, first, total - index - count);
        Truncate(handle, total - count);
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
        header->Buffer.Slice(header->Count * sizeof(T), (count - header->Count) * sizeof(T)).Clear();
        header->Count = count;
        return true;
    }

    /// <summary>Drops the elements from <paramref name="count"/> on. Each leaves before it is disposed.</summary>
    public static void Truncate(Handle handle, long count)
    {
        Header* header = handle.Open();
        Debug.Assert((ulong)count <= (ulong)header->Count, "Truncating adds nothing.");
        if (!Traits<T>.IsDisposable)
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
            guard.Check(out _);
        }

        failure?.Throw();
    }

    public static bool TryReserve(in Handle handle, long capacity, bool orThrow) =>
        TryReserve<Sequence<T>>(handle, capacity, orThrow);

    /// <summary>Grows a buffer whose elements keep their slots, wherever those are.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryReserve<TArrangement>(in Handle handle, long capacity, bool orThrow)
        where TArrangement : unmanaged, IArrangement =>
        (ulong)capacity <= (ulong)handle.Open()->Capacity || TryGrow<TArrangement>(handle.Copy(), capacity, orThrow);

    /// <summary>What holds for a sequence and for a ring between any two operations.</summary>
    [Conditional("DEBUG")]
    public static void AssertWhole(Header* header)
    {
        Debug.Assert((ulong)header->Count <= (ulong)header->Capacity, "The elements fit in the capacity.");
        Debug.Assert(header->Capacity * sizeof(T) <= header->Buffer.Raw.Size, "The capacity fits in the buffer.");
    }

    public static void TrimExcess(Handle handle) => TrySetCapacity(handle, handle.Open()->Count, orThrow: false);

    public static long EnsureCapacity(Handle handle, long capacity)
    {
        TryReserve(handle, capacity, orThrow: true);
        return handle.Open()->Capacity;
    }

    /// <summary>The ranges may overlap.</summary>
    public static void Move(T* from, T* to, long count)
    {
        if (from != to)
            Buffer.MemoryCopy(from, to, count * sizeof(T), count * sizeof(T));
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
    private static bool TryGrow<TArrangement>(in Handle handle, long capacity, bool orThrow)
        where TArrangement : unmanaged, IArrangement
    {
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        AssertWhole(handle.Open());

        // No block reaches 2^62 bytes, so doubling cannot overflow. Where it is refused, less may still be served.
        long current = handle.Open()->Capacity;
        for (long step = Math.Max(current, FirstCapacity); ; step /= 4)
        {
            long wanted = Math.Max(current + step, capacity);
            if (TryResizeBuffer<TArrangement>(handle, wanted, orThrow && wanted == capacity))
                return true;
            if (wanted == capacity)
                return false;
        }
    }

    private static bool TrySetCapacity(Handle handle, long capacity, bool orThrow)
    {
        if (capacity == handle.Open()->Capacity)
            return true;
        if (capacity != 0)
            return TryResizeBuffer<Sequence<T>>(handle, capacity, orThrow);
        handle.ReleaseBuffer();
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryResizeBuffer<TArrangement>(in Handle handle, long capacity, bool orThrow)
        where TArrangement : unmanaged, IArrangement =>
        Handle.TryResizeBuffer<TArrangement>(handle, Layout.For<T>(capacity, 0), capacity, zeroed: false, orThrow);

    private static bool FillWithZeroes(Handle handle, long count, bool orThrow)
    {
        Header* header = handle.Open();
        if (count != 0)
            Handle.TryResizeBuffer<Sequence<T>>(handle, Layout.For<T>(count, 0), count, zeroed: true, orThrow);
        header->Count = count;
        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryGrowAndAdd(in Handle handle, T item, bool orThrow)
    {
        Header* header = handle.Open();
        if (!TryGrow<Sequence<T>>(handle, header->Count + 1, orThrow))
            return false;
        ((T*)header->Buffer.Raw.Pointer)[header->Count++] = item;
        AssertWhole(header);
        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryGrowAndInsert(Handle handle, long index, T item, bool orThrow) =>
        TryInsert(handle, index, new ReadOnlySpan<T>(&item, 1), orThrow);
}
