namespace SmartBlocks.Tests.Contract;

internal enum Moment
{
    BeforeAllocate,
    AfterAllocate,
    BeforeResize,
    AfterResize,
    BeforeFree,
    AfterFree,
    Reclaimed,
}

/// <summary>A user's combinator that runs a test's code around each call to its child, and counts its blocks.</summary>
internal sealed class Hooked(IAllocator inner, bool leaveOpen = true) : Combinator(leaveOpen, inner)
{
    public Action<Moment> Hook { get; set; }

    public long Reclaimed { get; private set; }

    /// <summary>Runs the action the next time that the moment comes, and then no more.</summary>
    public void Once(Moment moment, Action action) => Hook = now =>
    {
        if (now != moment)
            return;
        Hook = null;
        action();
    };

    public void ThrowOnce(Moment moment) => Once(moment, () => throw new IOException());

    public void ThrowOnNextFree() => ThrowOnce(Moment.BeforeFree);

    protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block)
    {
        Hook?.Invoke(Moment.BeforeAllocate);
        if (!inner.TryAllocate(layout, zeroed, out block))
            return false;
        try
        {
            Hook?.Invoke(Moment.AfterAllocate);
            return true;
        }
        catch
        {
            block.Dispose();
            throw;
        }
    }

    protected override bool TryReallocateInChild(ref Block<byte> block, Layout layout, bool zeroed)
    {
        Hook?.Invoke(Moment.BeforeResize);
        bool served = base.TryReallocateInChild(ref block, layout, zeroed);
        Hook?.Invoke(Moment.AfterResize);
        return served;
    }

    protected override void DeallocateInChild(ref Block<byte> block)
    {
        Hook?.Invoke(Moment.BeforeFree);
        block.Dispose();
        Hook?.Invoke(Moment.AfterFree);
    }

    protected override void OnReclaimed(long size)
    {
        Reclaimed++;
        Hook?.Invoke(Moment.Reclaimed);
    }
}
