namespace SmartBlocks.Core;

/// <summary>
/// The arithmetic of stamp cells. While a block is alive, its cell holds its stamp, a multiple of <see cref="Step"/>,
/// and perhaps a flag. Freeing sets the three low bits, so adding 1 to a free cell gives its next stamp.
/// </summary>
internal static unsafe class Stamps
{
    /// <summary>
    /// An allocator is built on this block, or a block that was tied to it is gone. Either needs the slow path.
    /// </summary>
    public const uint HasDependent = 1;

    /// <summary>The block is being freed or resized, and user code is running meanwhile.</summary>
    public const uint Busy = 2;

    public const uint Flags = HasDependent | Busy;

    /// <summary>Set in a free cell, and in no other.</summary>
    public const uint FreeBit = 4;

    public const uint Free = FreeBit | Flags;
    public const uint Step = Free + 1;
    public const uint Last = uint.MaxValue - Free;

    /// <summary>A free cell that has no next stamp. It is never used again.</summary>
    public const uint Retired = uint.MaxValue;

    /// <summary>A stamp with these bits matches no cell, with its flags or without.</summary>
    public const uint NeverMatches = FreeBit | HasDependent;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Match(uint* cell, uint stamp) => (*cell & ~Flags) == stamp;

    /// <summary>Gives a free cell its next stamp.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Next(uint* cell)
    {
        Debug.Assert((*cell & Free) == Free && *cell != Retired, "Only a free cell with a stamp left is issued.");
        return ++*cell;
    }

    /// <summary>Makes the cell's blocks stale.</summary>
    /// <remarks>A release store: a thread that sweeps up the cell comes after all that was done to its block.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Release(uint* cell) => Volatile.Write(ref *cell, *cell | Free);
}
