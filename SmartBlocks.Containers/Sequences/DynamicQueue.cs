namespace SmartBlocks.Containers;

/// <summary>A growable ring in an allocator's memory, open at both ends.</summary>
/// <remarks>
/// A copy is the same queue. After Dispose, or once its allocator takes the memory back, every copy throws
/// <see cref="ObjectDisposedException"/>. Any number of threads may read it while none changes it.
/// </remarks>
/// <example><code>
/// using var queue = DynamicQueue&lt;int&gt;.From(alloc, [1, 2]);
/// queue.EnqueueFront(0);
/// int front = queue.Dequeue();
/// </code></example>
/// <typeparam name="T">The element type. Where it is <see cref="IDisposable"/>, the elements are owned.</typeparam>
[DebuggerDisplay("{ToString(),nq}")]
[DebuggerTypeProxy(typeof(ContainerDebugView<>))]
public readonly unsafe partial struct DynamicQueue<T> : IReadOnlyList<T>, IDisposable where T : unmanaged
{
    private readonly Handle _handle;

    private DynamicQueue(Handle handle) => _handle = handle;

    /// <summary>The number of elements.</summary>
    public long Count
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _handle.Open()->Count;
    }

    /// <summary>How many elements fit before the queue has to grow.</summary>
    public long Capacity => ((RingHeader*)_handle.Open())->Capacity;

    /// <summary>Whether <see cref="Count"/> is 0.</summary>
    public bool IsEmpty => Count == 0;

    /// <summary>False for the default value, after Dispose, and once the allocator has taken the memory back.</summary>
    public bool IsAlive => _handle.IsAlive;

    /// <summary>The allocator that the queue lives in.</summary>
    public IAllocator Allocator => _handle.Allocator;

    internal Handle Handle => _handle;

    int IReadOnlyCollection<T>.Count => checked((int)Count);

    /// <summary>The element at <paramref name="index"/> from the front, by reference.</summary>
    /// <remarks>Assigning through the reference does not dispose the old element; <see cref="Set"/> does.</remarks>
    /// <exception cref="ArgumentOutOfRangeException">There is no such element.</exception>
    public ref T this[long index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref *Ring<T>.At(_handle, index);
    }

    /// <inheritdoc cref="this[long]"/>
    public ref T this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref *Ring<T>.At(_handle, (long)index);
    }

    /// <summary>The element at an index that may count from the end, by reference: <c>^1</c> is the back.</summary>
    /// <inheritdoc cref="this[long]"/>
    public ref T this[Index index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref *Ring<T>.At(_handle, index);
    }

    T IReadOnlyList<T>.this[int index] => this[index];

    /// <summary>Creates an empty queue.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicQueue<T> New(IAllocator allocator) => new(Handle.New(allocator, Kind.DynamicQueue));

    /// <summary>Creates an empty queue with room for <paramref name="capacity"/> elements.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicQueue<T> WithCapacity(IAllocator allocator, long capacity) =>
        new(Ring<T>.Of(Sequence<T>.WithCapacity(allocator, Kind.DynamicQueue, capacity)));

    /// <summary>Like <see cref="WithCapacity"/>, but returns false when out of memory.</summary>
    public static bool TryWithCapacity(IAllocator allocator, long capacity, out DynamicQueue<T> queue) =>
        (queue = new(Ring<T>.Of(Sequence<T>.WithCapacity(allocator, Kind.DynamicQueue, capacity, false)))).IsAlive;

    /// <summary>Creates a queue of the given elements, the first at the front.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicQueue<T> From(IAllocator allocator, ReadOnlySpan<T> items) =>
        new(Ring<T>.Of(Sequence<T>.Copy(allocator, Kind.DynamicQueue, items)));

    /// <inheritdoc cref="From(IAllocator, ReadOnlySpan{T})"/>
    public static DynamicQueue<T> From(IAllocator allocator, T[] items) => From(allocator, Intake<T>.SpanOf(items));

    /// <summary>Creates a queue of the elements of an enumerable, the first at the front.</summary>
    /// <remarks>If it fails, the disposable elements that it has taken so far are disposed.</remarks>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static DynamicQueue<T> From(IAllocator allocator, IEnumerable<T> items) =>
        new(Ring<T>.Of(Intake<T>.New(allocator, Kind.DynamicQueue, items)));

    /// <summary>Reads the element at <paramref name="index"/>.</summary>
    [Does(Effect.Find)]
    public T Get(long index) => this[index];

    /// <summary>Overwrites the element at <paramref name="index"/>, and disposes the old one if disposable.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Set)]
    public void Set(long index, T value) => Sequence<T>.Set(_handle, Ring<T>.At(_handle, index), value);

    /// <summary>Adds an element at the back.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Add)]
    public void Enqueue(T item) => Ring<T>.TryAdd(_handle, item, atFront: false, orThrow: true);

    /// <summary>Like <see cref="Enqueue(T)"/>, but returns false when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryEnqueue(T item) => Ring<T>.TryAdd(_handle, item, atFront: false, orThrow: false);

    /// <summary>Adds elements at the back, in order. They may be the queue's own.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Add)]
    public void EnqueueRange(ReadOnlySpan<T> items) => Ring<T>.TryAddRange(_handle, items, orThrow: true);

    /// <summary>Like <see cref="EnqueueRange"/>, but returns false when out of memory.</summary>
    public bool TryEnqueueRange(ReadOnlySpan<T> items) => Ring<T>.TryAddRange(_handle, items, orThrow: false);

    /// <summary>Adds an element at the front.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Add)]
    public void EnqueueFront(T item) => Ring<T>.TryAdd(_handle, item, atFront: true, orThrow: true);

    /// <summary>Like <see cref="EnqueueFront(T)"/>, but returns false when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryEnqueueFront(T item) => Ring<T>.TryAdd(_handle, item, atFront: true, orThrow: false);

    /// <summary>Removes the front element and hands it to the caller, undisposed.</summary>
    /// <exception cref="InvalidOperationException">The queue is empty.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Remove)]
    public T Dequeue() => TryDequeue(out T item) ? item : throw Fail.NoElements();

    /// <summary>Like <see cref="Dequeue"/>, but returns false when the queue is empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryDequeue(out T item) => Ring<T>.TryRead(_handle, atFront: true, remove: true, out item);

    /// <summary>Removes the back element and hands it to the caller, undisposed.</summary>
    /// <exception cref="InvalidOperationException">The queue is empty.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Remove)]
    public T DequeueBack() => TryDequeueBack(out T item) ? item : throw Fail.NoElements();

    /// <summary>Like <see cref="DequeueBack"/>, but returns false when the queue is empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryDequeueBack(out T item) => Ring<T>.TryRead(_handle, atFront: false, remove: true, out item);

    /// <summary>The front element, which stays in the queue.</summary>
    /// <exception cref="InvalidOperationException">The queue is empty.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Read)]
    public T Peek() => TryPeek(out T item) ? item : throw Fail.NoElements();

    /// <summary>Like <see cref="Peek"/>, but returns false when the queue is empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryPeek(out T item) => Ring<T>.TryRead(_handle, atFront: true, remove: false, out item);

    /// <summary>The back element, which stays in the queue.</summary>
    /// <exception cref="InvalidOperationException">The queue is empty.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Read)]
    public T PeekBack() => TryPeekBack(out T item) ? item : throw Fail.NoElements();

    /// <summary>Like <see cref="PeekBack"/>, but returns false when the queue is empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryPeekBack(out T item) => Ring<T>.TryRead(_handle, atFront: false, remove: false, out item);

    /// <summary>Whether an element equals <paramref name="item"/>.</summary>
    [Does(Effect.Find)]
    public bool Contains(T item) => Ring<T>.Contains(_handle, item);

    /// <summary>The elements as two runs, front first. Later use of the spans is unchecked.</summary>
    [Does(Effect.Read)]
    public void GetSpans(out Span<T> first, out Span<T> second)
    {
        var header = (RingHeader*)_handle.Open(out byte* buffer);
        first = new Span<T>((T*)buffer + header->Front, Fail.UnlessInt32(header->BeforeWrap));
        second = new Span<T>(buffer, Fail.UnlessInt32(header->Count - first.Length));
    }

    /// <summary>Copies the elements, front first, to the start of <paramref name="destination"/>.</summary>
    [Does(Effect.Read)]
    public void CopyTo(Span<T> destination)
    {
        Fail.UnlessItFits(Count, destination.Length);
        GetSpans(out Span<T> first, out Span<T> second);
        first.CopyTo(destination);
        second.CopyTo(destination[first.Length..]);
    }

    /// <summary>Copies the elements, front first, into an array from <paramref name="arrayIndex"/> on.</summary>
    public void CopyTo(T[] array, int arrayIndex) => CopyTo(Fail.UnlessItFits(Count, array, arrayIndex));

    /// <summary>The elements in a new array, front first.</summary>
    [Does(Effect.Read)]
    public T[] ToArray()
    {
        var array = new T[Fail.UnlessInt32(Count)];
        CopyTo(array);
        return array;
    }

    /// <inheritdoc cref="DynamicSet{T}.EnsureCapacity"/>
    [Does(Effect.Reserve)]
    public long EnsureCapacity(long capacity) => Ring<T>.EnsureCapacity(_handle, capacity);

    /// <summary>Like <see cref="EnsureCapacity"/>, but returns false when out of memory.</summary>
    public bool TryEnsureCapacity(long capacity) => Ring<T>.TryReserve(_handle, capacity, orThrow: false);

    /// <summary>Gives spare capacity back. If the allocator refuses the smaller block, the capacity stays.</summary>
    [Does(Effect.Reserve)]
    public void TrimExcess() => Ring<T>.TrimExcess(_handle);

    /// <summary>Removes all elements, and disposes what is disposable. The capacity stays.</summary>
    [Does(Effect.Clear)]
    public void Clear() => Sequence.Clear(_handle, Ring<T>.Empty);

    /// <summary>Frees the queue, and disposes what is disposable. Does nothing if stale or default.</summary>
    public void Dispose() => _handle.Dispose(Ring<T>.Empty);

    /// <summary>The type, and the count or the reason why there is none.</summary>
    public override string ToString() => _handle.Describe($"DynamicQueue<{typeof(T).Name}>");

    /// <summary>Enumerates from front to back, without allocating.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Enumerator GetEnumerator() => new(_handle);

    IEnumerator<T> IEnumerable<T>.GetEnumerator() => new Walker<T>(Walker<T>.Walk.Ring(_handle));

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>Throws once the container has changed or died.</summary>
    public struct Enumerator : IEnumerator<T>
    {
        private IndexCursor _cursor;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        internal Enumerator(Handle handle) => _cursor = new(handle);

        /// <summary>The current element, by reference.</summary>
        public readonly ref T Current
        {
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            get
            {
                var header = (RingHeader*)_cursor.Open();
                return ref ((T*)header->Buffer.Raw.Pointer)[header->SlotOf(_cursor.Index)];
            }
        }

        readonly T IEnumerator<T>.Current => Current;

        readonly object IEnumerator.Current => Current;

        /// <inheritdoc/>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool MoveNext() => _cursor.MoveNext();

        /// <inheritdoc/>
        public void Reset() => _cursor.Reset();

        /// <inheritdoc/>
        public readonly void Dispose()
        {
        }
    }
}
