namespace SmartBlocks.Containers.Ordered;

// Finding a tree memory, and giving it back. If it dies meanwhile, `empty` disposes the entries that it owns.
internal readonly unsafe partial struct TreeNodes
{
    private const int FirstLeaf = 4;
    private const int FirstChunk = 3;
    private const int MaxChunkBytes = 32 << 10;

    /// <summary>Makes room for a number of entries, in whatever order they come and go.</summary>
    public bool TryReserve(Handle handle, long capacity, delegate*<Header*, void> empty, bool orThrow)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        TreeHeader* header = TreeHeader.Of(handle);
        if (capacity <= header->Capacity)
            return true;
        if (capacity <= LeafCapacity)
            return TryGrowLeaf(handle, (int)capacity, empty, orThrow);
        return header->HasChunks
            ? TryAddChunk(handle, NodesFor(capacity) - header->Nodes, orThrow)
            : TryRebuild(handle, 0, NodesFor(capacity), orThrow);
    }

    /// <summary>Makes room for the next so many additions, which in a large tree takes less than a capacity.</summary>
    public bool TryReserveMore(Handle handle, long count, delegate*<Header*, void> empty, bool orThrow)
    {
        TreeHeader* header = TreeHeader.Of(handle);
        if (header->HasChunks && header->Count != 0)
        {
            // Each may split a node on every level that there is now, and add one above them.
            long nodes = count * (header->Root->Height + 3);
            if (nodes - header->Pool->Spare < NodesFor(header->Count + count) - header->Nodes)
                return TryReserveNodes(handle, nodes, orThrow);
        }

        return count == 0 || TryReserve(handle, header->Count + count, empty, orThrow);
    }

    /// <summary>Packs the entries into full leaves in new memory, if that is less.</summary>
    public void TrimExcess(Handle handle)
    {
        TreeHeader* header = TreeHeader.Of(handle);
        long count = header->Count, nodes = NodesAbout((count + LeafCapacity - 1) / LeafCapacity);
        if (count > LeafCapacity ? nodes >= header->Nodes : count >= header->Capacity && !header->HasChunks)
            return;
        if (count == 0)
            Handle.ReleaseBuffer(handle);
        else
            TryRebuild(handle, (int)Math.Min(count, LeafCapacity), count > LeafCapacity ? nodes : 0, orThrow: false);
    }

    private Node* NewNode(NodePool* pool, int height)
    {
        Node* node = pool->Take(NodeBytes);
        *node = new() { Capacity = (ushort)LeafCapacity, Height = (byte)height };
        return node;
    }

    private Layout LayoutOf(long count, int bytes) =>
        new(count > long.MaxValue / bytes ? long.MaxValue : count * bytes, _alignment);

    /// <summary>Lets the only leaf grow as a list does. Its keys keep their places, and its values move up.</summary>
    private bool TryGrowLeaf(in Handle handle, int capacity, delegate*<Header*, void> empty, bool orThrow)
    {
        if (!Handle.TryResize(handle, new(LeafBytes(capacity), _alignment), empty, orThrow))
            return false;
        TreeHeader* header = TreeHeader.Of(handle);
        Node* leaf = header->OnlyLeaf;
        byte* values = (byte*)leaf + ValuesOffset((int)header->Capacity);
        *leaf = new() { Count = (int)header->Count, Capacity = (ushort)capacity };
        Core.Bytes.Copy(values, ValueOf(leaf, 0), header->Count * _valueSize);
        header->Capacity = capacity;
        return true;
    }

    private bool TryReserveNodes(in Handle handle, long nodes, bool orThrow)
    {
        long missing = nodes - TreeHeader.Of(handle)->Pool->Spare;
        return missing <= 0 || TryAddChunk(handle, missing, orThrow);
    }

    /// <summary>Adds a chunk of at least so many nodes.</summary>
    private bool TryAddChunk(in Handle handle, long nodes, bool orThrow)
    {
        TreeHeader* header = TreeHeader.Of(handle);
        NodePool* pool = header->Pool;
        nodes = Math.Max(nodes, Math.Min(header->Nodes / 2, MaxChunkBytes / NodeBytes));
        Layout ofPool = pool->Chunks.HasRoomAbove(pool + 1)
            ? default
            : ChunkList.DirectoryLayout(sizeof(NodePool), 4L * pool->Chunks.Count);
        using var growth = new Growth(handle);
        if (!growth.TryAllocate(ofPool, LayoutOf(nodes, NodeBytes), orThrow))
            return false;

        growth.Commit(ChunkUse.Kept);
        if (header->Pool != pool)
        {
            *header->Pool = *pool;
            header->Pool->Chunks.MoveTo(header->Buffer);
        }

        AddChunk(header, growth.Chunk, nodes);
        return true;
    }

    private void AddChunk(TreeHeader* header, in Block<byte> chunk, long nodes)
    {
        header->Pool->Chunks.Push(chunk);
        header->Pool->Spare += nodes;
        header->Nodes += nodes;
        header->Capacity = EntriesFor(header->Nodes);
    }

    /// <summary>Moves the entries to a chunk of so many nodes; or, for none, to one leaf of this capacity.</summary>
    private bool TryRebuild(in Handle handle, int capacity, long nodes, bool orThrow)
    {
        Layout ofBuffer = nodes == 0
            ? LayoutOf(1, LeafBytes(capacity))
            : ChunkList.DirectoryLayout(sizeof(NodePool), 2);
        using var growth = new Growth(handle);
        if (!growth.TryAllocate(ofBuffer, LayoutOf(nodes, NodeBytes), orThrow))
            return false;

        TreeHeader* header = TreeHeader.Of(handle);
        Node* old = header->First.Leaf;
        growth.Commit(nodes == 0 ? ChunkUse.None : ChunkUse.New);
        header->Count = header->Nodes = 0;
        if (nodes == 0)
        {
            *header->OnlyLeaf = new() { Capacity = (ushort)capacity };
            header->Capacity = capacity;
        }
        else
        {
            *header->Pool = default;
            header->Pool->Chunks.Start(handle, header->Buffer);
            AddChunk(header, growth.Chunk, nodes);
        }

        for (; old != null; old = old->Next)
            AppendLeaf(header, old);
        return true;
    }

    private void AppendLeaf(TreeHeader* header, Node* from)
    {
        for (int done = 0, count; done < from->Count; done += count)
        {
            Place end = RoomAt(header, header->Last.Gap, KeyOf(from, done));
            count = Math.Min(from->Count - done, end.Leaf->Capacity - end.Index);
            MoveEntries(from, done, end.Leaf, end.Index, count);
            Node.AddEntries(header, end.Leaf, count);
        }
    }
}
