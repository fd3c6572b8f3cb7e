using System.Runtime.InteropServices;

namespace SmartBlocks.Core;

/// <summary>
/// Says who must hear when a block is released in bulk. A cell page has sheets with one entry per cell in use, as
/// many as its most watched block has watchers. So a release costs in proportion to what it releases.
/// </summary>
/// <remarks>
/// Only the holder of a live block touches that block's entries, so they need no lock. Sheets are added atomically,
/// and are unlinked only when their page has no live block, so the list can be walked without one.
/// <para>
/// An entry may need a new sheet, which can be refused. So a new block is given back if <see cref="TryMakeRoom"/>
/// fails, and a resize, which cannot be undone, begins with a <see cref="Promise"/>.
/// </para>
/// </remarks>
internal static unsafe class Watch
{
    // Several threads may each build an arena over their own slice of one block.
    private static Gate s_tenantGate;

    /// <summary>Sees to it that the live block's next entry cannot be refused.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryMakeRoom(uint* cell) =>
        CellPage.Of(cell)->Has(PageTraits.Permanent) || Vacancy(cell) != null;

    /// <summary>Sees to it that <see cref="Tie"/> cannot be refused for these two. It often needs no memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryMakeRoomForTie(in RawBlock held, in RawBlock holder) =>
        !NeedsTie(held.Cell, holder.Cell) || Vacancy(held.Cell) != null;

    /// <summary>Has <paramref name="watcher"/> told, with the token, if the live block is released in bulk.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Add(Watcher watcher, uint* cell, long token)
    {
        if (!CellPage.Of(cell)->Has(PageTraits.Permanent))
            Set(watcher.Key, cell, token);
    }

    /// <summary>Undoes <see cref="Add"/>, as it must be before the live block is resized or freed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Remove(Watcher watcher, uint* cell)
    {
        if (!CellPage.Of(cell)->Has(PageTraits.Permanent))
            Clear(watcher.Key, cell);
    }

    /// <summary>
    /// Has the cell of <paramref name="holder"/> flagged if <paramref name="held"/> is released in bulk. The holder
    /// stays alive and can be disposed, but its cell no longer equals its stamp, so one comparison checks both.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Tie(in RawBlock held, in RawBlock holder)
    {
        if (NeedsTie(held.Cell, holder.Cell))
            Set(Entry.TieTo(holder.Stamp), held.Cell, (long)holder.Cell);
    }

    /// <summary>Undoes <see cref="Tie"/>, as it must be before the live block is resized or freed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Untie(in RawBlock held, in RawBlock holder)
    {
        if (!CellPage.Of(held.Cell)->Has(PageTraits.Permanent))
            Clear(Entry.TieTo(holder.Stamp), held.Cell);
    }

    /// <summary>Like <see cref="Add"/>, for a block that its owner may also free or resize at any time.</summary>
    public static void AddTenant(Tenancy tenant, uint* cell)
    {
        long key = tenant.Key;
        using Gate.Pass pass = s_tenantGate.Hold();
        Set(key, cell, 0);
        *cell |= Stamps.Tenanted;
    }

    public static void RemoveTenant(Tenancy tenant, uint* cell)
    {
        long key = tenant.Key;
        using Gate.Pass pass = s_tenantGate.Hold();
        Clear(key, cell);
        Sheet* sheet = CellPage.Of(cell)->Sheets;
        while (sheet != null && !sheet->EntryOf(cell)->IsTenant)
            sheet = sheet->Next;
        if (sheet == null)
            *cell &= ~Stamps.Tenanted;
    }

    /// <summary>
    /// Tells a block's tenants that its owner is about to free it. Its other watchers will see the free.
    /// </summary>
    public static void Evict(uint* cell)
    {
        *cell &= ~Stamps.Tenanted;
        for (Sheet* sheet = CellPage.Of(cell)->Sheets; sheet != null; sheet = sheet->Next)
        {
            if (sheet->EntryOf(cell)->IsTenant)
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
                if (entries[i].Key != 0)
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
            Sheet.Free(sheet);
        }
    }

    /// <summary>Whether a bulk release can take the first block and leave the second.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool NeedsTie(uint* held, uint* holder)
    {
        CellPage* page = CellPage.Of(held), other = CellPage.Of(holder);
        return !page->Has(PageTraits.Permanent)
            && !(page->Has(PageTraits.ReleasedTogether) && other->Has(PageTraits.ReleasedTogether)
                && page->Owner == other->Owner);
    }

    private static void Tell(Entry* entry, uint* cell)
    {
        Entry told = *entry;
        *entry = default;
        if (told.Key > 0)
            Watcher.Find(told.Key)?.OnRevoked(cell, told.Token);
        else if (Stamps.Match((uint*)told.Token, (uint)told.Key))
            *(uint*)told.Token |= Stamps.Tenanted;
    }

