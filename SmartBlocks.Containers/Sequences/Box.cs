namespace SmartBlocks.Containers;

/// <summary>One owned value in an allocator's memory, at an address that never changes.</summary>
/// <remarks>
/// A copy is the same box. After <see cref="Dispose"/>, <see cref="Take"/> or <see cref="Leak"/>, or once its allocator
/// takes the memory back, every copy throws <see cref="ObjectDisposedException"/>.
/// It takes the size of the value and a flag.
/// </remarks>
/// <example><code>
/// using var box = Box&lt;int&gt;.New(alloc, 1);
/// box.Value++;
/// </code></example>
/// <typeparam name="T">The value's type. Where it is <see cref="IDisposable"/>, the box owns the value.</typeparam>
[DebuggerDisplay("{ToString(),nq}")]
public readonly unsafe partial struct Box<T> : IDisposable where T : unmanaged
{
    // Untyped, so that a struct can hold a box of itself. Its size is known, and is 0 here unless a debug allocator is
    // to hear of a stale Dispose. That is until this very variable gives the box up, as for a block.
    [DebuggerBrowsable(DebuggerBrowsableState.Never)]
    private readonly Block<byte> _block;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Box(in Block<byte> block, T value)
    {
        var content = (Content*)block.Raw.Pointer;
        content->Value = value;
        content->IsOwned = true;
        _block = new Block<byte>(block.Raw.WithSize(Handle.IsTraced(block.Raw) ? sizeof(Content) : 0));
    }

    /// <summary>Whether the box still holds its value.</summary>
    public bool IsAlive
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _block.IsAlive && Unchecked->IsOwned;
    }

    /// <summary>
    /// The value, by reference. Assigning through it does not dispose the old one; <see cref="Set"/> does.
    /// </summary>
    public ref T Value
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref Open()->Value;
    }

    private Content* Unchecked => (Content*)_block.Raw.Pointer;

    /// <summary>Moves <paramref name="value"/> into a new box.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; the value stays the caller's.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Box<T> New(IAllocator allocator, T value = default)
    {
        if (!allocator.TryAllocate(Layout.For<Content>(1, 0), zeroed: false, out Block<byte> block))
            Throw.OutOfMemory(allocator, Layout.For<Content>(1, 0));
        return new(block, value);
    }

    /// <summary>Like <see cref="New"/>, but returns false when out of memory.</summary>
    public static bool TryNew(IAllocator allocator, T value, out Box<T> box)
    {
        bool served = allocator.TryAllocate(Layout.For<Content>(1, 0), zeroed: false, out Block<byte> block);
        box = served ? new Box<T>(block, value) : default;
        return served;
    }

    /// <summary>Overwrites the value, and disposes the old one if disposable.</summary>
    [Does(Effect.Keep | Effect.Overwrite)]
    public void Set(T value) => Owned.Overwrite(&Open()->Value, value);

    /// <summary>Frees the box and hands the value to the caller, undisposed.</summary>
    [Does(Effect.Free | Effect.HandOn)]
    public T Take()
    {
        T value = Value;
        RawBlock block = _block.Raw.WithSize(sizeof(Content));
        ForgetSize();
        block.Dispose();
        return value;
    }

    /// <summary>
    /// Gives up ownership on purpose: the value is never disposed, and stays where it is until its allocator releases
    /// everything. Later use of the reference is unchecked.
    /// </summary>
    [Does(Effect.HandOn)]
    public ref T Leak()
    {
        Content* content = Open();
        content->IsOwned = false;
        return ref content->Value;
    }

    /// <summary>Disposes the value if disposable, and frees the box. Does nothing unless it is alive.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Dispose()
    {
        // The JIT runs the end of a using in line only if it is short, so all but the common case is a call.
        if (!TypeTraits<T>.IsDisposable && _block.Raw.FreesQuickly && Unchecked->IsOwned)
        {
            Stamps.Release(_block.Raw.Cell);
            return;
        }

        Box<T> box = this;
        ForgetSize();
        Free(box);
    }

    /// <summary>The value, or the reason why there is none.</summary>
    public override string ToString() =>
        $"Box<{typeof(T).Name}>({(IsAlive ? Value.ToString() : _block.Raw.Cell == null ? "default" : "stale")})";

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Free(Box<T> box)
    {
        if (box._block.Raw.IsStale)
            box._block.Raw.Copy().Dispose();
        else if (box.IsAlive && TypeTraits<T>.IsDisposable)
            new Block<Content>(box._block.Raw.WithSize(sizeof(Content))).Dispose();
        else if (box.IsAlive)
            box._block.Raw.WithSize(sizeof(Content)).Dispose();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ForgetSize()
    {
        if (_block.Raw.Extent > ushort.MaxValue)
            Unsafe.AsRef(in _block).Raw.Extent &= ushort.MaxValue;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Content* Open()
    {
        if (_block.Raw.Cell == null)
            Fail.Default();
        if (!_block.IsAlive || !Unchecked->IsOwned)
            Fail.Disposed(Kind.Box);
        return Unchecked;
    }

    private struct Content : IDisposable
    {
        public T Value;
        public bool IsOwned;

        public readonly void Dispose() => Owned.Dispose(Value);
    }
}
