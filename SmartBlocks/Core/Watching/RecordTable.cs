using System.Numerics;

namespace SmartBlocks.Core;

/// <summary>
/// Cells with a record each, for allocators that keep something per block. A cell leads to its record.
/// </summary>
internal sealed unsafe class RecordTable<T>(Allocator owner, bool concurrent, PageTraits traits = PageTraits.None)
    : CellTable(owner, sizeof(T), concurrent, traits)
    where T : unmanaged
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T* RecordOf(uint* cell) => (T*)((TablePage*)CellPage.Of(cell))->Records + CellPage.IndexOf(cell);
}

/// <summary>Hands out single cells. It gives up each page that falls empty, but for one.</summary>
internal unsafe class CellTable(Allocator? owner, int recordSize, bool concurrent, PageTraits traits)
{
    private Gate _gate;

    // The pages with a cell to give come first.
    private PageRing<TablePage> _pages;
    private TablePage* _lastEmptied;

    /// <summary>How many cells are out.</summary>
    public long Count { get; private set; }

    /// <summary>A free cell whose record is unspecified, or null when out of memory.</summary>
    public uint* Take()
    {
        uint home = owner?.Home.Slot.Index ?? 0;
        using Gate.Pass pass = _gate.HoldIf(concurrent);
        if ((_pages.First == null || _pages.First->Available == 0) && !TryGrow(home))
            return null;
        TablePage* page = _pages.First;
        ulong* word = page->AvailableBits;
        while (*word == 0)
            word++;
        uint* cell = page->Page.Cells + (64 * (word - page->AvailableBits)) + BitOperations.TrailingZeroCount(*word);
        *word &= *word - 1;
        page->Out++;
        Count++;
        if (--page->Available == 0)
            _pages.First = PageRing<TablePage>.After(page);
        return cell;
    }

    /// <summary>Takes back a free cell. Its record may be gone afterwards.</summary>
    public void Recycle(uint* cell)
    {
        Debug.Assert((*cell & Stamps.FreeBit) != 0, "A cell with a live block was recycled.");
        TablePage* page = (TablePage*)CellPage.Of(cell);
        int index = CellPage.IndexOf(cell);
        using Gate.Pass pass = _gate.HoldIf(concurrent);
        Count--;
        if (*cell == Stamps.Retired)
        {
            page->RetiredBits[index >> 6] |= 1UL << index;
        }
        else
        {
            page->AvailableBits[index >> 6] |= 1UL << index;
            if (page->Available++ == 0)
            {
                _pages.Remove(page);
                _pages.AddFirst(page);
            }
        }

        if (--page->Out == 0 && page != _lastEmptied)
        {
            if (_lastEmptied != null && _lastEmptied->Out == 0)
                Drop(_lastEmptied);
            _lastEmptied = page;
        }
    }

    /// <summary>The addresses of the cells that are out.</summary>
    public List<nint> Snapshot()
    {
        List<nint> cells = [];
        TablePage* page = _pages.First;
        for (int left = _pages.Count; left > 0; left--, page = PageRing<TablePage>.After(page))
        {
            for (int i = 0; i < CellPage.CellCount; i++)
            {
                if (((page->AvailableBits[i >> 6] | page->RetiredBits[i >> 6]) & (1UL << i)) == 0)
                    cells.Add((nint)(page->Page.Cells + i));
            }
        }

        return cells;
    }

    /// <summary>Releases every cell in bulk, and gives up the table's memory.</summary>
    public void Clear()
    {
        Count = 0;
        _lastEmptied = null;
        while (_pages.First != null)
        {
            CellPage.Revoke(_pages.First->Page.Cells, CellPage.CellCount);
            Drop(_pages.First);
        }
    }

    private bool TryGrow(uint home)
    {
        Debug.Assert(sizeof(TablePage) <= CellPage.HeaderSize, "The header must end before the cells.");
        TablePage* page = (TablePage*)CellPagePool.Rent(home, traits);
        if (page == null)
            return false;
        if (recordSize != 0 && (page->Records = Bookkeeping.TryAllocate(recordSize * CellPage.CellCount)) == null)
        {
            CellPagePool.Return(&page->Page);
            return false;
        }

        page->Available = CellPage.CellCount;
        for (int word = 0, left = CellPage.CellCount; left > 0; word++, left -= 64)
            page->AvailableBits[word] = ulong.MaxValue >> Math.Max(64 - left, 0);
        _pages.AddFirst(page);
        return true;
    }

    private void Drop(TablePage* page)
    {
        _pages.Remove(page);
        if (page->Records != null)
            Bookkeeping.Free(page->Records, recordSize * CellPage.CellCount);
        CellPagePool.Return(&page->Page);
    }

    private protected struct TablePage
    {
        public CellPage Page;
        public byte* Records;
        public int Available;
        public int Out;
        public fixed ulong AvailableBits[4];
        public fixed ulong RetiredBits[4];
    }
}
