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

    private readonly bool _retains;
    private readonly uint _tag;

    private SystemAllocator(bool retains)
    {
        _retains = retains;
        IsShared = true;
        _tag = BaseRoute.Tag;
    }

    /// <summary>The process-wide instance. It ignores Dispose.</summary>
    public static SystemAllocator Shared { get; } = new(retains: false);

    /// <summary>Serves the large blocks of a slab or heap without a parent, from <see cref="LargeBuffers"/>.</summary>
    internal static SystemAllocator Retaining { get; } = new(retains: true);

    /// <inheritdoc/>
    public override bool IsThreadSafe => true;

    internal override MemoryTraits MemoryTraits => MemoryTraits.None;

    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block)
    {
        uint* cell = layout.Size <= RawBlock.MaxSize ? SharedCells.Take() : null;
        if (cell == null)
            return RawBlock.Refuse(out block);
        long size = GrossSize(layout);
        bool mustClear = zeroed && _retains;
        byte* start = _retains ? LargeBuffers.Allocate(size, ref mustClear) : CRuntime.Allocate(size, zeroed);
        if (start == null)
        {
            SharedCells.Return(cell);
            return RawBlock.Refuse(out block);
        }

        RawBlock.Issue(out block, Place(start, layout), layout, cell, _tag);
        WriteOffset(block.Pointer, start, layout);
        if (mustClear)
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
        return _retains ? LargeBuffers.RoundUp(size) : size;
    }

    private byte* Regrow(byte* start, long size, long newSize) =>
        newSize == size ? start
        : _retains ? LargeBuffers.Reallocate(start, size, newSize)
        : CRuntime.Reallocate(start, newSize);

    private void Release(byte* start, long size)
    {
        if (_retains)
            LargeBuffers.Free(start, size);
        else
            CRuntime.Free(start);
    }
}

public abstract partial class Allocator
{
    internal static partial Allocator Default => SystemAllocator.Shared;
}
