namespace SmartBlocks.Core;

/// <summary>
/// Lets an allocator hear when a block that it holds or counts is released in bulk. Each watcher of a cell page has a
/// sheet there, with one token per cell, so a release costs in proportion to what it releases.
/// </summary>
/// <remarks>
/// Only the holder of a live block touches that block's token, so tokens need no lock. Sheets are added under a gate,
/// and are unlinked only when their page has no live block, so the list can be walked without one.
/// </remarks>
internal static unsafe class Watch
{
    private static Gate s_gate;

    /// <summary>
    /// Has <see cref="Allocator.OnRevoked"/> called with <paramref name="token"/>, which is not 0, if the block is
    /// released in bulk. The callback must not call the allocator that is releasing.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Add(Allocator watcher, uint* cell, long token)
    {
        if (!CellPage.Of(cell)->Has(PageTraits.Permanent))
            Set(watcher.Home, cell, token);
    }

    /// <summary>Like <see cref="Add"/>, for a block that its owner may also free or resize at any time.</summary>
    public static void AddTenant(Allocator watcher, uint* cell, long token)
    {
        if (cell == SharedCells.Eternal)
            return;
        Set(watcher.Home, cell, token);
        *cell |= Stamps.Tenanted;
    }

    /// <summary>Stops watching. Returns false if the watcher has already been told that the block is gone.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Remove(Allocator watcher, uint* cell) =>
        CellPage.Of(cell)->Has(PageTraits.Permanent) || Clear(watcher.Home, cell);

    /// <summary>Tells the watchers of a block with a tenant that its owner is about to free it.</summary>
    public static void Evict(uint* cell)
    {
        *cell &= ~Stamps.Tenanted;
        Notify(cell, 1);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Notify(uint* first, int count)
    {
        int start = CellPage.IndexOf(first);
        for (Sheet* sheet = CellPage.Of(first)->Sheets; sheet != null; sheet = sheet->Next)
        {
            for (int i = count - 1; i >= 0; i--)
            {
                long token = sheet->Tokens[start + i];
                if (token != 0)
                {
                    sheet->Tokens[start + i] = 0;
                    WatcherOf(sheet)?.OnRevoked(first + i, token);
                }
            }
        }
    }

    public static void FreeSheets(CellPage* page)
    {
        while (page->Sheets != null)
        {
            Sheet* sheet = page->Sheets;
            page->Sheets = sheet->Next;
            Bookkeeping.Free(sheet, sizeof(Sheet));
        }
    }

    private static void Set(Route home, uint* cell, long token)
    {
        Sheet* sheet = Find(home, cell);
        if (sheet == null)
            sheet = Attach(home, cell);
        sheet->Tokens[CellPage.IndexOf(cell)] = token;
    }

    private static bool Clear(Route home, uint* cell)
    {
        Sheet* sheet = Find(home, cell);
        if (sheet == null || sheet->Tokens[CellPage.IndexOf(cell)] == 0)
            return false;
        sheet->Tokens[CellPage.IndexOf(cell)] = 0;
        return true;
    }

    private static Sheet* Find(Route home, uint* cell)
    {
        // An acquire load, paired with the release store in Attach: a sheet is cleared before it is found.
        Sheet* sheet = CellPage.Of(cell)->Sheets;
        while (sheet != null && Volatile.Read(ref sheet->WatcherId) != home.Id)
            sheet = sheet->Next;
        return sheet;
    }

    private static Allocator? WatcherOf(Sheet* sheet) =>
        Handles.HomeAt(sheet->WatcherIndex) is { } home && home.Id == sheet->WatcherId ? home.Owner : null;

    private static Sheet* Attach(Route home, uint* cell)
    {
        CellPage* page = CellPage.Of(cell);
        s_gate.Enter();
        try
        {
            Sheet* sheet = Find(home, cell);
            if (sheet != null)
                return sheet;

            // Reusing the sheet of a closed watcher bounds the list by the most watchers at one time.
            sheet = page->Sheets;
            while (sheet != null && WatcherOf(sheet) is not null)
                sheet = sheet->Next;
            if (sheet == null)
            {
                sheet = (Sheet*)Bookkeeping.Allocate(sizeof(Sheet));
                sheet->Next = page->Sheets;

                // A release store: threads that walk the list must see the link before the sheet.
                Volatile.Write(ref *(nint*)&page->Sheets, (nint)sheet);
            }

            new Span<long>(sheet->Tokens, CellPage.CellCount).Clear();
            sheet->WatcherIndex = home.Slot.Index;
            Volatile.Write(ref sheet->WatcherId, home.Id);
            return sheet;
        }
        finally
        {
            s_gate.Exit();
        }
    }

    internal struct Sheet
    {
        public long WatcherId;
        public Sheet* Next;
        public uint WatcherIndex;
        public fixed long Tokens[CellPage.CellCount];
    }
}
