namespace SmartBlocks.Runs;

/// <summary>
/// The slot sizes of the slab and the heap: steps of 16 up to 256, then eight to each doubling up to 128 KiB, so
/// rounding wastes at most an eighth. A size rounded up to an alignment of at most 64 gets a class that divides by it.
/// </summary>
internal static unsafe class SizeClasses
{
    /// <summary>Stands for no class: its size is 0.</summary>
    public const int None = 0;

    public const int Count = 89;
    public const int MaxSize = 128 * 1024;
    public const uint MaxShift = 6;

    /// <summary>Above this a run would have too few slots to be worth sweeping, so each block gets its own.</summary>
    public const int MaxSmallSize = 8 * 1024;

    /// <summary>The classes below this one are small.</summary>
    public const int SmallCount = 57;

    // The class of each 16-byte step of the small sizes.
    private static readonly byte* s_table = BuildTable();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int SizeOf(int sizeClass) =>
        sizeClass <= 16 ? 16 * sizeClass : (9 + ((sizeClass - 1) & 7)) << (((sizeClass - 1) >> 3) + 3);

    /// <summary>The class of a key below <see cref="MaxSmallSize"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte OfSmallKey(ulong key) => s_table[key >> 4];

    /// <summary>The class of a key from 256 up to <see cref="MaxSize"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int OfLargeKey(ulong key)
    {
        int shift = System.Numerics.BitOperations.Log2(key) - 3;
        return (8 * shift) + (int)(key >> shift) - 31;
    }

    /// <summary>Below <see cref="MaxSize"/>, unless no class has the layout's size and alignment.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong KeyOf(Layout layout) =>
        layout.Shift <= 4 ? (ulong)(layout.Size - 1) : layout.Shift <= MaxShift ? (ulong)layout.LastByte : MaxSize;

    /// <summary>The class of a layout, or <see cref="None"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Of(Layout layout) =>
        KeyOf(layout) is var key and < MaxSize ? key < MaxSmallSize ? OfSmallKey(key) : OfLargeKey(key) : None;

    private static byte* BuildTable()
    {
        byte* table = Bookkeeping.AllocateForGood(MaxSmallSize / 16);
        for (int sizeClass = 0, step = 0; sizeClass < SmallCount; sizeClass++)
        {
            while (step < SizeOf(sizeClass) / 16)
                table[step++] = (byte)sizeClass;
        }

        return table;
    }
}
