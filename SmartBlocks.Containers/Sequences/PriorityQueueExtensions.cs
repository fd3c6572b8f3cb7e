namespace SmartBlocks.Containers;

/// <summary>Fills a priority queue from an <see cref="IEnumerable{T}"/>.</summary>
/// <remarks>
/// As members they would make a call with an array ambiguous before C# 14. If one fails, each item that it has read is
/// either in the queue or disposed.
/// </remarks>
public static class PriorityQueueExtensions
{
    /// <summary>Adds elements with their priorities. An empty queue takes them in linear time.</summary>
    /// <remarks>An empty queue may collect the items in a temporary list on the system allocator.</remarks>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static void EnqueueRange<TElement, TPriority>(
        this DynamicPriorityQueue<TElement, TPriority> queue, IEnumerable<(TElement Element, TPriority Priority)> items)
        where TElement : unmanaged
        where TPriority : unmanaged
    {
        ArgumentNullException.ThrowIfNull(items);
        if (!PriorityHeap<TElement, TPriority>.Owns && Intake<(TElement, TPriority)>.TryGetSpan(items, out var span))
        {
            queue.EnqueueRange(span);
            return;
        }

        long known = Intake<(TElement, TPriority)>.KnownCount(items);
        queue.EnsureCapacity(queue.Count + known);
        if (queue.IsEmpty)
        {
            Gather(queue, items);
            return;
        }

        foreach ((TElement element, TPriority priority) in items)
            PriorityHeap<TElement, TPriority>.Take(queue.Handle, new(element, priority));
    }

    /// <summary>Adds elements that share one priority.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    /// <exception cref="NotSupportedException">The priority is disposable, and would have many owners.</exception>
    public static void EnqueueRange<TElement, TPriority>(
        this DynamicPriorityQueue<TElement, TPriority> queue, IEnumerable<TElement> elements, TPriority priority)
        where TElement : unmanaged
        where TPriority : unmanaged
    {
        ArgumentNullException.ThrowIfNull(elements);
        queue.EnqueueRange(default(ReadOnlySpan<TElement>), priority);
        long known = Intake<TElement>.KnownCount(elements);
        queue.EnsureCapacity(queue.Count + known);
        foreach (TElement element in elements)
            PriorityHeap<TElement, TPriority>.Take(queue.Handle, new(element, priority));
    }

    // The items are put in order together, and the queue must be whole while their source runs. So they wait in a list.
    // That is not the allocator's, which may have no more room than the queue's. The queue grows in step with it, so
    // the allocator still limits how much is read.
    private static void Gather<TElement, TPriority>(
        DynamicPriorityQueue<TElement, TPriority> queue, IEnumerable<(TElement, TPriority)> items)
        where TElement : unmanaged
        where TPriority : unmanaged
    {
        using var list = DynamicList<(TElement, TPriority)>.New(SystemAllocator.Shared);
        long before = 0;
        try
        {
            foreach ((TElement, TPriority) item in items)
            {
                try
                {
                    queue.EnsureCapacity(list.Count + 1);
                    list.Add(item);
                }
                catch
                {
                    Discard(item);
                    throw;
                }
            }

            before = queue.Count;
            queue.EnqueueRange(list.Span);
        }
        catch when (before == 0 || queue.IsAlive)
        {
            // The queue took some only if the source had added to it meanwhile.
            Failures.ForEach(list.Skip(before == 0 ? 0 : (int)(queue.Count - before)), Discard);
            throw;
        }

        static void Discard((TElement, TPriority) item) =>
            new OwnedPair<TElement, TPriority>(item.Item1, item.Item2).Dispose();
    }
}
