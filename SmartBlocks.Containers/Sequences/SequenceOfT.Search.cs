namespace SmartBlocks.Containers.Storage;

// A search looks at `count` slots from `start` on, upwards for a step of 1 and downwards for -1, and gives a slot or
// -1. The caller vouches for the range.
internal readonly unsafe partial struct Sequence<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long IndexOf(in Handle handle, T item, long start, long step, long count)
    {
        handle.Open(out byte* buffer);
        return TypeTraits<T>.IsInteger && count <= int.MaxValue
            ? IndexOfBits((T*)buffer, item, start, step, (int)count)
            : IndexOfEqual(handle, item, start, step, count);
    }

    /// <summary>Searches from <paramref name="start"/> to the end that <paramref name="step"/> leads to.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long IndexOf(in Handle handle, T item, long start, long step) =>
        IndexOf(handle, item, start, step, step > 0 ? handle.Open()->Count - start : start + 1);

    /// <summary>Also gives the element that matched, or the default value.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static long Find<TSearch>(in Handle handle, Predicate<T> match, long start, long count, out T item)
        where TSearch : struct
    {
        ArgumentNullException.ThrowIfNull(match);
        var guard = new Guard(handle);
        var items = (T*)handle.Open()->Buffer.Raw.Pointer;
        long step = typeof(TSearch) == typeof(Searches.Last) || typeof(TSearch) == typeof(Searches.LastIndex) ? -1 : 1;
        for (long index = start; count > 0; index += step, count--)
        {
            if (guard.After(match(items[index])))
            {
                item = items[index];
                return index;
            }
        }

        item = default;
        return -1;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static long IndexOfEqual(in Handle handle, T item, long start, long step, long count)
    {
        var guard = new Guard(handle);
        var items = (T*)handle.Open()->Buffer.Raw.Pointer;
        for (long index = start, end = start + (step * count); index != end; index += step)
        {
            if (guard.AreEqual(items[index], item))
                return index;
        }

        return -1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long IndexOfBits(T* items, T item, long start, long step, int count)
    {
        long first = step > 0 ? start : start + 1 - count;
        int found = sizeof(T) == 1 ? IndexIn<byte>(items + first, count, item, step)
            : sizeof(T) == 2 ? IndexIn<short>(items + first, count, item, step)
            : sizeof(T) == 4 ? IndexIn<int>(items + first, count, item, step)
            : IndexIn<long>(items + first, count, item, step);
        return found < 0 ? -1 : first + found;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int IndexIn<TBits>(T* items, int count, T item, long step) where TBits : IEquatable<TBits>
    {
        var span = new Span<TBits>(items, count);
        return step > 0 ? span.IndexOf(Unsafe.As<T, TBits>(ref item)) : span.LastIndexOf(Unsafe.As<T, TBits>(ref item));
    }
}

/// <summary>
/// The searches by predicate. Each has its own copy of the loop, as in <see cref="List{T}"/>, because the JIT inlines
/// only the commonest predicate of a loop.
/// </summary>
internal static class Searches
{
    public readonly struct First;

    public readonly struct FirstIndex;

    public readonly struct Last;

    public readonly struct LastIndex;
}
