namespace SmartBlocks.Core;

/// <summary>
/// Puts off the hooks that tell user code of a bulk release until the release is over, so that a hook which calls back
/// finds every allocator in order. Each public way to release in bulk ends with <see cref="Deliver"/>.
/// </summary>
internal sealed class Notices
{
    [ThreadStatic]
    private static Notices? t_mine;

    // How many threads have notices waiting, which spares the others a thread look-up.
    private static int s_waiting;

    private readonly List<(Allocator To, long Size, long Count)> _posted = [];
    private int _delivered;

    public static void Post(Allocator to, long size)
    {
        List<(Allocator To, long Size, long Count)> posted = (t_mine ??= new Notices())._posted;
        if (posted.Count == 0)
            Interlocked.Increment(ref s_waiting);
        if (posted.Count > t_mine._delivered && posted[^1].To == to && posted[^1].Size == size)
            posted[^1] = (to, size, posted[^1].Count + 1);
        else
            posted.Add((to, size, 1));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Deliver()
    {
        if (s_waiting != 0)
            t_mine?.DeliverAll();
    }

    // A hook may release in bulk itself, and so come back here.
    private void DeliverAll()
    {
        while (_delivered < _posted.Count)
        {
            (Allocator to, long size, long count) = _posted[_delivered++];
            for (; count > 0; count--)
                to.Receive(size);
        }

        if (_posted.Count != 0)
            Interlocked.Decrement(ref s_waiting);
        _posted.Clear();
        _delivered = 0;
    }
}
