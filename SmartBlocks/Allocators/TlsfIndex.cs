using System.Numerics;

namespace SmartBlocks;

/// <summary>A run of a TLSF region, free or in use. Runs tile the region, and no two free ones touch.</summary>
internal unsafe struct TlsfRun
{
    public const int InUse = -1;

    public byte* Start;
    public byte* End;
    public TlsfRun* Below;
    public TlsfRun* Above;
    public TlsfRun* NextFree;
    public TlsfRun* PreviousFree;

    /// <summary>The cell whose record this is.</summary>
    public uint* Cell;

    /// <summary>The list of free runs that this one is on, or <see cref="InUse"/>.</summary>
    public int List;

    public readonly long Size => End - Start;

    public static bool IsFree(TlsfRun* run) => run != null && run->List != InUse;
}

/// <summary>
/// The free runs of a region, listed by size: 32 lists for each power of two, under two levels of bitmaps that say
/// which lists are not empty.
/// </summary>
internal sealed unsafe class TlsfIndex
{
    private const int ListBits = 5;
    private const int ListsPerLevel = 1 << ListBits;

    // Below 256 bytes the lists are 8 bytes apart.
    private const int FinestShift = 3;

    private readonly TlsfRun*[] _heads;
    private readonly uint[] _lists;
    private ulong _levels;

    public TlsfIndex(long capacity)
    {
        // One level to spare, so that a search may start just past the last list.
        _lists = new uint[(ListOf(capacity) >> ListBits) + 2];
        _heads = new TlsfRun*[ListOf(capacity) + 1];
    }

    public long FreeBytes { get; private set; }

    public void Add(TlsfRun* run)
    {
        int list = run->List = ListOf(run->Size);
        TlsfRun* head = _heads[list];
        run->PreviousFree = null;
        run->NextFree = head;
        if (head != null)
            head->PreviousFree = run;
        _heads[list] = run;
        _lists[list >> ListBits] |= 1u << list;
        _levels |= 1UL << (list >> ListBits);
        FreeBytes += run->Size;
    }

    public void Remove(TlsfRun* run)
    {
        int list = run->List;
        if (run->NextFree != null)
            run->NextFree->PreviousFree = run->PreviousFree;
        if (run->PreviousFree != null)
            run->PreviousFree->NextFree = run->NextFree;
        else if ((_heads[list] = run->NextFree) == null && (_lists[list >> ListBits] &= ~(1u << list)) == 0)
            _levels &= ~(1UL << (list >> ListBits));
        run->List = TlsfRun.InUse;
        FreeBytes -= run->Size;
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
            if (layout.Size <= run->End - Bytes.AlignUp(run->Start, layout.Mask))
                return run;
        }

        return null;
    }

    public void Clear()
    {
        for (int list = FirstFrom(0); list >= 0; list = FirstFrom(list + 1))
            _heads[list] = null;
        _lists.AsSpan().Clear();
        _levels = 0;
        FreeBytes = 0;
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
}
