namespace SmartBlocks;

/// <summary>
/// Gives each block whole pages straight from the operating system, and returns them the moment it is freed. New
/// memory is zeroed at no cost, and a page takes up no memory until it is touched. Thread-safe.
/// </summary>
/// <remarks>
/// Each free goes to the kernel, so use it for large blocks, or as another allocator's parent. Blocks of up to 4 MiB
/// share mappings, of which a process can have only so many. A block shrinks in place. On Linux one above 4 MiB grows
/// without a copy; a smaller one that cannot grow in place has the pages copied that were written to.
/// A stricter alignment than a page's costs no memory. The system may refuse a block that is larger than its memory and
/// swap, touched or not. Huge pages become resident 2 MiB at a time, on x64.
/// </remarks>
/// <example><code>
/// using Block&lt;float&gt; grid = VirtualAllocator.Shared.Allocate&lt;float&gt;(50_000_000);    // 200 MB of zeroes
/// </code></example>
public sealed unsafe class VirtualAllocator : Allocator
{
    // What one page of 8-byte page-table entries covers: 2 MiB with 4 KiB pages.
    private static readonly long s_hugePageSize = Pages.Size * (Pages.Size / 8);

    private static readonly PageHeap s_segments = new(PieceKind.LargeAndZeroed);

    private readonly bool _hugePages;

    /// <summary>Creates an allocator whose Dispose frees the blocks that are left.</summary>
    /// <param name="hugePages">
    /// Asks Linux to back blocks that are large enough with huge pages. The system may ignore the hint; others do.
    /// </param>
    public VirtualAllocator(bool hugePages = false) => _hugePages = hugePages;

    /// <summary>A process-wide instance without huge pages. It ignores Dispose.</summary>
    public static VirtualAllocator Shared { get; } = new() { IsShared = true };

    /// <summary>False where there is no virtual memory, as in WebAssembly. Every request is then refused.</summary>
    public static bool IsSupported => Pages.IsSupported;

    /// <summary>The size of a page in bytes. Each block starts on a page, and takes a whole number of them.</summary>
    public static int PageSize => (int)Pages.Size;

    /// <inheritdoc/>
    public override bool IsThreadSafe => true;

    internal override MemoryTraits MemoryTraits => MemoryTraits.WholePages;

    private protected override bool ServesZeroes => true;

    /// <inheritdoc/>
    public override string ToString() => _hugePages ? "VirtualAllocator(huge pages)" : "VirtualAllocator";

    internal override void Discard(byte* from, byte* to)
    {
        byte* start = Bytes.AlignUp(from, Pages.Size - 1), end = (byte*)((nint)to & -(nint)Pages.Size);
        if (start < end)
            Pages.Discard(start, end - start, staysReadable: true);
    }

    /// <inheritdoc/>
    protected override void* AllocateCore(Layout layout)
    {
        long size = Pages.RoundUp(layout.Size), padding = Math.Max(layout.Alignment - Pages.Size, 0);
        byte* wide = FitsSegment(layout, padding) ? s_segments.Allocate(size + padding) : null;
        if (wide == null)
            return Advise(Pages.Map(size, AlignmentOf(layout)), layout);

        byte* start = Bytes.AlignUp(wide, layout.Mask);
        s_segments.TryResize(wide, size + padding, start - wide + size);
        if (start != wide)
            s_segments.Free(wide, start - wide);
        return start;
    }

    /// <inheritdoc/>
    protected override void* ReallocateCore(void* pointer, Layout oldLayout, Layout newLayout)
    {
        long held = Pages.RoundUp(oldLayout.Size), size = Pages.RoundUp(newLayout.Size);
        byte* start = (byte*)pointer;
        if (!IsPiece(start, oldLayout))
            start = Advise(Pages.Remap(start, held, size, AlignmentOf(newLayout)), newLayout);
        else if (((long)start & newLayout.Mask) != 0 || !FitsSegment(newLayout, padding: 0)
            || !s_segments.TryResize(start, held, size))
            start = MovePiece(start, oldLayout, newLayout);

        // The rest of the old last page may hold what an earlier shrink cut off.
        if (start != null && newLayout.Size > oldLayout.Size)
            Bytes.Clear(start + oldLayout.Size, Math.Min(held, newLayout.Size) - oldLayout.Size);
        return start;
    }

    /// <inheritdoc/>
    protected override void DeallocateCore(void* pointer, Layout layout)
    {
        if (IsPiece(pointer, layout))
            s_segments.Free(pointer, layout.Size);
        else
            Pages.Release((byte*)pointer, Pages.RoundUp(layout.Size));
    }

    private static bool IsPiece(void* pointer, Layout layout) =>
        layout.Size <= PageHeap.MaxLargeSize && s_segments.SegmentOf(pointer) != null;

    private static bool IsAllZeroes(byte* page)
    {
        for (long* word = (long*)page; word < page + Pages.Size; word++)
        {
            if (*word != 0)
                return false;
        }

        return true;
    }

    private bool FitsSegment(Layout layout, long padding) =>
        layout.Size + padding <= PageHeap.MaxLargeSize && !WantsHugePages(layout) && Pages.IsSupported;

    // Pages of zeroes are left out, so that a sparse block stays sparse.
    private byte* MovePiece(byte* from, Layout oldLayout, Layout newLayout)
    {
        byte* to = (byte*)AllocateCore(newLayout);
        if (to == null)
            return null;
        for (long offset = 0; offset < Math.Min(oldLayout.Size, newLayout.Size); offset += Pages.Size)
        {
            if (!IsAllZeroes(from + offset))
                Bytes.Copy(from + offset, to + offset, Pages.Size);
        }

        s_segments.Free(from, oldLayout.Size);
        return to;
    }

    private bool WantsHugePages(Layout layout) => _hugePages && layout.Size >= s_hugePageSize;

    private long AlignmentOf(Layout layout) => Math.Max(layout.Alignment, WantsHugePages(layout) ? s_hugePageSize : 1);

    private byte* Advise(byte* start, Layout layout)
    {
        // Without advice, a kernel that always uses huge pages would fill in a sparse block.
        if (start != null)
            Pages.AdviseHuge(start, Pages.RoundUp(layout.Size), WantsHugePages(layout));
        return start;
    }
}
