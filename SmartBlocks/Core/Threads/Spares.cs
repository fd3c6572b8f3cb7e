namespace SmartBlocks.Core;

/// <summary>The bookkeeping that one thread keeps at hand. A later thread inherits it along with the number.</summary>
internal sealed unsafe class Spares
{
    public const int MostCells = 32;

    /// <summary>Free cells, for <see cref="SharedCells"/>.</summary>
    public readonly nint[] Cells = new nint[MostCells];
    public int CellCount;

    /// <summary>Blank watch tables, at least one for each <see cref="Watch.Reservation"/> that is open.</summary>
    public Watch.Table* WatchTables;
    public int WatchTableCount, Reservations;

    private static Spares?[]? s_all;
    private static Gate s_gate;

    /// <summary>This thread's, if it has any. A free uses this, since it must not allocate.</summary>
    public static Spares? Existing
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ThreadSlots.Current is var slot && s_all is { } all && (uint)slot < (uint)all.Length ? all[slot] : null;
    }

    public static Spares Mine
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Existing ?? Register();
    }

    private static Spares Register()
    {
        int slot = ThreadSlots.Claim();
        using Gate.Pass pass = s_gate.Hold();
        Spares?[] all = s_all ?? [];
        if (slot >= all.Length)
            Array.Resize(ref all, 2 * slot);

        // A release store: other threads read their own entries from the new array without the gate.
        Volatile.Write(ref s_all, all);
        return all[slot] ??= new Spares();
    }
}
