namespace SmartBlocks;

/// <summary>
/// A scope from <see cref="Scratch.Begin"/>. As a <c>ref struct</c>, it cannot cross an <c>await</c> or reach another
/// thread. Once it has ended, its members throw <see cref="ObjectDisposedException"/>.
/// </summary>
/// <remarks>
/// A scope may be used while another is open within it. The arena's free end is then the inner scope's, so the request
/// spills, and its memory lasts as long as the scope that was asked. Ending a scope twice, or through a copy, does
/// nothing. One that is never ended holds its memory until an outer scope or the thread ends. A block of length 0 holds
/// no memory, so it does not go stale with its scope, and resizing it later is like keeping <see cref="Allocator"/>.
/// </remarks>
public readonly unsafe ref struct ScratchScope : IDisposable
{
    private readonly ScratchLevel? _level;
    private readonly long _id;

    internal ScratchScope(ScratchLevel level)
    {
        _level = level;
        _id = level.ScopeId;
    }

    /// <summary>The scope as an allocator, for containers and wrappers. Disposing it does nothing.</summary>
    /// <remarks>
    /// It throws when used from another thread. Do not keep it past the scope: it then throws too, except while a later
    /// scope of the same depth is open, which reuses the object.
    /// </remarks>
    public IAllocator Allocator => Level;

    private bool IsOpen => _level is not null && _level.ScopeId == _id;

    private ScratchLevel Level
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            if (!IsOpen)
                ScratchLevel.ThrowEnded();
            return _level!;
        }
    }

    /// <summary>Allocates <paramref name="count"/> zeroed elements, which go stale when the scope ends.</summary>
    /// <exception cref="InsufficientMemoryException">A strict scope is full, or the system refused.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Block<T> Allocate<T>(long count, int alignment = 0) where T : unmanaged
    {
        Layout layout = Layout.For<T>(count, alignment);
        RawBlock block = default;
        if (!Level.TryServeHere(layout, ref block))
            return AllocateSlowly<T>(_level!, count, alignment);
        Bytes.Clear(block.Pointer, layout.Size);
        return new Block<T>(in block);
    }

    /// <summary>Like <see cref="Allocate"/>, but returns false when out of memory.</summary>
    public bool TryAllocate<T>(long count, out Block<T> block, int alignment = 0) where T : unmanaged =>
        Level.TryAllocate(count, out block, alignment);

    /// <summary>
    /// UNCHECKED: takes <paramref name="count"/> elements that are not zeroed. Nothing notices a use of the span after
    /// the scope has ended.
    /// </summary>
    /// <exception cref="InsufficientMemoryException">A strict scope is full, or the system refused.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> AllocateSpan<T>(int count, int alignment = 0) where T : unmanaged =>
        new(Level.TakeUnchecked(Layout.For<T>(count, alignment)), count);

    /// <summary>Ends the scope, and any still open within it. Does nothing if it has ended already.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Dispose()
    {
        if (IsOpen)
            _level!.Thread.PopThrough(_level);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Block<T> AllocateSlowly<T>(ScratchLevel level, long count, int alignment) where T : unmanaged =>
        level.Allocate<T>(count, alignment);
}
