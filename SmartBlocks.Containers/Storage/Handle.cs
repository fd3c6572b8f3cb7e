using SmartBlocks.Core;

namespace SmartBlocks.Containers.Storage;

/// <summary>The one field of a container: the block that holds its <see cref="Header"/>.</summary>
/// <remarks>
/// One comparison of the header's cell with its stamp checks everything, because the cell is flagged whenever the
/// buffer must not be used: after the buffer was released in bulk, while the allocator is resizing it, and during
/// disposal.
/// <para>
/// It is not generic, so a struct can hold a container of itself. Methods that are not inlined are static and take a
/// copy of it: that keeps the caller's copy in registers, and it may lie in memory that a callback frees.
/// </para>
/// </remarks>
internal readonly unsafe partial struct Handle
{
    /// <summary>The flag that the core sets in the cell of a header whose tied buffer is released.</summary>
    public const uint Unusable = Stamps.Tenanted;

    // A header's size is known, so its place holds the kind, which a dead container can then still tell.
    private readonly Block<byte> _block;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Handle(in Block<byte> block, Kind kind) => _block = new Block<byte>(block.Raw.WithSize((long)kind));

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

    public IAllocator Allocator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => AllocatorOf(this);
    }

    /// <summary>The header's block, which is alive also while the container reads as dead during a resize.</summary>
    public Block<byte> HeaderBlock => BlockOf(this);

    private Header* Unchecked
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => (Header*)_block.Raw.Pointer;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Handle New(IAllocator allocator, Kind kind = Kind.Container)
    {
        if (!allocator.TryAllocate(Layout.For<Header>(1, 0), zeroed: false, out Block<byte> block))
            Fail.NoHeader(allocator);
        return Start(block, kind);
    }

    /// <summary>An empty container, for a capacity that is then to be reserved.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryNew(IAllocator allocator, long capacity, bool orThrow, out Handle handle)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        if (allocator.TryAllocate(Layout.For<Header>(1, 0), zeroed: false, out Block<byte> block))
        {
            handle = Start(block, Kind.Container);
            return true;
        }

        if (orThrow)
            Fail.NoHeader(allocator);
        handle = default;
        return false;
    }

    /// <summary>
    /// A container with room for <paramref name="capacity"/> elements. A failure leaves nothing behind.
    /// </summary>
    public static bool TryNew(
        IAllocator allocator,
        long capacity,
        delegate*<Handle, long, bool, bool> reserve,
        bool orThrow,
        out Handle handle) =>
        TryNew(allocator, capacity, orThrow, out handle)
        && (capacity == 0 || TryReserveOrFree(ref handle, capacity, reserve, orThrow));

    /// <summary>Gives a new container its room, or else frees it.</summary>
    public static bool TryReserveOrFree(
        ref Handle handle, long capacity, delegate*<Handle, long, bool, bool> reserve, bool orThrow)
    {
        bool reserved = false;
        try
        {
            return reserved = reserve(handle, capacity, orThrow);
        }
        finally
        {
            if (!reserved)
            {
                Free(handle);
                handle = default;
            }
        }
    }

    /// <summary>The same container, under the name that messages are to give it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Handle As(Kind kind) => new(_block, _block.Raw.Cell == null ? default : kind);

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
        return BlockOf(handle).Allocator!;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Handle Start(in Block<byte> block, Kind kind)
    {
        var header = (Header*)block.Raw.Pointer;
        *header = default;
        header->Buffer.Raw.Pointer = (byte*)&header->Count;
        return new Handle(block, kind);
    }

    /// <summary>The header's block as its allocator issued it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Block<byte> BlockOf(in Handle handle) => new(handle._block.Raw.WithSize(sizeof(Header)));
}
