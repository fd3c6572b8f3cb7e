namespace SmartBlocks.Core;

/// <summary>
/// Where cell pages wait between owners. A waiting page may stop being resident, and then reads as zeroes, which match
/// no stamp. Its highest counter is remembered aside, so that old stamps stay old when it is used again.
/// </summary>
internal static unsafe class CellPagePool
{
    public static PageHeap Heap { get; } =
        new(PieceKind.SmallAndReadable, notesBytes: PageHeap.SmallSegmentSize / CellPage.Size * sizeof(uint));

    /// <summary>A page with a cleared header and free cells, none retired; or null when out of memory.</summary>
    public static CellPage* Rent(uint owner, PageTraits traits)
    {
        CellPage* page = Bookkeeping.Refuses?.Invoke() == true ? null : (CellPage*)Heap.Allocate(CellPage.Size);
        if (page == null)
            return null;
        Debug.Assert(((nint)page & (CellPage.Size - 1)) == 0, "A cell's address must lead to its page.");

        // The write comes first: it ends the time in which a discarded page can turn to zeroes.
        Volatile.Write(ref page->Owner, owner);
        if (Volatile.Read(ref *page->Cells) == 0)
            new Span<uint>(page->Cells, CellPage.CellCount).Fill(*HighestOf(page) | Stamps.Free);
        Bytes.Clear((byte*)page, CellPage.HeaderSize);
        page->Owner = owner;
        page->Traits = traits;
        page->CountInUse = CellPage.CellCount;
        return page;
    }

    /// <summary>Takes back a page whose cells are all free. One with a retired cell is set aside for good.</summary>
    public static void Return(CellPage* page)
    {
        AssertAllFree(page);
        Watch.FreeSheets(page);
        page->Traits = PageTraits.None;
        if ((*HighestOf(page) = page->Highest()) != Stamps.Retired)
            Heap.Free(page, CellPage.Size);
    }

    private static uint* HighestOf(CellPage* page)
    {
        PageSegment* segment = Heap.SegmentOf(page);
        return (uint*)segment->Notes + ((nuint)((byte*)page - (byte*)segment) / CellPage.Size);
    }

    [Conditional("DEBUG")]
    private static void AssertAllFree(CellPage* page)
    {
        for (int i = 0; i < CellPage.CellCount; i++)
            Debug.Assert((page->Cells[i] & Stamps.Free) == Stamps.Free, "A page with a live block was returned.");
    }
}
