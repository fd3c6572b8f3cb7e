namespace SmartBlocks.Core;

/// <summary>Single cells for any thread, for blocks that are never released in bulk. Each thread keeps a few.</summary>
internal static unsafe class SharedCells
{
    private const int KeptPerThread = 32;

    private static readonly CellTable s_table = new(null, recordSize: 0, concurrent: true, PageTraits.Permanent);
    private static Spares?[] s_spares = [];

    /// <summary>A cell whose stamp never changes, for borrowed memory.</summary>
    public static uint* Eternal { get; } = TakeStamped();

    private static Spares Mine
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            int slot = ThreadSlots.Current;
            Spares?[] all = s_spares;
            return (uint)slot < (uint)all.Length && all[slot] is { } spares ? spares : Enroll();
        }
    }

    /// <summary>A free cell, or null when out of memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint* Take()
    {
        Spares spares = Mine;
        return spares.Count != 0 ? (uint*)spares.Cells[--spares.Count] : s_table.Take();
    }

    /// <summary>A cell that holds a stamp, for blocks without memory of their own.</summary>
    public static uint* TakeStamped()
    {
        uint* cell = Take();
        if (cell == null)
            Throw.OutOfBookkeeping(CellPage.Size);
        Stamps.Next(cell);
        return cell;
    }

    /// <summary>Makes a cell's blocks stale, and recycles it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Return(uint* cell)
    {
        Spares spares = Mine;
        Stamps.Release(cell);
        if (spares.Count != KeptPerThread && *cell != Stamps.Retired)
            spares.Cells[spares.Count++] = (nint)cell;
        else
            s_table.Recycle(cell);
    }

    private static Spares Enroll()
    {
        int slot = ThreadSlots.Claim();
        lock (s_table)
        {
            Spares?[] all = s_spares;
            if (slot >= all.Length)
                Array.Resize(ref all, 2 * slot);

            // A release store: other threads read their own entries from the new array without the lock.
            Volatile.Write(ref s_spares, all);
            return all[slot] ??= new Spares();
        }
    }

    private sealed class Spares
    {
        public readonly nint[] Cells = new nint[KeptPerThread];
        public int Count;
    }
}
