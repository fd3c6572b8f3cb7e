namespace SmartBlocks.Containers.Ordered;

/// <summary>The start of a tree's node. Its keys follow, and then a leaf's values or a branch's children.</summary>
internal unsafe struct Node
{
    public Node* Parent;

    /// <summary>A leaf's neighbours in order. <see cref="Next"/> also links the free nodes.</summary>
    /// <remarks>A branch has no neighbours, and keeps <see cref="TotalOf"/> here.</remarks>
    public Node* Next, Previous;

    /// <summary>The number of keys, which is 0 in a free node. A branch has one child more.</summary>
    public int Count;

    /// <summary>How many entries a leaf has room for.</summary>
    public ushort Capacity;

    /// <summary>0 for a leaf.</summary>
    public byte Height;

    /// <summary>The number of entries below a branch, from which ranks are worked out.</summary>
    public static ref nint TotalOf(Node* branch) => ref *(nint*)&branch->Previous;

    public static nint EntriesOf(Node* node) => node->Height == 0 ? node->Count : TotalOf(node);

    /// <summary>Counts entries that a leaf has gained or lost, there and all the way up.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddEntries(TreeHeader* header, Node* leaf, int entries)
    {
        leaf->Count += entries;
        for (Node* branch = leaf->Parent; branch != null; branch = branch->Parent)
            TotalOf(branch) += entries;
        header->Count += entries;
        header->Version++;
    }
}

/// <summary>Where an entry is, or would go. It is returned in two registers.</summary>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal readonly unsafe struct Place(Node* leaf, int index, bool found = false)
{
    /// <summary>Null in an empty tree, and beyond either end.</summary>
    public readonly Node* Leaf = leaf;
    private readonly nint _indexAndFound = ((nint)index << 1) | (found ? 1 : 0);

    public int Index => (int)(_indexAndFound >> 1);

    /// <summary>Whether the key that was searched for was there.</summary>
    public bool Found => (_indexAndFound & 1) != 0;

    public bool HasRoom => Leaf != null && Leaf->Count < Leaf->Capacity;

    /// <summary>The first entry from here on.</summary>
    public Place Entry => Leaf != null && Index == Leaf->Count ? new(Leaf->Next, 0) : this;

    /// <summary>The gap after this entry, in the same leaf.</summary>
    public Place Gap => new(Leaf, Index + 1);

    /// <summary>The entry after this one.</summary>
    public Place After => Gap.Entry;

    /// <summary>The first entry after the key that was searched for.</summary>
    public Place Above => Found ? After : Entry;

    /// <summary>The last entry before this place.</summary>
    public Place Below => Index > 0 ? new(Leaf, Index - 1) : LastOf(Leaf == null ? null : Leaf->Previous);

    /// <summary>The last entry up to the key that was searched for.</summary>
    public Place Floor => Found ? this : Below;

    public static Place LastOf(Node* leaf) => leaf == null ? default : new(leaf, leaf->Count - 1);
}
