namespace SmartBlocks.Core;

/// <summary>
/// The blocks that an allocator is built on without owning them. Their owners may free them at any time.
/// </summary>
internal sealed unsafe class BackingBlocks(Allocator dependent) : Watcher
{
    private readonly List<RawBlock> _blocks = [];

    public void Add(in RawBlock block)
    {
        if (!block.IsIdle)
            Throw.Stale();
        if (_blocks.Count == _blocks.Capacity)
            _blocks.RemoveAll(static block => !block.IsAlive);
        Watch.AddDependent(this, block.Cell);
        _blocks.Add(block);
    }

    public void End()
    {
        foreach (RawBlock block in _blocks)
        {
            if (block.IsAlive)
                Watch.RemoveDependent(this, block.Cell);
        }

        Unregister();
    }

    public override void OnRevoked(uint* cell, long token) => dependent.OnBackingLost();
}
