namespace SmartBlocks.Core;

/// <summary>
/// The parts of a block's tag, from the top: its kind in two bits, its handle's index, and its alignment's logarithm.
/// Kind 0 is a block that is default, or empty and owned; index 0 is no handle.
/// </summary>
internal static class Tags
{
    /// <summary>The kind of a slice, or of memory that someone else owns.</summary>
    public const uint Borrowed = 1u << 30;

    /// <summary>The kind of an owned block with memory, whose free calls its handle.</summary>
    public const uint Heard = 2u << 30;

    /// <summary>
    /// The kind of an owned block with memory, whose handle would only release its cell, unless it is a witness.
    /// </summary>
    public const uint Quick = 3u << 30;

    public const uint KindMask = Quick;
    public const uint ShiftMask = 31;
    public const int HandleShift = 5;
    public const uint MaxHandle = (1 << 25) - 1;

    /// <summary>The tag of a heard block at alignment 1.</summary>
    public static uint Of(uint handleIndex) => Heard | (handleIndex << HandleShift);
}
