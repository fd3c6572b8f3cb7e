namespace SmartBlocks;

/// <summary>The one chunk of an allocator that never grows. It is taken again if the parent revokes it.</summary>
internal sealed unsafe class FixedRegion : IHolder<byte>
{
    private readonly Allocator _owner;
    private readonly Parent<byte> _parent;
    private readonly Action _forgetBlocks;
    private readonly Layout _layout;
    private RawBlock _chunk;

    /// <param name="owner">The allocator that cuts blocks from the region.</param>
    /// <param name="capacity">The region's size.</param>
    /// <param name="parent">Where it comes from.</param>
    /// <param name="forgetBlocks">Releases those blocks in bulk, when the region is about to go.</param>
    public FixedRegion(Allocator owner, long capacity, IAllocator? parent, Action forgetBlocks)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        _owner = owner;
        _parent = new Parent<byte>(owner, this, parent);
        _forgetBlocks = forgetBlocks;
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
    public bool TryHold()
    {
        // A hook of the parent's may have called back, and taken a chunk meanwhile.
        while (Start == null)
        {
            if (!_parent.TryTake(_layout, zeroed: false, out RawBlock chunk))
                return Start != null;
            if (Start == null)
                _parent.Hold(_chunk = chunk, chunk.Pointer);
            else
                _parent.Give(chunk);
        }

        return true;
    }

    public void OnLost(byte* key)
    {
        _forgetBlocks();
        _chunk = default;
    }

    public void Close()
    {
        RawBlock chunk = _chunk;
        OnLost(Start);
        _parent.Close(new Span<RawBlock>(&chunk, 1));
    }

    public override string ToString() => $"({Capacity}{_parent.Suffix})";
}
