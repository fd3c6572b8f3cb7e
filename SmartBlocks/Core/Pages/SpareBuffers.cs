namespace SmartBlocks.Core;

/// <summary>
/// Large buffers of the C heap that wait for reuse, since it would unmap them and the next request would pay for page
/// faults. Thread-safe.
/// </summary>
internal sealed unsafe class SpareBuffers : Retention
{
    private const int MostBuffers = 64;

    private readonly (nint Start, long Size)[] _buffers = new (nint, long)[MostBuffers];
    private int _count;

    public static SpareBuffers Shared { get; } = new();

    /// <summary>Whether a buffer of this size can be kept.</summary>
    public static bool Covers(long size) => size is > PageHeap.MaxSmallSize and <= MostEarned;

    /// <summary>A buffer of just this size, or null, after which the caller takes that much from the C heap.</summary>
    public byte* Take(long size)
    {
        using (Gate.Hold())
        {
            for (int i = _count - 1; i >= 0; i--)
            {
                if (_buffers[i].Size != size)
                    continue;
                byte* start = (byte*)_buffers[i].Start;
                _buffers[i] = _buffers[--_count];
                OnTaken(size, freshBytes: 0);
                return start;
            }

            if (!OnTaken(reusedBytes: 0, size))
                return null;
        }

        WatchEarnings();
        return null;
    }

    /// <summary>Keeps a buffer, or frees it. No other is freed in its place, as that may be much larger.</summary>
    public void Give(byte* start, long size)
    {
        using (Gate.Hold())
        {
            OnIdle(size);
            if (Room >= 0 && _count < MostBuffers)
            {
                _buffers[_count++] = ((nint)start, size);
                return;
            }

            OnPurged(size);
        }

        CRuntime.Free(start);
    }

    protected override long PurgeSome()
    {
        if (_count == 0)
            return 0;
        CRuntime.Free((void*)_buffers[--_count].Start);
        return _buffers[_count].Size;
    }
}
