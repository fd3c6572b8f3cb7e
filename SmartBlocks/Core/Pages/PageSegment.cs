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

    private fixed ulong _used[Units / 64];
    private fixed ulong _idle[Units / 64];

    /// <summary>Bytes of the heap's owner, which start as zeroes and stay resident.</summary>
    public byte* Notes => Start + HeaderSize;

    private byte* Start => (byte*)Unsafe.AsPointer(ref this);

    private ulong* Used => (ulong*)Unsafe.AsPointer(ref _used[0]);

    private ulong* Idle => (ulong*)Unsafe.AsPointer(ref _idle[0]);

    public static PageSegment* Of(void* address) => (PageSegment*)((nint)address & -Size);

    /// <summary>A new segment from the operating system, or from the C heap where that has no pages; or null.</summary>
    public static PageSegment* Create(int index, int notesBytes)
    {
        byte* start = Pages.IsSupported
            ? Pages.Map(Size, Size)
            : Bytes.AlignUp(CRuntime.Allocate(2 * Size, zeroed: true), Size - 1);
        PageSegment* segment = (PageSegment*)start;
        if (segment == null)
            return null;
        segment->Index = index;
        segment->LongestFree = Units;
        Set(segment->Used, 0, (HeaderSize + notesBytes) / UnitSize, true);
        Set(segment->Used, Units - TailUnits, TailUnits, true);
        return segment;
    }

    /// <summary>Takes the lowest free stretch that is long enough, or returns null.</summary>
    public byte* TryTake(int units)
    {
        if (units > LongestFree)
            return null;
        int longest = 0;
        for (int first = _lowestFree = Find(Used, _lowestFree, Units, false), end; first < Units;)
        {
            if ((end = Find(Used, first, Math.Min(first + units, Units), true)) == first + units)
            {
                UsedUnits += Set(Used, first, units, true);
                IdleUnits -= Set(Idle, first, units, false);
                return Start + (first * UnitSize);
            }

            longest = Math.Max(longest, end - first);
            first = Find(Used, end, Units, false);
        }

        LongestFree = longest;
        return null;
    }

    public void Give(void* start, int units)
    {
        int first = (int)((byte*)start - Start) / UnitSize;
        int freed = Set(Used, first, units, false);
        Debug.Assert(freed == units, "Only what is in use is given back.");
        UsedUnits -= freed;
        IdleUnits += Set(Idle, first, units, true);
        _lowestFree = Math.Min(_lowestFree, first);

        // The header's units are in use, so the search downwards ends.
        int end = Find(Used, first + units, Math.Min(first + MaxUnits, Units), true);
        for (int free = 64; free != 0 && end - first < MaxUnits; first -= free)
            free = Math.Min(BitOperations.LeadingZeroCount(Used[(first - 1) >> 6] << -first), ((first - 1) & 63) + 1);
        LongestFree = Math.Max(LongestFree, end - first);
    }

    /// <summary>Lets the whole pages of each free stretch that has an idle unit stop being resident.</summary>
    public void Discard()
    {
        for (int first = Find(Used, 0, Units, false), end; IdleUnits != 0; first = Find(Used, end, Units, false))
        {
            end = Find(Used, first, Units, true);
            int idle = Set(Idle, first, end - first, false);
            IdleUnits -= idle;
            long from = Pages.RoundUp(first * UnitSize), to = (end * UnitSize) & -Pages.Size;
            if (idle != 0 && to > from && Pages.IsSupported)
                Pages.Discard(Start + from, to - from);
        }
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
