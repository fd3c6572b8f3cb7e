namespace SmartBlocks.Containers;

/// <summary>
/// A queue in an allocator's memory that gives the element with the least priority first. Equal priorities leave in
/// no set order.
/// </summary>
/// <remarks>
/// A copy is the same queue. After Dispose, or once its allocator takes the memory back, every copy throws
/// <see cref="ObjectDisposedException"/>. Any number of threads may read it while none changes it.
/// </remarks>
/// <example><code>
/// using var jobs = DynamicPriorityQueue&lt;char, int&gt;.New(alloc);
/// jobs.Enqueue('b', 20);
/// </code></example>
/// <typeparam name="TElement">The element type. Disposable elements are owned once they are stored.</typeparam>
/// <typeparam name="TPriority">The priority type. Disposable priorities are owned once they are stored.</typeparam>
[DebuggerDisplay("{ToString(),nq}")]
[DebuggerTypeProxy(typeof(PriorityQueueDebugView<,>))]
public readonly unsafe partial struct DynamicPriorityQueue<TElement, TPriority> : IDisposable
    where TElement : unmanaged
    where TPriority : unmanaged
{
    private readonly Handle _handle;

    private DynamicPriorityQueue(Handle handle, IComparer<TPriority>? comparer) =>
        _handle = PriorityHeap<TElement, TPriority>.OrderedBy(handle, comparer);

    /// <summary>The number of elements.</summary>
    public long Count
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _handle.Open()->Count;
    }

    /// <summary>How many elements fit before the queue has to grow.</summary>
    public long Capacity => Sequence<PriorityHeap<TElement, TPriority>.Node>.CapacityOf(_handle.Open());

    /// <summary>Whether <see cref="Count"/> is 0.</summary>
    public bool IsEmpty => Count == 0;

    /// <summary>False for the default value, after Dispose, and once the allocator has taken the memory back.</summary>
    public bool IsAlive => _handle.IsAlive;

    /// <summary>The allocator that the queue lives in.</summary>
    public IAllocator Allocator => _handle.Allocator;

    /// <summary>What orders the priorities.</summary>
    public IComparer<TPriority> Comparer =>
        Comparers.Of<IComparer<TPriority>>(_handle.Open()) ?? Comparer<TPriority>.Default;

    /// <summary>The elements with their priorities, in no set order.</summary>
    public UnorderedItemsCollection UnorderedItems => new(_handle);

    internal Handle Handle => _handle;

    private static Element Element => PriorityHeap<TElement, TPriority>.Element;

    /// <summary>Creates an empty queue, ordered by <paramref name="comparer"/> if there is one.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicPriorityQueue<TElement, TPriority> New(
        IAllocator allocator, IComparer<TPriority>? comparer = null) =>
        new(Sequence.New(allocator, Kind.DynamicPriorityQueue, Element), comparer);

    /// <summary>Creates an empty queue with room for <paramref name="capacity"/> elements.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicPriorityQueue<TElement, TPriority> WithCapacity(
        IAllocator allocator, long capacity, IComparer<TPriority>? comparer = null)
    {
        Sequence.TryNew(allocator, Kind.DynamicPriorityQueue, capacity, Element, orThrow: true, out Handle handle);
        return new(handle, comparer);
    }

    /// <summary>Like <see cref="WithCapacity"/>, but returns false when out of memory.</summary>
    public static bool TryWithCapacity(
        IAllocator allocator,
        long capacity,
        out DynamicPriorityQueue<TElement, TPriority> queue,
        IComparer<TPriority>? comparer = null)
    {
        bool created = Sequence.TryNew(
            allocator, Kind.DynamicPriorityQueue, capacity, Element, orThrow: false, out Handle handle);
        queue = new(handle, comparer);
        return created;
    }

    /// <summary>Creates a queue of <paramref name="items"/>, in linear time. If it throws, they stay yours.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicPriorityQueue<TElement, TPriority> From(
        IAllocator allocator, (TElement Element, TPriority Priority)[] items, IComparer<TPriority>? comparer = null) =>
        From(allocator, Intake<(TElement, TPriority)>.SpanOf(items), comparer);

    /// <summary>Creates a queue of <paramref name="items"/>, in linear time. If it throws, they stay yours.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicPriorityQueue<TElement, TPriority> From(
        IAllocator allocator,
        ReadOnlySpan<(TElement Element, TPriority Priority)> items,
        IComparer<TPriority>? comparer = null)
    {
        DynamicPriorityQueue<TElement, TPriority> queue = WithCapacity(allocator, items.Length, comparer);
        using var pending = Pending.Of(queue);
        queue.EnqueueRange(items);
        return pending.HandOn();
    }

    /// <summary>Creates a queue of <paramref name="items"/>, in linear time.</summary>
    /// <remarks>If it fails, what it has read so far is disposed, where that is disposable.</remarks>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicPriorityQueue<TElement, TPriority> From(
        IAllocator allocator,
        IEnumerable<(TElement Element, TPriority Priority)> items,
        IComparer<TPriority>? comparer = null)
    {
        ArgumentNullException.ThrowIfNull(items);
        DynamicPriorityQueue<TElement, TPriority> queue = New(allocator, comparer);
        using var pending = Pending.Of(queue);
        queue.EnqueueRange(items);
        return pending.HandOn();
    }

    /// <summary>Adds an element.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Add)]
    public void Enqueue(TElement element, TPriority priority) =>
        PriorityHeap<TElement, TPriority>.TryAdd(_handle, new(element, priority), orThrow: true);

    /// <summary>Like <see cref="Enqueue"/>, but returns false when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryEnqueue(TElement element, TPriority priority) =>
        PriorityHeap<TElement, TPriority>.TryAdd(_handle, new(element, priority), orThrow: false);

    /// <summary>Adds elements with their priorities. An empty queue takes them in linear time.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Add)]
    public void EnqueueRange(ReadOnlySpan<(TElement Element, TPriority Priority)> items) =>
        PriorityHeap<TElement, TPriority>.TryAddRange(_handle, items, orThrow: true);

    /// <summary>Adds elements with their priorities, or returns false when out of memory.</summary>
    public bool TryEnqueueRange(ReadOnlySpan<(TElement Element, TPriority Priority)> items) =>
        PriorityHeap<TElement, TPriority>.TryAddRange(_handle, items, orThrow: false);

    /// <summary>Adds elements that share one priority.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    /// <exception cref="NotSupportedException">The priority is disposable, and would have many owners.</exception>
    public void EnqueueRange(ReadOnlySpan<TElement> elements, TPriority priority)
    {
        ThrowIfPriorityIsOwned();
        DynamicPriorityQueue<TElement, TPriority> queue = this;
        PriorityHeap<TElement, TPriority>.TryMakeRoom(queue._handle, elements.Length, orThrow: true);
        for (int i = 0; i < elements.Length; i++)
            queue.Enqueue(Unsafe.Add(ref MemoryMarshal.GetReference(elements), i), priority);
    }

    /// <summary>Removes the first element and hands it to the caller. A disposable priority is disposed.</summary>
    /// <exception cref="InvalidOperationException">The queue is empty.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Remove)]
    public TElement Dequeue() =>
        PriorityHeap<TElement, TPriority>.TryTake(_handle, out var least)
            ? PriorityHeap<TElement, TPriority>.Unwrap(least)
            : throw Fail.NoElements();

    /// <summary>Hands over the first element and its priority, or returns false when the queue is empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryDequeue(out TElement element, out TPriority priority)
    {
        bool taken = PriorityHeap<TElement, TPriority>.TryTake(_handle, out var least);
        (element, priority) = (least.Element, least.Priority);
        return taken;
    }

    /// <summary>The first element, which stays in the queue.</summary>
    /// <exception cref="InvalidOperationException">The queue is empty.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Read)]
    public TElement Peek() => TryPeek(out TElement element, out _) ? element : throw Fail.NoElements();

    /// <summary>Reads the first element and its priority, or returns false when the queue is empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryPeek(out TElement element, out TPriority priority)
    {
        bool any = PriorityHeap<TElement, TPriority>.TryPeek(_handle, out var least);
        (element, priority) = (least.Element, least.Priority);
        return any;
    }

    /// <summary>Does <see cref="Dequeue"/> and then <see cref="Enqueue"/> in one step. It never allocates.</summary>
    /// <exception cref="InvalidOperationException">The queue is empty.</exception>
    [Does(Effect.Keep | Effect.Remove)]
    public TElement DequeueEnqueue(TElement element, TPriority priority) =>
        PriorityHeap<TElement, TPriority>.Unwrap(
            PriorityHeap<TElement, TPriority>.Exchange(_handle, new(element, priority)));

    /// <summary>Does <see cref="Enqueue"/> and then <see cref="Dequeue"/> in one step. It never allocates.</summary>
    [Does(Effect.Keep | Effect.Remove)]
    public TElement EnqueueDequeue(TElement element, TPriority priority)
    {
        DynamicPriorityQueue<TElement, TPriority> queue = this;
        return PriorityHeap<TElement, TPriority>.HasLess(queue._handle, priority)
            ? queue.DequeueEnqueue(element, priority)
            : PriorityHeap<TElement, TPriority>.Unwrap(new(element, priority));
    }

    /// <summary>
    /// Removes one element that equals <paramref name="element"/>, and hands it and its priority to the caller. It may
    /// have to look at every element.
    /// </summary>
    [Does(Effect.Remove)]
    public bool Remove(
        TElement element,
        out TElement removedElement,
        out TPriority priority,
        IEqualityComparer<TElement>? equalityComparer = null)
    {
        bool found = PriorityHeap<TElement, TPriority>.Remove(_handle, element, equalityComparer, out var removed);
        (removedElement, priority) = (removed.Element, removed.Priority);
        return found;
    }

    /// <inheritdoc cref="DynamicSet{T}.EnsureCapacity"/>
    [Does(Effect.Reserve)]
    public long EnsureCapacity(long capacity) => Sequence.EnsureCapacity(_handle, capacity, Element);

    /// <summary>Like <see cref="EnsureCapacity"/>, but returns false when out of memory.</summary>
    public bool TryEnsureCapacity(long capacity) => Sequence.TryReserve(_handle, capacity, Element, orThrow: false);

    /// <summary>Gives spare capacity back. If the allocator refuses the smaller block, the capacity stays.</summary>
    [Does(Effect.Reserve)]
    public void TrimExcess() => Sequence.TrimExcess(_handle, Element);

    /// <summary>Removes all elements, and disposes what is disposable. The capacity stays.</summary>
    [Does(Effect.Clear)]
    public void Clear() => Sequence.Clear(_handle, PriorityHeap<TElement, TPriority>.Empty);

    /// <summary>Frees the queue, and disposes what is disposable. Does nothing if stale or default.</summary>
    public void Dispose() => _handle.Dispose(PriorityHeap<TElement, TPriority>.Empty);

    /// <summary>The type, and the count or the reason why there is none.</summary>
    public override string ToString() =>
        _handle.Describe($"DynamicPriorityQueue<{typeof(TElement).Name}, {typeof(TPriority).Name}>");

    private static void ThrowIfPriorityIsOwned()
    {
        if (TypeTraits<TPriority>.IsDisposable)
        {
            throw new NotSupportedException(
                $"Each element would dispose the one {typeof(TPriority).Name}. Enqueue each with a copy of its own.");
        }
    }
}
