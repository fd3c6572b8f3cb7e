namespace SmartBlocks.Containers.Storage;

/// <summary>The one field of a container: the block that holds its <see cref="Header"/>.</summary>
/// <remarks>
/// It is not generic, so a struct can hold a container of itself. Methods that are not inlined take it by value: that
/// keeps the caller's copy in registers, and it may lie in memory that a callback frees.
/// </remarks>
internal readonly unsafe struct Handle
{
    private readonly Block<byte> _block;

    private Handle(Block<byte> block) => _block = block;

    public bool IsDefault => _block.IsEmpty;

    public bool IsAlive => _block.IsAlive && (Unchecked->Capacity == 0 || Unchecked->Buffer.IsAlive);

    public IAllocator Allocator
    {
        get
        {
            Open();
            return _block.Allocator!;
        }
    }

    private Header* Unchecked => (Header*)_block.Pointer;

    public static Handle New(IAllocator allocator)
    {
        Block<Header> block = allocator.Allocate<Header>(1);
        block[0].CanGrow = true;
        return new Handle(block.Cast<byte>());
    }

    public static bool TryNew(IAllocator allocator, out Handle handle)
    {
        bool served = allocator.TryAllocate(1, out Block<Header> block);
        if (served)
            block[0].CanGrow = true;
        handle = served ? new Handle(block.Cast<byte>()) : default;
        return served;
    }

    /// <summary>A container with room for <paramref name="capacity"/> elements. A failure leaves nothing behind.</summary>
    public static bool TryNew(
        IAllocator allocator, long capacity, delegate*<Handle, long, bool, bool> reserve, bool orThrow, out Handle handle)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        if (orThrow)
            handle = New(allocator);
        else if (!TryNew(allocator, out handle))
            return false;

        bool reserved = false;
        try
        {
            return reserved = reserve(handle, capacity, orThrow);
        }
        finally
        {
            if (!reserved)
            {
                handle.Free();
                handle = default;
            }
        }
    }

    /// <summary>Checks both stamps: the buffer can go stale alone, as when it grew inside an arena's scope.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Header* Open() => Open(out _);

    /// <inheritdoc cref="Open()"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Header* Open(out byte* buffer)
    {
        if (!_block.IsAlive)
            Fail.Dead(_block.ByteLength);
        var header = (Header*)_block.Pointer;
        buffer = header->Buffer.Pointer;
        return header;
    }

    /// <summary>Resizes <paramref name="buffer"/> to <paramref name="count"/> values, or allocates a default one.</summary>
    public bool TryResize<T>(ref Block<byte> buffer, long count, bool orThrow) where T : unmanaged
    {
        if (!Open()->CanGrow)
            Fail.Dead(_block.ByteLength);
        Block<Unowned<T>> typed = buffer.IsEmpty ? Allocator.Allocate<Unowned<T>>(0) : buffer.Cast<Unowned<T>>();
        if (!typed.TryResizeUninitialized(count))
            return orThrow ? throw Fail.OutOfMemory<T>(Allocator, count, typed.Alignment) : false;
        buffer = typed.Cast<byte>();
        return true;
    }

    /// <summary>Gives the buffer of an empty container back.</summary>
    public void ReleaseBuffer()
    {
        Header* header = Open();
        header->Buffer.Dispose();
        *header = new Header { Version = header->Version + 1, CanGrow = header->CanGrow };
    }

    public static void Clear<TArrangement>(Handle handle) where TArrangement : unmanaged, IArrangement
    {
        // The buffer is taken out meanwhile, so an element's Dispose that comes back finds an empty container.
        Header* header = handle.Open();
        Header taken = *header;
        *header = new Header { Version = taken.Version + 1, CanGrow = taken.CanGrow };
        try
        {
            default(TArrangement).Empty(ref taken);
        }
        finally
        {
            if (handle.IsAlive && header->CanGrow && header->Capacity == 0 && taken.Buffer.IsAlive)
                *header = taken with { Count = 0, Version = header->Version + 1 };
            else
                taken.Buffer.Dispose();
        }
    }

    public static void Dispose<TArrangement>(Handle handle) where TArrangement : unmanaged, IArrangement
    {
        // As a block of one disposable element it goes through the core, which bounds recursion and ends rings.
        if (default(TArrangement).OwnsElements && handle._block.IsAlive)
            handle._block.Cast<Owner<TArrangement>>().Dispose();
        else
            handle.Free();
    }

    public string Describe(string name) =>
        IsAlive ? $"{name}[{Unchecked->Count}]" : $"{name} ({(IsDefault ? "default" : "stale")})";

    private void Free()
    {
        Block<byte> block = _block;
        if (block.IsAlive)
            Unchecked->Buffer.Dispose();
        block.Dispose();
    }

    private record struct Owner<TArrangement>(Header Header) : IDisposable where TArrangement : unmanaged, IArrangement
    {
        public readonly void Dispose()
        {
            Header header = Header;
            try
            {
                if (header.Buffer.IsAlive)
                    default(TArrangement).Empty(ref header);
            }
            finally
            {
                header.Buffer.Dispose();
            }
        }
    }

    /// <summary>The size and alignment of <typeparamref name="T"/>, without its disposal.</summary>
    private readonly record struct Unowned<T>(T Value) where T : unmanaged;
}
