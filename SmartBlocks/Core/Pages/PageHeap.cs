namespace SmartBlocks.Core;

/// <summary>
/// Pieces of up to 128 KiB, cut from the operating system's pages, lowest segment first. What is freed really goes
/// back, since no piece in use holds back any page but its own. Thread-safe.
/// </summary>
/// <param name="staysMapped">Whether freed memory must stay readable for ever.</param>
/// <param name="notesBytes">The size of each segment's <see cref="PageSegment.Notes"/>.</param>
/// <param name="usesCHeap">Whether segments come from the C heap even where the system has pages.</param>
internal sealed unsafe class PageHeap(bool staysMapped, int notesBytes = 0, bool usesCHeap = false) : Retention
{
    public const int MaxSize = 128 * 1024;
    public const int Alignment = PageSegment.UnitSize;

    // One purge ends after this many units or calls to the system, so that it is short whatever is idle.
    private const int UnitsPerPurge = (1 << 20) / PageSegment.UnitSize;
    private const int CallsPerPurge = 16;

    // A segment that was released leaves a gap, which the next new one takes.
    private readonly List<nint> _segments = [];
    private readonly MaxTree _longestFree = new(), _hasIdle = new(), _isGap = new();
    private long _usedBytes;

    /// <summary>For bookkeeping other than cells, and for the runs of a slab or heap without a parent.</summary>
    public static PageHeap General { get; } = new(staysMapped: false);

    public long UsedBytes => Interlocked.Read(ref _usedBytes);

    /// <summary>Memory with unspecified contents, or null.</summary>
    public byte* Allocate(long size)
    {
        Debug.Assert(size is > 0 and <= MaxSize, "Larger pieces come from elsewhere.");
        int units = UnitsOf(size);
        byte* start;
        using (Gate.Hold())
        {
            if ((start = Take(units, out int reused)) == null)
                return null;
            _usedBytes += units * PageSegment.UnitSize;
            if (!OnTaken(reused * PageSegment.UnitSize, (units - reused) * PageSegment.UnitSize))
                return start;
        }

        WatchEarnings();
        return start;
    }

    public void Free(void* start, long size)
    {
        int units = UnitsOf(size);
        PageSegment* segment = PageSegment.Of(start);
        using Gate.Pass pass = Gate.Hold();
        segment->Give(start, units);
        Record(segment);
        _usedBytes -= units * PageSegment.UnitSize;
        OnIdle(units * PageSegment.UnitSize);
        if (Room < 0)
            OnPurged(PurgeSome());
    }

    // The highest segments are the last to be used again.
    protected override long PurgeSome()
    {
        int purged = 0;
        for (int calls = 0, index; calls < CallsPerPurge && purged < UnitsPerPurge; calls++)
        {
            if ((index = _hasIdle.Find(1, highest: true)) < 0)
                break;
            PageSegment* segment = (PageSegment*)_segments[index];
            if (segment->UsedUnits != 0 || staysMapped)
            {
                purged += segment->DiscardStretch(staysMapped);
                Record(segment);
                continue;
            }

            purged += segment->IdleUnits;
            segment->Release();
            _segments[index] = 0;
            _hasIdle.Set(index, 0);
            _longestFree.Set(index, 0);
            _isGap.Set(index, 1);
        }

        return (long)purged * PageSegment.UnitSize;
    }

    private static int UnitsOf(long size) => (int)((size + PageSegment.UnitSize - 1) / PageSegment.UnitSize);

    private byte* Take(int units, out int reused)
    {
        // A segment that has less room than it said corrects itself. That is owed to an allocation that it served.
        for (reused = 0; ;)
        {
            // A lower gap is filled first, so that a loop meets the same addresses on every round.
            int index = _longestFree.Find(units), gap = _isGap.Find(1);
            PageSegment* segment = index < 0 || (gap >= 0 && gap < index) ? AddSegment(gap) : null;
            if (segment == null && index < 0)
                return null;
            if (segment == null)
                segment = (PageSegment*)_segments[index];
            int idleBefore = segment->IdleUnits;
            bool hadRoom = segment->TryTake(units, out byte* start);
            reused = idleBefore - segment->IdleUnits;
            Record(segment);
            if (hadRoom)
                return start;
        }
    }

    private PageSegment* AddSegment(int index)
    {
        if (index < 0)
        {
            _longestFree.Include(index = _segments.Count);
            _hasIdle.Include(index);
            _isGap.Include(index);
            _segments.Add(0);
        }

        _segments[index] = (nint)PageSegment.Create(index, notesBytes, staysMapped, usesCHeap || !Pages.IsSupported);
        _isGap.Set(index, _segments[index] == 0 ? 1 : 0);
        return (PageSegment*)_segments[index];
    }

    private void Record(PageSegment* segment)
    {
        _longestFree.Set(segment->Index, Math.Min(segment->LongestFree, PageSegment.MaxUnits));
        _hasIdle.Set(segment->Index, segment->IdleUnits != 0 ? 1 : 0);
    }
}
