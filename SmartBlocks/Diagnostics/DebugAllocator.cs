using SmartBlocks.Diagnostics;

namespace SmartBlocks;

/// <summary>
/// Finds what stamps cannot: leaks, writes through a span or pointer past either end of a block or after it was freed,
/// a second Dispose through a copy, and two threads inside an allocator that is not thread-safe. Faults are collected,
/// and reported by <see cref="Check"/>, <see cref="CheckLeaks"/> and Dispose. Thread-safe if its inner is.
/// </summary>
/// <remarks>
/// Each block has 16 guard bytes on either side, so the inner allocator is asked for 32 bytes more, or for the
/// alignment and 16 where that is more. A freed block is filled with 0xDD and held in a quarantine, which is emptied
/// when the inner allocator refuses. A resize moves the block if it can, so that old spans point into the quarantine.
/// To catch reads too, and at the line that makes them, see <see cref="WithGuardPages"/>.
/// <para>
/// Blocks are numbered from 1, and a resize takes a new number. Leaks from one place are reported together. A report
/// holds at most 100 faults and 100 such places, and the last 4,096 frees are remembered with their call sites.
/// </para>
/// </remarks>
/// <example><code>
/// using var debug = new DebugAllocator(new SlabAllocator());
/// </code></example>
public sealed unsafe partial class DebugAllocator : Allocator, IHolder<uint>
{
    private const int GuardSize = DebugLedger.GuardSize;

    // Each block's note is the offset of the user's bytes.
    private readonly WrappedBlocks _blocks;
    private readonly IDisposable? _owned;
    private readonly DebugLedger _ledger;
    private readonly bool _captureCallSites;
    private readonly long _quarantineBytes;
    private readonly Action<string>? _report;
    private int _threadInside;

    /// <summary>Takes ownership of <paramref name="inner"/>, unless <paramref name="leaveOpen"/> is true.</summary>
    /// <param name="inner">Serves the memory.</param>
    /// <param name="captureCallSites">
    /// Whether reports say where a block was allocated and freed. That walks the stack and makes garbage on each call.
    /// </param>
    /// <param name="quarantineBytes">How much freed memory is held and watched, guards included; 0 for none.</param>
    /// <param name="report">Gets each report, which is then not thrown.</param>
    /// <param name="leaveOpen">Whether Dispose leaves the inner allocator open.</param>
    public DebugAllocator(
        IAllocator inner,
        bool captureCallSites = true,
        long quarantineBytes = 4 * 1024 * 1024,
        Action<string>? report = null,
        bool leaveOpen = false)
    {
        ArgumentNullException.ThrowIfNull(inner);
        ArgumentOutOfRangeException.ThrowIfNegative(quarantineBytes);
        IsThreadSafe = inner.IsThreadSafe;
        _blocks = new WrappedBlocks(this, this, inner, IsThreadSafe, CellTraits.Traced);
        _owned = leaveOpen ? null : inner as IDisposable;
        _ledger = new DebugLedger(quarantineBytes);
        _captureCallSites = captureCallSites;
        _quarantineBytes = quarantineBytes;
        _report = report;
        AnyIsDebugged = true;
    }

    /// <inheritdoc/>
    public override bool IsThreadSafe { get; }

    internal override MemoryTraits MemoryTraits => _blocks.Parent.MemoryTraits | MemoryTraits.Debugged;

    /// <summary>Checks all guards and the quarantine, and reports each fault that has not been reported yet.</summary>
    /// <exception cref="InvalidOperationException">There are faults; the message is the report.</exception>
    public void Check()
    {
        ThrowIfDisposed();
        Report(_ledger.TakeReport(withLeaks: false));
    }

    /// <summary>Like <see cref="Check"/>, and reports every live block as a leak. Dispose does the same.</summary>
    /// <exception cref="InvalidOperationException">There are faults or leaks; the message is the report.</exception>
    public void CheckLeaks()
    {
        ThrowIfDisposed();
        Report(_ledger.TakeReport(withLeaks: true));
    }

    /// <inheritdoc/>
    public override string ToString() => $"DebugAllocator({_blocks})";

    internal override bool Allocate(Layout layout, bool zeroed, out RawBlock block)
    {
        if (layout.Size > RawBlock.MaxSize)
            return RawBlock.Refuse(out block);
        using Visit visit = Enter(null, layout);
        int offset = Math.Max(GuardSize, layout.Alignment);
        Layout guarded = Guarded(layout, offset);
        uint* cell = _blocks.Take(guarded, zeroed);
        if (cell == null && (!Evict(keepBytes: 0) || (cell = _blocks.Take(guarded, zeroed)) == null))
            return RawBlock.Refuse(out block);

        WrappedBlocks.NoteOf(cell) = offset;
        GuardedPages? pages = TryGuard(layout);
        byte* pointer = pages is null ? WrappedBlocks.InnerOf(cell).Pointer + offset : pages.Pointer;
        RawBlock.Issue(out block, pointer, layout, cell, BaseRoute.Tag);
        _ledger.Open(block, CallSite(), pages);
        return true;
    }

