namespace SmartBlocks.Core;

/// <summary>A circular list of cell arrays.</summary>
/// <typeparam name="THeader">The owner's header, which begins with a <see cref="CellArray"/>.</typeparam>
internal unsafe struct CellArrayRing<THeader> where THeader : unmanaged
{
    /// <summary>Null for an empty ring. Any member may be made the first, which turns the ring.</summary>
    public THeader* First;

    public int Count { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static THeader* After(THeader* array) => (THeader*)((CellArray*)array)->Next;

    public void AddLast(THeader* array)
    {
        CellArray* added = (CellArray*)array, first = (CellArray*)First;
        if (Count++ == 0)
        {
            added->Next = added->Previous = added;
            First = array;
            return;
        }

        added->Next = first;
        added->Previous = first->Previous;
        first->Previous = first->Previous->Next = added;
    }

    public void AddFirst(THeader* array)
    {
        AddLast(array);
        First = array;
    }

    public void Remove(THeader* array)
    {
        CellArray* removed = (CellArray*)array;
        Debug.Assert(Count > 0 && removed->Next->Previous == removed, "The array is in the ring.");
        removed->Next->Previous = removed->Previous;
        removed->Previous->Next = removed->Next;
        if (--Count == 0)
            First = null;
        else if (First == array)
            First = After(array);
    }
}
