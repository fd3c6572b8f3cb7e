namespace SmartBlocks;

/// <summary>
/// Gives each block whole pages straight from the operating system, and returns them the moment it is freed. New
/// memory is zeroed at no cost, and a page takes up no memory until it is touched. Thread-safe.
/// </summary>
/// <remarks>
/// Each call goes to the kernel, so use it for large blocks, or as another allocator's parent. A block shrinks in
/// place, and on Linux it also grows without a copy.
/// </remarks>
public sealed unsafe class VirtualAllocator : Allocator
{
    // What one page of 8-byte page-table entries covers: 2 MiB with 4 KiB pages.
    private static readonly long s_hugePageSize = Pages.Size * (Pages.Size / 8);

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

    internal override Supply Supply => Supply.Ample;

    private protected override bool ServesZeroes => true;

    /// <inheritdoc/>
    public override string ToString() => _hugePages ? "VirtualAllocator(huge pages)" : "VirtualAllocator";

    /// <inheritdoc/>
    protected override void* AllocateCore(Layout layout) =>
        Advise(Pages.Map(Pages.RoundUp(layout.Size), AlignmentOf(layout)), layout);

    /// <inheritdoc/>
    protected override void* ReallocateCore(void* pointer, Layout oldLayout, Layout newLayout)
    {
        long held = Pages.RoundUp(oldLayout.Size);
        byte* start = Pages.Remap((byte*)pointer, held, Pages.RoundUp(newLayout.Size), AlignmentOf(newLayout));

        // The rest of the old last page may hold what an earlier shrink cut off.
        if (start != null && newLayout.Size > oldLayout.Size)
            Bytes.Clear(start + oldLayout.Size, Math.Min(held, newLayout.Size) - oldLayout.Size);
        return Advise(start, newLayout);
    }

    /// <inheritdoc/>
    protected override void DeallocateCore(void* pointer, Layout layout) =>
        Pages.Release((byte*)pointer, Pages.RoundUp(layout.Size));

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
