namespace SmartBlocks.Containers;

/// <summary>A growable last-in, first-out stack in an allocator's memory.</summary>
/// <remarks>
/// A copy is the same stack. After Dispose, or once its allocator takes the memory back, every copy throws
/// <see cref="ObjectDisposedException"/>. Any number of threads may read it while none changes it.
/// </remarks>
/// <example><code>
/// using var stack = DynamicStack&lt;int&gt;.From(alloc, [1, 2]);
/// int top = stack.Pop();
/// </code></example>
/// <typeparam name="T">The element type. Where it is <see cref="IDisposable"/>, the elements are owned.</typeparam>
[DebuggerDisplay("{ToString(),nq}")]
[DebuggerTypeProxy(typeof(ContainerDebugView<>))]
public readonly unsafe partial struct DynamicStack<T> : IReadOnlyCollection<T>, IDisposable where T : unmanaged
{
    private readonly Handle _handle;

    private DynamicStack(Handle handle) => _handle = handle;

    /// <summary>The number of elements.</summary>
    public long Count
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _handle.Open()->Count;
    }

    /// <summary>How many elements fit before the stack has to grow.</summary>
    public long Capacity => Sequence<T>.CapacityOf(_handle.Open());

    /// <summary>Whether <see cref="Count"/> is 0.</summary>
    public bool IsEmpty => Count == 0;

    /// <summary>False for the default value, after Dispose, and once the allocator has taken the memory back.</summary>
    public bool IsAlive => _handle.IsAlive;

    /// <summary>The allocator that the stack lives in.</summary>
    public IAllocator Allocator => _handle.Allocator;

    /// <summary>The elements, bottom first. Later use of the span is unchecked, and growth may move them.</summary>
    /// <exception cref="InvalidOperationException">There are more than a span can hold.</exception>
    public Span<T> Span => Sequence<T>.Span(_handle);

    internal Handle Handle => _handle;

    int IReadOnlyCollection<T>.Count => checked((int)Count);

    /// <summary>The element at <paramref name="index"/> from the bottom, by reference.</summary>
    /// <remarks>Assigning through the reference does not dispose the old element; <see cref="Set"/> does.</remarks>
    /// <exception cref="ArgumentOutOfRangeException">There is no such element.</exception>
    public ref T this[long index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref *Sequence<T>.At(_handle, index);
    }

    /// <inheritdoc cref="this[long]"/>
    public ref T this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref *Sequence<T>.At(_handle, (long)index);
    }

    /// <summary>The element at an index that may count from the end, by reference: <c>^1</c> is the top.</summary>
    /// <inheritdoc cref="this[long]"/>
    public ref T this[Index index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref *Sequence<T>.At(_handle, index);
    }

    /// <inheritdoc cref="DynamicList{T}.this[Range, string]"/>
    // An optional parameter makes this overload lose a tie, so that stack[default] is an element.
    public Span<T> this[Range range, [CallerArgumentExpression(nameof(range))] string? expression = null] =>
        Sequence<T>.Slice(_handle, range, expression);

    /// <summary>Creates an empty stack.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicStack<T> New(IAllocator allocator) =>
        new(Sequence.New(allocator, Kind.DynamicStack, Sequence<T>.Element));

    /// <summary>Creates an empty stack with room for <paramref name="capacity"/> elements.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicStack<T> WithCapacity(IAllocator allocator, long capacity) =>
        new(Sequence<T>.WithCapacity(allocator, Kind.DynamicStack, capacity));

    /// <summary>Like <see cref="WithCapacity"/>, but returns false when out of memory.</summary>
    public static bool TryWithCapacity(IAllocator allocator, long capacity, out DynamicStack<T> stack) =>
        (stack = new(Sequence<T>.WithCapacity(allocator, Kind.DynamicStack, capacity, orThrow: false))).IsAlive;

    /// <summary>Creates a stack of the given elements, the last on top.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicStack<T> From(IAllocator allocator, ReadOnlySpan<T> items) =>
        new(Sequence<T>.Copy(allocator, Kind.DynamicStack, items));

    /// <inheritdoc cref="From(IAllocator, ReadOnlySpan{T})"/>
    public static DynamicStack<T> From(IAllocator allocator, T[] items) => From(allocator, Intake<T>.SpanOf(items));

    /// <summary>Creates a stack of the elements of an enumerable, the last on top.</summary>
    /// <remarks>If it fails, the disposable elements that it has taken so far are disposed.</remarks>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static DynamicStack<T> From(IAllocator allocator, IEnumerable<T> items) =>
        new(Intake<T>.New(allocator, Kind.DynamicStack, items));

    /// <summary>Creates a stack that holds <paramref name="count"/> zeroed elements.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicStack<T> New(IAllocator allocator, long count) =>
        new(Sequence.Zeroed(allocator, Kind.DynamicStack, count, Sequence<T>.Element));

    /// <summary>Part of <see cref="Span"/>; the way into a stack that is too long for one span.</summary>
    [Does(Effect.Read)]
    public Span<T> Window(long start, int length) => Sequence<T>.Slice(_handle, start, length);

    /// <inheritdoc cref="DynamicList{T}.Slice(long, long)"/>
    [Does(Effect.Read)]
    public Span<T> Slice(long start, long length) => Sequence<T>.Slice(_handle, start, length);

    /// <inheritdoc cref="DynamicList{T}.Slice(long, long)"/>
    public Span<T> Slice(long start) => Slice(start, Count - start);

    /// <summary>Reads the element at <paramref name="index"/>.</summary>
    [Does(Effect.Find)]
    public T Get(long index) => this[index];

    /// <summary>Overwrites the element at <paramref name="index"/>, and disposes the old one if disposable.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Set)]
    public void Set(long index, T value) => Sequence<T>.Set(_handle, Sequence<T>.At(_handle, index), value);

    /// <summary>Puts an element on top.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Add)]
    public void Push(T item) => Sequence<T>.TryAdd(_handle, item, orThrow: true);

    /// <summary>Like <see cref="Push(T)"/>, but returns false when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryPush(T item) => Sequence<T>.TryAdd(_handle, item, orThrow: false);

    /// <summary>Pushes the elements in order. They may be the stack's own.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Add)]
    public void PushRange(ReadOnlySpan<T> items) => Sequence<T>.TryAddRange(_handle, items, orThrow: true);

    /// <summary>Like <see cref="PushRange(ReadOnlySpan{T})"/>, but returns false when out of memory.</summary>
    public bool TryPushRange(ReadOnlySpan<T> items) => Sequence<T>.TryAddRange(_handle, items, orThrow: false);

    /// <summary>Removes the top element and hands it to the caller, undisposed.</summary>
    /// <exception cref="InvalidOperationException">The stack is empty.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Remove)]
    public T Pop() => TryPop(out T item) ? item : throw Fail.NoElements();

    /// <summary>Like <see cref="Pop"/>, but returns false when the stack is empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryPop(out T item) => Sequence<T>.TryTakeLast(_handle, out item);

    /// <summary>The top element, which stays on the stack.</summary>
    /// <exception cref="InvalidOperationException">The stack is empty.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Read)]
    public T Peek() => TryPeek(out T item) ? item : throw Fail.NoElements();

    /// <summary>Like <see cref="Peek"/>, but returns false when the stack is empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryPeek(out T item)
    {
        long count = Count;
        item = count == 0 ? default : this[count - 1];
        return count != 0;
    }

    /// <summary>Whether an element equals <paramref name="item"/>.</summary>
    [Does(Effect.Find)]
    public bool Contains(T item) => Sequence<T>.IndexOf(_handle, item, Count - 1, -1) >= 0;

    /// <summary>Copies the elements, top first, to the start of <paramref name="destination"/>.</summary>
    [Does(Effect.Read)]
    public void CopyTo(Span<T> destination) => Sequence<T>.CopyTo(_handle, destination).Reverse();

    /// <summary>Copies the elements, top first, into an array from <paramref name="arrayIndex"/> on.</summary>
    public void CopyTo(T[] array, int arrayIndex) => CopyTo(Fail.UnlessItFits(Count, array, arrayIndex));

    /// <summary>The elements in a new array, top first, as from <see cref="Stack{T}"/>.</summary>
    [Does(Effect.Read)]
    public T[] ToArray()
    {
        T[] array = Span.ToArray();
        Array.Reverse(array);
        return array;
    }

    /// <inheritdoc cref="DynamicSet{T}.EnsureCapacity"/>
    [Does(Effect.Reserve)]
    public long EnsureCapacity(long capacity) => Sequence<T>.EnsureCapacity(_handle, capacity);

    /// <summary>Like <see cref="EnsureCapacity"/>, but returns false when out of memory.</summary>
    public bool TryEnsureCapacity(long capacity) => Sequence<T>.TryReserve(_handle, capacity, orThrow: false);

    /// <summary>Gives spare capacity back. If the allocator refuses the smaller block, the capacity stays.</summary>
    [Does(Effect.Reserve)]
    public void TrimExcess() => Sequence<T>.TrimExcess(_handle);

    /// <summary>Removes all elements, and disposes what is disposable. The capacity stays.</summary>
    [Does(Effect.Clear)]
    public void Clear() => Sequence.Clear(_handle, Sequence<T>.Empty);

    /// <summary>Frees the stack, and disposes what is disposable. Does nothing if stale or default.</summary>
    public void Dispose() => _handle.Dispose(Sequence<T>.Empty);

    /// <summary>The type, and the count or the reason why there is none.</summary>
    public override string ToString() => _handle.Describe($"DynamicStack<{typeof(T).Name}>");

    /// <summary>Enumerates from the top down, as <see cref="Stack{T}"/> does, without allocating.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Enumerator GetEnumerator() => new(_handle);

    IEnumerator<T> IEnumerable<T>.GetEnumerator() => new Walker<T>(Walker<T>.Walk.Backwards(_handle));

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
            get => ref ((T*)_cursor.Open()->Buffer.Raw.Pointer)[_cursor.IndexFromEnd];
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
