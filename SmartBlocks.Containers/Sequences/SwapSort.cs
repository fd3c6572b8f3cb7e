namespace SmartBlocks.Containers.Storage;

/// <summary>
/// Introsort under an order that runs user code. It only ever swaps and checks its bounds, so a comparer that throws or
/// contradicts itself loses no element; and the order throws before memory is touched that the container has left.
/// </summary>
/// <remarks>The loops work on a copy of the order, which the JIT can keep in registers.</remarks>
internal static unsafe class SwapSort<T, TOrder> where T : unmanaged where TOrder : struct, IOrder<T>
{
    private const int InsertionLimit = 16;

    public static void Sort(T* items, long count, int depth, in TOrder order)
    {
        for (; count > InsertionLimit; depth--)
        {
            if (depth == 0)
            {
                HeapSort(items, count, order);
                return;
            }

            T* middle = items + (count >> 1), last = items + count - 1;
            Order(items, middle, order);
            Order(items, last, order);
            Order(middle, last, order);

            // The first and the last are on their sides already.
            long split = Partition(items + 1, count - 2, middle, order) - items;
            Sort(items + split + 1, count - split - 1, depth - 1, order);
            count = split;
        }

        InsertionSort(items, count, order);
    }

    public static void HeapSort(T* items, long count, in TOrder order)
    {
        for (long parent = (count / 2) - 1; parent >= 0; parent--)
            SiftDown(items, parent, count, order);
        while (--count > 0)
        {
            Swap(items, items + count);
            SiftDown(items, 0, count, order);
        }
    }

    /// <summary>
    /// Puts the chosen item where nothing greater is before it and nothing less after, and returns that.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static T* Partition(T* items, long count, T* chosen, in TOrder shared)
    {
        TOrder order = shared;
        T pivot = *chosen;
        T* last = items + count - 1, left = items - 1, right = last;
        Swap(chosen, last);
        while (true)
        {
            do
                left++;
            while (left < last && order.IsLess(*left, pivot));
            do
                right--;
            while (right > left && order.IsLess(pivot, *right));
            if (left >= right)
                break;
            Swap(left, right);
        }

        Swap(left, last);
        return left;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Swap(T* left, T* right) => (*left, *right) = (*right, *left);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void InsertionSort(T* items, long count, in TOrder shared)
    {
        TOrder order = shared;
        for (T* next = items + 1, end = items + count; next < end; next++)
        {
            T item = *next;
            for (T* place = next; place > items && order.IsLess(item, place[-1]); place--)
                Swap(place, place - 1);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Order(T* left, T* right, in TOrder shared)
    {
        TOrder order = shared;
        if (order.IsLess(*right, *left))
            Swap(left, right);
    }

    private static void SiftDown(T* items, long parent, long count, TOrder order)
    {
        for (long child; (child = (2 * parent) + 1) < count; parent = child)
        {
            if (child + 1 < count && order.IsLess(items[child], items[child + 1]))
                child++;
            if (!order.IsLess(items[parent], items[child]))
                return;
            Swap(items + parent, items + child);
        }
    }
}
