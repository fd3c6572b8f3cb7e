namespace SmartBlocks.Core;

/// <summary>
/// Cells with a record each, for allocators that keep something per block. A cell leads to its record.
/// </summary>
internal sealed unsafe class RecordTable<T>(Allocator owner, bool concurrent, PageTraits traits = PageTraits.None)
    where T : unmanaged
{
    private Gate _gate;
    private PageList _pages;

    public long Count { get; private set; }

    private static long PageBytes => sizeof(T) * CellPage.CellCount;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T* RecordOf(uint* cell) => (T*)CellPage.Of(cell)->Slots + CellPage.IndexOf(cell);

    /// <summary>A fresh cell whose record is unspecified, or null when the C heap is exhausted.</summary>
    public uint* Take()
    {
        Slot slot = default;
        uint home = owner.Home.Slot.Index;
        Enter();
        if (_pages.HasFreeSlot || Grow(home))
        {
            _pages.Take(&slot, 1);
            Count++;
        }

        Exit();
        return slot.Cell;
    }

    /// <summary>Takes back a cell that no live block carries. Returns how many are still out.</summary>
    public long Recycle(uint* cell)
    {
        Enter();
        _pages.GiveOrRetire(cell);
        long count = --Count;
        Exit();
        return count;
    }

    /// <summary>The addresses of the cells that are out.</summary>
    public List<nint> Snapshot()
    {
        List<nint> cells = [];
        for (CellPage* page = _pages.First; page != null; page = _pages.After(page))
        {
            for (int i = 0; i < CellPage.CellCount; i++)
            {
                if (page->IsTaken(i))
                    cells.Add((nint)(page->Cells + i));
            }
        }

        return cells;
    }

    /// <summary>Releases every cell in bulk, and gives up the table's memory.</summary>
    public void Clear()
    {
        Count = 0;
        for (CellPage* page; (page = _pages.First) != null;)
        {
            _pages.Remove(page);
            Bookkeeping.Free(page->Slots, PageBytes);
            CellPagePool.RevokeAndReturn(page);
        }
    }

    private bool Grow(uint home)
    {
        byte* records = Bookkeeping.TryAllocate(PageBytes);
        if (records == null)
            return false;
        CellPage* page = CellPagePool.Rent(home, traits);
        if (page == null)
        {
            Bookkeeping.Free(records, PageBytes);
            return false;
        }

        page->Format(records, sizeof(T), CellPage.CellCount);
        _pages.Add(page);
        return true;
    }

    private void Enter()
    {
        if (concurrent)
            _gate.Enter();
    }

    private void Exit()
    {
        if (concurrent)
            _gate.Exit();
    }
}
