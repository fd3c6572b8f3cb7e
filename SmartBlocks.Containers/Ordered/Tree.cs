#if NET
using System.Runtime.Intrinsics;
#endif

namespace SmartBlocks.Containers.Ordered;

/// <summary>The B+ tree under the sorted map and set. This part finds keys.</summary>
/// <remarks>
/// Key i of a branch is a copy of the first key below its child i + 1, so a branch never holds a key that has been
/// disposed. Only a search compares keys. The changes that follow it go by places, run no user code and cannot fail.
/// What needs no key's type is in <see cref="TreeNodes"/>.
/// </remarks>
internal static unsafe partial class Tree<TKey, TValue> where TKey : unmanaged where TValue : unmanaged
{
    /// <summary>How many entries <see cref="Seek"/> passes one by one before it searches from the root.</summary>
    private const int SeekSteps = 4;

    public static readonly TreeNodes Nodes = new(
        sizeof(TKey),
        HasValues ? sizeof(TValue) : 0,
        Math.Max(Layout.AlignmentOf<TKey>(), Layout.AlignmentOf<TValue>()));

    private static bool HasValues
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => typeof(TValue) != typeof(NoValue);
    }

    public static TKey* KeysOf(Node* node) => (TKey*)((byte*)node + Nodes.KeysOffset);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TValue* ValuesOf(Node* leaf) => (TValue*)((byte*)leaf + Nodes.ValuesOffset(leaf->Capacity));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TKey* KeyAt(Place place) => KeysOf(place.Leaf) + place.Index;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TValue* ValueAt(Place place) => ValuesOf(place.Leaf) + place.Index;

    /// <summary>The tree's comparer, or null for the key's own order.</summary>
    public static IComparer<TKey>? ComparerOf(in Handle handle) => Comparers.Of<IComparer<TKey>>(handle.Open());

    /// <summary>Compares two keys in the tree's order, and throws if that changed the tree.</summary>
    public static int Compare(in Handle handle, TKey left, TKey right) =>
        RuntimeOrder<TKey>.IsCommon && Comparers.NumberOf(handle.Open()) == 0
            ? PlainOrder<TKey>.IsLess(left, right) ? -1 : PlainOrder<TKey>.IsLess(right, left) ? 1 : 0
            : new Guard(handle).Compare(ComparerOf(handle), left, right);

    /// <summary>Where the key is, or would go. The handle may lie in memory that a comparer frees.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Place Find(in Handle handle, TKey key)
    {
        Header* header = handle.Open();
        return RuntimeOrder<TKey>.IsCommon && Comparers.NumberOf(header) == 0
            ? FindPlainly((TreeHeader*)header, key)
            : FindGuarded(handle.Copy(), key);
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
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Place FindGuarded(in Handle handle, TKey key)
    {
        var guard = new Guard(handle);
        if (guard.Count == 0)
            return default;
        IComparer<TKey>? comparer = ComparerOf(handle);
        for (Node* node = TreeHeader.Of(handle)->Root; ;)
        {
            int low = 0, high = node->Count;
            do
            {
                int middle = (low + high) >> 1, order = guard.Compare(comparer, key, KeysOf(node)[middle]);
                if (order == 0)
                    return node->Height == 0 ? new(node, middle, true) : FirstAfter(node, middle);
                if (order < 0)
                    high = middle;
                else
                    low = middle + 1;
            }
            while (low < high);

            if (node->Height == 0)
                return new(node, low);
            node = Nodes.ChildrenOf(node)[low];
        }
    }

    /// <summary>The entry of which a branch's key is a copy.</summary>
    private static Place FirstAfter(Node* branch, int index)
    {
        Node* node = Nodes.ChildrenOf(branch)[index + 1];
        while (node->Height != 0)
            node = Nodes.ChildrenOf(node)[0];
        return new(node, 0, found: true);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Place FindPlainly(TreeHeader* header, TKey key)
    {
        if (header->Count == 0)
            return default;
        Node* node = header->Root;
        int rank;
#if NET
        // The first two tests stand here, so that the compiler drops this branch before it inlines anything in it.
        if (Vector256.IsHardwareAccelerated && Vector256<TKey>.IsSupported
            && header->HasChunks && !PlainOrder<TKey>.IsNaN(key))
        {
            while (node->Height != 0)
            {
                node = Nodes.ChildrenOf(node)[(uint)PlainOrder<TKey>.RankByVectors(
                    KeysOf(node), node->Count, Nodes.BranchCapacity, key)];
            }

            rank = PlainOrder<TKey>.RankByVectors(KeysOf(node), node->Count, Nodes.LeafCapacity, key);
        }
        else
#endif
        {
            for (; ; node = Nodes.ChildrenOf(node)[rank])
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
