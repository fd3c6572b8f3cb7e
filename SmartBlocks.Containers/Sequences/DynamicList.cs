namespace SmartBlocks.Containers;

/// <summary>A growable array in an allocator's memory.</summary>
/// <remarks>
/// A copy is the same list. After Dispose, or once its allocator takes the memory back, every copy throws
/// <see cref="ObjectDisposedException"/>. Any number of threads may read it while none changes it.
/// <para>
/// These rare cases hold for the other containers too. A composed allocator may serve the header and the buffer from
/// different children. If just the buffer is released in bulk, the container is stale; Dispose then frees the header,
/// but cannot reach the elements or the chunks of a slot map or tree. If just the header is released, the buffer stays
/// allocated until its allocator is disposed, so dispose the container first.
/// </para>
/// <para>
/// An element's Dispose finds its container stale during the container's Dispose, and empty and usable during Clear.
/// An allocator that is resizing the buffer of a list, stack, queue or string may dispose it, and the growth then
/// throws <see cref="ObjectDisposedException"/>; any other use throws <see cref="InvalidOperationException"/>. If an
/// allocator throws, the exception reaches you and no element is lost. If Dispose threw, call it again.
/// </para>
/// </remarks>
/// <example><code>
/// using var list = DynamicList&lt;int&gt;.From(alloc, [3, 1, 2]);
/// list.Add(4);
/// list.Sort();
/// </code></example>
/// <typeparam name="T">The element type. Where it is <see cref="IDisposable"/>, the elements are owned.</typeparam>
[DebuggerDisplay("{ToString(),nq}")]
[DebuggerTypeProxy(typeof(ContainerDebugView<>))]
public readonly unsafe partial struct DynamicList<T> : IReadOnlyList<T>, IDisposable where T : unmanaged
{
    private readonly Handle _handle;

    private DynamicList(Handle handle) => _handle = handle;

    /// <summary>The number of elements.</summary>
    public long Count
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _handle.Open()->Count;
    }

    /// <summary>How many elements fit before the list has to grow.</summary>
    public long Capacity => Sequence<T>.CapacityOf(_handle.Open());

    /// <summary>Whether <see cref="Count"/> is 0.</summary>
    public bool IsEmpty => Count == 0;

    /// <summary>False for the default value, after Dispose, and once the allocator has taken the memory back.</summary>
    public bool IsAlive => _handle.IsAlive;

    /// <summary>The allocator that the list lives in.</summary>
    public IAllocator Allocator => _handle.Allocator;

    /// <summary>The elements. Later use of the span is unchecked, and growth may move them.</summary>
    /// <exception cref="InvalidOperationException">There are more than a span can hold.</exception>
    public Span<T> Span => Sequence<T>.Span(_handle);

    internal Handle Handle => _handle;

    int IReadOnlyCollection<T>.Count => checked((int)Count);

    /// <summary>The element at <paramref name="index"/>, by reference.</summary>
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

    /// <summary>The element at an index that may count from the end, by reference: <c>^1</c> is the last.</summary>
    /// <inheritdoc cref="this[long]"/>
    public ref T this[Index index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref *Sequence<T>.At(_handle, index);
    }

    /// <summary>Part of <see cref="Span"/>. Nothing is copied, and later use of the span is unchecked.</summary>
    /// <param name="range">The part, as in <c>list[1..^1]</c>.</param>
    /// <param name="expression">Filled in by the compiler, for the exception's message.</param>
    /// <exception cref="ArgumentOutOfRangeException">The range does not lie within the container.</exception>
    // An optional parameter makes this overload lose a tie, so that list[default] is an element.
    public Span<T> this[Range range, [CallerArgumentExpression(nameof(range))] string? expression = null] =>
        Sequence<T>.Slice(_handle, range, expression);

    T IReadOnlyList<T>.this[int index] => this[index];

    /// <summary>Creates an empty list.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicList<T> New(IAllocator allocator) =>
        new(Sequence.New(allocator, Kind.DynamicList, Sequence<T>.Element));

    /// <summary>Creates an empty list with room for <paramref name="capacity"/> elements.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicList<T> WithCapacity(IAllocator allocator, long capacity) =>
        new(Sequence<T>.WithCapacity(allocator, Kind.DynamicList, capacity));

    /// <summary>Like <see cref="WithCapacity"/>, but returns false when out of memory.</summary>
    public static bool TryWithCapacity(IAllocator allocator, long capacity, out DynamicList<T> list) =>
        (list = new(Sequence<T>.WithCapacity(allocator, Kind.DynamicList, capacity, orThrow: false))).IsAlive;

    /// <summary>Creates a list of the given elements, in order.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicList<T> From(IAllocator allocator, ReadOnlySpan<T> items) =>
        new(Sequence<T>.Copy(allocator, Kind.DynamicList, items));

    /// <inheritdoc cref="From(IAllocator, ReadOnlySpan{T})"/>
    public static DynamicList<T> From(IAllocator allocator, T[] items) => From(allocator, Intake<T>.SpanOf(items));

    /// <summary>Creates a list of the elements of an enumerable, in order.</summary>
    /// <remarks>If it fails, the disposable elements that it has taken so far are disposed.</remarks>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static DynamicList<T> From(IAllocator allocator, IEnumerable<T> items) =>
        new(Intake<T>.New(allocator, Kind.DynamicList, items));

    /// <summary>Creates a list that holds <paramref name="count"/> zeroed elements.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicList<T> New(IAllocator allocator, long count) =>
        new(Sequence.Zeroed(allocator, Kind.DynamicList, count, Sequence<T>.Element));

    /// <summary>Part of <see cref="Span"/>; the way into a list that is too long for one span.</summary>
    [Does(Effect.Read)]
    public Span<T> Window(long start, int length) => Sequence<T>.Slice(_handle, start, length);

    /// <summary>Part of <see cref="Span"/>. Nothing is copied, and later use of the span is unchecked.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The part does not lie within the container.</exception>
    /// <exception cref="InvalidOperationException">It is longer than a span can be.</exception>
    [Does(Effect.Read)]
    public Span<T> Slice(long start, long length) => Sequence<T>.Slice(_handle, start, length);

    /// <inheritdoc cref="Slice(long, long)"/>
    public Span<T> Slice(long start) => Slice(start, Count - start);

    /// <summary>Reads the element at <paramref name="index"/>.</summary>
    [Does(Effect.Find)]
    public T Get(long index) => this[index];

    /// <summary>Overwrites the element at <paramref name="index"/>, and disposes the old one if disposable.</summary>
    /// <remarks>
    /// The old one is kept if the new one has the same bits in every field. Under Native AOT padding counts as a field,
    /// so there even an unchanged copy of a struct with padding can be taken for a new one.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Set)]
    public void Set(long index, T value) => Sequence<T>.Set(_handle, Sequence<T>.At(_handle, index), value);

    /// <summary>Appends an element.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Add)]
    public void Add(T item) => Sequence<T>.TryAdd(_handle, item, orThrow: true);

    /// <summary>Like <see cref="Add(T)"/>, but returns false when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryAdd(T item) => Sequence<T>.TryAdd(_handle, item, orThrow: false);

    /// <summary>Appends elements, which may be the list's own.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Add)]
    public void AddRange(ReadOnlySpan<T> items) => Sequence<T>.TryAddRange(_handle, items, orThrow: true);

    /// <summary>Like <see cref="AddRange(ReadOnlySpan{T})"/>, but returns false when out of memory.</summary>
    public bool TryAddRange(ReadOnlySpan<T> items) => Sequence<T>.TryAddRange(_handle, items, orThrow: false);

    /// <summary>Inserts an element before <paramref name="index"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Add | Effect.Shift | Effect.At)]
    public void Insert(long index, T item) => Sequence<T>.TryInsert(_handle, index, item, orThrow: true);

    /// <summary>Like <see cref="Insert(long, T)"/>, but returns false when out of memory.</summary>
    public bool TryInsert(long index, T item) => Sequence<T>.TryInsert(_handle, index, item, orThrow: false);

    /// <summary>Inserts elements, which may be the list's own, before <paramref name="index"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Add | Effect.Shift | Effect.At)]
    public void InsertRange(long index, ReadOnlySpan<T> items) =>
        Sequence<T>.TryInsert(_handle, index, items, orThrow: true);

    /// <summary>Like <see cref="InsertRange(long, ReadOnlySpan{T})"/>, but returns false when out of memory.</summary>
    public bool TryInsertRange(long index, ReadOnlySpan<T> items) =>
        Sequence<T>.TryInsert(_handle, index, items, orThrow: false);

    /// <summary>Sets the count. New elements are zeroed; those cut off are disposed if disposable.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Resize)]
    public void Resize(long count) => Sequence<T>.TryResize(_handle, count, orThrow: true);

    /// <summary>Like <see cref="Resize(long)"/>, but returns false when out of memory.</summary>
    public bool TryResize(long count) => Sequence<T>.TryResize(_handle, count, orThrow: false);

    /// <summary>
    /// Removes the first element that equals <paramref name="item"/>, and tells whether there was one.
    /// </summary>
    [Does(Effect.Remove | Effect.Shift)]
    public bool Remove(T item) => Sequence<T>.Remove(_handle, item);

    /// <summary>Removes an element, keeping the order of the others, and disposes it if disposable.</summary>
    [Does(Effect.RemoveAt | Effect.Shift)]
    public void RemoveAt(long index) => Sequence<T>.RemoveAt(_handle, index, keepOrder: true);

    /// <summary>Like <see cref="RemoveAt"/>, but in constant time: the last element takes its place.</summary>
    [Does(Effect.RemoveAt | Effect.Shift)]
    public void SwapRemoveAt(long index) => Sequence<T>.RemoveAt(_handle, index, keepOrder: false);

    /// <summary>Removes <paramref name="count"/> elements from <paramref name="index"/> on.</summary>
    [Does(Effect.Remove | Effect.Shift)]
    public void RemoveRange(long index, long count) => Sequence<T>.RemoveRange(_handle, index, count);

    /// <summary>Removes the elements that match, keeping the order of the others, and returns how many.</summary>
    /// <remarks>
    /// If <paramref name="match"/> throws, the list keeps all its elements, perhaps in another order.
    /// </remarks>
    [Does(Effect.Remove | Effect.Shift)]
    public long RemoveAll(Predicate<T> match) => Sequence<T>.RemoveAll(_handle, match);

    /// <summary>Copies the elements to the start of <paramref name="destination"/>.</summary>
    [Does(Effect.Read)]
    public void CopyTo(Span<T> destination) => Sequence<T>.CopyTo(_handle, destination);

    /// <summary>Copies the elements into <paramref name="array"/>, from <paramref name="arrayIndex"/> on.</summary>
    public void CopyTo(T[] array, int arrayIndex) => CopyTo(Fail.UnlessRoomFor(Count, array, arrayIndex));

    /// <summary>The elements in a new array.</summary>
    [Does(Effect.Read)]
    public T[] ToArray() => Span.ToArray();

    /// <summary>Makes room for <paramref name="capacity"/> elements in all, and returns the new capacity.</summary>
    /// <remarks>Where doubling is refused, any growth tries smaller steps, so a list can fill a fixed arena.</remarks>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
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

    /// <summary>Frees the list, and disposes what is disposable. Does nothing if stale or default.</summary>
    public void Dispose() => _handle.Dispose(Sequence<T>.Empty);

    /// <summary>The type, and the count or the reason why there is none.</summary>
    public override string ToString() => _handle.Describe($"DynamicList<{typeof(T).Name}>");

    /// <summary>Enumerates the elements in order, without allocating.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Enumerator GetEnumerator() => new(_handle);

    IEnumerator<T> IEnumerable<T>.GetEnumerator() => new Walker<T>(Walker<T>.Walk.Forwards(_handle));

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
            get => ref ((T*)_cursor.Open()->Buffer.Raw.Pointer)[_cursor.Index];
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
