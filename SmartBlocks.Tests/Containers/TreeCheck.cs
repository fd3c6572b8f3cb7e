using SmartBlocks.Containers.Ordered;
using SmartBlocks.Containers.Storage;

namespace SmartBlocks.Tests.Containers;

/// <summary>Checks all that must hold of a tree's nodes.</summary>
internal static unsafe class TreeCheck<TKey, TValue> where TKey : unmanaged where TValue : unmanaged
{
    private static TreeNodes Nodes => Tree<TKey, TValue>.Nodes;

    /// <summary>Returns the number of nodes in use.</summary>
    public static long Verify(Handle handle)
    {
        TreeHeader* header = TreeHeader.Of(handle);
        if (header->Count == 0)
            return 0;
        Node* root = header->Root, last = null;
        long nodes = 0, entries = 0;
        Assert.IsTrue(root->Parent == null);
        Assert.IsTrue(Visit(root, ref last, ref nodes, ref entries) == header->First.Leaf);
        Assert.IsTrue(last == header->Last.Leaf && last->Next == null);
        Assert.AreEqual(header->Count, entries);
        if (header->HasChunks)
        {
            Assert.AreEqual(header->Nodes, nodes + header->Pool->Spare);
            Assert.IsLessThanOrEqualTo(Nodes.NodesFor(entries), nodes);
        }

        return nodes;
    }

    private static Node* Visit(Node* node, ref Node* last, ref long nodes, ref long entries)
    {
        nodes++;
        if (node->Height == 0)
        {
            int least = last == null || node->Next == null ? 1 : Nodes.MinEntries;
            Assert.IsTrue(node->Count >= least && node->Count <= node->Capacity);
            Assert.IsTrue(node->Previous == last && (last == null || last->Next == node));
            entries += node->Count;
            return last = node;
        }

        Node** children = Nodes.ChildrenOf(node);
        Assert.IsTrue(node->Count + 1 >= (node->Parent == null ? 2 : Nodes.MinChildren));
        Assert.IsTrue(children + Nodes.BranchCapacity < (byte*)node + Nodes.NodeBytes);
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

        Assert.AreEqual(entries - before, Node.TotalOf(node));
        return first;
    }
}
