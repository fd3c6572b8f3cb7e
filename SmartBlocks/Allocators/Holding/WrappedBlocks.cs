namespace SmartBlocks;

/// <summary>
/// Holds a parent's blocks behind cells of the owner's, one for one. The owner can then change what its user sees, and
/// make a block stale while keeping the memory. Each block keeps the owner's base route open, so it can outlive a
/// wrapper.
/// </summary>
internal sealed unsafe class WrappedBlocks : IHolder<uint>
{
    private readonly Allocator _owner;
    private readonly IHolder<uint> _holder;
    private readonly RecordTable<Entry> _table;

    /// <param name="owner">The allocator whose cells these are.</param>
    /// <param name="holder">Hears of a lost block by the owner's cell, just before that is released.</param>
    /// <param name="parent">Where the blocks come from.</param>
    /// <param name="concurrent">Whether several threads will call.</param>
    /// <param name="traits">Those of the owner's cell arrays.</param>
    public WrappedBlocks(
        Allocator owner, IHolder<uint> holder, IAllocator? parent, bool concurrent, CellTraits traits = default)
    {
        _owner = owner;
        _holder = holder;
        _table = new RecordTable<Entry>(owner, concurrent, traits);
        Parent = new Parent<uint>(owner, this, parent, concurrent);
    }

    public Parent<uint> Parent { get; }

    /// <summary>How many blocks are held.</summary>
    public long Count => _table.Count;

    /// <summary>The parent's block behind a cell of the owner's.</summary>
    public static ref RawBlock InnerOf(uint* cell) => ref RecordTable<Entry>.RecordOf(cell)->Inner;

    /// <summary>A number that the owner keeps with the block.</summary>
    public static ref int NoteOf(uint* cell) => ref RecordTable<Entry>.RecordOf(cell)->Note;

    /// <summary>Takes a block from the parent. Returns a free cell of the owner's for it, or null.</summary>
    public uint* Take(Layout layout, bool zeroed)
    {
        uint* cell = null;
        _owner.Retain();
        try
        {
            if (!Parent.TryTake(layout, zeroed, out RawBlock inner))
                return null;
            if ((cell = _table.Take()) == null)
                Parent.Give(inner);
            else
                Parent.Hold(InnerOf(cell) = inner, cell);
            return cell;
        }
        finally
        {
            if (cell == null)
                _owner.Release();
        }
    }

    /// <summary>
    /// Resizes the parent's block to <paramref name="innerLayout"/>, and has the owner's follow at an offset in it,
    /// even if the parent then throws.
    /// </summary>
    public bool TryResize(ref RawBlock block, Layout layout, Layout innerLayout, int offset, bool zeroed)
    {
        RawBlock outer = block, old = InnerOf(outer.Cell), inner = old;
        Debug.Assert(old.Layout != innerLayout, "A resize that changes nothing would leave the owner's block behind.");
        try
        {
            using Busy busy = new(outer);
            return Parent.TryResize(ref inner, innerLayout, zeroed);
        }
        finally
        {
            if (outer.IsAlive && inner.IsAlive && (old.IsAlive || inner.Holds(innerLayout)))
            {
                Parent.Hold(InnerOf(outer.Cell) = inner, outer.Cell);
                if (!old.IsAlive)
                    block.Restamp(inner.Pointer + offset, layout);
            }
            else
            {
                if (outer.IsAlive)
                    OnLost(outer.Cell);
                DeferredHooks.Run();
                Parent.Give(inner);
                Throw.Stale();
            }
        }
    }

    /// <summary>Makes the owner's block stale, if it is not yet, and frees the parent's.</summary>
    public void Give(uint* cell)
    {
        RawBlock inner = InnerOf(cell);
        Stamps.Release(cell);
        _table.Recycle(cell);
        try
        {
            Parent.Give(inner);
        }
        finally
        {
            _owner.Release();
        }
    }

    public void OnLost(uint* key)
    {
        _holder.OnLost(key);
        CellArray.Revoke(key, 1);
        _table.Recycle(key);
        _owner.Release();
    }

    /// <summary>Releases every block in bulk. Returns the parent's, for <see cref="Parent{T}.Close"/>.</summary>
    public RawBlock[] Clear()
    {
        RawBlock[] inner = _table.Count == 0 ? [] : [.. _table.Snapshot().Select(cell => InnerOf((uint*)cell))];
        Parent.Unregister();
        _table.Clear();
        foreach (RawBlock _ in inner)
            _owner.Release();
        return inner;
    }

    public override string ToString() => Parent.ToString();

    private struct Entry
    {
        public RawBlock Inner;
        public int Note;
    }
}
