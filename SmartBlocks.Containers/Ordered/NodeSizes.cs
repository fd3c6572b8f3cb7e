using SmartBlocks.Containers.Hashing;

namespace SmartBlocks.Containers.Ordered;

/// <summary>The layout of a tree's nodes. Leaves and branches have one size, so either can take a free node.</summary>
internal static unsafe class NodeSizes<TKey, TValue> where TKey : unmanaged where TValue : unmanaged
{
    private const int MaxKeys = 64;
    private const int EntryBytes = 512;

    public static readonly int ValueSize = typeof(TValue) == typeof(NoValue) ? 0 : sizeof(TValue);

    public static readonly int Alignment =
        Math.Max(8, Math.Max(Layout.AlignmentOf<TKey>(), Layout.AlignmentOf<TValue>()));

    public static readonly int KeysOffset = AlignUp(sizeof(Node));

    public static readonly int LeafCapacity = Math.Min(
        MaxKeys, Math.Max(EntryBytes / (sizeof(TKey) + ValueSize), sizeof(TKey) + ValueSize <= 128 ? 16 : 8));

    /// <summary>It is enough for a branch of 8 keys, and for a search to read whole vectors of keys.</summary>
    public static readonly int Bytes =
        Math.Max(LeafBytes(LeafCapacity), AlignUp(KeysOffset + EntryBytes / 2 + (8 * sizeof(TKey))));

    public static readonly int BranchCapacity =
        Math.Min(MaxKeys, (Bytes - ChildrenOffsetFor(0) - sizeof(nint)) / (sizeof(TKey) + sizeof(nint))
            - (sizeof(TKey) % 8 == 0 ? 0 : 1));

    public static readonly int ChildrenOffset = ChildrenOffsetFor(BranchCapacity);

    /// <summary>
    /// The fewest entries of a leaf, unless it is the first or the last. It is well below half, so that adding and
    /// removing in turn does not split and merge in turn.
    /// </summary>
    public static readonly int MinEntries = LeafCapacity * 3 / 8;

    /// <summary>The fewest children of a branch, unless it is the root.</summary>
    public static readonly int MinChildren = (BranchCapacity + 1) * 3 / 8;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int ValuesOffset(int capacity) => AlignUp(KeysOffset + (capacity * sizeof(TKey)));

    public static int LeafBytes(int capacity) => AlignUp(ValuesOffset(capacity) + (capacity * ValueSize));

    /// <summary>The most nodes that a tree with this many leaves has.</summary>
    public static long NodesAbout(long leaves) => leaves + (leaves / (MinChildren - 1)) + 2;

    /// <summary>Enough nodes for this many entries, in whatever order they come and go.</summary>
    public static long NodesFor(long entries) => NodesAbout((entries / MinEntries) + 3);

    /// <summary>The inverse of <see cref="NodesFor"/>.</summary>
    public static long EntriesFor(long nodes)
    {
        long leaves = (((nodes - 1) * (MinChildren - 1)) - 1) / MinChildren;
        Debug.Assert(NodesAbout(leaves) <= nodes && NodesAbout(leaves + 1) > nodes, "It is the exact inverse.");
        return Math.Max(LeafCapacity, ((leaves - 2) * MinEntries) - 1);
    }

    private static int ChildrenOffsetFor(int keys) => (KeysOffset + (keys * sizeof(TKey)) + 7) & -8;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int AlignUp(int bytes) => (bytes + Alignment - 1) & -Alignment;
}
