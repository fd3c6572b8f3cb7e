namespace SmartBlocks.Containers.Storage;

/// <summary>What the code that is shared by all sequences needs to know of their elements.</summary>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal readonly unsafe struct Element(int size, int alignment, delegate*<Header*, void> empty)
{
    public readonly int Size = size;
    public readonly int Alignment = Math.Max(alignment, sizeof(long));

    // Mono's JIT overflows its stack on a field that is a function pointer.
    private readonly void* _empty = empty;

    /// <summary>As for <see cref="Handle.Dispose"/>.</summary>
    public delegate*<Header*, void> Empty => (delegate*<Header*, void>)_empty;

    /// <summary>The bytes of as many elements as fit in a header.</summary>
    public int InlineSize
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Alignment > sizeof(long) ? 0 : Header.OwnSize / Size * Size;
    }

    /// <summary>An overflow gives <see cref="long.MaxValue"/>, which every allocator refuses.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long BytesOf(long count) =>
        count <= int.MaxValue || count <= long.MaxValue / Size ? count * Size : long.MaxValue;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Layout LayoutOf(long size) => Layout.Unchecked(size, (uint)BitOperations.TrailingZeroCount((uint)Alignment));
}

/// <summary>The memory of elements that lie side by side, whatever their type.</summary>
/// <remarks>
/// The capacity is what fits in the buffer's size. That leaves a list, a stack and a priority queue no use for the
/// header's own bytes, so their first elements lie there, inline. A write through an old reference to one harms
/// nothing. Over a debug allocator they get a real buffer of the same size, so that it can report such a write.
/// In a virtual arena they start without a buffer, since they must not move as they grow.
/// </remarks>
internal static unsafe class Sequence
{
    /// <summary>An empty list, stack or priority queue, with the room that its header has.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Handle New(IAllocator allocator, Kind kind, Element element)
    {
        Handle handle = Handle.New(allocator, kind, element.InlineSize);
        if (element.InlineSize != 0 && (Allocator.AnyIsDebugged || ArenaAllocator.AnyIsVirtual))
            LeaveHeaderIfNeeded(handle.Copy(), element);
        return handle;
    }

