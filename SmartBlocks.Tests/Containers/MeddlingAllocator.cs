namespace SmartBlocks.Tests.Containers;

/// <summary>Runs an action once, from inside one of its later allocations, resizes or frees.</summary>
internal sealed class MeddlingAllocator(IAllocator inner) : Combinator(leaveOpen: true, inner)
{
    private Action _action;
    private int _callsLeft;

    public void Arm(int callsBefore, Action action) => (_callsLeft, _action) = (callsBefore, action);

    protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block)
    {
        Meddle();
        return inner.TryAllocate(layout, zeroed, out block);
    }

    protected override bool TryReallocateInChild(ref Block<byte> block, Layout layout, bool zeroed)
    {
        Meddle();
        return base.TryReallocateInChild(ref block, layout, zeroed);
    }

    protected override void DeallocateInChild(ref Block<byte> block)
    {
        Meddle();
        base.DeallocateInChild(ref block);
    }

    private void Meddle()
    {
        if (_action is not { } action || _callsLeft-- > 0)
            return;
        _action = null;
        action();
    }
}
