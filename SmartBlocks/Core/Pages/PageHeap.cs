namespace SmartBlocks.Core;

/// <summary>What a <see cref="PageHeap"/> hands out, and what becomes of a piece that is freed.</summary>
internal enum PieceKind
{
    /// <summary>Up to 128 KiB, in units of 512 bytes. <see cref="Retention"/> says how much stays resident.</summary>
    Small,

    /// <summary>The same, but freed memory stays readable for ever.</summary>
    SmallAndReadable,

    /// <summary>Up to 4 MiB, in whole pages. <see cref="Retention"/> says how much stays resident.</summary>
    Large,

    /// <summary>Up to 4 MiB, in whole pages that start as zeroes and go back as soon as they are freed.</summary>
    LargeAndZeroed,
}

/// <summary>
/// Pieces cut from segments of the operating system's pages, lowest segment first. What is freed really goes back,
/// since no piece in use holds back any page but its own. No order of frees splits a segment's mapping. Thread-safe.
/// </summary>
internal sealed unsafe class PageHeap : Retention
{
    public const int MaxSmallSize = 128 << 10;
    public const int MaxLargeSize = 4 << 20;
    public const int SmallUnitSize = 512;
    public const int SmallSegmentSize = PageSegment.Units * SmallUnitSize;

    // One purge ends after this many calls to the system, so that it is short whatever is idle.
    private const int CallsPerPurge = 16;

    private readonly PieceKind _kind;
    private readonly int _unitSize;
    private readonly int _notesBytes;
    private readonly bool _usesCHeap;

    // A segment that was released leaves a gap, which the next new one takes.
    private readonly List<nint> _segments = [];
    private readonly MaxTree _longestFree = new(), _hasIdle = new(), _isGap = new();
    private readonly List<ulong> _sortedStarts = [];
    private PageSegment* _lastEmptied;
    private long _usedBytes;

    /// <param name="kind">What it hands out.</param>
    /// <param name="notesBytes">The size of each segment's <see cref="PageSegment.Notes"/>.</param>
    /// <param name="usesCHeap">Whether small pieces come from the C heap even where the system has pages.</param>
    public PageHeap(PieceKind kind, int notesBytes = 0, bool usesCHeap = false)
    {
        _kind = kind;
        _unitSize = IsLarge ? (int)Pages.Size : SmallUnitSize;
        _notesBytes = notesBytes;
        _usesCHeap = !IsLarge && (usesCHeap || !Pages.IsSupported);
    }

    /// <summary>For bookkeeping other than cells, and for the runs of a slab or heap without a parent.</summary>
    public static PageHeap General { get; } = new(PieceKind.Small);

    public long UsedBytes => Interlocked.Read(ref _usedBytes);

    private bool IsLarge => _kind >= PieceKind.Large;

    private int MaxUnits => (IsLarge ? MaxLargeSize : MaxSmallSize) / _unitSize;

    /// <summary>Memory with unspecified contents, or null.</summary>
    public byte* Allocate(long size) => Allocate(size, out _);

    /// <summary>A piece, or null. A large one is all zeroes unless some of it was still resident.</summary>
    public byte* Allocate(long size, out bool isZeroed)
    {
        int units = UnitsOf(size);
        Debug.Assert(size > 0 && units <= MaxUnits, "Larger pieces come from elsewhere.");
        byte* start;
        using (Gate.Hold())
        {
            start = Take(units, out int reused);
            isZeroed = IsLarge && reused == 0;
            if (start == null || !CountTaken(units, reused))
                return start;
        }

        WatchEarnings();
        return start;
    }

    /// <summary>Shrinks a piece, or grows it into what is free behind it. The new size is not 0.</summary>
    public bool TryResize(byte* start, long size, long newSize)
    {
        int units = UnitsOf(size), more = UnitsOf(newSize) - units;
        byte* end = start + (units * _unitSize);
        if (more < 0)
            Free(end + (more * _unitSize), -more * _unitSize);
        if (more <= 0)
            return true;

        PageSegment* segment = SegmentOf(start);
        using (Gate.Hold())
        {
            int idleBefore = segment->IdleUnits;
            if (!segment->TryTakeAt(end, more))
                return false;
            Record(segment);
            if (!CountTaken(more, reused: idleBefore - segment->IdleUnits))
                return true;
        }

        WatchEarnings();
        return true;
    }

