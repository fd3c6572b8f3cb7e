using SmartBlocks.Core;

namespace SmartBlocks.Containers.Ordered;

// Adding entries. All the nodes that a split will take are reserved before it begins.
internal readonly unsafe partial struct Tree<TKey, TValue>
{
    /// <summary>The key's entry, or a new one whose value the caller must write. No leaf when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Place FindOrAdd(in Handle handle, TKey key, bool orThrow)
    {
        Handle copy = handle.Copy();
        Place place = Find(copy, key, out Header* header);
        if (place.Found)
            return place;
        return HasRoom(place.Leaf) ? Put(header, place, key) : AddSlowly(copy, place, key, orThrow);
    }

    /// <summary>Like <see cref="FindOrAdd"/>, with a single comparison if no key comes after this one.</summary>
    public static Place FindOrAppend(in Handle handle, TKey key)
    {
        Place last = Last(handle.Open());
        int order = last.Leaf == null ? -1 : Compare(handle, key, *KeyAt(last));
        return AddUnlessFound(
            handle, order < 0 ? Find(handle, key) : new(last.Leaf, last.Index + (order == 0 ? 0 : 1), order == 0), key);
    }

    /// <summary>Like <see cref="FindOrAdd"/>, at a place that a search has just returned.</summary>
    public static Place AddUnlessFound(in Handle handle, Place place, TKey key) =>
        place.Found ? place
        : HasRoom(place.Leaf) ? Put(handle.Open(), place, key)
        : AddSlowly(handle, place, key, orThrow: true);

    /// <summary>Stores a key in the place of an equal one.</summary>
    public static void ReplaceKey(Place place, TKey key)
    {
        *KeyAt(place) = key;
        if (place.Index == 0)
            CopyFirstKeyUp(place.Leaf);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool HasRoom(Node* leaf) => leaf != null && leaf->Count < leaf->Capacity;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Place AddSlowly(Handle handle, Place place, TKey key, bool orThrow)
    {
        Header* header = handle.Open();
        if (header->Shape == 0 && header->Count == header->Capacity)
        {
            // The entries stay in one leaf, at the same indices.
            if (!TryOutgrowLeaf(handle, orThrow))
                return default;
            place = new(First(header).Leaf, place.Index);
        }

        if (header->Shape != 0 && !TryReserveNodes(handle, NodesToSplit(place.Leaf), orThrow))
            return default;
        return Insert(header, place, key);
    }

    private static int NodesToSplit(Node* leaf)
    {
        if (leaf == null)
            return 1;
        int nodes = 1;
        Node* branch = leaf->Parent;
        for (; branch != null && branch->Count == NodeSizes<TKey, TValue>.BranchCapacity; branch = branch->Parent)
            nodes++;
        return branch == null ? nodes + 1 : nodes;
    }

    /// <summary>Adds a key to a tree that has the memory for it.</summary>
    private static Place Insert(Header* header, Place place, TKey key)
    {
        Node* leaf = place.Leaf;
        if (leaf == null && header->Shape == 0)
            leaf = OnlyLeaf(header);
        else if (leaf == null)
            leaf = PoolOf(header)->Root = PoolOf(header)->First = PoolOf(header)->Last = NewNode(PoolOf(header), 0);
        return HasRoom(leaf) ? Put(header, new(leaf, place.Index), key) : Split(header, leaf, place.Index, key);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Place Put(Header* header, Place place, TKey key)
    {
        Node* leaf = place.Leaf;
        Debug.Assert(!place.Found && HasRoom(leaf) && place.Index <= leaf->Count, "The place is a gap in a leaf.");
        TKey* keys = KeysOf(leaf);
        TValue* values = ValuesOf(leaf);
        for (nint at = leaf->Count++; at > place.Index; at--)
        {
            keys[at] = keys[at - 1];
            if (HasValues)
                values[at] = values[at - 1];
        }

        keys[place.Index] = key;
        Ranks.AddAbove(leaf, 1);
        header->Count++;
        header->Version++;
        if (place.Index == 0)
            CopyFirstKeyUp(leaf);
        return place;
    }

    private static Place Split(Header* header, Node* left, int index, TKey key)
    {
        // A key beyond either end starts a leaf of its own, so that sorted input fills every leaf.
        int count = left->Count;
        int keep = index == count && left->Next == null ? count : index == 0 && left->Previous == null ? 0 : count / 2;
        NodePool* pool = PoolOf(header);
        Node* right = NewNode(pool, 0);
        MoveEntries(left, keep, right, 0, count - keep);
        (left->Count, right->Count) = (keep, count - keep);
        right->Previous = left;
        right->Next = left->Next;
        left->Next = right;
        *(right->Next == null ? &pool->Last : &right->Next->Previous) = right;

        AddChild(pool, left, keep == count ? key : *KeysOf(right), right);
        return Put(header, index <= keep && keep < count ? new(left, index) : new(right, index - keep), key);
    }

    /// <summary>Puts <paramref name="right"/>, whose first key is given, after its neighbour.</summary>
    /// <remarks>The branches above the neighbour already count the entries of both.</remarks>
    private static void AddChild(NodePool* pool, Node* left, TKey key, Node* right)
    {
        if (left->Parent == null)
        {
            left->Parent = pool->Root = NewNode(pool, left->Height + 1);
            ChildrenOf(pool->Root)[0] = left;
            Ranks.TotalOf(pool->Root) = Ranks.EntriesOf(left) + Ranks.EntriesOf(right);
        }
        else if (left->Parent->Count == NodeSizes<TKey, TValue>.BranchCapacity)
        {
            Node* full = left->Parent, sibling = NewNode(pool, full->Height);
            int keep = full->Count / 2;
            sibling->Count = full->Count - keep - 1;
            full->Count = keep;
            Move(KeysOf(full) + keep + 1, KeysOf(sibling), sibling->Count);
            Adopt(sibling, 0, ChildrenOf(full) + keep + 1, sibling->Count + 1);
            Ranks.TotalOf(full) -= Ranks.EntriesOf(right);
            Ranks.TotalOf(left->Parent) += Ranks.EntriesOf(right);
            AddChild(pool, full, KeysOf(full)[keep], sibling);
        }

        Node* parent = right->Parent = left->Parent;
        int index = IndexOf(left);
        for (int at = parent->Count++; at > index; at--)
        {
            KeysOf(parent)[at] = KeysOf(parent)[at - 1];
            ChildrenOf(parent)[at + 1] = ChildrenOf(parent)[at];
        }

        KeysOf(parent)[index] = key;
        ChildrenOf(parent)[index + 1] = right;
    }

    /// <summary>Renews the one copy of a leaf's first key that a branch holds.</summary>
    private static void CopyFirstKeyUp(Node* leaf)
    {
        if (leaf->Previous == null)
            return;
        Node* node = leaf;
        while (ChildrenOf(node->Parent)[0] == node)
            node = node->Parent;
        KeysOf(node->Parent)[IndexOf(node) - 1] = *KeysOf(leaf);
    }

    /// <summary>Which child of its parent a node is.</summary>
    private static int IndexOf(Node* node)
    {
        int index = 0;
        for (Node** children = ChildrenOf(node->Parent); children[index] != node; index++)
            Debug.Assert(index < node->Parent->Count, "A node is a child of its parent.");
        return index;
    }

    /// <summary>Moves children, with the count of their entries, from another branch of the same height.</summary>
    private static void Adopt(Node* branch, int index, Node** children, int count)
    {
        for (int i = 0; i < count; i++)
        {
            Node* child = ChildrenOf(branch)[index + i] = children[i];
            Ranks.TotalOf(child->Parent) -= Ranks.EntriesOf(child);
            Ranks.TotalOf(branch) += Ranks.EntriesOf(child);
            child->Parent = branch;
        }
    }

    private static void MoveEntries(Node* from, int start, Node* to, int index, int count)
    {
        Move(KeysOf(from) + start, KeysOf(to) + index, count);
        if (HasValues)
            Move(ValuesOf(from) + start, ValuesOf(to) + index, count);
    }

    private static void Move<T>(T* from, T* to, int count) where T : unmanaged =>
        Bytes.Copy(from, to, (long)count * sizeof(T));
}
