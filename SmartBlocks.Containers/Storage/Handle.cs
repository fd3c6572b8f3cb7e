namespace SmartBlocks.Containers.Storage;

/// <summary>The one field of a container: the block that holds its <see cref="Header"/>.</summary>
/// <remarks>
/// One comparison of the header's cell with its stamp checks everything, because the cell is flagged whenever the
/// buffer must not be used: after the buffer was released in bulk, while the allocator is resizing it, and during
/// disposal.
/// <para>
/// It is not generic, so a struct can hold a container of itself. Methods that are not inlined are static and take a
/// copy of it: that keeps the caller's copy in registers, and it may lie in memory that a callback frees. Even
/// the tiniest instance member must be inlined by force, or its call on a path that throws puts the copy in memory.
/// </para>
/// </remarks>
internal readonly unsafe partial struct Handle
{
    /// <summary>The flag that the core sets in the cell of a header whose tied buffer is released.</summary>
    public const uint Unusable = Stamps.HasDependent;

    // Above the kind, where the header is a debug allocator's, until this very variable is disposed. So a second
    // Dispose is reported for a stale copy, but not for the same variable, as for a block.
    private const long ReportsIfStale = 1 << 8;

    // A header's size is known, so its place holds the kind, which a dead container can then still tell.
    private readonly Block<byte> _block;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Handle(in RawBlock block) => _block = new Block<byte>(in block);

    public bool IsDefault
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _block.Raw.Cell == null;
    }

    public bool IsAlive
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _block.Raw.Cell != null && *_block.Raw.Cell == _block.Raw.Stamp;
    }

    public Kind Kind
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => (Kind)_block.Raw.Size;
    }

    public IAllocator Allocator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => AllocatorOf(this);
    }

    /// <summary>The header's block, which is alive also while the container reads as dead during a resize.</summary>
    public Block<byte> HeaderBlock
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(_block.Raw.WithSize(Header.Size));
    }

    private Header* Unchecked
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => (Header*)_block.Raw.Pointer;
    }

    /// <summary>
    /// An empty container, whose buffer is the first <paramref name="size"/> of the header's own bytes.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Handle New(IAllocator allocator, Kind kind, int size = 0)
    {
        if (!allocator.TryAllocate(Layout.For<Header>(1, 0), zeroed: false, out Block<byte> block))
            Fail.NoHeader(allocator);
        return Start(block, kind, size);
    }

    /// <summary>An empty container without a buffer, or the default value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryNew(IAllocator allocator, Kind kind, bool orThrow, out Handle handle)
    {
        bool served = allocator.TryAllocate(Layout.For<Header>(1, 0), zeroed: false, out Block<byte> block);
        if (!served && orThrow)
            Fail.NoHeader(allocator);
        handle = served ? Start(block, kind, 0) : default;
        return served;
    }

    /// <summary>A container with a comparer and some room. A failure leaves nothing behind.</summary>
    /// <param name="allocator">Where it lives.</param>
    /// <param name="kind">What it is.</param>
    /// <param name="comparer">Null for the default order or equality.</param>
    /// <param name="capacity">What <paramref name="reserve"/> is given, unless it is 0.</param>
    /// <param name="reserve">Makes room, and returns false or throws where that is refused.</param>
    /// <param name="orThrow">Whether a refusal throws. If not, it gives the default value.</param>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static Handle New(
        IAllocator allocator,
        Kind kind,
        object? comparer,
        long capacity,
        delegate*<in Handle, long, bool, bool> reserve,
        bool orThrow)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        if (!TryNew(allocator, kind, orThrow, out Handle handle))
            return default;

        using var unfinished = new Unfinished(handle);
        if (comparer is not null)
            Comparers.Attach(handle, comparer);
        return capacity == 0 || reserve(handle, capacity, orThrow) ? unfinished.HandOn() : default;
    }

    /// <summary>Whether a block comes from a debug allocator, whose blocks are never quick.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsTraced(in RawBlock block) =>
        (block.Tag & Tags.KindMask) == Tags.Heard && CellArray.Of(block.Cell)->Has(CellTraits.Traced);

    /// <summary>
    /// What to pass as an <c>in</c> argument where the call is frequent. Passing by value would stall, as it loads 16
    /// bytes at a time from narrower stores.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Handle Copy() => new(in _block.Raw);

    /// <summary>The header, after checking that it and its buffer may be used.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Header* Open()
    {
        if (_block.Raw.Cell == null)
            Fail.Default();
        if (*_block.Raw.Cell != _block.Raw.Stamp)
            Fail.Unusable(_block.Raw.Cell, _block.Raw.Stamp, Unchecked, _block.Raw.Size);
        return Unchecked;
    }

    /// <inheritdoc cref="Open()"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Header* Open(out byte* buffer)
    {
        Header* header = Open();
        buffer = header->Buffer.Raw.Pointer;
        return header;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public string Describe(string name) => Describe(this, name);

    private static string Describe(Handle handle, string name) =>
        handle.IsAlive ? $"{name}[{handle.Unchecked->Count}]" : $"{name} ({(handle.IsDefault ? "default" : "stale")})";

    private static IAllocator AllocatorOf(Handle handle)
    {
        handle.Open();
        return handle.HeaderBlock.Allocator!;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Handle Start(in Block<byte> block, Kind kind, int size)
    {
        var header = (Header*)block.Raw.Pointer;
        *header = default;
        header->Buffer.Raw.Pointer = (byte*)header + Header.OwnOffset;
        header->Buffer.Raw.Extent = (ulong)size << RawBlock.GenerationBits;
        return new Handle(block.Raw.WithSize((long)kind | (IsTraced(block.Raw) ? ReportsIfStale : 0)));
    }
}