    /// <summary>Frees a piece, or whole units of one.</summary>
    public void Free(void* start, long size)
    {
        int units = UnitsOf(size);
        PageSegment* segment = SegmentOf(start);
        bool staysResident = _kind != PieceKind.LargeAndZeroed;
        if (!staysResident)
            Pages.Renew((byte*)start, units * _unitSize);

        using Gate.Pass pass = Gate.Hold();
        segment->Give(start, units, staysResident, MaxUnits);
        Record(segment);
        _usedBytes -= units * _unitSize;
        if (staysResident)
        {
            OnIdle(units * _unitSize);
            if (Room < 0)
                OnPurged(PurgeSome());
        }
        else if (segment->UsedUnits == 0 && segment != _lastEmptied)
        {
            // One empty segment stays, so that a loop does not map and unmap it.
            if (_lastEmptied != null && _lastEmptied->UsedUnits == 0)
                Release(_lastEmptied);
            _lastEmptied = segment;
        }
    }

    /// <summary>
    /// Lets the pages of a part of a piece stop being resident. It stays usable, with unspecified contents. A page that
    /// the part shares only with free units goes too.
    /// </summary>
    public void Discard(byte* from, byte* to)
    {
        PageSegment* segment = SegmentOf(from);
        using Gate.Pass pass = Gate.Hold();
        segment->DiscardInUse(from, to);
    }

    /// <summary>The segment that has this address, or null. It may take the gate.</summary>
    /// <remarks>A small piece's address must be this heap's.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public PageSegment* SegmentOf(void* address) =>
        IsLarge || _usesCHeap ? Search((nuint)address) : (PageSegment*)((nint)address & -SmallSegmentSize);

    // The highest segments are the last to be used again. A purge keeps up with the largest free.
    protected override long PurgeSome()
    {
        int purged = 0, enough = (IsLarge ? MaxLargeSize : 1 << 20) / _unitSize, most = MaxLargeSize / _unitSize;
        for (int calls = 0, index; calls < CallsPerPurge && purged < enough; calls++)
        {
            if ((index = _hasIdle.Find(1, highest: true)) < 0)
                break;
            PageSegment* segment = (PageSegment*)_segments[index];
            if (segment->UsedUnits == 0 && segment->IdleUnits <= most && _kind != PieceKind.SmallAndReadable)
            {
                purged += segment->IdleUnits;
                Release(segment);
                continue;
            }

            purged += segment->DiscardIdle(most);
            Record(segment);
        }

        return (long)purged * _unitSize;
    }

    private int UnitsOf(long size) => IsLarge
        ? (int)(Pages.RoundUp(size) / _unitSize)
        : (int)((size + SmallUnitSize - 1) / SmallUnitSize);

    private bool CountTaken(int units, int reused)
    {
        _usedBytes += units * _unitSize;
        return OnTaken(reused * _unitSize, (units - reused) * _unitSize);
    }

    private PageSegment* Search(ulong address)
    {
        using Gate.Pass pass = Gate.Hold();
        int index = _sortedStarts.BinarySearch(address);
        if (index < 0)
            index = ~index - 1;
        return index >= 0 && address - _sortedStarts[index] < (ulong)(PageSegment.Units * _unitSize)
            ? (PageSegment*)_sortedStarts[index]
            : null;
    }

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

        if (_sortedStarts.Count == _sortedStarts.Capacity)
            _sortedStarts.Capacity = _segments.Capacity;
        PageSegment* segment = PageSegment.Create(_kind, _unitSize, _notesBytes, _usesCHeap);
        _segments[index] = (nint)segment;
        _isGap.Set(index, segment == null ? 1 : 0);
        if (segment == null)
            return null;
        segment->Index = index;
        _sortedStarts.Insert(~_sortedStarts.BinarySearch((nuint)segment), (nuint)segment);
        return segment;
    }

    private void Release(PageSegment* segment)
    {
        int index = segment->Index;
        segment->Release();
        _sortedStarts.RemoveAt(_sortedStarts.BinarySearch((nuint)segment));
        _segments[index] = 0;
        _hasIdle.Set(index, 0);
        _longestFree.Set(index, 0);
        _isGap.Set(index, 1);
    }

    private void Record(PageSegment* segment)
    {
        _longestFree.Set(segment->Index, Math.Min(segment->LongestFree, MaxUnits));
        _hasIdle.Set(segment->Index, segment->IdleUnits != 0 ? 1 : 0);
    }
}
