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

    private readonly uint _tag;

    private SystemAllocator()
    {
        IsShared = true;
        _tag = Home.Tag;
    }

    /// <summary>The one instance. It ignores Dispose.</summary>
    public static SystemAllocator Shared { get; } = new();

    /// <inheritdoc/>
    public override bool IsThreadSafe => true;

    internal override Supply Supply => Supply.Ample;

    internal override bool ServeQuickly(Layout layout, out RawBlock block) =>
        layout.Size == 0 ? ServeSlowly(layout, out block) : Allocate(layout, zeroed: false, out block);

    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block)
    {
        byte* start = layout.Size <= RawBlock.MaxSize ? CRuntime.Allocate(GrossSize(layout), zeroed) : null;
        if (start == null)
            return RawBlock.Refuse(out block);
        uint* cell = SharedCells.Take();
        if (cell == null)
        {
            CRuntime.Free(start);
            return RawBlock.Refuse(out block);
        }

        RawBlock.Issue(out block, Place(start, layout), layout, cell, _tag);
        WriteOffset(block.Pointer, start, layout);
        return true;
    }

    internal override bool Reallocate(ref RawBlock block, Layout layout, bool zeroed)
    {
        if (layout.Size > RawBlock.MaxSize)
            return false;
        if (layout.Shift != block.Shift || (zeroed && layout.Size - (2 * block.Size) > LazyZeroesFrom))
            return Relocate(ref block, layout, zeroed);

        long offset = OffsetOf(block);
        byte* start = CRuntime.Reallocate(block.Pointer - offset, GrossSize(layout));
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
        CRuntime.Free(block.Pointer - OffsetOf(block));
    }

    private static bool IsPadded(Layout layout) => layout.Alignment > CRuntime.Alignment;

    // Some mallocs align a request only to its own size, hence the minimum.
    private static long GrossSize(Layout layout) =>
        Math.Max(layout.Size, CRuntime.Alignment) + (IsPadded(layout) ? layout.Alignment : 0);

    private static byte* Place(byte* start, Layout layout) =>
        IsPadded(layout) ? Bytes.AlignUp(start + 1, layout.Mask) : start;

    private static long OffsetOf(in RawBlock block) => IsPadded(block.Layout) ? ((int*)block.Pointer)[-1] : 0;

    private static void WriteOffset(byte* pointer, byte* start, Layout layout)
    {
        if (IsPadded(layout))
            ((int*)pointer)[-1] = (int)(pointer - start);
    }
}

public abstract partial class Allocator
{
    internal static partial Allocator Default => SystemAllocator.Shared;
}
