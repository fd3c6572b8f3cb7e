namespace SmartBlocks.Containers.Storage;

/// <summary>
/// Introsort under a <see cref="RuntimeOrder{T}"/>. Which side of a pivot an element belongs on cannot be predicted, so
/// it partitions by arithmetic, with no branch on that.
/// </summary>
internal static unsafe class PlainSort<T> where T : unmanaged
{
    private const int InsertionLimit = 16;
    private const int NineSamplesFrom = 128;

    public static void Sort(T* items, long count, int depth)
    {
        if (count < 2)
            return;

        // Input that is in order already, or in the opposite order, takes one pass.
        bool falls = IsLess(items[1], items[0]);
        long run = 2;
        while (run < count && IsLess(items[run], items[run - 1]) == falls)
            run++;
        if (run < count)
            Sort(items, count, depth, floor: null);
        else if (falls)
            Sequence<T>.Reverse(items, count);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsLess(T left, T right) => default(RuntimeOrder<T>).IsLess(left, right);

    // The floor is an earlier pivot that no item is less than, if there is one.
    private static void Sort(T* items, long count, int depth, T* floor)
    {
        for (; count > InsertionLimit; depth--)
        {
            if (depth == 0)
            {
                SwapSort<T, RuntimeOrder<T>>.HeapSort(items, count, default);
                return;
            }

            // A pivot that equals the floor is the least item, so all its equals are in place once they are in front.
            SwapSort<T, RuntimeOrder<T>>.Swap(items, PivotOf(items, count));
            bool isLeast = floor != null && !IsLess(*floor, *items);
            T* pivot = isLeast ? PartitionWithEquals(items, count) : Partition(items, count);
            if (!isLeast)
                Sort(items, pivot - items, depth - 1, floor);
            count -= pivot + 1 - items;
            items = pivot + 1;
            floor = pivot;
        }

        for (T* next = items + 1, end = items + count; next < end; next++)
        {
            T item = *next;
            T* place = next;
            for (; place > items && IsLess(item, place[-1]); place--)
                *place = place[-1];
            *place = item;
        }
    }

    private static T* PivotOf(T* items, long count)
    {
        long quarter = count / 4, step = count / 16;
        T* middle = items + (2 * quarter), low = middle - quarter, high = middle + quarter;
        return count < NineSamplesFrom
            ? Median(low, middle, high)
            : Median(
                Median(low - step, low, low + step),
                Median(middle - step, middle, middle + step),
                Median(high - step, high, high + step));
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static T* Median(T* first, T* second, T* third)
    {
        bool belowSecond = IsLess(*first, *second);
        return belowSecond != IsLess(*first, *third) ? first : belowSecond == IsLess(*second, *third) ? second : third;
    }

    /// <summary>Puts what is less than the first item before it, and returns where that item then lies.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static T* Partition(T* items, long count)
    {
        T pivot = *items;
        T* border = items + 1;
        for (T* next = border, end = items + count; next < end; next++)
        {
            T item = *next;
            *next = *border;
            *border = item;
            border += IsLess(item, pivot).ToBit();
        }

        SwapSort<T, RuntimeOrder<T>>.Swap(items, --border);
        return border;
    }

    /// <summary>Puts what equals the first item, which is the least, in front, and returns the last of those.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static T* PartitionWithEquals(T* items, long count)
    {
        T pivot = *items;
        T* border = items + 1;
        for (T* next = border, end = items + count; next < end; next++)
        {
            T item = *next;
            *next = *border;
            *border = item;
            border += 1 - IsLess(pivot, item).ToBit();
        }

        return border - 1;
    }
}
