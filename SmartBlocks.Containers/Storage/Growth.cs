namespace SmartBlocks.Containers.Storage;

/// <summary>Gives a container a new buffer, a new chunk or both, for the length of a <c>using</c>.</summary>
/// <remarks>
/// The caller allocates, fills the new blocks, commits, and sets its own fields of the header. Until the commit the
/// container is only read, so a refusal or an exception loses nothing, and the new blocks are freed. After it the old
/// buffer is freed. A container whose bytes keep their places uses <see cref="Handle.TryResize"/> instead.
/// </remarks>
internal unsafe struct Growth : IDisposable
{
    private readonly Handle _handle;
    private readonly Guard _guard;
    private Block<byte> _buffer;
    private Block<byte> _chunk;
    private Header _old;
    private bool _isCommitted;

    public Growth(in Handle handle)
    {
        handle.OpenToChangeBuffer();
        _handle = handle.Copy();
        _guard = new Guard(_handle);
    }

    /// <summary>The new buffer, whose bytes are unspecified.</summary>
    public readonly Block<byte> Buffer => _buffer;

    /// <summary>The new chunk, for <see cref="ChunkList.Push"/> after the commit.</summary>
    public readonly Block<byte> Chunk => _chunk;

    /// <summary>Allocates the buffer. On true it is alive, and the container is as it was.</summary>
    public bool TryAllocate(Layout buffer, bool orThrow) => TryAllocate(buffer, orThrow, ref _buffer);

    /// <summary>Allocates the chunk and the buffer, leaving out one of size 0.</summary>
    public bool TryAllocate(Layout buffer, Layout chunk, bool orThrow) =>
        TryAllocate(chunk, orThrow, ref _chunk) && TryAllocate(buffer, orThrow, ref _buffer);

    /// <summary>Throws if user code has changed the container, or released it or a new block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Check()
    {
        _guard.Check();
        _buffer.Raw.ThrowIfStale();
        _chunk.Raw.ThrowIfStale();
    }

    /// <summary>
    /// Makes the new buffer the container's, if there is one, and advances the version. No user code may run from here
    /// to the end of the <c>using</c>, until which the old buffer and its chunks stay readable.
    /// </summary>
    /// <param name="chunks">What the new buffer has to do with chunks.</param>
    public void Commit(ChunkUse chunks = ChunkUse.None)
    {
        _isCommitted = true;
        if (_buffer.Raw.Cell == null)
        {
            _handle.Open()->Version++;
            return;
        }

        _old = _handle.Replace(_buffer, chunks != ChunkUse.None);
        if (chunks == ChunkUse.Kept)
            _old.State = BufferState.None;
    }

    /// <summary>
    /// Frees what the container does not hold. After a commit, it throws if that changed the container.
    /// </summary>
    public void Dispose()
    {
        if (!_isCommitted)
        {
            Handle.FreeBlock(_chunk, Handle.FreeBlock(_buffer, null))?.Throw();
        }
        else if (_old.Buffer.Raw.Cell != null)
        {
            var guard = new Guard(_handle);
            Header old = _old;
            Handle.FreeBuffer(&old, null)?.Throw();
            guard.Check();
        }
    }

    private readonly bool TryAllocate(Layout layout, bool orThrow, ref Block<byte> block)
    {
        if (layout.Size == 0 || _handle.TryServeAtOnce(layout, ref block.Raw))
            return true;
        IAllocator allocator = _handle.Allocator;
        if (allocator.TryAllocate(layout, zeroed: false, out block)
            && Watch.TryMakeRoomForTie(block.Raw, _handle.HeaderBlock.Raw))
        {
            Check();
            return true;
        }

        return orThrow ? throw Fail.OutOfMemory(allocator, layout) : false;
    }
}

/// <summary>What a new buffer has to do with chunks.</summary>
internal enum ChunkUse
{
    /// <summary>It has none. Those of the old buffer are freed.</summary>
    None,

    /// <summary>It begins with a new <see cref="ChunkList"/>. The chunks of the old buffer are freed.</summary>
    New,

    /// <summary>It begins with a <see cref="ChunkList"/> that has taken over any chunks of the old buffer.</summary>
    Kept,
}
