using System.Runtime.ExceptionServices;

namespace SmartBlocks.Containers.Ordered;

// Removing entries, and disposing them once the tree is whole again. It never calls the allocator.
internal readonly unsafe partial struct Tree<TKey, TValue>
{
    private static bool HasOwnedEntries
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Traits<TKey>.IsDisposable || Traits<TValue>.IsDisposable;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Remove(in Handle handle, TKey key)
    {
        Place place = Find(handle, key, out Header* header);
        if (place.Found)
            Discard(header, place);
        return place.Found;
    }

    public static long RemoveWhere<TMatch>(Handle handle, TMatch match, Func<TMatch, Place, bool> matches)
    {
        long before = handle.Open()->Count;
        for (Place place = First(handle.Open()); place.Leaf != null;)
        {
            var guard = new Guard(handle);
            bool remove = matches(match, place);
            guard.CheckVersion(out _);
            place = remove ? DiscardAndStep(handle, place) : place.After;
        }

        return before - handle.Open()->Count;
    }

    /// <summary>Removes and disposes an entry.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Discard(Header* header, Place place)
    {
        OwnedPair<TKey, TValue> entry = HasOwnedEntries ? EntryAt(place) : default;
        Detach(header, place);
        if (HasOwnedEntries)
            entry.Dispose();
    }

    /// <summary>Removes and disposes an entry, and returns the next. It throws if that changed the tree.</summary>
    public static Place DiscardAndStep(in Handle handle, Place place)
    {
        OwnedPair<TKey, TValue> entry = HasOwnedEntries ? EntryAt(place) : default;
        place = Detach(handle.Open(), place);
        if (HasOwnedEntries)
        {
            var guard = new Guard(handle);
            entry.Dispose();
            guard.CheckVersion(out _);
        }

        return place;
    }

    /// <summary>Removes an entry without disposing it, and returns where the next one is now.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static Place Detach(Header* header, Place place)
    {
        Node* leaf = place.Leaf;
        Debug.Assert(place.Index < leaf->Count, "The place is an entry.");
        TKey* keys = KeysOf(leaf);
        TValue* values = ValuesOf(leaf);
        int count = --leaf->Count;
        for (nint at = place.Index; at < count; at++)
        {
            keys[at] = keys[at + 1];
            if (HasValues)
                values[at] = values[at + 1];
        }

        Ranks.AddAbove(leaf, -1);
        header->Count--;
        header->Version++;
        if (place.Index == 0 && count != 0)
            CopyFirstKeyUp(leaf);
        if (count < NodeSizes<TKey, TValue>.MinEntries && header->Shape != 0
            && (count == 0 || (leaf->Previous != null && leaf->Next != null)))
        {
            return Refill(PoolOf(header), leaf, place.Index).Entry;
        }

        return new Place(leaf, place.Index).Entry;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static OwnedPair<TKey, TValue> EntryAt(Place place) =>
        new(*KeyAt(place), Traits<TValue>.IsDisposable ? *ValueAt(place) : default);

    /// <summary>Takes the last entry out of a leaf that is in no tree, and disposes it.</summary>
    private static void DisposeLast(Node* leaf, NodePool* freeInto, ref ExceptionDispatchInfo? failure)
    {
        (TKey key, TValue value) = EntryAt(new(leaf, --leaf->Count));
        if (leaf->Count == 0 && freeInto != null)
        {
            freeInto->Doomed = leaf->Next;
            freeInto->Release(leaf);
        }

        Owned.Dispose(key, ref failure);
        Owned.Dispose(value, ref failure);
    }

    /// <summary>Joins a thin leaf to a neighbour, or evens the two out. It returns where an index of it went.</summary>
    private static Place Refill(NodePool* pool, Node* leaf, int index)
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
        if (leaf->Count == 0 || total <= NodeSizes<TKey, TValue>.LeafCapacity * 7 / 8)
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
        KeysOf(parent)[between] = *KeysOf(right);
        return index < keep ? new(left, index) : new(right, index - keep);
    }

    /// <summary>Takes a key out of a branch, and frees the emptied child after it.</summary>
    private static void RemoveChild(NodePool* pool, Node* branch, int index)
    {
        pool->Release(ChildrenOf(branch)[index + 1]);
        for (branch->Count--; index < branch->Count; index++)
        {
            KeysOf(branch)[index] = KeysOf(branch)[index + 1];
            ChildrenOf(branch)[index + 1] = ChildrenOf(branch)[index + 2];
        }

        if (branch->Parent != null && branch->Count + 1 < NodeSizes<TKey, TValue>.MinChildren)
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
    private static void RefillBranch(NodePool* pool, Node* branch)
    {
        Node* parent = branch->Parent;
        int between = Math.Max(IndexOf(branch) - 1, 0);
        Node* left = ChildrenOf(parent)[between], right = ChildrenOf(parent)[between + 1];
        TKey* divider = KeysOf(parent) + between;
        if (left->Count + right->Count < NodeSizes<TKey, TValue>.BranchCapacity)
        {
            KeysOf(left)[left->Count++] = *divider;
            Move(KeysOf(right), KeysOf(left) + left->Count, right->Count);
            Adopt(left, left->Count, ChildrenOf(right), right->Count + 1);
            left->Count += right->Count;
            RemoveChild(pool, parent, between);
        }
        else if (branch == left)
        {
            KeysOf(left)[left->Count++] = *divider;
            Adopt(left, left->Count, ChildrenOf(right), 1);
            *divider = *KeysOf(right);
            Move((nint*)ChildrenOf(right) + 1, (nint*)ChildrenOf(right), right->Count--);
            Move(KeysOf(right) + 1, KeysOf(right), right->Count);
        }
        else
        {
            Move(KeysOf(right), KeysOf(right) + 1, right->Count++);
            Move((nint*)ChildrenOf(right), (nint*)ChildrenOf(right) + 1, right->Count);
            *KeysOf(right) = *divider;
            Adopt(right, 0, ChildrenOf(left) + left->Count, 1);
            *divider = KeysOf(left)[--left->Count];
        }
    }
}
