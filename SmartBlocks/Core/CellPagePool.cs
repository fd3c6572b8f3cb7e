namespace SmartBlocks.Core;

/// <summary>Where cell pages wait between owners. A page keeps its counters, so old stamps stay old.</summary>
internal static unsafe class CellPagePool
{
    private const int PagesPerBatch = 64;

    private static Gate s_gate;
    private static CellPage* s_idle;
    private static long s_idleCount;

    // Each batch starts with the address of the one before, so that leak checkers see them all as reachable.
    private static byte* s_batches;

    public static long IdleBytes => Interlocked.Read(ref s_idleCount) * CellPage.Size;

    /// <summary>A page with a cleared header and no retired cell, or null when the C heap is exhausted.</summary>
    public static CellPage* Rent(uint owner, PageTraits traits)
    {
        s_gate.Enter();
        CellPage* page = s_idle != null || Grow() ? s_idle : null;
        if (page != null)
        {
            s_idle = page->Next;
            s_idleCount--;
        }

        s_gate.Exit();
        if (page != null)
            *page = new CellPage { Owner = owner, Traits = traits };
        return page;
    }

    /// <summary>Takes back a page that has no live block. One with a retired cell is set aside for good.</summary>
    public static void Return(CellPage* page)
    {
        Watch.FreeSheets(page);
        page->Traits = PageTraits.None;
        if (new Span<uint>(page->Cells, CellPage.CellCount).IndexOf(Stamps.Retired) >= 0)
            return;
        s_gate.Enter();
        Push(page);
        s_gate.Exit();
    }

    /// <summary>Makes the blocks of a formatted page stale, and takes it back.</summary>
    public static void RevokeAndReturn(CellPage* page)
    {
        CellPage.Revoke(page->Cells, page->SlotCount);
        Return(page);
    }

    private static void Push(CellPage* page)
    {
        page->Next = s_idle;
        s_idle = page;
        s_idleCount++;
    }

    private static bool Grow()
    {
        byte* batch = Bookkeeping.TryAllocate((PagesPerBatch + 1) * CellPage.Size);
        if (batch == null)
            return false;
        *(byte**)batch = s_batches;
        s_batches = batch;

        byte* first = Bytes.AlignUp(batch + sizeof(byte*), CellPage.Size - 1);
        for (int i = PagesPerBatch - 1; i >= 0; i--)
        {
            CellPage* page = (CellPage*)(first + (i * CellPage.Size));
            new Span<uint>(page->Cells, CellPage.CellCount).Fill(Stamps.Step);
            Push(page);
        }

        return true;
    }
}
