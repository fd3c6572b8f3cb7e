namespace SmartBlocks.Core;

/// <summary>
/// Lets an allocator hear when a block that it holds or counts is released in bulk. A cell page has sheets with one
/// entry per cell, as many as its most watched block has watchers. So a release costs in proportion to what it
/// releases.
/// </summary>
/// <remarks>
/// Only the holder of a live block touches that block's entries, so they need no lock. Sheets are added under a gate,
/// and are unlinked only when their page has no live block, so the list can be walked without one.
/// </remarks>
internal static unsafe class Watch
{
    // No other token has this value: they are sizes, and the addresses of cells and pages.
    private const long TenantToken = long.MinValue;

    private static Gate s_sheetGate;

    // Several threads may each build an arena over their own slice of one block.
    private static Gate s_tenantGate;

    /// <summary>
    /// Has <see cref="Allocator.OnRevoked"/> called with <paramref name="token"/> if the block is released in bulk.
    /// The callback must not throw, nor call the allocator that is releasing.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Add(Allocator watcher, uint* cell, long token)
    {
        if (!CellPage.Of(cell)->Has(PageTraits.Permanent))
            Set(watcher.Home.Key, cell, token);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Remove(Allocator watcher, uint* cell)
    {
        if (!CellPage.Of(cell)->Has(PageTraits.Permanent))
            Clear(watcher.Home.Key, cell);
    }

    /// <summary>
    /// Has the cell of <paramref name="holder"/> flagged if <paramref name="held"/> is released in bulk. The holder
    /// stays alive and can be disposed, but its cell no longer equals its stamp, so one comparison checks both.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Tie(in RawBlock held, in RawBlock holder)
    {
        if (!CellPage.Of(held.Cell)->Has(PageTraits.Permanent))
            Set(long.MinValue | holder.Stamp, held.Cell, (long)holder.Cell);
    }

    /// <summary>Undoes <see cref="Tie"/>, as it must be before the live block is resized or freed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Untie(in RawBlock held, in RawBlock holder)
    {
        if (!CellPage.Of(held.Cell)->Has(PageTraits.Permanent))
            Clear(long.MinValue | holder.Stamp, held.Cell);
    }

    /// <summary>Like <see cref="Add"/>, for a block that its owner may also free or resize at any time.</summary>
    public static void AddTenant(Allocator watcher, uint* cell)
    {
        long key = watcher.Home.Key;
        s_tenantGate.Enter();
        try
        {
            Set(key, cell, TenantToken);
            *cell |= Stamps.Tenanted;
        }
        finally
        {
            s_tenantGate.Exit();
        }
    }

    public static void RemoveTenant(Allocator watcher, uint* cell)
    {
        long key = watcher.Home.Key;
        s_tenantGate.Enter();
        Clear(key, cell);
        Sheet* sheet = CellPage.Of(cell)->Sheets;
        while (sheet != null && sheet->EntryOf(cell)->Token != TenantToken)
            sheet = sheet->Next;
        if (sheet == null)
            *cell &= ~Stamps.Tenanted;
        s_tenantGate.Exit();
    }

    /// <summary>
    /// Tells a block's tenants that its owner is about to free it. Its other watchers will see the free.
    /// </summary>
    public static void Evict(uint* cell)
    {
        *cell &= ~Stamps.Tenanted;
        for (Sheet* sheet = CellPage.Of(cell)->Sheets; sheet != null; sheet = sheet->Next)
        {
            if (sheet->EntryOf(cell)->Token == TenantToken)
                Tell(sheet->EntryOf(cell), cell);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Notify(uint* first, int count)
    {
        for (Sheet* sheet = CellPage.Of(first)->Sheets; sheet != null; sheet = sheet->Next)
        {
            Entry* entries = sheet->EntryOf(first);
            for (int i = count - 1; i >= 0; i--)
            {
                if (entries[i].Watcher != 0)
                    Tell(entries + i, first + i);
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

    private static void Tell(Entry* entry, uint* cell)
    {
        Entry told = *entry;
        *entry = default;
        if (told.Watcher > 0)
            Handles.OwnerOf(told.Watcher)?.OnRevoked(cell, told.Token);
        else if (Stamps.Match((uint*)told.Token, (uint)told.Watcher))
            *(uint*)told.Token |= Stamps.Tenanted;
    }

    private static void Set(long watcher, uint* cell, long token)
    {
        // The loads of a sheet depend on its address, which orders them after the release store in Append.
        Sheet** link = &CellPage.Of(cell)->Sheets;
        for (; ; link = &(*link)->Next)
        {
            if (*link == null)
                Append(link);
            Entry* entry = (*link)->EntryOf(cell);
            if (entry->Watcher == 0)
            {
                *entry = new Entry { Watcher = watcher, Token = token };
                return;
            }
        }
    }

    private static void Clear(long watcher, uint* cell)
    {
        for (Sheet* sheet = CellPage.Of(cell)->Sheets; sheet != null; sheet = sheet->Next)
        {
            if (sheet->EntryOf(cell)->Watcher == watcher)
            {
                *sheet->EntryOf(cell) = default;
                return;
            }
        }
    }

    private static void Append(Sheet** link)
    {
        Sheet* sheet = (Sheet*)Bookkeeping.Allocate(sizeof(Sheet));
        s_sheetGate.Enter();
        bool first = *link == null;

        // A release store: threads that walk the list must see the sheet's zeroes before the sheet.
        if (first)
            Volatile.Write(ref *(nint*)link, (nint)sheet);
        s_sheetGate.Exit();
        if (!first)
            Bookkeeping.Free(sheet, sizeof(Sheet));
    }

    internal struct Entry
    {
        /// <summary>The <see cref="Route.Key"/> of the watcher's home, or 0.</summary>
        public long Watcher;

        public long Token;
    }

    internal struct Sheet
    {
        public Sheet* Next;
        private fixed long _entries[2 * CellPage.CellCount];

        public Entry* EntryOf(uint* cell) => (Entry*)Unsafe.AsPointer(ref _entries[0]) + CellPage.IndexOf(cell);
    }
}
