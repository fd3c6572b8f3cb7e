using System.Numerics;

namespace SmartBlocks.Core;

/// <summary>
/// The header of 4 MiB of a <see cref="PageHeap"/>, aligned so that any address within leads to it. It has two bits
/// for each unit of 512 bytes: whether the unit is in use, and whether it is idle, that is, free but still resident.
/// </summary>
internal unsafe struct PageSegment
{
    public const int Size = 4 << 20;
    public const int UnitSize = 512;

    /// <summary>The most units that are taken at a time.</summary>
    public const int MaxUnits = PageHeap.MaxSize / UnitSize;

    private const int Units = Size / UnitSize;
    private const int HeaderSize = 4096;

    // Never handed out, so that a vector load that starts in the last cell page stays inside the segment.
    private const int TailUnits = 2;

    /// <summary>The segment's place among those of its heap.</summary>
    public int Index;

    public int UsedUnits;
    public int IdleUnits;

    /// <summary>No request for more units than this can be served.</summary>
    public int LongestFree;

    // No unit below this is free.
    private int _lowestFree;
    private bool _isSparse;

    // What to give the C heap back, or null where the segment is the system's pages.
    private void* _allocation;

    private fixed ulong _used[Units / 64];
    private fixed ulong _idle[Units / 64];

    /// <summary>Bytes of the heap's owner, which start as zeroes and stay resident.</summary>
    public byte* Notes => Start + HeaderSize;

    private byte* Start => (byte*)Unsafe.AsPointer(ref this);

    private ulong* Used => (ulong*)Unsafe.AsPointer(ref _used[0]);

    private ulong* Idle => (ulong*)Unsafe.AsPointer(ref _idle[0]);

    public static PageSegment* Of(void* address) => (PageSegment*)((nint)address & -Size);

    /// <summary>A new segment, or null.</summary>
    /// <param name="index">Its place in its heap.</param>
    /// <param name="notesBytes">The size of its <see cref="Notes"/>.</param>
    /// <param name="zeroed">Whether its units must start as zeroes.</param>
    /// <param name="fromCHeap">Whether to take it from the C heap, as where the system has no pages.</param>
    public static PageSegment* Create(int index, int notesBytes, bool zeroed, bool fromCHeap)
    {
        // Without the last unit, there is room for the C heap's own header, so the next segment can follow directly.
        void* allocation = null;
        byte* start = fromCHeap
            ? CRuntime.AllocateAligned(Size - UnitSize, Size, out allocation)
            : Pages.Map(Size, Size);
        PageSegment* segment = (PageSegment*)start;
        if (segment == null)
            return null;
        if (fromCHeap)
            Bytes.Clear(start, zeroed ? Size - UnitSize : HeaderSize + notesBytes);
        segment->_allocation = allocation;
        segment->Index = index;
        segment->LongestFree = Units;
        Set(segment->Used, 0, (HeaderSize + notesBytes) / UnitSize, true);
        Set(segment->Used, Units - TailUnits, TailUnits, true);
        return segment;
    }

    public void Release()
    {
        if (_allocation != null)
            CRuntime.FreeAligned(_allocation);
        else
            Pages.Release(Start, Size);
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
                start = TryReuse(first, end) ? Start + (first * UnitSize) : null;
                UsedUnits += start == null ? 0 : Set(Used, first, units, true);
                IdleUnits -= start == null ? 0 : Set(Idle, first, units, false);
                return true;
            }

            longest = Math.Max(longest, end - first);
            first = Find(Used, end, Units, false);
        }

        LongestFree = longest;
        start = null;
        return false;
    }

    public void Give(void* start, int units)
    {
        int first = (int)((byte*)start - Start) / UnitSize;
        int freed = Set(Used, first, units, false);
        Debug.Assert(freed == units, "Only what is in use is given back.");
        UsedUnits -= freed;
        IdleUnits += Set(Idle, first, units, true);
        _lowestFree = Math.Min(_lowestFree, first);

        int end = Find(Used, first + units, Math.Min(first + MaxUnits, Units), true);
        LongestFree = Math.Max(LongestFree, end - StretchStart(first, end - MaxUnits));
    }

    /// <summary>
    /// Lets the whole pages of the lowest free stretch with an idle unit stop being resident. Returns how many of its
    /// units were idle.
    /// </summary>
    public int DiscardStretch(bool staysReadable)
    {
        int first = Find(Idle, 0, Units, true), end = Find(Used, first, Units, true);
        int idle = Set(Idle, first, end - first, false);
        IdleUnits -= idle;
        long from = Pages.RoundUp(StretchStart(first, 0) * UnitSize), to = (end * UnitSize) & -Pages.Size;
        if (to <= from || _allocation != null)
            return idle;

        // Else the kernel may fill the pages in again, to make a huge one.
        if (!_isSparse)
            Pages.AdviseHuge(Start, Size, huge: false);
        _isSparse = true;
        Pages.Discard(Start + from, to - from, staysReadable);
        return idle;
    }

    private bool TryReuse(int first, int end)
    {
        long from = (first * UnitSize) & -Pages.Size;
        return _allocation != null || Find(Idle, first, end, false) == end
            || Pages.Reuse(Start + from, Pages.RoundUp(end * UnitSize) - from);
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
