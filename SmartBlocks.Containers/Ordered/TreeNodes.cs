namespace SmartBlocks.Containers.Ordered;

/// <summary>
/// The nodes of one type of tree: their layout, and all the work on them that needs only the sizes of a key and a
/// value. It is not generic, so it is compiled once. This part has the layout and the ranks.
/// </summary>
/// <remarks>Leaves and branches have one size, so either can take a free node.</remarks>
internal readonly unsafe partial struct TreeNodes
{
    public readonly int KeysOffset, ChildrenOffset, LeafCapacity, BranchCapacity;

    /// <summary>It is enough for a branch of 8 keys, and for a search to read whole vectors of keys.</summary>
    public readonly int NodeBytes;

    /// <summary>
    /// The fewest entries of a leaf, unless it is the first or the last. It is well below half, so that adding and
    /// removing in turn does not split and merge in turn.
    /// </summary>
    public readonly int MinEntries;

    private const int MaxKeys = 64;
    private const int EntryBytes = 512;

    private readonly int _keySize, _valueSize, _alignment;

    public TreeNodes(int keySize, int valueSize, int alignment)
    {
        (_keySize, _valueSize, _alignment) = (keySize, valueSize, Math.Max(8, alignment));
        int entrySize = keySize + valueSize;
        KeysOffset = AlignUp(sizeof(Node));
        LeafCapacity = Math.Min(MaxKeys, Math.Max(EntryBytes / entrySize, entrySize <= 128 ? 16 : 8));
        MinEntries = LeafCapacity * 3 / 8;
        NodeBytes = Math.Max(LeafBytes(LeafCapacity), AlignUp(KeysOffset + (EntryBytes / 2) + (8 * keySize)));
        BranchCapacity = Math.Min(
            MaxKeys, ((NodeBytes - KeysOffset - sizeof(nint)) / (keySize + sizeof(nint))) - (keySize % 8 == 0 ? 0 : 1));
        ChildrenOffset = (KeysOffset + (BranchCapacity * keySize) + 7) & -8;
    }

    /// <summary>The fewest children of a branch, unless it is the root.</summary>
    public int MinChildren => (BranchCapacity + 1) * 3 / 8;

    public Node** ChildrenOf(Node* branch) => (Node**)((byte*)branch + ChildrenOffset);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int ValuesOffset(int capacity) => AlignUp(KeysOffset + (capacity * _keySize));

    /// <summary>Enough nodes for this many entries, in whatever order they come and go.</summary>
    public long NodesFor(long entries) => NodesAbout((entries / MinEntries) + 3);

    /// <summary>The number of entries before a place.</summary>
    public long RankOf(Place place)
    {
        long rank = place.Index;
        for (Node* node = place.Leaf; node != null && node->Parent != null; node = node->Parent)
        {
            for (Node** child = ChildrenOf(node->Parent); *child != node; child++)
                rank += Node.EntriesOf(*child);
        }

        return rank;
    }

    /// <summary>The entry that has so many before it.</summary>
    public Place AtRank(TreeHeader* header, long index)
    {
        if ((ulong)index >= (ulong)header->Count)
            Fail.BadIndex(index, header->Count);
        Node* node = header->Root;
        while (node->Height != 0)
        {
            Node** child = ChildrenOf(node);
            for (; index >= Node.EntriesOf(*child); child++)
                index -= Node.EntriesOf(*child);
            node = *child;
        }

        return new(node, (int)index);
    }

    /// <summary>The most nodes that a tree with this many leaves has.</summary>
    private long NodesAbout(long leaves) => leaves + (leaves / (MinChildren - 1)) + 2;

    /// <summary>The inverse of <see cref="NodesFor"/>.</summary>
    private long EntriesFor(long nodes)
    {
        long leaves = (((nodes - 1) * (MinChildren - 1)) - 1) / MinChildren;
        Debug.Assert(NodesAbout(leaves) <= nodes && NodesAbout(leaves + 1) > nodes, "It is the exact inverse.");
        return Math.Max(LeafCapacity, ((leaves - 2) * MinEntries) - 1);
    }

    private int LeafBytes(int capacity) => AlignUp(ValuesOffset(capacity) + (capacity * _valueSize));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int AlignUp(int bytes) => (bytes + _alignment - 1) & -_alignment;

    private byte* KeyOf(Node* node, int index) => (byte*)node + KeysOffset + (index * _keySize);

    private byte* ValueOf(Node* leaf, int index) => (byte*)leaf + ValuesOffset(leaf->Capacity) + (index * _valueSize);

    private void MoveKeys(byte* from, byte* to, int count = 1) => Core.Bytes.Copy(from, to, (long)count * _keySize);

    private void MoveEntries(Node* from, int start, Node* to, int index, int count)
    {
        MoveKeys(KeyOf(from, start), KeyOf(to, index), count);
        Core.Bytes.Copy(ValueOf(from, start), ValueOf(to, index), (long)count * _valueSize);
    }

    /// <summary>Moves the children of a branch from an index to its end by so many places.</summary>
    private void ShiftChildren(Node* branch, int start, int by) => Core.Bytes.Copy(
        ChildrenOf(branch) + start, ChildrenOf(branch) + start + by, (branch->Count + 1L - start) * sizeof(Node*));

    /// <summary>Moves children, with the count of their entries, from another branch of the same height.</summary>
    private void Adopt(Node* branch, int index, Node** children, int count)
    {
        for (int i = 0; i < count; i++)
        {
            Node* child = ChildrenOf(branch)[index + i] = children[i];
            Node.TotalOf(child->Parent) -= Node.EntriesOf(child);
            Node.TotalOf(branch) += Node.EntriesOf(child);
            child->Parent = branch;
        }
    }

    /// <summary>Which child of its parent a node is.</summary>
    private int IndexOf(Node* node)
    {
        int index = 0;
        for (Node** children = ChildrenOf(node->Parent); children[index] != node; index++)
            Debug.Assert(index < node->Parent->Count, "A node is a child of its parent.");
        return index;
    }
}
