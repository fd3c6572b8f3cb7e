namespace SmartBlocks.Containers.Storage;

/// <summary>The one field of a container: the block that holds its <see cref="Header"/>.</summary>
/// <remarks>
/// It is not generic, so a struct can hold a container of itself. Methods that are not inlined take it by value: that
/// keeps the caller's copy in registers, and it may lie in memory that a callback frees.
/// </remarks>
internal readonly unsafe struct Handle
{
    private readonly Block<byte> _block;

    private Handle(Block<Header> block)
    {
        _block = block.Cast<byte>();
        MakeEmpty();
    }

    public bool IsDefault => _block.IsEmpty;

    public bool IsAlive => _block.IsAlive && Unchecked->Buffer.IsAlive;

    public IAllocator Allocator
    {
        get
        {
            Open();
            return _block.Allocator!;
        }
    }

    private Header* Unchecked => (Header*)_block.Pointer;

    public static Handle New(IAllocator allocator) => new(allocator.Allocate<Header>(1));

    public static bool TryNew(IAllocator allocator, out Handle handle)
    {
        bool served = allocator.TryAllocate(1, out Block<Header> block);
        handle = served ? new Handle(block) : default;
        return served;
    }

    /// <summary>
    /// A container with room for <paramref name="capacity"/> elements. A failure leaves nothing behind.
    /// </summary>
    public static bool TryNew(
        IAllocator allocator,
        long capacity,
        delegate*<Handle, long, bool, bool> reserve,
        bool orThrow,
        out Handle handle)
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
        // The indexer checks a stamp with the fewest branches, and in a form that the JIT drops where it is repeated.
        if ((ulong)_block.Length <= 0)
            Fail.Default();
        var header = (Header*)Unsafe.AsPointer(ref _block[0]);
        if ((ulong)header->Buffer.Length <= 0)
            Fail.Disposed();
        buffer = (byte*)Unsafe.AsPointer(ref header->Buffer[0]);
        return header;
    }

    /// <summary>The same checks in fewer instructions, for appending and popping, where the JIT can drop none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Header* OpenToWrite(out byte* buffer)
    {
        Header* header = Unchecked;
        if (header == null)
            Fail.Default();
        buffer = header->Buffer.Pointer;
        if (buffer == null)
            Fail.Disposed();
        return header;
    }

    /// <summary>Resizes <paramref name="buffer"/> to <paramref name="count"/> values, or allocates the first.</summary>
    public bool TryResize<T>(ref Block<byte> buffer, long count, bool orThrow) where T : unmanaged
    {
        Block<Unowned<T>> typed = buffer.IsOwned ? buffer.Cast<Unowned<T>>() : Allocator.Allocate<Unowned<T>>(0);
        if (!typed.TryResizeUninitialized(count))
            return orThrow ? throw Fail.OutOfMemory<T>(Allocator, count, typed.Alignment) : false;
        buffer = typed.Cast<byte>();
        return true;
    }

    /// <summary>Gives the buffer of an empty container back.</summary>
    public void ReleaseBuffer()
    {
        Open()->Buffer.Dispose();
        MakeEmpty();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Clear<TArrangement>(Handle handle) where TArrangement : unmanaged, IArrangement
    {
        // The buffer is taken out meanwhile, so an element's Dispose that comes back finds an empty container.
        Header* header = handle.Open();
        Header taken = *header;
        handle.MakeEmpty();
        try
        {
            default(TArrangement).Empty(ref taken);
        }
        finally
        {
            if (handle.IsAlive && header->Capacity == 0 && taken.Buffer.IsAlive)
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

    private void MakeEmpty()
    {
        Header* header = Unchecked;
        Block<byte> zeroes = _block.Slice((byte*)&header->Count - (byte*)header, 2 * sizeof(long));
        *header = new Header { Buffer = zeroes, Version = header->Version + 1 };
    }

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
