namespace SmartBlocks.Containers.Ordered;

/// <summary>The <see cref="Header"/> of a sorted map or set.</summary>
[StructLayout(LayoutKind.Explicit, Size = Header.Size)]
internal unsafe struct TreeHeader
{
    /// <summary>A <see cref="NodePool"/>; or in a tree without chunks its only leaf, which may be small.</summary>
    [FieldOffset(0)]
    public Block<byte> Buffer;

    [FieldOffset(Header.CountOffset)]
    public long Count;

    /// <summary>How many entries are sure to fit.</summary>
    [FieldOffset(Header.OwnOffset)]
    public long Capacity;

    /// <summary>The number of nodes in the tree's chunks, used or not.</summary>
    [FieldOffset(Header.OwnOffset + 8)]
    public long Nodes;

    /// <summary>Every addition and removal advances it.</summary>
    [FieldOffset(Header.VersionOffset)]
    public int Version;

    public readonly bool HasChunks => Nodes != 0;

    public readonly Node* OnlyLeaf => (Node*)Buffer.Raw.Pointer;

    public readonly NodePool* Pool => (NodePool*)Buffer.Raw.Pointer;

    /// <summary>The root of a tree that has entries.</summary>
    public readonly Node* Root => HasChunks ? Pool->Root : OnlyLeaf;

    public readonly Place First => new(Count == 0 ? null : HasChunks ? Pool->First : OnlyLeaf, 0);

    public readonly Place Last => Place.LastOf(Count == 0 ? null : HasChunks ? Pool->Last : OnlyLeaf);

    public static TreeHeader* Of(in Handle handle) => (TreeHeader*)handle.Open();

    /// <summary>Empties the tree without disposing anything.</summary>
    public void Forget()
    {
        if (HasChunks)
            Pool->Rewind(Nodes);
        else if (Count != 0)
            OnlyLeaf->Count = 0;
        Count = 0;
        Version++;
    }
}
