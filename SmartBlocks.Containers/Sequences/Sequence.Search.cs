namespace SmartBlocks.Containers.Storage;

// A search looks at `count` slots from `start` on, upwards for a step of 1 and downwards for -1, and gives a slot or
// -1. The caller vouches for the range.
internal readonly unsafe partial struct Sequence<T>
{
    public static long IndexOf(Handle handle, T item, long start, long step, long count)
    {
        var guard = new Guard(handle);
        guard.Check(out byte* buffer);
        if (Traits<T>.IsInteger)
            return IndexOfBits((T*)buffer, item, start, step, count);
        for (long index = start; count > 0; index += step, count--)
        {
            bool found = Hashing.Equality<T>.AreEqual(((T*)buffer)[index], item);
            guard.Check(out buffer);
            if (found)
                return index;
        }

        return -1;
    }

    /// <summary>Searches from <paramref name="start"/> to the end that <paramref name="step"/> leads to.</summary>
    public static long IndexOf(Handle handle, T item, long start, long step) =>
        IndexOf(handle, item, start, step, step > 0 ? handle.Open()->Count - start : start + 1);

    /// <summary>Also gives the element that matched, or the default value.</summary>
    public static long Find(Handle handle, Predicate<T> match, long start, long step, long count, out T item)
    {
        ArgumentNullException.ThrowIfNull(match);
        var guard = new Guard(handle);
        guard.Check(out byte* buffer);
        for (long index = start; count > 0; index += step, count--)
        {
            bool found = match(((T*)buffer)[index]);
            guard.Check(out buffer);
            if (found)
            {
                item = ((T*)buffer)[index];
                return index;
            }
        }

        item = default;
        return -1;
    }

    private static long IndexOfBits(T* items, T item, long start, long step, long count)
    {
        for (int length; count > 0; start += step * length, count -= length)
        {
            length = (int)Math.Min(int.MaxValue, count);
            long first = step > 0 ? start : start + 1 - length;
            int found = sizeof(T) switch
            {
                1 => IndexIn(new Span<byte>(items + first, length), *(byte*)&item, step),
                2 => IndexIn(new Span<short>(items + first, length), *(short*)&item, step),
                4 => IndexIn(new Span<int>(items + first, length), *(int*)&item, step),
                _ => IndexIn(new Span<long>(items + first, length), *(long*)&item, step),
            };
            if (found >= 0)
                return first + found;
        }

        return -1;
    }

    private static int IndexIn<TBits>(Span<TBits> span, TBits bits, long step) where TBits : IEquatable<TBits> =>
        step > 0 ? span.IndexOf(bits) : span.LastIndexOf(bits);
}
