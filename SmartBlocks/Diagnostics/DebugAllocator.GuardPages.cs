using SmartBlocks.Diagnostics;

namespace SmartBlocks;

public sealed partial class DebugAllocator
{
    private bool _guardPages;
    private long _unguardedBlocks;

    /// <summary>
    /// How many blocks so far should have had guard pages and got none, because the process was near the system's cap
    /// on mappings or out of memory. They are checked as in the ordinary mode. The first is noted on standard error.
    /// </summary>
    public long UnguardedBlocks => Interlocked.Read(ref _unguardedBlocks);

    /// <summary>
    /// Creates a debug allocator that also stops the program at the very read or write that goes past the end of a
    /// block, or through a span or pointer whose block was freed, resized or released by a reset of
    /// <paramref name="inner"/>. It takes ownership of that allocator, unless <paramref name="leaveOpen"/> is true.
    /// </summary>
    /// <remarks>
    /// Each block lives in pages of its own, and costs at least one page and two system calls. It ends as close to its
    /// guard page as its alignment allows; a write to the bytes between is reported by <see cref="Check"/>. By default,
    /// about 16,000 blocks in a Linux process can be guarded at once: see <see cref="UnguardedBlocks"/>. That is a
    /// quarter of <c>vm.max_map_count</c>, which can be raised. A 32-bit process spends at most 512 MiB of addresses on
    /// live blocks, and keeps 64 MiB of freed ones forbidden.
    /// </remarks>
    /// <param name="inner">Is still asked for each block, and so decides what is refused and what a reset ends.</param>
    /// <param name="captureCallSites">Whether reports say where a block was allocated and freed.</param>
    /// <param name="report">Gets each report, which is then not thrown.</param>
    /// <param name="leaveOpen">Whether Dispose leaves the inner allocator open.</param>
    public static DebugAllocator WithGuardPages(
        IAllocator inner, bool captureCallSites = true, Action<string>? report = null, bool leaveOpen = false) =>
        new(inner, captureCallSites, report: report, leaveOpen: leaveOpen) { _guardPages = true };

    /// <summary>Pages for a new block, or null if it is to live in the inner allocator's memory.</summary>
    private GuardedPages? TryGuard(Layout layout)
    {
        if (!_guardPages)
            return null;
        GuardedPages? pages = GuardedPages.TryOpen(layout);
        if (pages is null && Interlocked.Increment(ref _unguardedBlocks) == 1)
        {
            Console.Error.WriteLine(
                $"SmartBlocks: a DebugAllocator is serving blocks without guard pages. {GuardedPages.WhyNot}");
        }

        return pages;
    }
}
