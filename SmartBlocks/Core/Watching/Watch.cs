using System.Runtime.InteropServices;

namespace SmartBlocks.Core;

/// <summary>
/// Says who must hear when a block is released in bulk. A cell array has watch tables with one entry per cell in use,
/// as many as its most watched block has watchers. So a release costs in proportion to what it releases.
/// </summary>
/// <remarks>
/// Only the holder of a live block touches that block's entries, so they need no lock. Tables are added atomically,
/// and are unlinked only when their array has no live block, so the list can be walked without one.
/// <para>
/// An entry may need a new table, which can be refused. So a new block is given back if <see cref="TryMakeRoom"/>
/// fails, and a resize, which cannot be undone, begins with a <see cref="Reservation"/>.
/// </para>
/// </remarks>
internal static unsafe class Watch
{
    // Several threads may each build an arena over their own slice of one block.
    private static Gate s_dependentsGate;

    /// <summary>Sees to it that the live block's next entry cannot be refused.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryMakeRoom(uint* cell) =>
        CellArray.Of(cell)->Has(CellTraits.Permanent) || Vacancy(cell) != null;

    /// <summary>Sees to it that <see cref="Tie"/> cannot be refused for these two. It often needs no memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryMakeRoomForTie(in RawBlock held, in RawBlock holder) =>
        !NeedsTie(held.Cell, holder.Cell) || Vacancy(held.Cell) != null;

    /// <summary>Has <paramref name="watcher"/> told, with the token, if the live block is released in bulk.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Add(Watcher watcher, uint* cell, long token)
    {
        if (!CellArray.Of(cell)->Has(CellTraits.Permanent))
            Set(watcher.Key, cell, token);
    }

    /// <summary>Undoes <see cref="Add"/>, as it must be before the live block is resized or freed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Remove(Watcher watcher, uint* cell)
    {
        if (!CellArray.Of(cell)->Has(CellTraits.Permanent))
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
        if (!CellArray.Of(held.Cell)->Has(CellTraits.Permanent))
            Clear(Entry.TieTo(holder.Stamp), held.Cell);
    }

    /// <summary>Like <see cref="Add"/>, for a block that its owner may also free or resize at any time.</summary>
    public static void AddDependent(BackingBlocks dependent, uint* cell)
    {
        long key = dependent.Key;
        using Gate.Pass pass = s_dependentsGate.Hold();
        Set(key, cell, 0);
        *cell |= Stamps.HasDependent;
    }

    public static void RemoveDependent(BackingBlocks dependent, uint* cell)
    {
        long key = dependent.Key;
        using Gate.Pass pass = s_dependentsGate.Hold();
        Clear(key, cell);
        Table* table = CellArray.Of(cell)->WatchTables;
        while (table != null && !table->EntryOf(cell)->IsDependent)
            table = table->Next;
        if (table == null)
            *cell &= ~Stamps.HasDependent;
    }