    private static void Set(long key, uint* cell, long token)
    {
        Entry* entry = Vacancy(cell);
        if (entry == null)
            Throw.OutOfBookkeeping(Sheet.SizeFor(CellPage.Of(cell)->CountInUse));
        *entry = new Entry { Key = key, Token = token };
    }

    /// <summary>An unused entry of the cell's, or null. A sheet that is refused is taken from the promise.</summary>
    private static Entry* Vacancy(uint* cell, Spares? promised = null)
    {
        // The loads of a sheet depend on its address, which orders them after the release store in TryAppend.
        CellPage* page = CellPage.Of(cell);
        for (Sheet** link = &page->Sheets; *link != null || TryAppend(page, link, promised);)
        {
            if ((*link)->EntryOf(cell)->Key == 0)
                return (*link)->EntryOf(cell);
            link = &(*link)->Next;
        }

        return null;
    }

    private static void Clear(long key, uint* cell)
    {
        for (Sheet* sheet = CellPage.Of(cell)->Sheets; sheet != null; sheet = sheet->Next)
        {
            if (sheet->EntryOf(cell)->Key == key)
            {
                *sheet->EntryOf(cell) = default;
                return;
            }
        }
    }

    private static bool TryAppend(CellPage* page, Sheet** link, Spares? promised)
    {
        Sheet* sheet = Sheet.TryCreate(page->FirstInUse, page->CountInUse);
        if (sheet == null)
        {
            if (promised is null)
                return false;
            sheet = promised.Sheets;
            promised.Sheets = sheet->Next;
            promised.SheetCount--;
            sheet->Next = null;
        }

        // A full fence: threads that walk the list must see the sheet's zeroes before the sheet.
        if (Interlocked.CompareExchange(ref *(nint*)link, (nint)sheet, IntPtr.Zero) != IntPtr.Zero)
            Sheet.Free(sheet);
        return true;
    }

    /// <summary>A sheet that is set aside during a resize, for wherever the block will be.</summary>
    internal readonly struct Promise
    {
        private readonly Spares _spares;

        private Promise(Spares spares) => _spares = spares;

        /// <summary>After true, the promise must be kept once, however the resize ends.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static bool TryMake(out Promise promise)
        {
            Spares spares = Spares.Mine;
            promise = new Promise(spares);
            if (spares.SheetCount == spares.Promises && !TryStock(spares))
                return false;
            spares.Promises++;
            return true;
        }

        /// <summary>Makes room for an entry of the block's, if that is alive.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Keep(in RawBlock block)
        {
            _spares.Promises--;
            if (block.IsAlive && !CellPage.Of(block.Cell)->Has(PageTraits.Permanent))
                Vacancy(block.Cell, _spares);
        }

        /// <summary>Makes room for the block's tie to <paramref name="holder"/>, if both are alive.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void KeepForTie(in RawBlock held, in RawBlock holder)
        {
            _spares.Promises--;
            if (held.IsAlive && NeedsTie(held.Cell, holder.Cell) && holder.IsAlive)
                Vacancy(held.Cell, _spares);
        }

        private static bool TryStock(Spares spares)
        {
            Sheet* sheet = Sheet.TryCreate(first: 0, CellPage.CellCount);
            if (sheet == null)
                return false;
            sheet->Next = spares.Sheets;
            spares.Sheets = sheet;
            spares.SheetCount++;
            return true;
        }
    }

    internal struct Entry
    {
        /// <summary>A <see cref="Watcher.Key"/>, a value from <see cref="TieTo"/>, or 0 for no entry.</summary>
        public long Key;

        /// <summary>What only the watcher understands; for a tie, the holder's cell.</summary>
        public long Token;

        public readonly bool IsTenant => Key > 0 && Watcher.Find(Key) is Tenancy;

        public static long TieTo(uint stamp) => long.MinValue | stamp;
    }

    /// <summary>The entries of some neighbouring cells of a page, which follow this struct.</summary>
    [StructLayout(LayoutKind.Sequential, Size = 16)]
    internal struct Sheet
    {
        public Sheet* Next;
        private int _first, _count;

        public static int SizeFor(int count) => sizeof(Sheet) + (count * sizeof(Entry));

        public static Sheet* TryCreate(int first, int count)
        {
            Sheet* sheet = (Sheet*)Bookkeeping.TryAllocate(SizeFor(count));
            if (sheet != null)
                (sheet->_first, sheet->_count) = (first, count);
            return sheet;
        }

        public static void Free(Sheet* sheet) => Bookkeeping.Free(sheet, SizeFor(sheet->_count));

        public Entry* EntryOf(uint* cell)
        {
            int index = CellPage.IndexOf(cell) - _first;
            Debug.Assert((uint)index < (uint)_count, "A sheet covers the cells in use.");
            return (Entry*)((Sheet*)Unsafe.AsPointer(ref this) + 1) + index;
        }
    }
}
