namespace SmartBlocks.Bench.Workloads;

internal enum OperationKind
{
    Allocate,
    Free,
    Resize,
}

/// <summary>One line of a trace, in 8 bytes, so that reading it costs the timed loop little.</summary>
internal readonly struct Operation(OperationKind kind, int slot, int size, int shift)
{
    public const int MaxSlots = 1 << 25;

    /// <summary>The shift of 16, which is what malloc aligns to and what a trace means by no alignment.</summary>
    public const int DefaultShift = 4;

    private readonly uint _bits = ((uint)slot << 7) | ((uint)shift << 2) | (uint)kind;

    public OperationKind Kind => (OperationKind)(_bits & 3);

    /// <summary>The block's id, renumbered so that the highest is below the most blocks ever live at once.</summary>
    public int Slot => (int)(_bits >> 7);

    /// <summary>The block's size after the operation; at least 1, except for a free.</summary>
    public int Size { get; } = size;

    /// <summary>The logarithm of the block's alignment. Frees carry it too, so no contender has to store it.</summary>
    public int Shift => (int)(_bits >> 2) & 31;
}
