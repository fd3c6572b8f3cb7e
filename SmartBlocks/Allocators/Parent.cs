namespace SmartBlocks;

/// <summary>
/// The allocator that another stands on. Every chunk taken from it is watched, so the owner's
/// <see cref="Allocator.OnRevoked"/> hears when the parent takes one back. The parent itself is never disposed.
/// </summary>
internal sealed unsafe class Parent
{
    private readonly Allocator _owner;
    private readonly IAllocator _given;
    private readonly Allocator _allocator;

    /// <param name="owner">The allocator that takes the chunks.</param>
    /// <param name="parent">Where they come from; null means the system allocator.</param>
    /// <param name="concurrent">
    /// Whether several threads will call, so that a single-threaded parent needs a lock.
    /// </param>
    public Parent(Allocator owner, IAllocator? parent, bool concurrent = false)
    {
        _owner = owner;
        _given = parent ?? SystemAllocator.Shared;
        _allocator = concurrent && !_given.IsThreadSafe
            ? new SynchronizedAllocator(_given, leaveOpen: true)
            : _given as Allocator ?? new ForeignAllocator(_given);
    }

    /// <summary>For the owner's description: empty for the system allocator, else ", parent: …".</summary>
    public string Suffix => _given == SystemAllocator.Shared ? "" : $", parent: {_given}";

    /// <summary>
    /// Takes a chunk that is not empty. <paramref name="token"/> is not 0, and comes back on revocation.
    /// </summary>
    public bool TryTake(Layout layout, bool zeroed, long token, out RawBlock chunk)
    {
        if (!_allocator.Serve(layout, zeroed, out chunk))
            return false;
        Watch.Add(_owner, chunk.Cell, token);
        return true;
    }

    /// <summary>
    /// Takes a cell page, with memory for <paramref name="count"/> slots, or returns null. The count is halved until
    /// the parent can serve it. The token of a revocation is the address of the page.
    /// </summary>
    public CellPage* TakePage(Layout slot, ref int count, PageTraits traits)
    {
        CellPage* page = CellPagePool.Rent(_owner.Home.Slot.Index, traits);
        if (page == null)
            return null;
        try
        {
            for (; count > 0; count /= 2)
            {
                if (TryTake(slot.WithSize(slot.Size * count), zeroed: false, (long)page, out page->Memory))
                    return page;
            }
        }
        catch
        {
            CellPagePool.Return(page);
            throw;
        }

        CellPagePool.Return(page);
        return null;
    }

    public bool TryResize(ref RawBlock chunk, Layout layout, bool zeroed, long token)
    {
        Watch.Remove(_owner, chunk.Cell);
        try
        {
            return chunk.TryResize(layout, zeroed);
        }
        finally
        {
            if (chunk.IsAlive)
                Watch.Add(_owner, chunk.Cell, token);
        }
    }

    /// <summary>Frees a chunk, unless the parent has taken it back already.</summary>
    public void Give(RawBlock chunk)
    {
        if (!chunk.IsAlive)
            return;
        Watch.Remove(_owner, chunk.Cell);
        chunk.Dispose();
    }

    /// <summary>Closes the wrapper, if one was put around the parent.</summary>
    public void Close()
    {
        if (_allocator != _given)
            _allocator.Dispose();
    }

    /// <summary>Frees the last chunks, all of them even if the parent throws for one, and closes.</summary>
    public void GiveAllAndClose(IEnumerable<RawBlock> chunks)
    {
        // A wrapper goes on seeing the blocks that are out, so it can be closed first.
        Close();
        Failures.ForEach(chunks, Give);
    }

    public override string ToString() => _given.ToString() ?? "";
}