    /// <summary>
    /// Tells the allocators built on a block that its owner is about to free it. Its other watchers will see the free.
    /// </summary>
    public static void NotifyDependents(uint* cell)
    {
        *cell &= ~Stamps.HasDependent;
        for (Table* table = CellArray.Of(cell)->WatchTables; table != null; table = table->Next)
        {
            if (table->EntryOf(cell)->IsDependent)
                Tell(table->EntryOf(cell), cell);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Notify(uint* first, int count)
    {
        for (Table* table = CellArray.Of(first)->WatchTables; table != null; table = table->Next)
        {
            Entry* entries = table->EntryOf(first);
            for (int i = count - 1; i >= 0; i--)
            {
                if (entries[i].Key != 0)
                    Tell(entries + i, first + i);
            }
        }
    }

    public static void FreeTables(CellArray* array)
    {
        while (array->WatchTables != null)
        {
            Table* table = array->WatchTables;
            array->WatchTables = table->Next;
            Table.Free(table);
        }
    }

    /// <summary>Whether a bulk release can take the first block and leave the second.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool NeedsTie(uint* held, uint* holder)
    {
        CellArray* array = CellArray.Of(held), other = CellArray.Of(holder);
        return !array->Has(CellTraits.Permanent)
            && !(array->Has(CellTraits.ReleasedTogether) && other->Has(CellTraits.ReleasedTogether)
                && array->Owner == other->Owner);
    }

    private static void Tell(Entry* entry, uint* cell)
    {
        Entry told = *entry;
        *entry = default;
        if (told.Key > 0)
            Watcher.Find(told.Key)?.OnRevoked(cell, told.Token);
        else if (Stamps.Match((uint*)told.Token, (uint)told.Key))
            *(uint*)told.Token |= Stamps.HasDependent;
    }

    private static void Set(long key, uint* cell, long token)
    {
        Entry* entry = Vacancy(cell);
        if (entry == null)
            Throw.OutOfBookkeeping(Table.SizeFor(CellArray.Of(cell)->CountInUse));
        *entry = new Entry { Key = key, Token = token };
    }

    /// <summary>
    /// An unused entry of the cell's, or null. A table that is refused is taken from the reservation.
    /// </summary>
    private static Entry* Vacancy(uint* cell, Spares? reserved = null)
    {
        // The loads of a table depend on its address, which orders them after the release store in TryAppend.
        CellArray* array = CellArray.Of(cell);
        for (Table** link = &array->WatchTables; *link != null || TryAppend(array, link, reserved);)
        {
            if ((*link)->EntryOf(cell)->Key == 0)
                return (*link)->EntryOf(cell);
            link = &(*link)->Next;
        }

        return null;
    }

    private static void Clear(long key, uint* cell)
    {
        for (Table* table = CellArray.Of(cell)->WatchTables; table != null; table = table->Next)
        {
            if (table->EntryOf(cell)->Key == key)
            {
                *table->EntryOf(cell) = default;
                return;
            }
        }
    }

    private static bool TryAppend(CellArray* array, Table** link, Spares? reserved)
    {
        Table* table = Table.TryCreate(array->FirstInUse, array->CountInUse);
        if (table == null)
        {
            if (reserved is null)
                return false;
            table = reserved.WatchTables;
            reserved.WatchTables = table->Next;
            reserved.WatchTableCount--;
            table->Next = null;
        }

        // A full fence: threads that walk the list must see the table's zeroes before the table.
        if (Interlocked.CompareExchange(ref *(nint*)link, (nint)table, IntPtr.Zero) != IntPtr.Zero)
            Table.Free(table);
        return true;
    }

    /// <summary>A table that is set aside during a resize, for wherever the block will be.</summary>
    internal readonly struct Reservation
    {
        private readonly Spares _spares;

        private Reservation(Spares spares) => _spares = spares;

        /// <summary>After true, the reservation must be used once, however the resize ends.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static bool TryMake(out Reservation reservation)
        {
            Spares spares = Spares.Mine;
            reservation = new Reservation(spares);
            if (spares.WatchTableCount == spares.Reservations && !TryStock(spares))
                return false;
            spares.Reservations++;
            return true;
        }

        /// <summary>Makes room for an entry of the block's, if that is alive.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Use(in RawBlock block)
        {
            _spares.Reservations--;
            if (block.IsAlive && !CellArray.Of(block.Cell)->Has(CellTraits.Permanent))
                Vacancy(block.Cell, _spares);
        }

        /// <summary>Makes room for the block's tie to <paramref name="holder"/>, if both are alive.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void UseForTie(in RawBlock held, in RawBlock holder)
        {
            _spares.Reservations--;
            if (held.IsAlive && NeedsTie(held.Cell, holder.Cell) && holder.IsAlive)
                Vacancy(held.Cell, _spares);
        }

        private static bool TryStock(Spares spares)
        {
            Table* table = Table.TryCreate(first: 0, CellArray.CellCount);
            if (table == null)
                return false;
            table->Next = spares.WatchTables;
            spares.WatchTables = table;
            spares.WatchTableCount++;
            return true;
        }
    }

    internal struct Entry
    {
        /// <summary>A <see cref="Watcher.Key"/>, a value from <see cref="TieTo"/>, or 0 for no entry.</summary>
        public long Key;

        /// <summary>What only the watcher understands; for a tie, the holder's cell.</summary>
        public long Token;

        public readonly bool IsDependent => Key > 0 && Watcher.Find(Key) is BackingBlocks;

        public static long TieTo(uint stamp) => long.MinValue | stamp;
    }

    /// <summary>The entries of some neighbouring cells of an array, which follow this struct.</summary>
    [StructLayout(LayoutKind.Sequential, Size = 16)]
    internal struct Table
    {
        public Table* Next;
        private int _first, _count;

        public static int SizeFor(int count) => sizeof(Table) + (count * sizeof(Entry));

        public static Table* TryCreate(int first, int count)
        {
            Table* table = (Table*)Bookkeeping.TryAllocate(SizeFor(count));
            if (table != null)
                (table->_first, table->_count) = (first, count);
            return table;
        }

        public static void Free(Table* table) => Bookkeeping.Free(table, SizeFor(table->_count));

        public Entry* EntryOf(uint* cell)
        {
            int index = CellArray.IndexOf(cell) - _first;
            Debug.Assert((uint)index < (uint)_count, "A table covers the cells in use.");
            return (Entry*)((Table*)Unsafe.AsPointer(ref this) + 1) + index;
        }
    }
}
