using System.Numerics;

namespace SmartBlocks.Core;

/// <summary>
/// The header of 8,192 units of a <see cref="PageHeap"/>, which are one mapping. It has two bits for each unit: whether
/// the unit is in use, and whether it is idle, that is, free but still resident.
/// </summary>
internal unsafe struct PageSegment
{
    public const int Units = 8192;

    private const int HeaderSize = 4096;

    // Never handed out, so that a vector load that starts in the last cell array stays inside the segment.
    private const int TailUnits = 2;

    /// <summary>The segment's place among those of its heap.</summary>
    public int Index;

    public int UsedUnits;
    public int IdleUnits;

    /// <summary>No request for more units than this can be served.</summary>
    public int LongestFree;

    // No unit below this is free.
    private int _lowestFree;
    private int _unitShift;
    private PieceKind _kind;
    private bool _declinesHugePages;

    // What to give the C heap back, or null where the segment is the system's pages.
    private void* _allocation;

    private fixed ulong _used[Units / 64];
    private fixed ulong _idle[Units / 64];

    /// <summary>Bytes of the heap's owner, which start as zeroes and stay resident.</summary>
    public byte* Notes => Start + HeaderSize;

    private byte* Start => (byte*)Unsafe.AsPointer(ref this);

    private ulong* Used => (ulong*)Unsafe.AsPointer(ref _used[0]);

    private ulong* Idle => (ulong*)Unsafe.AsPointer(ref _idle[0]);

    /// <summary>A new segment, or null. One of small pieces in the system's pages is aligned to its size.</summary>
    /// <param name="kind">What its heap hands out.</param>
    /// <param name="unitSize">A power of two.</param>
    /// <param name="notesBytes">The size of its <see cref="Notes"/>.</param>
    /// <param name="fromCHeap">Whether to take it from the C heap, as where the system has no pages.</param>
    public static PageSegment* Create(PieceKind kind, int unitSize, int notesBytes, bool fromCHeap)
    {
        int size = Units * unitSize, headerUnits = (HeaderSize + notesBytes + unitSize - 1) / unitSize;
        byte* allocation = fromCHeap ? CRuntime.Allocate(size + CellArray.Size, zeroed: true) : null;
        byte* start = fromCHeap ? Bytes.AlignUp(allocation, CellArray.Size - 1)
            : kind >= PieceKind.Large ? Pages.MapDiscarded(size, usable: headerUnits * unitSize)
            : Pages.Map(size, size);
        PageSegment* segment = (PageSegment*)start;
        if (segment == null)
            return null;

        // Before the first write, which would fill in a huge page.
        if (kind == PieceKind.LargeAndZeroed)
            Pages.AdviseHuge(start, size, huge: false);
        segment->_declinesHugePages = kind == PieceKind.LargeAndZeroed;
        segment->_allocation = allocation;
        segment->_kind = kind;
        segment->_unitShift = BitOperations.TrailingZeroCount((uint)unitSize);
        segment->LongestFree = Units;
        Set(segment->Used, 0, headerUnits, true);
        Set(segment->Used, Units - TailUnits, TailUnits, true);
        return segment;
    }

    public void Release()
    {
        if (_allocation != null)
            CRuntime.Free(_allocation);
        else
            Pages.Release(Start, Units << _unitShift);
    }

    /// <summary>Takes the lowest free stretch that is long enough, if there is one.</summary>
    /// <param name="units">How many units.</param>
    /// <param name="start">The stretch, or null if the system refused to give its pages back.</param>
    public bool TryTake(int units, out byte* start)
    {
        int longest = 0;
        for (int first = _lowestFree = Find(Used, _lowestFree, Units, false), end; first < Units;)
        {
            if ((end = Find(Used, first, Math.Min(first + units, Units), true)) == first + units)
            {
                start = TryUse(first, end) ? Start + (first << _unitShift) : null;
                return true;
            }

            longest = Math.Max(longest, end - first);
            first = Find(Used, end, Units, false);
        }

        LongestFree = longest;
        start = null;
        return false;
    }

    /// <summary>Takes just these units, if they are free.</summary>
    public bool TryTakeAt(byte* start, int units)
    {
        int first = UnitAt(start), end = first + units;
        return end <= Units && Find(Used, first, end, true) == end && TryUse(first, end);
    }

