using System.Numerics;

namespace SmartBlocks.Containers.Storage;

/// <summary>
/// Introsort with 64-bit lengths. It only ever swaps and checks its bounds, so a comparer that throws or contradicts
/// itself loses no element; and it touches no memory after a comparer has changed or disposed the container.
/// </summary>
internal readonly unsafe struct Sorter<T>(Guard guard, IComparer<T>? comparer, Comparison<T>? comparison)
    where T : unmanaged
{
    private const int InsertionLimit = 16;

    public static void Sort(Handle handle, long index, long count, IComparer<T>? comparer, Comparison<T>? comparison)
    {
        Header* header = handle.Open(out byte* buffer);
        Fail.UnlessInRange(index, count, header->Count);
        header->Version++;

        // No user code can run when primitives are sorted in their own order, so nothing needs checking meanwhile.
        bool isPlain = typeof(T).IsPrimitive && comparison is null && count <= int.MaxValue
            && (comparer is null || comparer == Comparer<T>.Default);
        if (isPlain && SpanSort.TrySort(new Span<T>((T*)buffer + index, (int)count)))
            return;
        try
        {
            new Sorter<T>(new Guard(handle), comparer, comparison)
                .Sort((T*)buffer + index, count, 2 * BitOperations.Log2((ulong)count | 1));
        }
        catch (Exception exception) when (exception is not InvalidOperationException)
        {
            throw ComparerFailed(exception);
        }
    }

    public static long BinarySearch(Handle handle, long index, long count, T item, IComparer<T>? comparer)
    {
        Fail.UnlessInRange(index, count, handle.Open(out byte* buffer)->Count);
        var sorter = new Sorter<T>(new Guard(handle), comparer, null);
        long low = index;
        try
        {
            for (long high = index + count - 1; low <= high;)
            {
                long middle = low + ((high - low) >> 1);
                int order = sorter.Compare(((T*)buffer)[middle], item);
                if (order == 0)
                    return middle;
                if (order < 0)
                    low = middle + 1;
                else
                    high = middle - 1;
            }
        }
        catch (Exception exception) when (exception is not InvalidOperationException)
        {
            throw ComparerFailed(exception);
        }

        return ~low;
    }

    private static InvalidOperationException ComparerFailed(Exception cause) =>
        new($"Failed to compare two elements: {cause.Message}", cause);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Swap(T* left, T* right) => (*left, *right) = (*right, *left);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Compare(T left, T right) =>
        Traits<T>.IsScalar && comparison is null && comparer is null
            ? Comparer<T>.Default.Compare(left, right)
            : CompareInUserCode(left, right);

    private int CompareInUserCode(T left, T right)
    {
        int order = comparison?.Invoke(left, right) ?? comparer?.Compare(left, right)
            ?? Comparer<T>.Default.Compare(left, right);
        guard.Check(out _);
        return order;
    }

    private void Sort(T* items, long count, int depth)
    {
        for (; count > InsertionLimit; depth--)
        {
            if (depth == 0)
            {
                HeapSort(items, count);
                return;
            }

            long split = Partition(items, count);
            Sort(items + split + 1, count - split - 1, depth - 1);
            count = split;
        }

        for (T* next = items + 1; next < items + count; next++)
        {
            for (T* item = next; item > items && Compare(*item, item[-1]) < 0; item--)
                Swap(item, item - 1);
        }
    }

    private long Partition(T* items, long count)
    {
        T* middle = items + (count >> 1), last = items + count - 1;
        Order(items, middle);
        Order(items, last);
        Order(middle, last);
        T pivot = *middle;
        T* left = items, right = --last;
        Swap(middle, last);
        while (true)
        {
            do
                left++;
            while (left < last && Compare(*left, pivot) < 0);
            do
                right--;
            while (right > items && Compare(pivot, *right) < 0);
            if (left >= right)
                break;
            Swap(left, right);
        }

        Swap(left, last);
        return left - items;
    }

    private void Order(T* left, T* right)
    {
        if (Compare(*right, *left) < 0)
            Swap(left, right);
    }

    private void HeapSort(T* items, long count)
    {
        for (long parent = (count / 2) - 1; parent >= 0; parent--)
            SiftDown(items, parent, count);
        while (--count > 0)
        {
            Swap(items, items + count);
            SiftDown(items, 0, count);
        }
    }

    private void SiftDown(T* items, long parent, long count)
    {
        for (long child; (child = (2 * parent) + 1) < count; parent = child)
        {
            if (child + 1 < count && Compare(items[child], items[child + 1]) < 0)
                child++;
            if (Compare(items[parent], items[child]) >= 0)
                return;
            Swap(items + parent, items + child);
        }
    }
}
