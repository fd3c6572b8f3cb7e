namespace SmartBlocks;

/// <summary>
/// A run of <typeparamref name="T"/> in native memory that knows its allocator. Copy it freely: once one copy is
/// disposed or resized, or the memory is released in bulk, the others are stale and throw.
/// </summary>
/// <remarks>
/// <para>
/// <see cref="Resize"/> changes the variable that it is called on. Through a <c>readonly</c> field or an <c>in</c>
/// parameter that is a hidden copy, and <c>using (existing)</c> disposes a copy made before the resize. Both leave a
/// stale block and a leak. <c>using var</c> is fine.
/// </para>
/// <para>
/// A block of length 0 is alive until it or its allocator is disposed. It has no memory to outlive, so its copies are
/// independent: each stays a valid empty block.
/// </para>
/// <para>
/// Disposable elements always start zeroed. Dispose, Clear and shrinking dispose each exactly once, without garbage,
/// and that ends even when the blocks form a long chain or a cycle. An element is moved out before its Dispose runs,
/// and if one throws, the rest are still disposed. A shrink disposes the tail only after the allocator has agreed.
/// Clone throws for such elements, since each would have two owners. After a Cast, the type that you dispose decides:
/// a block of blocks that is disposed as bytes leaks its elements.
/// </para>
/// </remarks>
/// <example><code>
/// using Block&lt;int&gt; counts = HeapAllocator.Shared.Allocate&lt;int&gt;(100);   // 100 zeroes
/// counts[3]++;
/// counts.Resize(200);
/// </code></example>
/// <typeparam name="T">
/// The element type. Where it is <see cref="IDisposable"/>, the block owns its elements.
/// </typeparam>
[DebuggerDisplay("{ToString(),nq}")]
[DebuggerTypeProxy(typeof(BlockDebugView<>))]
public unsafe partial struct Block<T> : IDisposable where T : unmanaged
{
    internal RawBlock Raw;

    // Field by field: the allocator has just written them so, and one wide load would stall on those stores.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal Block(in RawBlock raw)
    {
        Raw.Pointer = raw.Pointer;
        Raw.Extent = raw.Extent;
        Raw.Cell = raw.Cell;
        Raw.Stamp = raw.Stamp;
        Raw.Tag = raw.Tag;
    }

