namespace SmartBlocks.Core;

/// <summary>
/// Puts off the hooks that tell user code of a bulk release until the release is over, so that a hook which calls back
/// finds every allocator in order. Each public way to release in bulk ends with <see cref="Run"/>.
/// </summary>
internal sealed class DeferredHooks
{
    [ThreadStatic]
    private static DeferredHooks? t_mine;

    // How many threads have hooks waiting, which spares the others a thread look-up.
    private static int s_waiting;

    private readonly List<(Allocator To, long Size, long Count)> _calls = [];
    private int _done;

    public static void Add(Allocator to, long size)
    {
        List<(Allocator To, long Size, long Count)> calls = (t_mine ??= new DeferredHooks())._calls;
        if (calls.Count == 0)
            Interlocked.Increment(ref s_waiting);
        if (calls.Count > t_mine._done && calls[^1].To == to && calls[^1].Size == size)
            calls[^1] = (to, size, calls[^1].Count + 1);
        else
            calls.Add((to, size, 1));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Run()
    {
        if (s_waiting != 0)
            t_mine?.RunAll();
    }

    // A hook may release in bulk itself, and so come back here.
    private void RunAll()
    {
        while (_done < _calls.Count)
        {
            (Allocator to, long size, long count) = _calls[_done++];
            for (; count > 0; count--)
                to.RunDeferredHook(size);
        }

        if (_calls.Count != 0)
            Interlocked.Decrement(ref s_waiting);
        _calls.Clear();
        _done = 0;
    }
}
