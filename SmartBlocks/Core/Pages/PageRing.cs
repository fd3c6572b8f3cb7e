namespace SmartBlocks.Core;

/// <summary>A circular list of cell pages.</summary>
/// <typeparam name="TPage">The owner's header, which begins with a <see cref="CellPage"/>.</typeparam>
internal unsafe struct PageRing<TPage> where TPage : unmanaged
{
    /// <summary>Null for an empty ring. Any member may be made the first, which turns the ring.</summary>
    public TPage* First;

    public int Count { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TPage* After(TPage* page) => (TPage*)((CellPage*)page)->Next;

    public void AddLast(TPage* page)
    {
        CellPage* added = (CellPage*)page, first = (CellPage*)First;
        if (Count++ == 0)
        {
            added->Next = added->Previous = added;
            First = page;
            return;
        }

        added->Next = first;
        added->Previous = first->Previous;
        first->Previous = first->Previous->Next = added;
    }

    public void AddFirst(TPage* page)
    {
        AddLast(page);
        First = page;
    }

    public void Remove(TPage* page)
    {
        CellPage* removed = (CellPage*)page;
        Debug.Assert(Count > 0 && removed->Next->Previous == removed, "The page is in the ring.");
        removed->Next->Previous = removed->Previous;
        removed->Previous->Next = removed->Next;
        if (--Count == 0)
            First = null;
        else if (First == page)
            First = After(page);
    }
}
