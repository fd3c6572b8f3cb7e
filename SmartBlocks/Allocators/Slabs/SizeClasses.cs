namespace SmartBlocks.Slabs;

/// <summary>
/// The slot sizes of the slab and the heap: steps of 16 up to 256, then eight to each doubling up to 128 KiB, so
/// rounding wastes at most an eighth. A size rounded up to an alignment of at most 64 gets a class that divides by it.
/// </summary>
internal static unsafe class SizeClasses
{
    /// <summary>Stands for no class: it has no size, and its magazine is always both empty and full.</summary>
    public const int None = 0;

    public const int Count = 89;
    public const int MaxSize = 128 * 1024;
    public const uint MaxShift = 6;

    /// <summary>
    /// The class of each 16-byte step. Hot paths keep this pointer in a field, to skip the static's guard.
    /// </summary>
    public static readonly byte* Table = BuildTable();

    private static readonly int[] s_pageSizes = [0, .. Enumerable.Range(1, Count - 1).Select(ChoosePageSize)];

    public static int SizeOf(int sizeClass) =>
        sizeClass <= 16 ? 16 * sizeClass : (9 + ((sizeClass - 1) & 7)) << (((sizeClass - 1) >> 3) + 3);

    /// <summary>
    /// Itself the size of a class. Small classes share five of them, so an empty page can serve another.
    /// </summary>
    public static int PageSizeOf(int sizeClass) => s_pageSizes[sizeClass];

    /// <summary>The class of a size from 1 to <see cref="MaxSize"/>.</summary>
    public static int Of(long size) => Table[(size - 1) >> 4];

    /// <summary>
    /// Below <see cref="MaxSize"/>, unless the layout is empty, too large or too strictly aligned for a class.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong KeyOf(Layout layout) =>
        layout.Shift <= 4 ? (ulong)(layout.Size - 1) : layout.Shift <= MaxShift ? (ulong)layout.LastByte : MaxSize;

    /// <summary>The class of a layout, or <see cref="None"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Of(Layout layout) => KeyOf(layout) is var key and < MaxSize ? Table[key >> 4] : None;

    private static byte* BuildTable()
    {
        byte* table = Bookkeeping.Allocate(MaxSize / 16);
        for (int sizeClass = 0, step = 0; sizeClass < Count; sizeClass++)
        {
            while (step < SizeOf(sizeClass) / 16)
                table[step++] = (byte)sizeClass;
        }

        return table;
    }

    private static int ChoosePageSize(int sizeClass)
    {
        int size = SizeOf(sizeClass);
        if (size > 8 * 1024)
            return size <= 16 * 1024 ? 2 * size : size;

        // A page of the smallest class fills its cells. Others take 14 KiB, or more until little is left over.
        int page = 16 * CellPage.CellCount;
        while (page < 14 * 1024 && 2 * page / size <= CellPage.CellCount)
            page *= 2;
        while (page < 56 * 1024 && (page / size < 3 || page % size > page / 12))
            page *= 2;
        return page;
    }
}
