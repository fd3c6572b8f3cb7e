namespace SmartBlocks.Core;

/// <summary>
/// The blocks that an allocator stands in without owning them. Their owners may free them at any time.
/// </summary>
internal sealed unsafe class Tenancy(Allocator tenant) : Watcher
{
    private readonly List<RawBlock> _blocks = [];

    public void Add(in RawBlock block)
    {
        if (!block.IsIdle)
            Throw.Stale();
        if (_blocks.Count == _blocks.Capacity)
            _blocks.RemoveAll(static block => !block.IsAlive);
        Watch.AddTenant(this, block.Cell);
        _blocks.Add(block);
    }

    public void End()
    {
        foreach (RawBlock block in _blocks)
        {
            if (block.IsAlive)
                Watch.RemoveTenant(this, block.Cell);
        }

        Resign();
    }

    public override void OnRevoked(uint* cell, long token) => tenant.OnEvicted();
}
