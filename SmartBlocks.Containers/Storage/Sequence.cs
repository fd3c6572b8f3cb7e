using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;

namespace SmartBlocks.Containers.Storage;

/// <summary>Elements side by side from the start of the buffer: all that the stack, list and string share.</summary>
internal readonly unsafe struct Sequence<T> : IArrangement where T : unmanaged
{
    public bool OwnsElements => Traits<T>.IsDisposable;

    // Small enough to come from the same pool as the header.
    private static long FirstCapacity => Math.Clamp(32 / sizeof(T), 1, 16);

    public void Empty(ref Header header) => Owned.DisposeRange<T>(header.Buffer, 0, header.Count);

    public static bool TryNew(IAllocator allocator, long capacity, bool orThrow, out Handle handle) =>
        Handle.TryNew(allocator, capacity, &TrySetCapacity, orThrow, out handle);

    public static Handle Zeroed(IAllocator allocator, long count)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        Handle.TryNew(allocator, count, &FillWithZeroes, orThrow: true, out Handle handle);
        return handle;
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
    public static Span<T> Span(scoped in Handle handle)
    {
        Header* header = handle.Open(out byte* buffer);
        return new Span<T>(buffer, Fail.UnlessInt32(header->Count));
    }

    public static Span<T> Window(Handle handle, long start, int length)
    {
        Header* header = handle.Open(out byte* buffer);
        ArgumentOutOfRangeException.ThrowIfNegative(start);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(start, header->Count);
        ArgumentOutOfRangeException.ThrowIfNegative(length);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(length, header->Count - start);
        return new Span<T>((T*)buffer + start, length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryAdd(in Handle handle, T item, bool orThrow)
    {
        Header* header = handle.OpenToWrite(out byte* buffer);
        long count = header->Count;
        if (count >= header->Capacity)
            return TryGrowAndAdd(handle, item, orThrow);
        header->Count = count + 1;
        ((T*)buffer)[count] = item;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryTakeLast(in Handle handle, out T item)
    {
        Header* header = handle.OpenToWrite(out byte* buffer);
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

    /// <summary>The items may be the container's own, which growth and the gap both move.</summary>
    public static bool TryInsert(Handle handle, long index, ReadOnlySpan<T> items, bool orThrow)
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
            if (!TryReserve(handle, count + items.Length, orThrow))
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
        return true;
    }

    public static bool TryAddRange(Handle handle, ReadOnlySpan<T> items, bool orThrow) =>
        TryInsert(handle, handle.Open()->Count, items, orThrow);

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
        if (!Traits<T>.IsDisposable && count < header->Count)
        {
            header->Count = count;
            header->Version++;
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

    public static bool TryReserve(Handle handle, long capacity, bool orThrow)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        long current = handle.Open()->Capacity;
        if (capacity <= current)
            return true;

        // No block reaches 2^62 bytes, so doubling cannot overflow. Where it is refused, less may still be served.
        for (long step = Math.Max(current, FirstCapacity); current + step > capacity; step /= 4)
        {
            if (TrySetCapacity(handle, current + step, orThrow: false))
                return true;
        }

        return TrySetCapacity(handle, capacity, orThrow);
    }

    public static void TrimExcess(Handle handle) => TrySetCapacity(handle, handle.Open()->Count, orThrow: false);

    public static long IndexOf(Handle handle, T item, long start, long step)
    {
        var guard = new Guard(handle);
        guard.Check(out byte* buffer);
        if (step == 1 && Traits<T>.IsInteger)
            return IndexOfBits((T*)buffer, item, start, guard.Count);
        for (long index = start; (ulong)index < (ulong)guard.Count; index += step)
        {
            bool found = Hashing.Equality<T>.AreEqual(((T*)buffer)[index], item);
            guard.Check(out buffer);
            if (found)
                return index;
        }

        return -1;
    }

    /// <summary>The ranges may overlap.</summary>
    public static void Move(T* from, T* to, long count) =>
        Buffer.MemoryCopy(from, to, count * sizeof(T), count * sizeof(T));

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
        Reverse(first, by);
        Reverse(first + by, count - by);
        Reverse(first, count);
    }

    private static long IndexOfBits(T* items, T item, long start, long end)
    {
        for (; start < end; start += int.MaxValue)
        {
            int length = (int)Math.Min(int.MaxValue, end - start);
            int found = sizeof(T) switch
            {
                1 => new Span<byte>(items + start, length).IndexOf(*(byte*)&item),
                2 => new Span<short>(items + start, length).IndexOf(*(short*)&item),
                4 => new Span<int>(items + start, length).IndexOf(*(int*)&item),
                _ => new Span<long>(items + start, length).IndexOf(*(long*)&item),
            };
            if (found >= 0)
                return start + found;
        }

        return -1;
    }

    private static bool TrySetCapacity(Handle handle, long capacity, bool orThrow)
    {
        Header* header = handle.Open();
        if (capacity == header->Capacity)
            return true;
        if (capacity == 0)
        {
            handle.ReleaseBuffer();
            return true;
        }

        if (!Handle.TryResizeBuffer<Sequence<T>>(handle, Layout.For<T>(capacity, 0), zeroed: false, orThrow))
            return false;
        header->Capacity = capacity;
        return true;
    }

    // Asks the allocator for the zeroes, since it may have untouched pages.
    private static bool FillWithZeroes(Handle handle, long count, bool orThrow)
    {
        Header* header = handle.Open();
        if (count != 0)
            Handle.TryResizeBuffer<Sequence<T>>(handle, Layout.For<T>(count, 0), zeroed: true, orThrow);
        header->Count = header->Capacity = count;
        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryGrowAndAdd(Handle handle, T item, bool orThrow)
    {
        Header* header = handle.Open();
        if (!TryReserve(handle, header->Count + 1, orThrow))
            return false;
        ((T*)header->Buffer.Pointer)[header->Count++] = item;
        return true;
    }
}
