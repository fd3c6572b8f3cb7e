#if NET
using System.Runtime.Intrinsics;
#endif
using SmartBlocks.Containers.Hashing;

namespace SmartBlocks.Containers.Ordered;

/// <summary>The B+ tree under the sorted map and set. This part finds keys.</summary>
/// <remarks>
/// The header's shape is the number of nodes in the tree's pages. While that is 0, the buffer is the only leaf, and no
/// larger than it need be. Otherwise the buffer is a <see cref="NodePool"/>.
/// <para>
/// Key i of a branch is a copy of the first key below its child i + 1, so a branch never holds a key that has been
/// disposed. Only a search compares keys. The changes that follow it go by places, run no user code and cannot fail.
/// Each advances the version.
/// </para>
/// </remarks>
internal readonly unsafe partial struct Tree<TKey, TValue> where TKey : unmanaged where TValue : unmanaged
{
    /// <summary>How many entries <see cref="Seek"/> passes one by one before it searches from the root.</summary>
    private const int SeekSteps = 4;

    private static bool HasValues
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => typeof(TValue) != typeof(NoValue);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TKey* KeysOf(Node* node) => (TKey*)((byte*)node + NodeSizes<TKey, TValue>.KeysOffset);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TValue* ValuesOf(Node* leaf) =>
        (TValue*)((byte*)leaf + NodeSizes<TKey, TValue>.ValuesOffset(leaf->Capacity));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Node** ChildrenOf(Node* branch) => (Node**)((byte*)branch + NodeSizes<TKey, TValue>.ChildrenOffset);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TKey* KeyAt(Place place) => KeysOf(place.Leaf) + place.Index;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TValue* ValueAt(Place place) => ValuesOf(place.Leaf) + place.Index;

    /// <summary>The root of a tree that has entries.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Node* RootOf(Header* header) => header->Shape == 0 ? OnlyLeaf(header) : PoolOf(header)->Root;

    public static Place First(Header* header) =>
        new(header->Count == 0 ? null : header->Shape == 0 ? OnlyLeaf(header) : PoolOf(header)->First, 0);

    public static Place Last(Header* header) =>
        Place.LastOf(header->Count == 0 ? null : header->Shape == 0 ? OnlyLeaf(header) : PoolOf(header)->Last);

    public static long RankOf(Place place) => Ranks.Of(place, NodeSizes<TKey, TValue>.ChildrenOffset);

    public static Place AtRank(Header* header, long index)
    {
        if ((ulong)index >= (ulong)header->Count)
            Fail.BadIndex(index, header->Count);
        return Ranks.Find(RootOf(header), index, NodeSizes<TKey, TValue>.ChildrenOffset);
    }

    public static IComparer<TKey> ComparerOf(Handle handle) =>
        Comparers.Of<IComparer<TKey>>(handle.Open()) ?? Comparer<TKey>.Default;

    /// <summary>Compares two keys in the tree's order, and throws if that changed the tree.</summary>
    public static int Compare(in Handle handle, TKey left, TKey right)
    {
        if (RuntimeOrder<TKey>.IsCommon && Comparers.NumberOf(handle.Open()) == 0)
            return PlainOrder<TKey>.IsLess(left, right) ? -1 : PlainOrder<TKey>.IsLess(right, left) ? 1 : 0;
        var guard = new Guard(handle);
        int order = Comparers.Of<IComparer<TKey>>(handle.Open()) is { } comparer
            ? comparer.Compare(left, right)
            : Comparer<TKey>.Default.Compare(left, right);
        guard.CheckVersion(out _);
        return order;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Place Find(in Handle handle, TKey key) => Find(handle, key, out _);

    /// <summary>Where the key is, or would go. The handle may lie in memory that a comparer frees.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Place Find(in Handle handle, TKey key, out Header* header)
    {
        header = handle.Open();
        if (Comparers.NumberOf(header) != 0)
            return FindByComparer(handle.Copy(), key);
        return RuntimeOrder<TKey>.IsCommon ? FindPlainly(header, key) : FindByKey(handle.Copy(), key);
    }

    /// <summary>Finds a key that comes after all entries before a place, in a few steps if it lies near.</summary>
    public static Place Seek(in Handle handle, Place from, TKey key)
    {
        for (int step = 0; step < SeekSteps && from.Leaf != null; step++)
        {
            Place entry = from.Entry;
            int order = entry.Leaf == null ? -1 : Compare(handle, key, *KeyAt(entry));
            if (order <= 0)
                return order == 0 ? new(entry.Leaf, entry.Index, found: true) : new(from.Leaf, from.Index);
            from = entry.Gap;
        }

        return Find(handle, key);
    }

    /// <summary>A search that checks the tree after each comparison.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Place Search<TTarget>(in Handle handle, TTarget target) where TTarget : struct, ITarget<TKey>
    {
        var guard = new Guard(handle);
        if (guard.Count == 0)
            return default;
        for (Node* node = RootOf(handle.Open()); ;)
        {
            int low = 0, high = node->Count;
            do
            {
                int middle = (low + high) >> 1, order = target.CompareTo(KeysOf(node) + middle);
                guard.CheckVersion(out _);
                if (order == 0)
                    return node->Height == 0 ? new(node, middle, true) : FirstBelow(ChildrenOf(node)[middle + 1]);
                if (order < 0)
                    high = middle;
                else
                    low = middle + 1;
            }
            while (low < high);

            if (node->Height == 0)
                return new(node, low);
            node = ChildrenOf(node)[low];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Node* OnlyLeaf(Header* header) => (Node*)header->Buffer.Raw.Pointer;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static NodePool* PoolOf(Header* header) => (NodePool*)header->Buffer.Raw.Pointer;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Place FirstBelow(Node* node)
    {
        while (node->Height != 0)
            node = ChildrenOf(node)[0];
        return new(node, 0, found: true);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Place FindByKey(in Handle handle, TKey key) => Search(handle, new KeyTarget<TKey>(key));

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Place FindByComparer(in Handle handle, TKey key) =>
        Search(handle, new ComparerTarget<TKey>(key, Comparers.Of<IComparer<TKey>>(handle.Open())!));

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Place FindPlainly(Header* header, TKey key)
    {
        if (header->Count == 0)
            return default;
        Node* node = RootOf(header);
        int rank;
#if NET
        // The first two tests stand here, so that the compiler drops this branch before it inlines anything in it.
        if (Vector256.IsHardwareAccelerated && Vector256<TKey>.IsSupported
            && header->Shape != 0 && !PlainOrder<TKey>.IsNaN(key))
        {
            while (node->Height != 0)
            {
                node = ChildrenOf(node)[(uint)PlainOrder<TKey>.RankByVectors(
                    KeysOf(node), node->Count, NodeSizes<TKey, TValue>.BranchCapacity, key)];
            }

            rank = PlainOrder<TKey>.RankByVectors(KeysOf(node), node->Count, NodeSizes<TKey, TValue>.LeafCapacity, key);
        }
        else
#endif
        {
            for (; ; node = ChildrenOf(node)[rank])
            {
                rank = PlainOrder<TKey>.Rank(KeysOf(node), node->Count, key);
                if (node->Height == 0)
                    break;
            }
        }

        return rank != 0 && !PlainOrder<TKey>.IsLess(KeysOf(node)[rank - 1], key)
            ? new(node, rank - 1, found: true)
            : new(node, rank);
    }
}
