namespace SmartBlocks.Containers.Ordered;

// Making room in a leaf. All the nodes that a split will take are reserved before it begins.
internal readonly unsafe partial struct TreeNodes
{
    /// <summary>Where a key goes that belongs at a place without room. No leaf when out of memory.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public Place MakeRoom(in Handle handle, Place place, void* key, delegate*<Header*, void> empty, bool orThrow)
    {
        TreeHeader* header = TreeHeader.Of(handle);
        if (!header->HasChunks && header->Count == header->Capacity)
        {
            // The entries stay in one leaf, at the same indices.
            bool grew = header->Count < LeafCapacity
                ? TryGrowLeaf(handle, Math.Clamp(2 * (int)header->Count, FirstLeaf, LeafCapacity), empty, orThrow)
                : TryRebuild(handle, 0, FirstChunk, orThrow);
            if (!grew)
                return default;
            place = new(header->First.Leaf, place.Index);
        }

        return header->HasChunks && !TryReserveNodes(handle, NodesToSplit(place.Leaf), orThrow)
            ? default
            : RoomAt(header, place, (byte*)key);
    }

    /// <summary>Renews the one copy of a leaf's first key that a branch holds.</summary>
    public void CopyFirstKeyUp(Node* leaf)
    {
        if (leaf->Previous == null)
            return;
        Node* node = leaf;
        while (ChildrenOf(node->Parent)[0] == node)
            node = node->Parent;
        MoveKeys(KeyOf(leaf, 0), KeyOf(node->Parent, IndexOf(node) - 1));
    }

    private int NodesToSplit(Node* leaf)
    {
        if (leaf == null)
            return 1;
        int nodes = 1;
        Node* branch = leaf->Parent;
        for (; branch != null && branch->Count == BranchCapacity; branch = branch->Parent)
            nodes++;
        return branch == null ? nodes + 1 : nodes;
    }

    /// <summary>Like <see cref="MakeRoom"/>, in a tree that has the memory for it.</summary>
    private Place RoomAt(TreeHeader* header, Place place, byte* key)
    {
        NodePool* pool = header->Pool;
        if (place.Leaf != null)
            return place.HasRoom ? place : Split(pool, place.Leaf, place.Index, key);
        if (header->HasChunks)
            pool->Root = pool->First = pool->Last = NewNode(pool, 0);
        return new(header->Root, 0);
    }

    private Place Split(NodePool* pool, Node* left, int index, byte* key)
    {
        // A key beyond either end starts a leaf of its own, so that sorted input fills every leaf.
        int count = left->Count;
        int keep = index == count && left->Next == null ? count : index == 0 && left->Previous == null ? 0 : count / 2;
        Node* right = NewNode(pool, 0);
        MoveEntries(left, keep, right, 0, count - keep);
        (left->Count, right->Count) = (keep, count - keep);
        right->Previous = left;
        right->Next = left->Next;
        left->Next = right;
        *(right->Next == null ? &pool->Last : &right->Next->Previous) = right;

        AddChild(pool, left, keep == count ? key : KeyOf(right, 0), right);
        return index <= keep && keep < count ? new(left, index) : new(right, index - keep);
    }

    /// <summary>Puts <paramref name="right"/>, whose first key is given, after its neighbour.</summary>
    /// <remarks>The branches above the neighbour already count the entries of both.</remarks>
    private void AddChild(NodePool* pool, Node* left, byte* key, Node* right)
    {
        if (left->Parent == null)
        {
            left->Parent = pool->Root = NewNode(pool, left->Height + 1);
            ChildrenOf(pool->Root)[0] = left;
            Node.TotalOf(pool->Root) = Node.EntriesOf(left) + Node.EntriesOf(right);
        }
        else if (left->Parent->Count == BranchCapacity)
        {
            Node* full = left->Parent, sibling = NewNode(pool, full->Height);
            int keep = full->Count / 2;
            sibling->Count = full->Count - keep - 1;
            full->Count = keep;
            MoveKeys(KeyOf(full, keep + 1), KeyOf(sibling, 0), sibling->Count);
            Adopt(sibling, 0, ChildrenOf(full) + keep + 1, sibling->Count + 1);
            Node.TotalOf(full) -= Node.EntriesOf(right);
            Node.TotalOf(left->Parent) += Node.EntriesOf(right);
            AddChild(pool, full, KeyOf(full, keep), sibling);
        }

        Node* parent = right->Parent = left->Parent;
        int index = IndexOf(left);
        ShiftChildren(parent, index + 1, 1);
        MoveKeys(KeyOf(parent, index), KeyOf(parent, index + 1), parent->Count++ - index);
        MoveKeys(key, KeyOf(parent, index));
        ChildrenOf(parent)[index + 1] = right;
    }
}
