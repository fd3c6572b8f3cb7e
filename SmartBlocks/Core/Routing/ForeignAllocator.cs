namespace SmartBlocks.Core;

/// <summary>
/// Gives a handle to a class that implements only <see cref="IAllocator"/>, so that it sees every free.
/// </summary>
/// <remarks>
/// Such a class forwards to an allocator that may since have been disposed or replaced, and that then refuses a block
/// which is still alive. The block's own handle serves in that case.
/// </remarks>
internal sealed class ForeignAllocator(IAllocator foreign) : Combinator(leaveOpen: true, foreign)
{
    public override bool IsThreadSafe => ChildrenAreThreadSafe;

    public override string ToString() => foreign.ToString() ?? "";

    protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block) =>
        foreign.TryAllocate(layout, zeroed, out block);

    protected override bool TryReallocateInChild(ref Block<byte> block, Layout layout, bool zeroed)
    {
        RawBlock before = block.Raw;
        try
        {
            return foreign.TryReallocate(ref block, layout);
        }
        catch (Exception exception) when (before.IsAlive)
        {
            if (!IsDisowned(exception, block))
                throw;
            return block.Raw.TryResize(layout, zeroed: false);
        }
        finally
        {
            if (zeroed && block.IsAlive)
                block.Raw.ClearFrom(before.Size);
        }
    }

    protected override void DeallocateInChild(ref Block<byte> block)
    {
        try
        {
            foreign.Deallocate(ref block);
        }
        catch (Exception exception) when (block.IsAlive)
        {
            if (!IsDisowned(exception, block))
                throw;
            block.Dispose();
        }
    }

    // Not for a filter, which would run while the class still holds its locks.
    private bool IsDisowned(Exception exception, in Block<byte> block) =>
        exception is ObjectDisposedException || (exception is ArgumentException && !foreign.Owns(in block));
}
