namespace SmartBlocks;

/// <summary>
/// Stamped pieces of <see cref="PageHeap.General"/>: the parent of a slab or heap that is given none. Unlike the C
/// heap, it gives freed memory back to the operating system whatever lies around it.
/// </summary>
internal sealed unsafe class PageAllocator : Allocator
{
    private PageAllocator() => IsShared = true;

    public static PageAllocator Shared { get; } = new();

    public override bool IsThreadSafe => true;

    internal override MemoryTraits MemoryTraits => MemoryTraits.None;

    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block)
    {
        Debug.Assert(layout.Alignment <= PageHeap.SmallUnitSize && !zeroed, "Only runs are asked for.");
        uint tag = BaseRoute.Tag;
        uint* cell = SharedCells.Take();
        byte* start = cell == null ? null : PageHeap.General.Allocate(layout.Size);
        if (start == null)
        {
            if (cell != null)
                SharedCells.Return(cell);
            return RawBlock.Refuse(out block);
        }

        RawBlock.Issue(out block, start, layout, cell, tag);
        return true;
    }

    internal override bool Reallocate(ref RawBlock block, Layout layout, bool zeroed) =>
        Relocate(ref block, layout, zeroed);

    internal override void Free(in RawBlock block)
    {
        SharedCells.Return(block.Cell);
        PageHeap.General.Free(block.Pointer, block.Size);
    }

    internal override void Discard(byte* from, byte* to) => PageHeap.General.Discard(from, to);
}
