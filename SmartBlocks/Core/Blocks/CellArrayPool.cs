namespace SmartBlocks.Core;

/// <summary>
/// Where cell arrays wait between owners. A waiting array may stop being resident, and then reads as zeroes, which
/// match no stamp. Its highest counter is remembered aside, so that old stamps stay old when it is used again.
/// </summary>
internal static unsafe class CellArrayPool
{
    public static PageHeap Heap { get; } =
        new(PieceKind.SmallAndReadable, notesBytes: PageHeap.SmallSegmentSize / CellArray.Size * sizeof(uint));

    /// <summary>An array with a cleared header and free cells, none retired; or null when out of memory.</summary>
    public static CellArray* Rent(uint owner, CellTraits traits)
    {
        CellArray* array = Bookkeeping.Refuses?.Invoke() == true ? null : (CellArray*)Heap.Allocate(CellArray.Size);
        if (array == null)
            return null;
        Debug.Assert(((nint)array & (CellArray.Size - 1)) == 0, "A cell's address must lead to its array.");

        // The write comes first: it ends the time in which a discarded array can turn to zeroes.
        Volatile.Write(ref array->Owner, owner);
        if (Volatile.Read(ref *array->Cells) == 0)
            new Span<uint>(array->Cells, CellArray.CellCount).Fill(*HighestOf(array) | Stamps.Free);
        Bytes.Clear((byte*)array, CellArray.HeaderSize);
        array->Owner = owner;
        array->Traits = traits;
        array->CountInUse = CellArray.CellCount;
        return array;
    }

    /// <summary>Takes back an array whose cells are all free. One with a retired cell is set aside for good.</summary>
    public static void Return(CellArray* array)
    {
        AssertAllFree(array);
        Watch.FreeTables(array);
        array->Traits = CellTraits.None;
        if ((*HighestOf(array) = array->Highest()) != Stamps.Retired)
            Heap.Free(array, CellArray.Size);
    }

    private static uint* HighestOf(CellArray* array)
    {
        PageSegment* segment = Heap.SegmentOf(array);
        return (uint*)segment->Notes + ((nuint)((byte*)array - (byte*)segment) / CellArray.Size);
    }

    [Conditional("DEBUG")]
    private static void AssertAllFree(CellArray* array)
    {
        for (int i = 0; i < CellArray.CellCount; i++)
            Debug.Assert((array->Cells[i] & Stamps.Free) == Stamps.Free, "An array with a live block was returned.");
    }
}
