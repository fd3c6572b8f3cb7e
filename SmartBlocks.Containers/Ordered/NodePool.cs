namespace SmartBlocks.Containers.Ordered;

/// <summary>The start of the buffer of a tree that has chunks. It hands out their nodes.</summary>
internal unsafe struct NodePool
{
    public ChunkList Chunks;

    /// <summary>The root and the outermost leaves, or null in an empty tree.</summary>
    public Node* Root, First, Last;

    /// <summary>How many more nodes can be taken.</summary>
    public long Spare;

    private Node* _free;

    // Nodes are cut from the chunks in order. These are the number of chunks begun, and the rest of the last of them.
    private int _begun;
    private byte* _rest, _end;

    public Node* Take(int bytes)
    {
        Debug.Assert(Spare > 0, "Nodes are reserved before they are taken.");
        Spare--;
        Node* node = _free;
        if (node != null)
        {
            _free = node->Next;
            return node;
        }

        if (_rest == _end)
        {
            _rest = Chunks[_begun].Raw.Pointer;
            _end = _rest + Chunks[_begun++].Raw.Size;
        }

        _rest += bytes;
        return (Node*)(_rest - bytes);
    }

    public void Release(Node* node)
    {
        node->Count = 0;
        node->Next = _free;
        _free = node;
        Spare++;
    }

    /// <summary>Frees all the nodes at once.</summary>
    public void Rewind(long nodes) => this = new() { Chunks = Chunks, Spare = nodes };

    /// <summary>How many bytes of a chunk have been cut into nodes.</summary>
    public readonly long UsedOf(int chunk) =>
        chunk >= _begun ? 0 : chunk == _begun - 1 ? _rest - Chunks[chunk].Raw.Pointer : Chunks[chunk].Raw.Size;
}
