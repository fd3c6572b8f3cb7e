namespace SmartBlocks.Containers;

/// <summary>Fills a priority queue from an <see cref="IEnumerable{T}"/>.</summary>
/// <remarks>As members they would make a call with an array ambiguous before C# 14.</remarks>
public static class PriorityQueueExtensions
{
    /// <summary>Adds elements with their priorities. An empty queue takes them in linear time.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; earlier items may be in.</exception>
    public static void EnqueueRange<TElement, TPriority>(
        this DynamicPriorityQueue<TElement, TPriority> queue, IEnumerable<(TElement Element, TPriority Priority)> items)
        where TElement : unmanaged
        where TPriority : unmanaged
    {
        ArgumentNullException.ThrowIfNull(items);
        if (items is (TElement, TPriority)[] array)
        {
            queue.EnqueueRange(new ReadOnlySpan<(TElement, TPriority)>(array));
        }
        else if (queue.IsEmpty)
        {
            // They are put in order together, and the queue must be whole while their source runs.
            using var gathered = DynamicList<(TElement, TPriority)>.New(queue.Allocator);
            foreach ((TElement, TPriority) item in items)
                gathered.Add(item);
            queue.EnqueueRange(gathered.Span);
        }
        else
        {
            foreach ((TElement element, TPriority priority) in items)
                queue.Enqueue(element, priority);
        }
    }

    /// <summary>Adds elements that share one priority.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; earlier elements are in.</exception>
    /// <exception cref="NotSupportedException">The priority is disposable, and would have many owners.</exception>
    public static void EnqueueRange<TElement, TPriority>(
        this DynamicPriorityQueue<TElement, TPriority> queue, IEnumerable<TElement> elements, TPriority priority)
        where TElement : unmanaged
        where TPriority : unmanaged
    {
        ArgumentNullException.ThrowIfNull(elements);
        queue.EnqueueRange(default(ReadOnlySpan<TElement>), priority);
        foreach (TElement element in elements)
            queue.Enqueue(element, priority);
    }
}
