namespace SmartBlocks.Containers;

/// <summary>A set in an allocator's memory that keeps its elements in order, in a B+ tree.</summary>
/// <remarks>
/// A copy is the same set. After Dispose, or once its allocator takes the memory back, every copy throws
/// <see cref="ObjectDisposedException"/>. It is not thread-safe.
/// </remarks>
/// <example><code>
/// using var board = DynamicSortedSet&lt;(int Score, int Player)&gt;.New(HeapAllocator.Shared);
/// board.AddRange([(70, 1), (90, 2), (80, 3)]);
/// </code></example>
/// <typeparam name="T">The element type. Where it is <see cref="IDisposable"/>, the elements are owned.</typeparam>
[DebuggerDisplay("{ToString(),nq}")]
[DebuggerTypeProxy(typeof(ContainerDebugView<>))]
public readonly unsafe partial struct DynamicSortedSet<T> : IReadOnlyCollection<T>, IDisposable where T : unmanaged
{
    private readonly Handle _handle;

    private DynamicSortedSet(Handle handle) => _handle = handle;

    /// <summary>The number of elements.</summary>
    public long Count => _handle.Open()->Count;

    /// <summary>How many elements are sure to fit before the set has to grow. Usually more do.</summary>
    public long Capacity => Tree<T, NoValue>.CapacityOf(_handle);

    /// <summary>Whether <see cref="Count"/> is 0.</summary>
    public bool IsEmpty => Count == 0;

    /// <summary>False for the default value, after Dispose, and once the allocator has taken the memory back.</summary>
    public bool IsAlive => _handle.IsAlive;

    /// <summary>The allocator that the set lives in.</summary>
    public IAllocator Allocator => _handle.Allocator;

    /// <summary>What orders the elements.</summary>
    public IComparer<T> Comparer => Tree<T, NoValue>.ComparerOf(_handle) ?? Comparer<T>.Default;

    int IReadOnlyCollection<T>.Count => checked((int)Count);

    internal Handle Handle => _handle;

    /// <inheritdoc cref="DynamicSet{T}.Add"/>
    [Does(Effect.Add)]
    public bool Add(T item) => !Tree<T, NoValue>.FindOrAdd(_handle, item, orThrow: true).Found;

    /// <summary>Adds an element, or returns false if an equal one is there or memory has run out.</summary>
    public bool TryAdd(T item) => TryAdd(item, out _);

    /// <summary>Like <see cref="TryAdd(T)"/>; <paramref name="exists"/> tells the failures apart.</summary>
    public bool TryAdd(T item, out bool exists) =>
        Tree<T, NoValue>.TryFill(Tree<T, NoValue>.FindOrAdd(_handle, item, orThrow: false), default, out exists);

    /// <summary>Whether an element equals <paramref name="item"/>.</summary>
    [Does(Effect.Find)]
    public bool Contains(T item) => Find(item).Found;

    /// <summary>Finds the stored element that equals <paramref name="equalValue"/>.</summary>
    [Does(Effect.Find)]
    public bool TryGetValue(T equalValue, out T actualValue)
    {
        Place place = Find(equalValue);
        return TryRead(place.Found ? place : default, out actualValue);
    }

    /// <summary>Removes and disposes the element that equals the item. Tells whether there was one.</summary>
    [Does(Effect.RemoveAt | Effect.Shift)]
    public bool Remove(T item) => Tree<T, NoValue>.Remove(TreeHeader.Of(_handle), Find(item));

    /// <summary>Removes and disposes the elements that match, and returns how many.</summary>
    [Does(Effect.Remove | Effect.Shift)]
    public long RemoveWhere(Predicate<T> match)
    {
        ArgumentNullException.ThrowIfNull(match);
        return Tree<T, NoValue>.RemoveWhere(_handle, match, static (match, place) => match(KeyAt(place)));
    }

    /// <summary>The elements, in order, in a new array.</summary>
    [Does(Effect.Read)]
    public T[] ToArray()
    {
        var array = new T[Fail.UnlessInt32(Count)];
        CopyTo(array);
        return array;
    }

    /// <inheritdoc cref="DynamicSet{T}.CopyTo"/>
    [Does(Effect.Read)]
    public void CopyTo(Span<T> destination)
    {
        Fail.UnlessItFits(Count, destination.Length);
        CopyFirst(destination[..(int)Count]);
    }

    /// <summary>Copies the elements, in order, into an array from an index on.</summary>
    /// <exception cref="ArgumentException">They do not fit.</exception>
    public void CopyTo(T[] array, int index) => CopyTo(Fail.UnlessRoomFor(Count, array, index));

    /// <summary>Copies the first <paramref name="count"/> elements, or all if there are fewer, into an array.</summary>
    /// <exception cref="ArgumentException">That many would not fit.</exception>
    public void CopyTo(T[] array, int index, int count) =>
        CopyFirst(Fail.UnlessRoomFor(count, array, index)[..(int)Math.Min(count, Count)]);

    /// <inheritdoc cref="DynamicSet{T}.EnsureCapacity"/>
    [Does(Effect.Reserve)]
    public long EnsureCapacity(long capacity) => Tree<T, NoValue>.EnsureCapacity(_handle, capacity);

    /// <summary>Like <see cref="EnsureCapacity"/>, but returns false when out of memory.</summary>
    public bool TryEnsureCapacity(long capacity) => Tree<T, NoValue>.TryReserve(_handle, capacity, orThrow: false);

    /// <summary>Packs the elements into less memory. If the allocator refuses that, the capacity stays.</summary>
    [Does(Effect.Reserve)]
    public void TrimExcess() => Tree<T, NoValue>.Nodes.TrimExcess(_handle);

    /// <summary>Removes all elements, and disposes what is disposable. The capacity stays.</summary>
    [Does(Effect.Clear)]
    public void Clear() => Tree<T, NoValue>.Clear(_handle);

    /// <summary>Frees the set, and disposes what is disposable. Does nothing if stale or default.</summary>
    public void Dispose() => _handle.Dispose(Tree<T, NoValue>.Empty);

    /// <summary>The type, and the count or the reason why there is none.</summary>
    public override string ToString() => _handle.Describe($"DynamicSortedSet<{typeof(T).Name}>");

    /// <summary>Enumerates the elements in order, without allocating.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Enumerator GetEnumerator() => new(new(_handle));

    IEnumerator<T> IEnumerable<T>.GetEnumerator() => GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T KeyAt(Place place) => *Tree<T, NoValue>.KeyAt(place);

    private Place Find(T item) => Tree<T, NoValue>.Find(_handle, item);

    private void CopyFirst(Span<T> destination)
    {
        for (Node* leaf = TreeHeader.Of(_handle)->First.Leaf; !destination.IsEmpty; leaf = leaf->Next)
        {
            int count = Math.Min(leaf->Count, destination.Length);
            new Span<T>(Tree<T, NoValue>.KeysOf(leaf), count).CopyTo(destination);
            destination = destination[count..];
        }
    }

    /// <summary>Throws once the container has gained or lost a key, been cleared or resized, or died.</summary>
    public struct Enumerator : IEnumerator<T>
    {
        private TreeCursor<T, NoValue> _cursor;

        internal Enumerator(TreeCursor<T, NoValue> cursor) => _cursor = cursor;

        /// <inheritdoc/>
        public readonly T Current => KeyAt(_cursor.Place);

        readonly object IEnumerator.Current => Current;

        /// <inheritdoc/>
        public bool MoveNext() => _cursor.MoveNext();

        /// <inheritdoc/>
        public void Reset() => _cursor.Reset();

        /// <inheritdoc/>
        public readonly void Dispose()
        {
        }
    }
}
