namespace SmartBlocks.Containers.Storage;

/// <summary>Sorts and searches part of a sequence, with code that is compiled for the kind of order.</summary>
internal static unsafe class Sorter<T> where T : unmanaged
{
    public static void Sort(in Handle handle, long index, long count, IComparer<T>? comparer, Comparison<T>? comparison)
    {
        Header* header = handle.Open(out byte* buffer);
        Fail.UnlessInRange(index, count, header->Count);
        header->Version++;
        T* items = (T*)buffer + index;
        int depth = 2 * BitOperations.Log2((ulong)count | 1);
        try
        {
            if (comparison is not null)
                SwapSort<T, ComparisonOrder<T>>.Sort(items, count, depth, new(new(handle), comparison));
            else if (comparer is not null && comparer != Comparer<T>.Default)
                SwapSort<T, ComparerOrder<T>>.Sort(items, count, depth, new(new(handle), comparer));
            else if (RuntimeOrder<T>.Applies)
                PlainSort<T, RuntimeOrder<T>>.Sort(items, count, depth);
            else
                SwapSort<T, OwnOrder<T>>.Sort(items, count, depth, new(new(handle)));
        }
        catch (Exception exception) when (exception is not InvalidOperationException)
        {
            throw ComparerFailed(exception);
        }
    }

    public static long BinarySearch(in Handle handle, long index, long count, T item, IComparer<T>? comparer)
    {
        Fail.UnlessInRange(index, count, handle.Open(out byte* buffer)->Count);
        try
        {
            return comparer is not null
                ? Search((T*)buffer, index, count, item, new ComparerOrder<T>(new(handle), comparer))
                : RuntimeOrder<T>.Applies
                    ? Search((T*)buffer, index, count, item, default(RuntimeOrder<T>))
                    : Search((T*)buffer, index, count, item, new OwnOrder<T>(new(handle)));
        }
        catch (Exception exception) when (exception is not InvalidOperationException)
        {
            throw ComparerFailed(exception);
        }
    }

    private static long Search<TOrder>(T* items, long low, long count, T item, TOrder order)
        where TOrder : struct, IOrder<T>
    {
        for (long high = low + count - 1; low <= high;)
        {
            long middle = (low + high) >> 1;
            int sign = order.Compare(items[middle], item);
            if (sign == 0)
                return middle;
            if (sign < 0)
                low = middle + 1;
            else
                high = middle - 1;
        }

        return ~low;
    }

    private static InvalidOperationException ComparerFailed(Exception cause) =>
        new($"Failed to compare two elements: {cause.Message}", cause);
}
