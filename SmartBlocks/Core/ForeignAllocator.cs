namespace SmartBlocks.Core;

/// <summary>
/// Gives a handle to a class that implements only <see cref="IAllocator"/>, so that it sees every free.
/// </summary>
internal sealed class ForeignAllocator(IAllocator foreign) : Combinator(leaveOpen: true, foreign)
{
    public override bool IsThreadSafe => ChildrenAreThreadSafe;

    public override string ToString() => foreign.ToString() ?? "";

    protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block) =>
        foreign.TryAllocate(layout, zeroed, out block);

    protected override bool TryReallocateInChild(ref Block<byte> block, Layout layout, bool zeroed)
    {
        long size = block.Length;
        if (!foreign.TryReallocate(ref block, layout))
            return false;
        if (zeroed)
            block.Raw.ClearFrom(size);
        return true;
    }

    protected override void DeallocateInChild(ref Block<byte> block) => foreign.Deallocate(ref block);
}
