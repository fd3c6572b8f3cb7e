namespace SmartBlocks.Containers.Storage;

/// <summary>The blocks of a container whose elements lie outside its buffer, in chunks that never move.</summary>
/// <remarks>
/// The buffer, then called the directory, begins with this struct and ends with the chunks' blocks, the first chunk's
/// last. Each chunk is tied to the header as the buffer is, so the one check of the header covers them all.
/// </remarks>
internal unsafe struct ChunkList
{
    private RawBlock _header;
    private Block<byte>* _end;

    public int Count { readonly get; private set; }

    public readonly ref readonly Block<byte> this[int index] => ref _end[-1 - index];

    /// <summary>The layout of a directory that has <paramref name="front"/> bytes before its blocks.</summary>
    public static Layout DirectoryLayout(long front, long chunks) =>
        Layout.For<long>(((front + 7) / 8) + (chunks * sizeof(Block<byte>) / 8), 0);

    /// <summary>Frees the chunks of a directory that no container holds, for as long as that is alive.</summary>
    public static ExceptionDispatchInfo? FreeChunks(Block<byte> directory, ExceptionDispatchInfo? failure)
    {
        var chunks = (ChunkList*)directory.Raw.Pointer;
        while (directory.IsAlive && chunks->Count != 0)
            failure = Handle.FreeBlock(chunks->Pop(), failure);
        return failure;
    }

    /// <summary>Begins an empty list in a new directory.</summary>
    public void Start(Handle handle, in Block<byte> directory)
    {
        _header = handle.HeaderBlock.Raw;
        Count = 0;
        MoveTo(directory);
    }

    /// <summary>Copies the blocks to a new directory, to which this struct has been copied already.</summary>
    public void MoveTo(in Block<byte> directory)
    {
        var end = (Block<byte>*)(directory.Raw.Pointer + directory.Raw.Size);
        if (Count != 0)
            Bytes.Copy(_end - Count, end - Count, (long)Count * sizeof(Block<byte>));
        _end = end;
    }

    /// <summary>Whether another block fits without reaching below <paramref name="front"/>.</summary>
    public readonly bool HasRoomAbove(void* front) => _end - Count - 1 >= front;

    public void Push(in Block<byte> chunk)
    {
        Watch.Tie(chunk.Raw, _header);
        _end[-1 - Count++] = chunk;
    }

    /// <summary>Forgets the last chunk, which the caller must free.</summary>
    public Block<byte> Pop()
    {
        Debug.Assert(Count > 0, "There is a chunk to forget.");
        Block<byte> chunk = this[--Count];
        if (chunk.IsAlive)
            Watch.Untie(chunk.Raw, _header);
        return chunk;
    }
}
