namespace SmartBlocks.Containers.Ordered;

// The tree as a whole: creating it, reserving room in it and emptying it.
internal static unsafe partial class Tree<TKey, TValue>
{
    public static bool OwnsEntries => TypeTraits<TKey>.IsDisposable || TypeTraits<TValue>.IsDisposable;

    /// <summary>What <see cref="Handle.Dispose"/> takes.</summary>
    public static delegate*<Header*, void> Empty => OwnsEntries ? &DisposeEntries : null;

    /// <summary>The new tree, or the default value when out of memory.</summary>
    public static Handle New(IAllocator allocator, long capacity, IComparer<TKey>? comparer, bool orThrow)
    {
        if (comparer is not null && comparer == Comparer<TKey>.Default)
            comparer = null;
        if (comparer is null && !typeof(IComparable<TKey>).IsAssignableFrom(typeof(TKey))
            && !typeof(IComparable).IsAssignableFrom(typeof(TKey)))
        {
            throw Fail.NoOrder(typeof(TKey), nameof(comparer));
        }

        Kind kind = HasValues ? Kind.DynamicSortedMap : Kind.DynamicSortedSet;
        return comparer is null && capacity == 0 && orThrow
            ? Handle.New(allocator, kind)
            : Handle.New(allocator, kind, comparer, capacity, &TryReserve, orThrow);
    }

    public static long CapacityOf(in Handle handle) => Math.Max(TreeHeader.Of(handle)->Capacity, handle.Open()->Count);

    public static long EnsureCapacity(Handle handle, long capacity)
    {
        TryReserve(handle, capacity, orThrow: true);
        return CapacityOf(handle);
    }

    public static bool TryReserve(in Handle handle, long capacity, bool orThrow) =>
        Nodes.TryReserve(handle, capacity, Empty, orThrow);

    public static bool TryReserveMore(in Handle handle, long count, bool orThrow) =>
        Nodes.TryReserveMore(handle, count, Empty, orThrow);

    public static void Clear(Handle handle)
    {
        if (OwnsEntries && handle.Open()->Count != 0)
            Handle.Clear(handle, Empty);
        else
            TreeHeader.Of(handle)->Forget();
    }

    // It goes by chunks and follows no link, since some chunks may have been released in bulk.
    private static void DisposeEntries(Header* copy)
    {
        ExceptionDispatchInfo? failure = null;
        var header = (TreeHeader*)copy;

        // A first leaf that the allocator has only just served holds nothing that makes sense.
        if (!header->HasChunks && header->Count != 0)
            DisposeNode(header->Buffer, header->OnlyLeaf, ref failure);
        for (int index = 0; header->HasChunks && header->Buffer.IsAlive && header->Pool->UsedOf(index) != 0; index++)
        {
            Block<byte> chunk = header->Pool->Chunks[index];
            for (long offset = 0, used = header->Pool->UsedOf(index); offset < used; offset += Nodes.NodeBytes)
                DisposeNode(chunk, (Node*)(chunk.Raw.Pointer + offset), ref failure);
        }

        if (header->Buffer.IsAlive)
            header->Forget();
        failure?.Throw();
    }

    private static void DisposeNode(in Block<byte> block, Node* node, ref ExceptionDispatchInfo? failure)
    {
        while (block.IsAlive && node->Height == 0 && node->Count != 0)
        {
            (TKey key, TValue value) = OwnedAt(new(node, --node->Count));
            Owned.Dispose(key, ref failure);
            Owned.Dispose(value, ref failure);
        }
    }
}
