namespace SmartBlocks;

/// <summary>
/// The <see cref="Relay{TExtra}"/> of a wrapper that changes the size or address of its inner allocator's blocks. Each
/// block keeps the wrapper's routes open, so it can be used and freed after the wrapper is disposed.
/// </summary>
/// <typeparam name="TExtra">What the wrapper keeps per block.</typeparam>
internal sealed unsafe class InnerBlocks<TExtra> where TExtra : unmanaged
{
    private readonly Allocator _owner;
    private readonly IDisposable? _owned;
    private readonly Parent _inner;
    private readonly Relay<TExtra> _relay;

    public InnerBlocks(Allocator owner, IAllocator inner, bool leaveOpen, bool concurrent, PageTraits traits = default)
    {
        _owner = owner;
        _owned = leaveOpen ? null : inner as IDisposable;
        _inner = new Parent(owner, inner);
        _relay = new Relay<TExtra>(owner, _inner, concurrent, traits);
    }

    /// <summary>The inner allocator's block behind a cell of the wrapper's.</summary>
    public static ref RawBlock Behind(uint* cell) => ref Relay<TExtra>.EntryOf(cell)->Inner;

    public static ref TExtra ExtraOf(uint* cell) => ref Relay<TExtra>.EntryOf(cell)->Extra;

    /// <inheritdoc cref="Relay{TExtra}.Take"/>
    public uint* Take(Layout layout, bool zeroed)
    {
        uint* cell = _relay.Take(layout, zeroed);
        if (cell != null)
            _owner.Retain();
        return cell;
    }

    /// <inheritdoc cref="Relay{TExtra}.TryResize"/>
    public bool TryResize(uint* cell, Layout layout, bool zeroed) => _relay.TryResize(cell, layout, zeroed);

    /// <summary>Frees the inner block and makes the wrapper's stale.</summary>
    public void Give(uint* cell)
    {
        try
        {
            _relay.Give(cell);
        }
        finally
        {
            _owner.Release();
        }
    }

    /// <summary>Follows the inner allocator's revocation of a block.</summary>
    public void Revoke(uint* cell)
    {
        _relay.Revoke(cell);
        _owner.Release();
    }

    /// <summary>Disposes the inner allocator, unless it was to be left open.</summary>
    public void DisposeInner() => _owned?.Dispose();

    /// <summary>Gives up the cells, once the wrapper is disposed and none of its blocks is left.</summary>
    public void Close()
    {
        _relay.Clear();
        _inner.Close();
    }

    public override string ToString() => _inner.ToString();
}
