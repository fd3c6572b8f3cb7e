namespace SmartBlocks.Core;

/// <summary>
/// Flags a block's cell for the length of a <c>using</c> in which user code may run. That code can still read the
/// block, but a Dispose of it does nothing, and a resize throws.
/// </summary>
internal readonly unsafe struct Busy : IDisposable
{
    // Null where the block has no memory, or an outer call has flagged it already.
    private readonly uint* _cell;
    private readonly uint _stamp;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Busy(in RawBlock block)
    {
        _cell = block.CanFree ? block.Cell : null;
        _stamp = block.Stamp;
        if (_cell != null)
            *_cell |= Stamps.Busy;
    }

    /// <summary>Clears the flag, unless the block has been restamped or released in bulk meanwhile.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Clear(uint* cell, uint stamp)
    {
        if (Stamps.Match(cell, stamp))
            *cell &= ~Stamps.Busy;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Dispose()
    {
        if (_cell != null)
            Clear(_cell, _stamp);
    }
}
