namespace SmartBlocks.Containers.Ordered;

/// <summary>Converts between places and ranks, by the number of entries that each branch has below it.</summary>
/// <remarks>It needs no key, only the offset at which a branch of the tree keeps its children.</remarks>
internal static unsafe class Ranks
{
    /// <summary>The number of entries below a branch. It lies in the link that only a leaf needs.</summary>
    public static ref nint TotalOf(Node* branch) => ref *(nint*)&branch->Previous;

    public static nint EntriesOf(Node* node) => node->Height == 0 ? node->Count : TotalOf(node);

    /// <summary>Tells the branches above a leaf that it has gained or lost entries.</summary>
    public static void AddAbove(Node* leaf, nint entries)
    {
        for (Node* branch = leaf->Parent; branch != null; branch = branch->Parent)
            TotalOf(branch) += entries;
    }

    /// <summary>The number of entries before a place.</summary>
    public static long Of(Place place, int childrenOffset)
    {
        long rank = place.Index;
        for (Node* node = place.Leaf; node != null && node->Parent != null; node = node->Parent)
        {
            for (var child = (Node**)((byte*)node->Parent + childrenOffset); *child != node; child++)
                rank += EntriesOf(*child);
        }

        return rank;
    }

    /// <summary>The entry that has so many before it, which must be fewer than the node has.</summary>
    public static Place Find(Node* node, long rank, int childrenOffset)
    {
        while (node->Height != 0)
        {
            var child = (Node**)((byte*)node + childrenOffset);
            for (; rank >= EntriesOf(*child); child++)
                rank -= EntriesOf(*child);
            node = *child;
        }

        return new(node, (int)rank);
    }
}
