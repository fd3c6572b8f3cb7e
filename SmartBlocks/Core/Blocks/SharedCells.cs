namespace SmartBlocks.Core;

/// <summary>Single cells for any thread, for blocks that are never released in bulk. Each thread keeps a few.</summary>
internal static unsafe class SharedCells
{
    private static readonly CellTable s_table = new(null, recordSize: 0, concurrent: true, CellTraits.Permanent);

    /// <summary>A cell whose stamp never changes, for borrowed memory.</summary>
    public static uint* Eternal { get; } = NewEternal();

    /// <summary>A free cell, or null when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint* Take()
    {
        Spares spares = Spares.Mine;
        return spares.CellCount != 0 ? (uint*)spares.Cells[--spares.CellCount] : s_table.Take();
    }

    /// <summary>Makes a cell's blocks stale, and recycles it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Return(uint* cell)
    {
        Stamps.Release(cell);
        if (Spares.Existing is { CellCount: not Spares.MostCells } spares && *cell != Stamps.Retired)
            spares.Cells[spares.CellCount++] = (nint)cell;
        else
            s_table.Recycle(cell);
    }

    private static uint* NewEternal()
    {
        CellArray* array = (CellArray*)Bookkeeping.AllocateForGood(CellArray.Size, CellArray.Size);
        array->Traits = CellTraits.Permanent;
        *array->Cells = Stamps.Step;
        return array->Cells;
    }
}
