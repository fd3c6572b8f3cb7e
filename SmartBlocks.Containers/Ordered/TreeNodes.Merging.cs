namespace SmartBlocks.Containers.Ordered;

// Mending nodes that a removal has left thin. It never calls the allocator.
internal readonly unsafe partial struct TreeNodes
{
    /// <summary>Joins a thin leaf to a neighbour, or evens the two out. It returns where an index of it went.</summary>
    public Place Refill(NodePool* pool, Node* leaf, int index)
    {
        Node* parent = leaf->Parent;
        if (parent == null)
        {
            pool->Release(leaf);
            pool->Root = pool->First = pool->Last = null;
            return default;
        }

        int between = Math.Max(IndexOf(leaf) - 1, 0);
        Node* left = ChildrenOf(parent)[between], right = ChildrenOf(parent)[between + 1];
        int total = left->Count + right->Count;
        index += leaf == left ? 0 : left->Count;
        if (leaf->Count == 0 || total <= LeafCapacity * 7 / 8)
        {
            MoveEntries(right, 0, left, left->Count, right->Count);
            left->Count = total;
            left->Next = right->Next;
            *(left->Next == null ? &pool->Last : &left->Next->Previous) = left;
            RemoveChild(pool, parent, between);
            return new(left, index);
        }

        int keep = total / 2, moved = Math.Abs(keep - left->Count);
        if (left->Count < keep)
        {
            MoveEntries(right, 0, left, left->Count, moved);
            MoveEntries(right, moved, right, 0, right->Count - moved);
        }
        else
        {
            MoveEntries(right, 0, right, moved, right->Count);
            MoveEntries(left, keep, right, 0, moved);
        }

        (left->Count, right->Count) = (keep, total - keep);
        MoveKeys(KeyOf(right, 0), KeyOf(parent, between));
        return index < keep ? new(left, index) : new(right, index - keep);
    }

    /// <summary>Takes a key out of a branch, and frees the emptied child after it.</summary>
    private void RemoveChild(NodePool* pool, Node* branch, int index)
    {
        pool->Release(ChildrenOf(branch)[index + 1]);
        ShiftChildren(branch, index + 2, -1);
        MoveKeys(KeyOf(branch, index + 1), KeyOf(branch, index), --branch->Count - index);
        if (branch->Parent != null && branch->Count + 1 < MinChildren)
        {
            RefillBranch(pool, branch);
        }
        else if (branch->Count == 0)
        {
            (pool->Root = ChildrenOf(branch)[0])->Parent = null;
            pool->Release(branch);
        }
    }

    /// <summary>Joins a thin branch to a neighbour, or takes one child from it.</summary>
    private void RefillBranch(NodePool* pool, Node* branch)
    {
        Node* parent = branch->Parent;
        int between = Math.Max(IndexOf(branch) - 1, 0);
        Node* left = ChildrenOf(parent)[between], right = ChildrenOf(parent)[between + 1];
        byte* divider = KeyOf(parent, between);
        if (left->Count + right->Count < BranchCapacity)
        {
            MoveKeys(divider, KeyOf(left, left->Count++));
            MoveKeys(KeyOf(right, 0), KeyOf(left, left->Count), right->Count);
            Adopt(left, left->Count, ChildrenOf(right), right->Count + 1);
            left->Count += right->Count;
            RemoveChild(pool, parent, between);
        }
        else if (branch == left)
        {
            MoveKeys(divider, KeyOf(left, left->Count++));
            Adopt(left, left->Count, ChildrenOf(right), 1);
            MoveKeys(KeyOf(right, 0), divider);
            ShiftChildren(right, 1, -1);
            MoveKeys(KeyOf(right, 1), KeyOf(right, 0), --right->Count);
        }
        else
        {
            ShiftChildren(right, 0, 1);
            MoveKeys(KeyOf(right, 0), KeyOf(right, 1), right->Count++);
            MoveKeys(divider, KeyOf(right, 0));
            Adopt(right, 0, ChildrenOf(left) + left->Count, 1);
            MoveKeys(KeyOf(left, --left->Count), divider);
        }
    }
}
