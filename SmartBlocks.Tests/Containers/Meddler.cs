using System.Runtime.InteropServices;

namespace SmartBlocks.Tests.Containers;

/// <summary>An allocator that runs a deed once, before one of its steps. A resize is three steps.</summary>
internal sealed class Meddler(IAllocator inner) : Combinator(leaveOpen: true, inner)
{
    private readonly IAllocator _inner = inner;
    private Action _deed;
    private int _wait;

    public bool HasActed { get; private set; }

    /// <summary>An allocator of the kind that users write.</summary>
    public static Allocator NewSource() => new CallbackAllocator(
        layout => Marshal.AllocHGlobal((nint)layout.Size), (address, _) => Marshal.FreeHGlobal(address));

    /// <summary>Lets a container refuse, which is one of the two right answers to being meddled with.</summary>
    public static void Tolerate(Action action)
    {
        try
        {
            action();
        }
        catch (InvalidOperationException)
        {
        }
    }

    /// <summary>Runs the deed after letting as many chances pass as <paramref name="moment"/> says.</summary>
    public void At(int moment, Action deed, bool tolerate = true) =>
        (_wait, _deed, HasActed) = (moment, tolerate ? () => Tolerate(deed) : deed, false);

    /// <summary>
    /// Throws at the next two chances, since a container tries a free that threw once more by itself.
    /// </summary>
    public void ThrowTwice() => At(0, tolerate: false, deed: () =>
    {
        At(0, () => throw new FormatException(), tolerate: false);
        throw new FormatException();
    });

    protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block)
    {
        Chance();
        return _inner.TryAllocate(layout, zeroed, out block);
    }

    protected override bool TryReallocateInChild(ref Block<byte> block, Layout layout, bool zeroed)
    {
        Chance();
        return TryMove(ref block, layout, zeroed);
    }

    protected override void DeallocateInChild(ref Block<byte> block)
    {
        Chance();

        // Whoever still reads the memory then finds elements that were never added.
        if (block.IsAlive && block.Length != 64)
            block.Fill(0xFE);
        block.Dispose();
    }

    private void Chance()
    {
        if (_deed is null || _wait-- != 0)
            return;
        HasActed = true;
        _deed();
    }
}
