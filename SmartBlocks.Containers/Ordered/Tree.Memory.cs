using System.Runtime.ExceptionServices;

namespace SmartBlocks.Containers.Ordered;

// The tree as a whole: creating it, finding it room, clearing it and freeing it.
internal readonly unsafe partial struct Tree<TKey, TValue> : IArrangement
{
    private const int FirstLeaf = 4;
    private const int FirstPage = 3;
    private const int MaxPageBytes = 32 << 10;

    public bool OwnsElements => true;

    public static bool TryNew(
        IAllocator allocator, long capacity, IComparer<TKey>? comparer, bool orThrow, out Handle handle)
    {
        bool isDefault = comparer is null || comparer == Comparer<TKey>.Default;
        if (isDefault && !typeof(IComparable<TKey>).IsAssignableFrom(typeof(TKey))
            && !typeof(IComparable).IsAssignableFrom(typeof(TKey)))
        {
            throw Fail.NoOrder(typeof(TKey), nameof(comparer));
        }

        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        if (!Handle.TryNew(allocator, 0, &TryReserve, orThrow, out handle))
            return false;

        // The comparer comes first, since a failure to keep it frees the header without regard to pages.
        if (!isDefault)
            Comparers.Attach(handle, comparer!);
        bool reserved = false;
        try
        {
            return reserved = capacity == 0 || TryReserve(handle, capacity, orThrow);
        }
        finally
        {
            if (!reserved)
            {
                Dispose(handle);
                handle = default;
            }
        }
    }

    public static void Dispose(Handle handle)
    {
        int comparer = Comparers.NumberOf(handle);
        if (!HasOwnedEntries && handle.IsAlive && handle.Open()->Shape == 0)
            Handle.Dispose<Sequence<byte>>(handle);
        else
            Handle.Dispose<Tree<TKey, TValue>>(handle);
        Comparers.Release(comparer);
    }

    /// <summary>Frees a tree whose keys and values are someone else's.</summary>
    public static void Abandon(Handle handle)
    {
        int comparer = Comparers.NumberOf(handle);
        Handle.Dispose<Abandoned>(handle);
        Comparers.Release(comparer);
    }

    public static long CapacityOf(Header* header) => Math.Max(header->Capacity, header->Count);

    public static long EnsureCapacity(Handle handle, long capacity)
    {
        TryReserve(handle, capacity, orThrow: true);
        return CapacityOf(handle.Open());
    }

    /// <summary>Makes room for a number of entries, in whatever order they come and go.</summary>
    public static bool TryReserve(Handle handle, long capacity, bool orThrow)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        Header* header = handle.Open();
        if (capacity <= header->Capacity)
            return true;
        if (capacity <= NodeSizes<TKey, TValue>.LeafCapacity)
            return TryRebuild(handle, (int)capacity, 0, orThrow);
        long nodes = NodeSizes<TKey, TValue>.NodesFor(capacity);
        return header->Shape == 0
            ? TryRebuild(handle, 0, nodes, orThrow)
            : TryAddPage(handle, Math.Max(nodes - header->Shape, NextPage(header)), orThrow);
    }

    /// <summary>Makes room for the next so many additions, which in a large tree takes less than a capacity.</summary>
    public static bool TryReserveMore(Handle handle, long count, bool orThrow)
    {
        Header* header = handle.Open();
        if (header->Shape != 0 && header->Count != 0)
        {
            // Each may split a node on every level that there is now, and add one above them.
            long nodes = count * (RootOf(header)->Height + 3);
            if (nodes - PoolOf(header)->Spare < NodeSizes<TKey, TValue>.NodesFor(header->Count + count) - header->Shape)
                return TryReserveNodes(handle, nodes, orThrow);
        }

        return count == 0 || TryReserve(handle, header->Count + count, orThrow);
    }

    /// <summary>Packs the entries into full leaves in new memory, if that is less.</summary>
    public static void TrimExcess(Handle handle)
    {
        Header* header = handle.Open();
        int perLeaf = NodeSizes<TKey, TValue>.LeafCapacity;
        long count = header->Count, nodes = NodeSizes<TKey, TValue>.NodesAbout((count + perLeaf - 1) / perLeaf);
        if (header->Shape != 0 && PoolOf(header)->Doomed != null)
            return;
        if (count > perLeaf ? nodes < header->Shape : count < header->Capacity || header->Shape != 0)
        {
            if (count == 0)
                Release(handle);
            else
                TryRebuild(handle, (int)Math.Min(count, perLeaf), count > perLeaf ? nodes : 0, orThrow: false);
        }
    }

    public static void Clear(Handle handle)
    {
        Header* header = handle.Open();
        if (!HasOwnedEntries || header->Count == 0)
            Forget(header);
        else if (header->Shape == 0)
            Handle.Clear<Tree<TKey, TValue>>(handle);
        else
            ClearOwned(handle);
    }

    /// <summary>Disposes the entries of a buffer that was taken out, and frees its pages.</summary>
    /// <remarks>It goes by pages and follows no link, since some pages may have been released in bulk.</remarks>
    public void Empty(ref Header header)
    {
        ExceptionDispatchInfo? failure = null;
        if (header.Shape == 0)
        {
            DisposeEntries(header.Buffer, (Node*)header.Buffer.Raw.Pointer, ref failure);
            failure?.Throw();
            return;
        }

        var pool = (NodePool*)header.Buffer.Raw.Pointer;
        for (int index = 0; HasOwnedEntries && header.Buffer.IsAlive && index < pool->Pages.Count; index++)
        {
            Block<byte> page = pool->Pages[index];
            for (long offset = 0, used = pool->UsedOf(index); offset < used; offset += NodeSizes<TKey, TValue>.Bytes)
                DisposeEntries(page, (Node*)(page.Raw.Pointer + offset), ref failure);
        }

        PageList.FreePages(header.Buffer, failure)?.Throw();
    }

    private static void DisposeEntries(in Block<byte> block, Node* node, ref ExceptionDispatchInfo? failure)
    {
        while (HasOwnedEntries && block.IsAlive && node->Height == 0 && node->Count != 0)
            DisposeLast(node, null, ref failure);
    }

    /// <summary>Empties the tree without disposing anything.</summary>
    private static void Forget(Header* header)
    {
        if (header->Shape == 0 && header->Count != 0)
            OnlyLeaf(header)->Count = 0;
        else if (header->Shape != 0 && PoolOf(header)->Doomed == null)
            PoolOf(header)->Rewind(header->Shape);
        header->Count = 0;
        header->Version++;
    }

    // An entry's Dispose that comes back finds an empty tree. If it disposes that, the doomed entries go with it.
    private static void ClearOwned(Handle handle)
    {
        Header* header = handle.Open();
        NodePool* pool = PoolOf(header);
        ReleaseBranches(pool, pool->Root);
        pool->Last->Next = pool->Doomed;
        pool->Doomed = pool->First;
        pool->Root = pool->First = pool->Last = null;
        header->Count = 0;
        header->Version++;

        ExceptionDispatchInfo? failure = null;
        while (handle.IsAlive && header->Shape != 0 && PoolOf(header)->Doomed != null)
            DisposeLast(PoolOf(header)->Doomed, PoolOf(header), ref failure);
        failure?.Throw();
    }

    private static void ReleaseBranches(NodePool* pool, Node* node)
    {
        for (int child = 0; node->Height > 1 && child <= node->Count; child++)
            ReleaseBranches(pool, ChildrenOf(node)[child]);
        if (node->Height != 0)
            pool->Release(node);
    }

    private static Node* NewNode(NodePool* pool, int height)
    {
        Node* node = pool->Take(NodeSizes<TKey, TValue>.Bytes);
        *node = new() { Capacity = (ushort)NodeSizes<TKey, TValue>.LeafCapacity, Height = (byte)height };
        return node;
    }

    private static bool TryOutgrowLeaf(Handle handle, bool orThrow)
    {
        int count = (int)handle.Open()->Count, most = NodeSizes<TKey, TValue>.LeafCapacity;
        return TryRebuild(handle, Math.Clamp(2 * count, FirstLeaf, most), count == most ? FirstPage : 0, orThrow);
    }

    private static bool TryReserveNodes(Handle handle, long nodes, bool orThrow)
    {
        Header* header = handle.Open();
        long missing = nodes - PoolOf(header)->Spare;
        return missing <= 0 || TryAddPage(handle, Math.Max(missing, NextPage(header)), orThrow);
    }

    private static long NextPage(Header* header) =>
        Math.Min(header->Shape / 2, MaxPageBytes / NodeSizes<TKey, TValue>.Bytes);

    private static Layout LayoutOf(long count, int bytes) =>
        new(count > long.MaxValue / bytes ? long.MaxValue : count * bytes, NodeSizes<TKey, TValue>.Alignment);

    private static bool TryAddPage(Handle handle, long nodes, bool orThrow)
    {
        Header* header = handle.Open();
        NodePool* pool = PoolOf(header);
        Layout ofPage = LayoutOf(nodes, NodeSizes<TKey, TValue>.Bytes);
        Layout ofPool = pool->Pages.HasRoomAbove(pool + 1)
            ? default
            : PageList.DirectoryLayout(sizeof(NodePool), 4L * pool->Pages.Count);
        if (!PageList.TryAllocate(handle, ofPage, ofPool, orThrow, out Block<byte> page, out Block<byte> spare))
            return false;

        if (ofPool.Size != 0)
        {
            var moved = (NodePool*)spare.Raw.Pointer;
            *moved = *pool;
            moved->Pages.MoveTo(spare);
            Handle.SwapBuffer(handle, ref spare);
        }

        AddPage(header, page, nodes);
        FreeOldBuffer(handle, spare, hadPages: false);
        return true;
    }

    private static void AddPage(Header* header, in Block<byte> page, long nodes)
    {
        PoolOf(header)->Pages.Push(page);
        PoolOf(header)->Spare += nodes;
        header->Shape += nodes;
        header->Capacity = NodeSizes<TKey, TValue>.EntriesFor(header->Shape);
        header->Version++;
    }

    /// <summary>Moves the entries to a page of so many nodes; or, for none, to one leaf of this capacity.</summary>
    private static bool TryRebuild(Handle handle, int capacity, long nodes, bool orThrow)
    {
        Layout ofPage = LayoutOf(nodes, NodeSizes<TKey, TValue>.Bytes);
        Layout ofBuffer = nodes == 0
            ? LayoutOf(1, NodeSizes<TKey, TValue>.LeafBytes(capacity))
            : PageList.DirectoryLayout(sizeof(NodePool), 2);
        if (!PageList.TryAllocate(handle, ofPage, ofBuffer, orThrow, out Block<byte> page, out Block<byte> spare))
            return false;

        Header* header = handle.Open();
        Node* old = First(header).Leaf;
        bool hadPages = header->Shape != 0;
        Handle.SwapBuffer(handle, ref spare);
        header->Count = header->Shape = 0;
        if (nodes == 0)
        {
            *OnlyLeaf(header) = new() { Capacity = (ushort)capacity };
            header->Capacity = capacity;
        }
        else
        {
            *PoolOf(header) = default;
            PoolOf(header)->Pages.Start(handle, header->Buffer);
            AddPage(header, page, nodes);
        }

        for (; old != null; old = old->Next)
            AppendLeaf(header, old);
        FreeOldBuffer(handle, spare, hadPages);
        return true;
    }

    private static void AppendLeaf(Header* header, Node* from)
    {
        for (int done = 0, count; done < from->Count; done += count)
        {
            Place last = Last(header);
            Place place = Insert(header, last.Leaf == null ? default : last.Gap, KeysOf(from)[done]);
            count = Math.Min(from->Count - done, place.Leaf->Capacity - place.Index);
            MoveEntries(from, done, place.Leaf, place.Index, count);
            place.Leaf->Count += count - 1;
            Ranks.AddAbove(place.Leaf, count - 1);
            header->Count += count - 1;
        }
    }

    /// <summary>Frees what a tree has moved out of, and throws if that changed the tree.</summary>
    private static void FreeOldBuffer(Handle handle, Block<byte> old, bool hadPages)
    {
        var guard = new Guard(handle);
        PageList.Free(old, hadPages ? PageList.FreePages(old, null) : null)?.Throw();
        guard.CheckVersion(out _);
    }

    /// <summary>Gives all the memory of an empty tree back.</summary>
    private static void Release(Handle handle)
    {
        bool hadPages = handle.Open()->Shape != 0;
        FreeOldBuffer(handle, handle.TakeBuffer(), hadPages);
    }

    /// <summary>Frees the pages, and leaves the entries alone.</summary>
    private readonly struct Abandoned : IArrangement
    {
        public bool OwnsElements => true;

        public void Empty(ref Header header)
        {
            if (header.Shape != 0)
                PageList.FreePages(header.Buffer, null)?.Throw();
        }
    }
}
