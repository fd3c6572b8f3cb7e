namespace SmartBlocks.Containers.Storage;

/// <summary>
/// Introsort under an order that runs no user code and has no state. Which side of a pivot an element belongs on cannot
/// be predicted, so it partitions by arithmetic, with no branch on that.
/// </summary>
/// <remarks>
/// That would shuffle a range that is nearly in order, where branches are predicted well. So a range whose samples are
/// in order is partitioned by swaps. The samples lie at irregular distances, which no period in the input can match.
/// </remarks>
internal static unsafe class PlainSort<T, TOrder> where T : unmanaged where TOrder : struct, IOrder<T>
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
            Sort(items, count, depth, floor: null, isNearlySorted: false);
        else if (falls)
            Sequence<T>.Reverse(items, count);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsLess(T left, T right) => default(TOrder).IsLess(left, right);

    // The floor is an earlier pivot that no item is less than, if there is one.
    private static void Sort(T* items, long count, int depth, T* floor, bool isNearlySorted)
    {
        for (; count > InsertionLimit; depth--)
        {
            if (depth == 0)
            {
                SwapSort<T, TOrder>.HeapSort(items, count, default);
                return;
            }

            // A pivot that equals the floor is the least item, so all its equals are in place once they are in front.
            T* pivot = count < NineSamplesFrom
                ? Median(items + (count / 4), items + (count / 2), items + count - 1 - (count / 4))
                : MedianOfNine(items, count, out isNearlySorted);
            bool isLeast = floor != null && !IsLess(*floor, *pivot);
            pivot = isLeast ? PartitionWithEquals(items, count, pivot)
                : isNearlySorted ? SwapSort<T, TOrder>.Partition(items, count, pivot, default)
                : Partition(items, count, pivot);
            if (!isLeast)
                Sort(items, pivot - items, depth - 1, floor, isNearlySorted);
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

    /// <summary>Takes a sample from each ninth of the range, and tells whether they only rise or only fall.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static T* MedianOfNine(T* items, long count, out bool isInOrder)
    {
        T** samples = stackalloc T*[9];
        long ninth = count / 9, rises = 0, falls = 0;
        ulong noise = (ulong)count, span = (ulong)Math.Min(ninth, uint.MaxValue);
        for (int i = 0; i < 9; i++)
        {
            // Knuth's linear congruential generator for MMIX. The same input is thus always sorted in the same way.
            noise = (noise * 6364136223846793005) + 1442695040888963407;
            samples[i] = items + (i * ninth) + (long)(((noise >> 32) * span) >> 32);
            if (i != 0)
            {
                rises += IsLess(*samples[i - 1], *samples[i]).ToBit();
                falls += IsLess(*samples[i], *samples[i - 1]).ToBit();
            }
        }

        isInOrder = rises == 8 || falls == 8;
        return isInOrder
            ? samples[4]
            : Median(
                Median(samples[0], samples[3], samples[6]),
                Median(samples[1], samples[4], samples[7]),
                Median(samples[2], samples[5], samples[8]));
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static T* Median(T* first, T* second, T* third)
    {
        bool belowSecond = IsLess(*first, *second);
        return belowSecond != IsLess(*first, *third) ? first : belowSecond == IsLess(*second, *third) ? second : third;
    }

    /// <summary>Puts what is less than the chosen item before it, and returns where that item then lies.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static T* Partition(T* items, long count, T* chosen)
    {
        T pivot = *chosen;
        *chosen = *items;
        T* border = items + 1;
        for (T* next = border, end = items + count; next < end; next++)
        {
            T item = *next;
            *next = *border;
            *border = item;
            border += IsLess(item, pivot).ToBit();
        }

        *items = *--border;
        *border = pivot;
        return border;
    }

    /// <summary>
    /// Puts what equals the chosen item, which is the least, in front, and returns the last of those.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static T* PartitionWithEquals(T* items, long count, T* chosen)
    {
        T pivot = *chosen;
        T* border = items;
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
