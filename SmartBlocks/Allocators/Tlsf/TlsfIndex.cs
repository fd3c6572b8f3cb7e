using System.Numerics;

namespace SmartBlocks;

/// <summary>A free run of a TLSF region. No two touch.</summary>
internal unsafe struct TlsfRun
{
    public byte* Start;
    public byte* End;

    /// <summary>Its neighbours in the list of its size.</summary>
    public TlsfRun* Next, Previous;

    /// <summary>The next run that starts, and that ends, in the same span of the region.</summary>
    public TlsfRun* NextStart, NextEnd;

    /// <summary>The cell whose record this is, or null for one on the collector's heap.</summary>
    public uint* Cell;
}

/// <summary>
/// The free runs of a region, by size and by place. There are 32 lists for each power of two, under two levels of
/// bitmaps that say which lists are not empty. Each 1 KiB span of the region chains the runs that start and that end in
/// it, at most 64 of each, so a block finds its free neighbours in bounded time.
/// </summary>
internal sealed unsafe class TlsfIndex
{
    private const int ListBits = 5;
    private const int ListsPerLevel = 1 << ListBits;

    // Below 256 bytes the lists are 8 bytes apart.
    private const int FinestShift = 3;
    private const int SpanShift = 10;

    private readonly TlsfRecords _records;
    private readonly TlsfRun*[] _heads;
    private readonly uint[] _lists;
    private ulong _levels;
    private byte* _start;
    private byte* _end;
    private Chains* _chains;

    public TlsfIndex(Allocator owner, long capacity)
    {
        _records = new TlsfRecords(owner);

        // One level to spare, so that a search may start just past the last list.
        _lists = new uint[(ListOf(capacity) >> ListBits) + 2];
        _heads = new TlsfRun*[ListOf(capacity) + 1];
    }

    public long FreeBytes { get; private set; }

    public bool IsOpen => _chains != null;

    private long ChainBytes => (((_end - _start) >> SpanShift) + 1) * sizeof(Chains);

    /// <summary>Starts on a region that is all free. False when there is no memory for bookkeeping.</summary>
    public bool TryOpen(byte* start, byte* end)
    {
        _start = start;
        _end = end;
        if ((_chains = (Chains*)Bookkeeping.TryAllocate(ChainBytes)) != null)
            Add(start, end);
        return IsOpen;
    }

    public void Close()
    {
        if (IsOpen)
            Bookkeeping.Free(_chains, ChainBytes);
        _chains = null;
        _records.Clear();
        Array.Clear(_heads, 0, _heads.Length);
        _lists.AsSpan().Clear();
        _levels = 0;
        FreeBytes = 0;
    }

    /// <summary>Where a block's room ends. Rounding as far as 16 leaves no slivers at malloc's alignment.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public byte* EndOf(byte* start, Layout layout)
    {
        byte* end = Bytes.AlignUp(start + layout.Size, (layout.Mask & 15) | 7);
        return end < _end ? end : _end;
    }

    // The size is compared with the room before it is added, so it cannot overflow.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Fits(Layout layout, byte* start, byte* end) =>
        layout.Size <= end - start && EndOf(start, layout) <= end;

    public TlsfRun* StartingAt(byte* address) => *LinkToStart(address);

    public TlsfRun* EndingAt(byte* address) => *LinkToEnd(address);

    /// <summary>Records a free run, unless it is empty. Without memory for its record, it stays out of use.</summary>
    public void Add(byte* start, byte* end)
    {
        TlsfRun* run = start == end ? null : _records.Take();
        if (run == null)
            return;
        int list = ListOf(end - start);
        run->Start = start;
        run->End = end;
        run->Previous = null;
        if ((run->Next = _heads[list]) != null)
            run->Next->Previous = run;
        _heads[list] = run;
        _lists[list >> ListBits] |= 1u << list;
        _levels |= 1UL << (list >> ListBits);
        run->NextStart = ChainsAt(start)->Starts;
        run->NextEnd = ChainsAt(end)->Ends;
        ChainsAt(start)->Starts = ChainsAt(end)->Ends = run;
        FreeBytes += end - start;
    }

    /// <summary>Forgets a run, unless it is null.</summary>
    public void Remove(TlsfRun* run)
    {
        if (run == null)
            return;
        int list = ListOf(run->End - run->Start);
        if (run->Next != null)
            run->Next->Previous = run->Previous;
        if (run->Previous != null)
            run->Previous->Next = run->Next;
        else if ((_heads[list] = run->Next) == null && (_lists[list >> ListBits] &= ~(1u << list)) == 0)
            _levels &= ~(1UL << (list >> ListBits));
        *LinkToStart(run->Start) = run->NextStart;
        *LinkToEnd(run->End) = run->NextEnd;
        FreeBytes -= run->End - run->Start;
        _records.Return(run);
    }

    /// <summary>
    /// A run that holds <paramref name="layout"/>, whose size is within the capacity, or null. Only the first run of
    /// a list is tried. Up to alignment 8 the second list tried always serves; past that, the first list whose sizes
    /// cover the padding does.
    /// </summary>
    public TlsfRun* Find(Layout layout)
    {
        for (int list = FirstFrom(ListOf(layout.Size)); list >= 0; list = FirstFrom(list + 1))
        {
            TlsfRun* run = _heads[list];
            if (Fits(layout, Bytes.AlignUp(run->Start, layout.Mask), run->End))
                return run;
        }

        return null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ListOf(long size)
    {
        int shift = BitOperations.Log2((ulong)size | (ListsPerLevel << FinestShift)) - ListBits;
        return ((shift - FinestShift) << ListBits) + (int)(size >> shift);
    }

    /// <summary>The first list from <paramref name="list"/> on that is not empty, or -1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int FirstFrom(int list)
    {
        int level = list >> ListBits;
        uint lists = _lists[level] & (uint.MaxValue << list);
        if (lists == 0)
        {
            ulong levels = _levels & (ulong.MaxValue << (level + 1));
            if (levels == 0)
                return -1;
            level = BitOperations.TrailingZeroCount(levels);
            lists = _lists[level];
        }

        return (level << ListBits) + BitOperations.TrailingZeroCount(lists);
    }

    private Chains* ChainsAt(byte* address) => _chains + ((address - _start) >> SpanShift);

    private TlsfRun** LinkToStart(byte* address)
    {
        TlsfRun** link = &ChainsAt(address)->Starts;
        while (*link != null && (*link)->Start != address)
            link = &(*link)->NextStart;
        return link;
    }

    private TlsfRun** LinkToEnd(byte* address)
    {
        TlsfRun** link = &ChainsAt(address)->Ends;
        while (*link != null && (*link)->End != address)
            link = &(*link)->NextEnd;
        return link;
    }

    private struct Chains
    {
        public TlsfRun* Starts;
        public TlsfRun* Ends;
    }
}
