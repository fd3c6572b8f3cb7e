namespace SmartBlocks;

/// <summary>
/// A bump allocator. Memory comes back all at once, by <see cref="Reset()"/>, <see cref="Restore"/> or the end of a
/// <see cref="Scope"/>. Only the newest block is reclaimed when freed, and grows in place. Not thread-safe.
/// </summary>
/// <remarks>
/// Blocks are aligned to 8 by default; pass an alignment of 1 to pack bytes. A block that has a chunk of its own leaves
/// that chunk to later requests when it is freed. An arena can be the parent of another.
/// </remarks>
/// <example><code>
/// using var arena = new ArenaAllocator(chunkSize: 16 * 1024, parent: HeapAllocator.Shared);
/// for (int request = 0; request &lt; 100; request++)
/// {
///     var ids = DynamicList&lt;long&gt;.New(arena);
///     ids.Add(request);
///     served += ids.Count;
///     arena.Reset(keepBytes: 256 * 1024);   // frees everything; one huge request is not kept for ever
/// }
/// </code></example>
// Cells are handed out in the same order as memory, so a rewind makes exactly the blocks above it stale. Markers and
// chunk boundaries take a cell too. That checks them like blocks, and keeps a block below one from being "the newest".
public sealed unsafe partial class ArenaAllocator : Allocator, IAllocator
{
    private readonly ArenaChunks _chunks;
    private readonly List<UsedChunk> _used = [];
    private readonly RawBlock _buffer;
    private readonly VirtualRegion? _region;
    private readonly Position _bottom;
    private readonly uint _tag;

    private byte* _cursor;
    private byte* _end;
    private CellStack _cells;

    // UsedBytes less the cursor's address, so that a bump has nothing to count.
    private long _usedBias;
    private long _highWater;