    /// <summary>The number of elements. It is 0 on the variable that was disposed.</summary>
    public readonly long Length
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => (long)((ulong)Raw.Size / (uint)sizeof(T));
    }

    /// <summary>The size in bytes.</summary>
    public readonly long ByteLength => Raw.Size;

    /// <summary>The alignment that the block was allocated with, which <see cref="Resize"/> keeps.</summary>
    public readonly int Alignment => Raw.Layout.Alignment;

    /// <summary>Whether the length is 0.</summary>
    public readonly bool IsEmpty => Raw.Size == 0;

    /// <summary>Whether the block is alive and not borrowed, so that <see cref="Dispose"/> frees it.</summary>
    public readonly bool IsOwned => Raw.IsOwned;

    /// <summary>Whether the block came from <see cref="Slice(long, long)"/> or <see cref="Borrow"/>.</summary>
    public readonly bool IsBorrowed => Raw.IsBorrowed;

    /// <summary>False for a stale block and for the default value; otherwise true.</summary>
    public readonly bool IsAlive => Raw.IsAlive;

    /// <summary>
    /// The outermost allocator that the memory came through, or null for a block that is stale, default or from
    /// <see cref="Borrow"/>.
    /// </summary>
    public readonly IAllocator? Allocator => Raw.Allocator;

    /// <summary>
    /// The address of the first element; null where an owned block is empty. Its later use is unchecked.
    /// </summary>
    /// <exception cref="ObjectDisposedException">The block is stale.</exception>
    public readonly T* Pointer
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            Raw.ThrowIfStale();
            return (T*)Raw.Pointer;
        }
    }

    /// <summary>The elements as a span. Its later use is unchecked.</summary>
    /// <exception cref="ObjectDisposedException">The block is stale.</exception>
    /// <exception cref="InvalidOperationException">There are more elements than a span can hold.</exception>
    public readonly Span<T> Span
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            T* pointer = Pointer;
            if (Length > int.MaxValue)
                Throw.TooLongForSpan(Length);
            return new Span<T>(pointer, (int)Length);
        }
    }

    // A block that was cast to a stricter type must stay aligned for that type when it moves or is cloned.
    private readonly uint ShiftOnMoving
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Math.Max(Raw.Shift, Layout.Of<T>().Shift);
    }

    /// <summary>The element at <paramref name="index"/>, by reference.</summary>
    /// <exception cref="ObjectDisposedException">The block is stale.</exception>
    /// <exception cref="ArgumentOutOfRangeException">The index is outside the block.</exception>
    public readonly ref T this[long index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            // A block with an element has a cell, so the range check stands in for a null check.
            if ((ulong)index >= (ulong)Length)
                Throw.BadIndex(Raw.Cell, Raw.Stamp, index, Length);
            if (!Stamps.Match(Raw.Cell, Raw.Stamp))
                Throw.Stale();
            return ref ((T*)Raw.Pointer)[index];
        }
    }

    /// <summary>Wraps memory that someone else owns. Nothing can tell when that memory goes away.</summary>
    [Does(Effect.Lend)]
    public static Block<T> Borrow(T* pointer, long count)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, RawBlock.MaxSize / sizeof(T));
        if (pointer == null && count != 0)
            throw new ArgumentNullException(nameof(pointer), "A null pointer cannot hold elements.");
        return new Block<T>(RawBlock.Borrow((byte*)pointer, Layout.Array<T>(count)));
    }

    /// <summary>Reads the element at <paramref name="index"/>.</summary>
    [Does(Effect.Find)]
    public readonly T Get(long index) => this[index];

    /// <summary>Overwrites the element at <paramref name="index"/>. The old value is not disposed.</summary>
    [Does(Effect.Keep | Effect.At)]
    public readonly void Set(long index, T value) => this[index] = value;

    /// <summary>A borrowed view of part of the block, which goes stale with it.</summary>
    [Does(Effect.Lend)]
    public readonly Block<T> Slice(long start, long length)
    {
        CheckRange(start, length);
        return new Block<T>(Raw.Slice(start * sizeof(T), Layout.Array<T>(length)));
    }

    /// <summary>A borrowed view of the block from <paramref name="start"/> on, which goes stale with it.</summary>
    public readonly Block<T> Slice(long start) => Slice(start, Length - start);

    /// <summary>
    /// The same block under another element type. Disposing either frees it, as a block of that type.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// The size or the address does not suit <typeparamref name="TTo"/>.
    /// </exception>
    [Does(Effect.Lend | Effect.Chain)]
    public readonly Block<TTo> Cast<TTo>() where TTo : unmanaged
    {
        Layout element = Layout.Of<TTo>();
        if (((long)Pointer & element.Mask) != 0 || Raw.Size % element.Size != 0)
            Throw.BadCast(typeof(TTo), element, Raw.Pointer, Raw.Size);
        return new Block<TTo>(in Raw);
    }

    /// <summary>
    /// Changes the length, and makes other copies stale if it differs. Contents and alignment are kept, new elements
    /// are zeroed, and disposable elements that are cut off are disposed.
    /// </summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; the block is unchanged.</exception>
    /// <exception cref="ObjectDisposedException">The block is stale.</exception>
    /// <exception cref="InvalidOperationException">The block is borrowed or default.</exception>
    [Does(Effect.Resize)]
    public void Resize(long count)
    {
        if (!TryResize(count))
            Throw.OutOfMemory(Raw.Allocator, LayoutFor(count));
    }

    /// <summary>Like <see cref="Resize"/>, but returns false when out of memory.</summary>
    public bool TryResize(long count) => TryResize(count, zeroed: true);

    /// <summary>
    /// Like <see cref="TryResize(long)"/>, but new elements are unspecified unless they are disposable.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Resize)]
    public bool TryResizeUninitialized(long count) => TryResize(count, Elements<T>.AreDisposable);

    /// <summary>
    /// An owned copy from the same allocator, or from the system's for a block from <see cref="Borrow"/>.
    /// </summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    /// <exception cref="NotSupportedException">The elements are disposable, and would have two owners.</exception>
    public readonly Block<T> Clone()
    {
        Raw.ThrowIfStale();
        if (Elements<T>.AreDisposable)
            throw new NotSupportedException(
                $"A clone would dispose each {typeof(T).Name} twice. Copy them one by one.");
        return Raw.Cell == null ? default : new Block<T>(Raw.Clone(Layout.Unchecked(Raw.Size, ShiftOnMoving)));
    }

    /// <summary>
    /// Zeroes the elements, after disposing them where they are disposable. The block stays allocated.
    /// </summary>
    [Does(Effect.Clear)]
    public readonly void Clear()
    {
        Raw.ThrowIfStale();
        if (Elements<T>.AreDisposable)
            Elements<T>.Clear(Raw);
        else
            Bytes.Clear(Raw.Pointer, Raw.Size);
    }

    /// <summary>
    /// Disposes any disposable elements and frees the block. Does nothing if stale, borrowed or default.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Dispose()
    {
        if (Elements<T>.AreDisposable)
            Elements<T>.DisposeBlock(ref Raw);
        else
            Raw.Dispose();
    }

    /// <summary>The element type, length and state.</summary>
    public readonly override string ToString() =>
        $"Block<{typeof(T).Name}>[{Length}]{(Raw.IsStale ? " (stale)" : IsBorrowed ? " (borrowed)" : "")}";

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryResize(long count, bool zeroed) =>
        Elements<T>.AreDisposable && count < Length
            ? Elements<T>.TryShrink(ref Raw, LayoutFor(count))
            : Raw.TryResize(LayoutFor(count), zeroed);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly Layout LayoutFor(long count) =>
        Layout.Unchecked(Layout.BytesOf<T>(count), sizeof(T) == 1 || count == Length ? Raw.Shift : ShiftOnMoving);

    private readonly void CheckRange(long start, long length)
    {
        Raw.ThrowIfStale();
        if ((ulong)start > (ulong)Length || (ulong)length > (ulong)(Length - start))
            Throw.BadRange(start, length, Length);
    }
}
