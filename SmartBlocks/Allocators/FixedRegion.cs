namespace SmartBlocks;

/// <summary>The one chunk of an allocator that never grows. It is taken again if the parent revokes it.</summary>
internal sealed unsafe class FixedRegion
{
    private readonly Allocator _owner;
    private readonly Parent _parent;
    private readonly Layout _layout;
    private RawBlock _chunk;

    public FixedRegion(Allocator owner, long capacity, IAllocator? parent)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        _owner = owner;
        _parent = new Parent(owner, parent);
        _layout = new Layout(capacity, 16);
    }

    public long Capacity => _layout.Size;

    /// <summary>Null, like <see cref="End"/>, while no chunk is held.</summary>
    public byte* Start => _chunk.Pointer;

    public byte* End => _chunk.Pointer + _chunk.Size;

    /// <summary>Takes the chunk for the owner's constructor, and disposes the owner if that fails.</summary>
    public void Open()
    {
        try
        {
            if (Capacity != 0 && !TryHold())
                Throw.OutOfMemory(_parent, _layout);
        }
        catch
        {
            _owner.Dispose();
            throw;
        }
    }

    /// <summary>Takes the chunk, unless it is held. The capacity is not 0.</summary>
    public bool TryHold() => Start != null || _parent.TryTake(_layout, zeroed: false, token: 1, out _chunk);

    /// <summary>Follows the parent's revocation of the chunk.</summary>
    public void Forget() => _chunk = default;

    public void Close()
    {
        RawBlock chunk = _chunk;
        Forget();
        _parent.GiveAllAndClose([chunk]);
    }

    public override string ToString() => $"({Capacity}{_parent.Suffix})";
}