    /// <summary>Creates a growing arena. It takes no memory until the first request.</summary>
    /// <param name="chunkSize">
    /// The size of the first chunk, and the least that it asks the parent for at first try.
    /// </param>
    /// <param name="parent">Where chunks come from; null means the system allocator. It is not disposed.</param>
    /// <param name="maxChunkSize">
    /// Chunks double up to this size, or <paramref name="chunkSize"/> if that is more. A larger request gets a chunk
    /// of its own.
    /// </param>
    public ArenaAllocator(long chunkSize = 64 * 1024, IAllocator? parent = null, long maxChunkSize = 16 * 1024 * 1024)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(chunkSize);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(chunkSize, RawBlock.MaxSize);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(maxChunkSize);
        _chunks = new ArenaChunks(
            new Parent<byte>(this, this, parent), chunkSize, Math.Max(chunkSize, maxChunkSize), grows: true);
        _tag = BaseRoute.Tag;
    }

    private ArenaAllocator(IAllocator? parent, long capacity)
    {
        _chunks = new ArenaChunks(new Parent<byte>(this, this, parent), capacity, capacity, grows: false);
        _tag = BaseRoute.Tag;
    }

    private ArenaAllocator(RawBlock buffer)
    {
        _chunks = new ArenaChunks(null, buffer.Size, buffer.Size, grows: false);
        _tag = BaseRoute.Tag;
        if (buffer.Size == 0)
            return;
        _chunks.Add(_buffer = buffer);
        DependOn(new Block<byte>(buffer));
    }

    private ArenaAllocator(VirtualRegion region)
        : this(buffer: default)
    {
        _region = region;
        _cursor = _end = region.Start;
        _usedBias = -(long)region.Start;
        _bottom = Here;
    }

    /// <summary>
    /// The bytes handed out and not yet reclaimed, with their alignment padding. Freed blocks count until a rewind
    /// passes them; the unused ends of earlier chunks do not count.
    /// </summary>
    public long UsedBytes => _usedBias + (long)_cursor;

    /// <summary>The total size of the chunks that the arena holds, in use or kept for later.</summary>
    /// <remarks>For a <see cref="Virtual"/> arena, the bytes that are committed.</remarks>
    public long ReservedBytes => _region?.CommittedBytes ?? _chunks.ReservedBytes;

    /// <summary>The free end of the current chunk, plus the chunks kept for later. No block spans two chunks.</summary>
    /// <remarks>For a <see cref="Virtual"/> arena, all that it can still serve.</remarks>
    public long RemainingBytes =>
        _region is null || IsDisposed ? _end - _cursor + _chunks.SpareBytes : _region.Capacity - UsedBytes;

    /// <summary>The largest that <see cref="UsedBytes"/> has been since the arena was created.</summary>
    public long HighWaterBytes => Math.Max(_highWater, UsedBytes);

    /// <summary>Whether the process has ever made a virtual arena. Until then nobody needs to ask further.</summary>
    internal static bool AnyIsVirtual { get; private set; }

    private bool IsVirtual { get; set; }

    // How far the cursor can go without another chunk.
    private byte* Limit => _region is null ? _end : _region.Start + _region.Capacity;

    /// <summary>
    /// Creates an arena that takes <paramref name="capacity"/> bytes from its parent now, and never grows.
    /// </summary>
    /// <exception cref="InsufficientMemoryException">The parent refused.</exception>
    public static ArenaAllocator Fixed(long capacity, IAllocator? parent = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        ArenaAllocator arena = new(parent, capacity);
        try
        {
            if (capacity != 0 && !arena.TryActivateChunk())
                Throw.OutOfMemory(parent ?? SystemAllocator.Shared, new Layout(capacity, 16));
            return arena;
        }
        catch
        {
            arena.Dispose();
            throw;
        }
    }

    /// <summary>
    /// Creates an arena that reserves <paramref name="maxBytes"/> of addresses now, and takes memory from the operating
    /// system only as it fills them. It is one run of memory, so its newest block grows without ever moving.
    /// <see cref="Reset(long)"/> and <see cref="Trim"/> give memory back.
    /// </summary>
    /// <remarks>Where the platform has no virtual memory, this is <see cref="Fixed"/>.</remarks>
    /// <exception cref="InsufficientMemoryException">The process has no such range of addresses.</exception>
    public static ArenaAllocator Virtual(long maxBytes)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(maxBytes);
        ArenaAllocator arena = !Pages.IsSupported ? Fixed(maxBytes)
            : VirtualRegion.TryReserve(maxBytes) is { } region ? new ArenaAllocator(region)
            : throw new InsufficientMemoryException($"The operating system cannot reserve {maxBytes} bytes.");
        AnyIsVirtual = arena.IsVirtual = true;
        return arena;
    }

    /// <summary>
    /// Creates an arena inside a buffer that stays the caller's. If the buffer goes stale, so do the arena's blocks,
    /// and further requests throw <see cref="ObjectDisposedException"/>.
    /// </summary>
    public static ArenaAllocator Over(Block<byte> buffer)
    {
        buffer.Raw.ThrowIfStale();
        return new ArenaAllocator(buffer.Raw);
    }

    /// <summary>
    /// Allocates as many zeroed elements as fit where the arena stands, between two bounds. It moves to another chunk
    /// only if <paramref name="minCount"/> does not fit.
    /// </summary>
    /// <exception cref="InsufficientMemoryException">Not even the minimum can be served.</exception>
    public Block<T> AllocateAtLeast<T>(long minCount, long maxCount, int alignment = 0) where T : unmanaged
    {
        if (!TryAllocateAtLeast(minCount, maxCount, out Block<T> block, alignment))
            Throw.OutOfMemory(this, Layout.For<T>(minCount, alignment));
        return block;
    }

    /// <summary>Like <see cref="AllocateAtLeast"/>, but returns false when out of memory.</summary>
    public bool TryAllocateAtLeast<T>(long minCount, long maxCount, out Block<T> block, int alignment = 0)
        where T : unmanaged
    {
        Layout least = Layout.For<T>(minCount, alignment);
        ArgumentOutOfRangeException.ThrowIfLessThan(maxCount, minCount);
        if (least.Size == 0)
        {
            ThrowIfDisposed();
            TryActivateSpareChunk();
            minCount = Math.Clamp(ArenaChunks.RoomIn(_cursor, Limit, least) / sizeof(T), 0, maxCount);
        }

        if (!this.TryAllocate(minCount, out block, alignment))
            return false;
        if (!block.IsEmpty && IsNewest(block.Raw))
            block.TryResize(Math.Min(maxCount, (Limit - block.Raw.Pointer) / sizeof(T)));
        return true;
    }

    /// <summary>
    /// UNCHECKED: takes <paramref name="count"/> elements with no stamp. They are not zeroed unless they are
    /// disposable, and nothing notices a use of the span after the arena is rewound or disposed.
    /// </summary>
    /// <exception cref="InsufficientMemoryException">The arena is full and cannot grow.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> AllocateSpan<T>(int count, int alignment = 0) where T : unmanaged
    {
        byte* start = Bytes.AlignUp(_cursor, Layout.For<T>(0, alignment).Mask);
        long size = (long)count * sizeof(T);
        if (count > 0 && size <= _end - start)
            _cursor = start + size;
        else
            start = TakeUnchecked(Layout.For<T>(count, alignment));
        return Elements<T>.FreshSpan(start, count);
    }

    /// <summary>UNCHECKED: stores one value with no stamp, like <see cref="AllocateSpan"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The arena is full and cannot grow.</exception>
    [Does(Effect.Keep)]
    public ref T AllocateValue<T>(in T value) where T : unmanaged
    {
        ref T stored = ref AllocateSpan<T>(1)[0];
        stored = value;
        return ref stored;
    }

    /// <inheritdoc/>
    public override string ToString() =>
        _region is null ? $"ArenaAllocator{_chunks}" : $"ArenaAllocator.Virtual({_region.Capacity})";
}