    internal override bool Reallocate(ref RawBlock block, Layout layout, bool zeroed)
    {
        if (layout.Size > RawBlock.MaxSize)
            return false;
        using Visit visit = Enter(block.Cell, layout);

        // After Dispose the inner allocator may take no new requests, but its block can still be resized.
        return IsDisposed
            ? TryResizeInner(ref block, layout, zeroed) || Relocate(ref block, layout, zeroed)
            : Relocate(ref block, layout, zeroed) || TryResizeInner(ref block, layout, zeroed);
    }

    internal override void Free(in RawBlock block)
    {
        uint* cell = block.Cell;
        using Visit visit = Enter(cell, block.Layout);
        _ledger.Suspend(block);
        _ledger.Close(block, CallSite());
        Stamps.Release(cell);
        if (!_ledger.TryQuarantine(cell, WrappedBlocks.InnerOf(cell).Size))
            _blocks.Give(cell);
        Evict(IsDisposed ? 0 : _quarantineBytes);
    }

    void IHolder<uint>.OnLost(uint* key) => _ledger.Reclaim(key);

    internal override void OnStaleDispose(in RawBlock block) => _ledger.NoteStaleDispose(block, CallSite());

    internal override RawBlock Underlying(in RawBlock block) => WrappedBlocks.InnerOf(block.Cell);

    /// <summary>Reports faults and leaks, after emptying the quarantine and disposing the inner allocator.</summary>
    protected override void DisposeCore()
    {
        string? faults = _ledger.TakeReport(withLeaks: true);
        Failures.RunAll(() => Failures.Exhaust(() => TryEvict(0)), _blocks.Parent.Finish, () => _owned?.Dispose());
        Report(faults);
    }

    private protected override void OnClosed() => _blocks.Clear();

    // The size is at most 2^47, so the sum cannot overflow.
    private static Layout Guarded(Layout layout, int offset) => layout.WithSize(offset + layout.Size + GuardSize);

    private StackTrace? CallSite() => _captureCallSites && !IsDisposed ? new StackTrace(fNeedFileInfo: true) : null;

    private bool TryResizeInner(ref RawBlock block, Layout layout, bool zeroed)
    {
        RawBlock old = block;
        old.ThrowIfStale();
        int offset = WrappedBlocks.NoteOf(old.Cell);
        if (offset < layout.Alignment)
            return false;

        _ledger.Suspend(old);
        try
        {
            return _blocks.TryResize(ref block, layout, Guarded(layout, offset), offset, zeroed: false);
        }
        finally
        {
            if (old.IsAlive)
                _ledger.Resume(old);
            else if (block.IsAlive)
                Reopen(old, ref block, zeroed);
        }
    }

    /// <summary>Enters a block that the inner allocator has resized as a new one.</summary>
    private void Reopen(in RawBlock old, ref RawBlock block, bool zeroed)
    {
        // The inner allocator has kept the contents, unless they live in guard pages.
        GuardedPages? pages = TryGuard(block.Layout);
        byte* contents = _ledger.HasPages(old.Cell) ? old.Pointer : block.Pointer;
        if (pages is not null)
            block.Pointer = pages.Pointer;
        if (block.Pointer != contents)
            Bytes.Copy(contents, block.Pointer, Math.Min(old.Size, block.Size));
        StackTrace? site = CallSite();
        _ledger.Close(old, site);
        if (zeroed)
            block.ClearFrom(old.Size);
        _ledger.Open(block, site, pages);
    }

    /// <summary>Frees the oldest blocks of the quarantine. Returns whether there were any to free.</summary>
    private bool Evict(long keepBytes)
    {
        bool any = false;
        while (TryEvict(keepBytes))
            any = true;
        return any;
    }

    private bool TryEvict(long keepBytes)
    {
        if (!_ledger.TryEvict(keepBytes, out uint* cell))
            return false;
        _blocks.Give(cell);
        return true;
    }

    private void Report(string? faults)
    {
        if (faults is null)
            return;
        string text = $"{StackFrames.Shorten(ToString())} found:{Environment.NewLine}{faults}";
        if (_report is null)
            throw new InvalidOperationException(text);
        _report(text);
    }

    /// <summary>Turns a second thread away before it does harm, if the inner allocator is not thread-safe.</summary>
    /// <param name="cell">The cell of the block that is being freed or resized, or null for a new one.</param>
    /// <param name="layout">What is asked for.</param>
    private Visit Enter(uint* cell, Layout layout)
    {
        if (IsThreadSafe)
            return default;

        // The exchange lets exactly one of two racing threads in.
        int thread = Environment.CurrentManagedThreadId;
        int inside = Interlocked.CompareExchange(ref _threadInside, thread, 0);
        if (inside == 0 || inside == thread)
            return new Visit(inside == 0 ? this : null);

        BlockHistory? history = cell == null ? null : _ledger.HistoryOf(cell);
        string fault =
            $"Two threads: thread {thread} called for {history?.Name ?? $"a new block ({layout})"} while thread " +
            $"{inside} was inside {_blocks}, which is not thread-safe." +
            $"{history?.Sites}{BlockHistory.Describe("called", CallSite())}";
        _ledger.AddFault(fault);
        throw new InvalidOperationException(fault);
    }

    private readonly struct Visit(DebugAllocator? entered) : IDisposable
    {
        // A release store, so the next thread to enter sees this one's work.
        public void Dispose()
        {
            if (entered is not null)
                Volatile.Write(ref entered._threadInside, 0);
        }
    }
}
