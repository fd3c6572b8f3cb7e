namespace SmartBlocks;

/// <summary>The C library's malloc, calloc, realloc and free, with stamps. Thread-safe.</summary>
/// <remarks>
/// An alignment past malloc's own is met by asking for that much more and storing the offset before the block. So
/// there is one family of calls on every platform, and aligned blocks too get calloc's untouched pages and realloc's
/// growth without a copy.
/// </remarks>
public sealed unsafe class SystemAllocator : Allocator
{
    // Past this much growth, fresh pages from calloc cost less than clearing what realloc adds.
    private const long LazyZeroesFrom = 1 << 20;

    private readonly SpareBuffers? _spares;
    private readonly uint _tag;

    private SystemAllocator(SpareBuffers? spares)
    {
        _spares = spares;
        IsShared = true;
        _tag = Home.Tag;
    }

    /// <summary>The process-wide instance. It ignores Dispose.</summary>
    public static SystemAllocator Shared { get; } = new(spares: null);

    /// <summary>Serves the large blocks of a slab or heap without a parent, and keeps those asked for often.</summary>
    internal static SystemAllocator Retaining { get; } = new(SpareBuffers.Shared);

    /// <inheritdoc/>
    public override bool IsThreadSafe => true;

    internal override Supply Supply => Supply.Ample;

    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block)
    {
        uint* cell = layout.Size <= RawBlock.MaxSize ? SharedCells.Take() : null;
        if (cell == null)
            return RawBlock.Refuse(out block);
        long size = GrossSize(layout);
        byte* spare = TakeSpare(size), start = spare != null ? spare : CRuntime.Allocate(size, zeroed);
        if (start == null)
        {
            SharedCells.Return(cell);
            return RawBlock.Refuse(out block);
        }

        RawBlock.Issue(out block, Place(start, layout), layout, cell, _tag);
        WriteOffset(block.Pointer, start, layout);
        if (zeroed && spare != null)
            block.ClearFrom(0);
        return true;
    }

    internal override bool Reallocate(ref RawBlock block, Layout layout, bool zeroed)
    {
        if (layout.Size > RawBlock.MaxSize)
            return false;
        if (layout.Shift != block.Shift || (zeroed && layout.Size - (2 * block.Size) > LazyZeroesFrom))
            return Relocate(ref block, layout, zeroed);

        long offset = OffsetOf(block);
        byte* start = Regrow(block.Pointer - offset, GrossSize(block.Layout), GrossSize(layout));
        if (start == null)
            return false;
        byte* pointer = Place(start, layout);
        if (pointer != start + offset)
            Bytes.Copy(start + offset, pointer, Math.Min(block.Size, layout.Size));
        WriteOffset(pointer, start, layout);
        block.Restamp(pointer, layout, zeroed);
        return true;
    }

    internal override void Free(in RawBlock block)
    {
        SharedCells.Return(block.Cell);
        Release(block.Pointer - OffsetOf(block), GrossSize(block.Layout));
    }

    private static bool IsPadded(Layout layout) => layout.Alignment > CRuntime.Alignment;

    private static byte* Place(byte* start, Layout layout) =>
        IsPadded(layout) ? Bytes.AlignUp(start + 1, layout.Mask) : start;

    private static long OffsetOf(in RawBlock block) => IsPadded(block.Layout) ? ((int*)block.Pointer)[-1] : 0;

    private static void WriteOffset(byte* pointer, byte* start, Layout layout)
    {
        if (IsPadded(layout))
            ((int*)pointer)[-1] = (int)(pointer - start);
    }

    // Some mallocs align a request only to its own size, hence the minimum.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long GrossSize(Layout layout)
    {
        long size = Math.Max(layout.Size, CRuntime.Alignment) + (IsPadded(layout) ? layout.Alignment : 0);
        return _spares is null ? size : SpareBuffers.RoundUp(size);
    }

    private byte* TakeSpare(long size) => _spares is not null && SpareBuffers.Covers(size) ? _spares.Take(size) : null;

    // A copy into a buffer that is resident costs less than the page faults of growing in place.
    private byte* Regrow(byte* start, long size, long newSize)
    {
        if (newSize == size)
            return start;
        byte* spare = newSize > size ? TakeSpare(newSize) : null;
        if (spare == null)
            return CRuntime.Reallocate(start, newSize);
        Bytes.Copy(start, spare, size);
        Release(start, size);
        return spare;
    }

    private void Release(byte* start, long size)
    {
        if (_spares is not null && SpareBuffers.Covers(size))
            _spares.Give(start, size);
        else
            CRuntime.Free(start);
    }
}

public abstract partial class Allocator
{
    internal static partial Allocator Default => SystemAllocator.Shared;
}
