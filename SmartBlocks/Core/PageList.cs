using System.Numerics;

namespace SmartBlocks.Core;

/// <summary>A free slot: its memory and its cell.</summary>
internal unsafe struct Slot
{
    public byte* Pointer;
    public uint* Cell;
}

/// <summary>Pages of equal slots, parted into those with a free slot and those without.</summary>
internal unsafe struct PageList
{
    private CellPage* _open;
    private CellPage* _full;

    public readonly bool HasFreeSlot => _open != null;

    /// <summary>The first of all pages, or null; <see cref="After"/> gives the rest.</summary>
    public readonly CellPage* First => _open != null ? _open : _full;

    public readonly CellPage* After(CellPage* page) =>
        page->Next != null || page->Has(PageTraits.Full) ? page->Next : _full;

    public void Add(CellPage* page)
    {
        bool full = page->FreeCount == 0;
        ref CellPage* head = ref full ? ref _full : ref _open;
        page->Traits = full ? page->Traits | PageTraits.Full : page->Traits & ~PageTraits.Full;
        page->Previous = null;
        page->Next = head;
        if (head != null)
            head->Previous = page;
        head = page;
    }

    public void Remove(CellPage* page)
    {
        if (page->Next != null)
            page->Next->Previous = page->Previous;
        if (page->Previous != null)
            page->Previous->Next = page->Next;
        else if (page->Has(PageTraits.Full))
            _full = page->Next;
        else
            _open = page->Next;
    }

    /// <summary>
    /// Moves up to <paramref name="wanted"/> free slots onto the stack that ends at <paramref name="top"/>, so that
    /// those of one page pop in address order. Returns the new top.
    /// </summary>
    public Slot* Take(Slot* top, int wanted)
    {
        while (wanted > 0 && _open != null)
        {
            CellPage* page = _open;
            int count = Math.Min(wanted, page->FreeCount);
            TakeFrom(page, top, top + count);
            top += count;
            wanted -= count;
            if ((page->FreeCount -= count) == 0)
                Refile(page);
        }

        return top;
    }

    /// <summary>Frees the slot of a cell that has not retired. Returns whether its page is now empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Give(uint* cell)
    {
        CellPage* page = CellPage.Of(cell);
        int index = CellPage.IndexOf(cell);
        page->FreeBits[index >> 6] |= 1UL << index;
        int free = ++page->FreeCount;
        if (free == 1)
            Refile(page);
        return free == page->Capacity;
    }

    /// <summary>Like <see cref="Give"/>, but a retired cell takes its slot out of use.</summary>
    public bool GiveOrRetire(uint* cell)
    {
        if (*cell != Stamps.Retired)
            return Give(cell);
        CellPage* page = CellPage.Of(cell);
        page->Traits |= PageTraits.Worn;
        return --page->Capacity == page->FreeCount;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void TakeFrom(CellPage* page, Slot* bottom, Slot* slot)
    {
        byte* slots = page->Slots;
        long size = page->SlotSize;
        uint* cells = page->Cells;
        for (ulong* word = page->FreeBits; slot != bottom; word++, slots += 64 * size, cells += 64)
        {
            ulong bits = *word;
            for (; bits != 0 && slot != bottom; bits &= bits - 1)
            {
                long index = (uint)BitOperations.TrailingZeroCount(bits);
                slot--;
                slot->Pointer = slots + (index * size);
                slot->Cell = cells + index;

                // The slots will be popped soon, and the misses overlap better here.
                Prefetcher.Prefetch(cells + index);
                Prefetcher.Prefetch(slot->Pointer);
            }

            *word = bits;
        }
    }

    private void Refile(CellPage* page)
    {
        Remove(page);
        Add(page);
    }
}
