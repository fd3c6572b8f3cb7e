namespace SmartBlocks.Core;

/// <summary>
/// Pieces of up to 128 KiB, cut from the operating system's pages, lowest address first. What is freed really goes
/// back, as its <see cref="Retention"/> decides, since no piece in use holds back any page but its own. Thread-safe.
/// </summary>
/// <param name="staysMapped">Whether freed memory must stay readable for ever.</param>
/// <param name="notesBytes">The size of each segment's <see cref="PageSegment.Notes"/>.</param>
[SuppressMessage("Design", "CA1001", Justification = "A heap lasts as long as the process; its timer stops itself.")]
internal sealed unsafe class PageHeap(bool staysMapped, int notesBytes = 0)
{
    public const int MaxSize = 128 * 1024;
    public const int Alignment = PageSegment.UnitSize;

    // A segment that was unmapped leaves a 0.
    private readonly List<nint> _segments = [];

    // For each number of units, the first segment that may have room.
    private readonly int[] _firstFit = new int[PageSegment.MaxUnits + 1];

    private Gate _gate;
    private Retention _retention;
    private Timer? _timer;
    private long _usedBytes;
    private long _idleBytes;

    /// <summary>For bookkeeping other than cells, and for the runs of a slab or heap without a parent.</summary>
    public static PageHeap General { get; } = new(staysMapped: false);

    public long UsedBytes => Interlocked.Read(ref _usedBytes);

    /// <summary>The bytes that are free, but still resident.</summary>
    public long IdleBytes => Interlocked.Read(ref _idleBytes);

    /// <summary>Gives back all that is idle in the process.</summary>
    public static void TrimAll()
    {
        General.Trim();
        CellPagePool.Heap.Trim();
    }

    /// <summary>Memory with unspecified contents, or null.</summary>
    public byte* Allocate(long size)
    {
        Debug.Assert(size is > 0 and <= MaxSize, "Larger pieces come from elsewhere.");
        int units = UnitsOf(size);
        using Gate.Pass pass = _gate.Hold();
        for (ref int index = ref _firstFit[units]; ; index++)
        {
            if (index == _segments.Count)
                _segments.Add(0);
            if (_segments[index] == 0 && (_segments[index] = (nint)PageSegment.Create(index, notesBytes)) == 0)
                return null;
            PageSegment* segment = (PageSegment*)_segments[index];
            int idleBefore = segment->IdleUnits;
            byte* start = segment->TryTake(units);
            if (start == null)
                continue;
            int reused = idleBefore - segment->IdleUnits;
            _usedBytes += units * PageSegment.UnitSize;
            _idleBytes -= reused * PageSegment.UnitSize;
            _retention.OnTaken((units - reused) * PageSegment.UnitSize, _idleBytes);
            return start;
        }
    }

    public void Free(void* start, long size)
    {
        int units = UnitsOf(size);
        PageSegment* segment = PageSegment.Of(start);
        using Gate.Pass pass = _gate.Hold();
        int longest = segment->LongestFree;
        segment->Give(start, units);
        _usedBytes -= units * PageSegment.UnitSize;
        _idleBytes += units * PageSegment.UnitSize;
        while (++longest <= Math.Min(segment->LongestFree, PageSegment.MaxUnits))
            _firstFit[longest] = Math.Min(_firstFit[longest], segment->Index);
        if (_idleBytes <= Retention.Always)
            return;
        if (_idleBytes > _retention.Limit || Unloading.HasBegun)
            _retention.OnPurged(Purge());
        else if (_timer is null)
            StartTimer();
    }

    public void Trim()
    {
        using Gate.Pass pass = _gate.Hold();
        _retention = default;
        StopTimer();
        Purge();
    }

    private static int UnitsOf(long size) => (int)((size + PageSegment.UnitSize - 1) / PageSegment.UnitSize);

    /// <summary>Returns every idle byte to the operating system, and says how many there were.</summary>
    private long Purge()
    {
        for (int index = 0; index < _segments.Count && _idleBytes != 0; index++)
        {
            PageSegment* segment = (PageSegment*)_segments[index];
            if (segment == null || segment->IdleUnits == 0)
                continue;
            if (segment->UsedUnits != 0 || staysMapped || !Pages.IsSupported)
            {
                segment->Discard();
                continue;
            }

            Pages.Release((byte*)segment, PageSegment.Size);
            _segments[index] = 0;
        }

        (long purged, _idleBytes) = (_idleBytes, 0);
        return purged;
    }

    private void StartTimer()
    {
        // The timer must not keep the caller's async locals alive.
        _retention.StartPeriod(_idleBytes);
        using AsyncFlowControl? flow = ExecutionContext.IsFlowSuppressed() ? null : ExecutionContext.SuppressFlow();
        _timer = new Timer(static heap => ((PageHeap)heap!).OnPeriod(), this, Retention.Period, Retention.Period);
    }

    private void StopTimer()
    {
        _timer?.Dispose();
        _timer = null;
    }

    private void OnPeriod()
    {
        using Gate.Pass pass = _gate.Hold();
        if (_retention.WasNeeded)
        {
            _retention.StartPeriod(_idleBytes);
            if (_idleBytes > Retention.Always)
                return;
        }
        else
        {
            _retention.OnPurged(Purge());
        }

        StopTimer();
    }
}