    /// <param name="start">The first unit.</param>
    /// <param name="units">How many units.</param>
    /// <param name="isResident">Whether they become idle.</param>
    /// <param name="maxUnits">The most units that are taken at a time, past which no stretch is measured.</param>
    public void Give(void* start, int units, bool isResident, int maxUnits)
    {
        int first = UnitAt(start);
        int freed = Set(Used, first, units, false);
        Debug.Assert(freed == units, "Only what is in use is given back.");
        UsedUnits -= freed;
        IdleUnits += Set(Idle, first, units, isResident);
        _lowestFree = Math.Min(_lowestFree, first);

        int end = Find(Used, first + units, Math.Min(first + maxUnits, Units), true);
        LongestFree = Math.Max(LongestFree, end - StretchStart(first, end - maxUnits));
    }

    /// <summary>
    /// Lets the whole pages of the lowest free stretch with an idle unit stop being resident, up to so many units.
    /// Returns how many of them were idle.
    /// </summary>
    public int DiscardIdle(int mostUnits)
    {
        int first = Find(Idle, 0, Units, true), end = Find(Used, first, Math.Min(first + mostUnits, Units), true);
        int idle = Set(Idle, first, end - first, false);
        IdleUnits -= idle;
        long from = Pages.RoundUp((_kind >= PieceKind.Large ? first : StretchStart(first, 0)) << _unitShift);
        long to = (end << _unitShift) & -Pages.Size;
        if (!PrepareToDiscard(from, to))
            return idle;
        if (_kind >= PieceKind.Large)
            Pages.Renew(Start + from, to - from);
        else
            Pages.Discard(Start + from, to - from, staysReadable: _kind == PieceKind.SmallAndReadable);
        return idle;
    }

    /// <summary>See <see cref="PageHeap.Discard"/>.</summary>
    public void DiscardInUse(byte* start, byte* end)
    {
        long from = start - Start, to = end - Start, below = from & -Pages.Size, above = Pages.RoundUp(to);
        from = IsFree(below, from) ? below : Pages.RoundUp(from);
        to = IsFree(to, above) ? above : to & -Pages.Size;
        if (PrepareToDiscard(from, to))
            Pages.Discard(Start + from, to - from, staysReadable: true);
    }

    private int UnitAt(void* address) => (int)((byte*)address - Start) >> _unitShift;

    /// <summary>Whether no unit with a byte between these offsets is in use.</summary>
    private bool IsFree(long from, long to)
    {
        int end = (int)((to + (1 << _unitShift) - 1) >> _unitShift);
        return from == to || Find(Used, (int)(from >> _unitShift), end, true) == end;
    }

    /// <summary>Says whether there are pages between these offsets that can go back.</summary>
    private bool PrepareToDiscard(long from, long to)
    {
        if (to <= from || _allocation != null)
            return false;

        // Else the kernel may fill the pages in again, to make a huge one.
        if (!_declinesHugePages)
            Pages.AdviseHuge(Start, Units << _unitShift, huge: false);
        return _declinesHugePages = true;
    }

    private bool TryUse(int first, int end)
    {
        long from = (first << _unitShift) & -Pages.Size;
        if (_allocation == null && Find(Idle, first, end, false) != end
            && !Pages.Reuse(Start + from, Pages.RoundUp(end << _unitShift) - from))
        {
            return false;
        }

        UsedUnits += Set(Used, first, end - first, true);
        IdleUnits -= Set(Idle, first, end - first, false);
        return true;
    }

    /// <summary>Where a free unit's stretch begins. The search may stop once it is below the limit.</summary>
    private int StretchStart(int first, int limit)
    {
        // The header's units are in use, so the search ends.
        for (int free = 64; free != 0 && first > limit; first -= free)
            free = Math.Min(BitOperations.LeadingZeroCount(Used[(first - 1) >> 6] << -first), ((first - 1) & 63) + 1);
        return first;
    }

    /// <summary>The first bit of that value from <paramref name="from"/> on, or else <paramref name="end"/>.</summary>
    private static int Find(ulong* bits, int from, int end, bool value)
    {
        for (; from < end; from = (from | 63) + 1)
        {
            ulong word = (value ? bits[from >> 6] : ~bits[from >> 6]) >> from;
            if (word != 0)
                return Math.Min(from + BitOperations.TrailingZeroCount(word), end);
        }

        return end;
    }

    /// <summary>Sets or clears a stretch of bits, and returns how many changed.</summary>
    private static int Set(ulong* bits, int from, int count, bool value)
    {
        int changed = 0;
        for (int length; count > 0; from += length, count -= length)
        {
            length = Math.Min(count, 64 - (from & 63));
            ulong flips = (ulong.MaxValue >> (64 - length) << from) & (value ? ~bits[from >> 6] : bits[from >> 6]);
            bits[from >> 6] ^= flips;
            changed += BitOperations.PopCount(flips);
        }

        return changed;
    }
}