    /// <summary>A sequence with room for just <paramref name="capacity"/> elements, or none at all.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool TryNew(
        IAllocator allocator, Kind kind, long capacity, Element element, bool orThrow, out Handle handle)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        if (!Handle.TryNew(allocator, kind, orThrow, out handle))
            return false;
        Layout layout = element.LayoutOf(element.BytesOf(capacity));
        if (capacity == 0 || TrySetAtOnce(handle, layout) || TryGiveFirstBuffer(handle, layout, orThrow, zeroed: false))
            return true;
        handle = default;
        return false;
    }

    /// <summary>A sequence that holds <paramref name="count"/> zeroed elements.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static Handle Zeroed(IAllocator allocator, Kind kind, long count, Element element)
    {
        // Past this many bytes, the allocator is asked for the zeroes, since it may have untouched pages.
        const int MostClearedHere = 8 * 1024;
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        Handle handle = Handle.New(allocator, kind);
        Layout layout = element.LayoutOf(element.BytesOf(count));
        if (count == 0 || (layout.Size <= MostClearedHere && TrySetAtOnce(handle, layout)))
            Bytes.Clear(handle.Open()->Buffer.Raw.Pointer, layout.Size);
        else
            TryGiveFirstBuffer(handle, layout, orThrow: true, zeroed: true);
        handle.Open()->Count = count;
        return handle.Copy();
    }

    /// <summary>
    /// Makes room for <paramref name="capacity"/> elements, which keep their slots, wherever those are.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryReserve(in Handle handle, long capacity, Element element, bool orThrow) =>
        (capacity >= 0 && element.BytesOf(capacity) <= handle.Open()->Buffer.Raw.Size)
        || TryGrow(handle.Copy(), capacity, element, orThrow);

    /// <summary>Like <see cref="TryReserve"/>, where the room is known to be missing.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static bool TryGrow(in Handle handle, long capacity, Element element, bool orThrow)
    {
        long size = handle.Open()->Buffer.Raw.Size;
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        long needed = element.BytesOf(capacity), step = size;
        if (size < Header.Size)
        {
            // The first real buffer has as much as can come from the same pool as the header.
            int first = IsInline(handle, element.LayoutOf(needed)) ? InlineRoom(handle) : Header.Size;
            step = (first / element.Size * element.Size) - size;
            step = first != Header.Size ? step : Math.Max(step, size);
        }

        // No block reaches 2^62 bytes, so doubling cannot overflow. Where it is refused, less may still be served.
        for (; ; step = step / element.Size / 4 * element.Size)
        {
            Layout layout = element.LayoutOf(Math.Max(size + step, needed));
            bool isLast = layout.Size == needed;
            if (TrySetAtOnce(handle, layout) || Handle.TryResize(handle, layout, element.Empty, orThrow && isLast))
                return true;
            if (isLast)
                return false;
        }
    }

    public static long EnsureCapacity(Handle handle, long capacity, Element element)
    {
        TryReserve(handle, capacity, element, orThrow: true);
        return handle.Open()->Buffer.Raw.Size / element.Size;
    }

    /// <summary>Shrinks the buffer to the elements, which must lie at its start.</summary>
    public static void TrimExcess(Handle handle, Element element)
    {
        Header* header = handle.Open();
        Layout layout = element.LayoutOf(header->Count * element.Size);
        if (layout.Size == header->Buffer.Raw.Size)
            return;
        if (layout.Size == 0 || (IsInline(handle, layout) && MayUseHeader(handle)))
            Handle.ReleaseBuffer(handle, (int)layout.Size);
        else
            Handle.TryResize(handle, layout, element.Empty, orThrow: false);
    }

    /// <summary>
    /// Inserts <paramref name="count"/> elements, which may be the container's own: growth and the gap both move those.
    /// Room for <paramref name="spare"/> more is reserved with them.
    /// </summary>
    public static bool TryInsert(
        Handle handle, long index, byte* items, int count, int spare, Element element, bool orThrow)
    {
        Header* header = handle.Open(out byte* before);
        long total = header->Count, offset = items - before;
        if ((ulong)index > (ulong)total)
            Fail.BadIndex(index, total);
        bool isOwn = (ulong)offset < (ulong)header->Buffer.Raw.Size;
        if (!TryReserve(handle, total + count + spare, element, orThrow))
            return false;

        byte* buffer = header->Buffer.Raw.Pointer;
        long start = index * element.Size, size = (long)count * element.Size;
        if (index < total)
            Bytes.Copy(buffer + start, buffer + start + size, (total - index) * element.Size);
        long unmoved = isOwn ? Math.Clamp(start - offset, 0, size) : size;
        Bytes.Copy(isOwn ? buffer + offset : items, buffer + start, unmoved);
        byte* moved = buffer + offset + unmoved + (index < total ? size : 0);
        if (unmoved < size)
            Bytes.Copy(moved, buffer + start + unmoved, size - unmoved);
        header->Count = total + count;
        return true;
    }

    /// <summary>Removes all elements, and disposes them with <paramref name="empty"/> unless that is null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Clear(in Handle handle, delegate*<Header*, void> empty)
    {
        if (empty != null)
        {
            Handle.Clear(handle, empty);
            return;
        }

        Header* header = handle.Open();
        header->Count = 0;
        header->Version++;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long OffsetOf(Index index, long count) => index.GetOffset(0) + (index.IsFromEnd ? count : 0);

    /// <summary>Whether a buffer of this layout lies in the header, where the allocator allows that.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsInline(in Handle handle, Layout layout) =>
        layout.Size <= InlineRoom(handle) && layout.Alignment <= sizeof(long);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int InlineRoom(in Handle handle) => handle.Kind switch
    {
        Kind.DynamicList or Kind.DynamicStack or Kind.DynamicPriorityQueue => Header.OwnSize,
        Kind.DynamicString => StringHeader.InlineSize,
        _ => -1,
    };

    private static bool MayUseHeader(in Handle handle) =>
        !(Allocator.AnyIsDebugged && Allocator.IsDebugged(handle.Allocator))
        && !(ArenaAllocator.AnyIsVirtual && handle.Allocator is Allocator allocator
            && (allocator.MemoryTraits & MemoryTraits.GrowsInPlace) != 0);

    /// <summary>Grows the buffer, if that runs no user code.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TrySetAtOnce(in Handle handle, Layout layout) =>
        IsInline(handle, layout) && MayUseHeader(handle) ? handle.TryGrowInline(layout) : handle.TryGrowAtOnce(layout);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void LeaveHeaderIfNeeded(in Handle handle, Element element)
    {
        if (Allocator.IsDebugged(handle.Allocator))
            TryGiveFirstBuffer(handle, element.LayoutOf(element.InlineSize), orThrow: true, zeroed: false);
        else if (!MayUseHeader(handle))
            Handle.ReleaseBuffer(handle);
    }

    /// <summary>Gives a new sequence its buffer, or else frees it.</summary>
    private static bool TryGiveFirstBuffer(Handle handle, Layout layout, bool orThrow, bool zeroed)
    {
        using var unfinished = new Unfinished(handle);
        bool served = Handle.TryResize(handle, layout, null, orThrow, zeroed);
        if (served)
            unfinished.HandOn();
        return served;
    }
}
