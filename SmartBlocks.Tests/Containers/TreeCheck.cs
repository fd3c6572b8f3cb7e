using SmartBlocks.Containers.Ordered;
using SmartBlocks.Containers.Storage;

namespace SmartBlocks.Tests.Containers;

/// <summary>Checks all that must hold of a tree's nodes.</summary>
internal static unsafe class TreeCheck<TKey, TValue> where TKey : unmanaged where TValue : unmanaged
{
    /// <summary>Returns the number of nodes in use.</summary>
    public static long Verify(Handle handle)
    {
        Header* header = handle.Open();
        if (header->Count == 0)
            return 0;
        Node* root = Tree<TKey, TValue>.RootOf(header), last = null;
        long nodes = 0, entries = 0;
        Assert.IsTrue(root->Parent == null);
        Assert.IsTrue(Visit(root, ref last, ref nodes, ref entries) == Tree<TKey, TValue>.First(header).Leaf);
        Assert.IsTrue(last == Tree<TKey, TValue>.Last(header).Leaf && last->Next == null);
        Assert.AreEqual(header->Count, entries);
        if (header->Shape != 0)
        {
            Assert.AreEqual(header->Shape, nodes + ((NodePool*)header->Buffer.Pointer)->Spare);
            Assert.IsLessThanOrEqualTo(NodeSizes<TKey, TValue>.NodesFor(entries), nodes);
        }

        return nodes;
    }

    private static Node* Visit(Node* node, ref Node* last, ref long nodes, ref long entries)
    {
        nodes++;
        if (node->Height == 0)
        {
            int least = last == null || node->Next == null ? 1 : NodeSizes<TKey, TValue>.MinEntries;
            Assert.IsTrue(node->Count >= least && node->Count <= node->Capacity);
            Assert.IsTrue(node->Previous == last && (last == null || last->Next == node));
            entries += node->Count;
            return last = node;
        }

        Node** children = Tree<TKey, TValue>.ChildrenOf(node);
        Assert.IsTrue(node->Count + 1 >= (node->Parent == null ? 2 : NodeSizes<TKey, TValue>.MinChildren));
        Assert.IsTrue(children + NodeSizes<TKey, TValue>.BranchCapacity < (byte*)node + NodeSizes<TKey, TValue>.Bytes);
        Node* first = null;
        long before = entries;
        for (int i = 0; i <= node->Count; i++)
        {
            Assert.IsTrue(children[i]->Parent == node && children[i]->Height == node->Height - 1);
            Node* leaf = Visit(children[i], ref last, ref nodes, ref entries);
            if (i == 0)
                first = leaf;
            else
                Assert.IsTrue(Owned.AreSame(Tree<TKey, TValue>.KeysOf(node)[i - 1], *Tree<TKey, TValue>.KeysOf(leaf)));
        }

        Assert.AreEqual(entries - before, Ranks.TotalOf(node));
        return first;
    }
}
