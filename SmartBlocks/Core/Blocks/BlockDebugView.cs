namespace SmartBlocks.Core;

/// <summary>Shows a block's first elements in the debugger, and never reads a stale one.</summary>
internal sealed class BlockDebugView<T>(Block<T> block) where T : unmanaged
{
    private const int MostShown = 10_000;

    [DebuggerBrowsable(DebuggerBrowsableState.RootHidden)]
    public T[] Items => block.IsAlive ? block.Window(0, (int)Math.Min(block.Length, MostShown)).ToArray() : [];
}
