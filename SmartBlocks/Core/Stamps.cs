namespace SmartBlocks.Core;

/// <summary>
/// The arithmetic of stamp cells. A cell is a 30-bit counter above two flags. A counter that wraps reads as
/// <see cref="Retired"/>, which no block ever carries, and the cell is not used again.
/// </summary>
internal static unsafe class Stamps
{
    /// <summary>An allocator stands on this block, and must hear when its owner frees it.</summary>
    public const uint Tenanted = 1;

    /// <summary>The block's elements are being disposed; meeting it again means a ring.</summary>
    public const uint Disposing = 2;

    public const uint Flags = Tenanted | Disposing;
    public const uint Step = Flags + 1;
    public const uint Retired = 0;
    public const uint Last = uint.MaxValue - Flags;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Match(uint* cell, uint stamp) => (*cell & ~Flags) == stamp;

    /// <summary>Makes the cell's blocks stale. Returns the next stamp, which may be <see cref="Retired"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Advance(uint* cell) => *cell = (*cell | Flags) + 1;
}
