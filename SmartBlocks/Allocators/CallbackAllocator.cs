namespace SmartBlocks;

/// <summary>
/// An allocator made of callbacks on bare addresses, for a custom strategy or a C library's heap. Stamps, zeroing and
/// argument checks are added here, so the callbacks see only sizes from 1 to 2^47.
/// </summary>
/// <remarks>
/// An exception from a callback reaches the caller, and leaves the block as it was. A misaligned address is handed to
/// the free callback, and causes an <see cref="InvalidOperationException"/>; if it came from a reallocation, the
/// contents are first moved to aligned memory where there is any. Dispose frees the blocks that are still out.
/// </remarks>
public sealed unsafe class CallbackAllocator : Allocator
{
    private readonly Func<Layout, nint> _allocate;
    private readonly Action<nint, Layout> _free;
    private readonly Func<nint, Layout, Layout, nint>? _reallocate;

    /// <summary>Creates an allocator from its callbacks.</summary>
    /// <param name="allocate">Returns memory for a layout, or 0 when out of memory.</param>
    /// <param name="free">Frees memory, given the layout that it has now.</param>
    /// <param name="reallocate">
    /// Takes an address, its old layout and the new one, and returns where the contents are now; or 0 when out of
    /// memory, with the old memory kept. Without it, a resize allocates, copies and frees.
    /// </param>
    /// <param name="isThreadSafe">Whether several threads may be in the callbacks at the same time.</param>
    public CallbackAllocator(
        Func<Layout, nint> allocate,
        Action<nint, Layout> free,
        Func<nint, Layout, Layout, nint>? reallocate = null,
        bool isThreadSafe = false)
    {
        ArgumentNullException.ThrowIfNull(allocate);
        ArgumentNullException.ThrowIfNull(free);
        _allocate = allocate;
        _free = free;
        _reallocate = reallocate;
        IsThreadSafe = isThreadSafe;
    }

    /// <inheritdoc/>
    public override bool IsThreadSafe { get; }

    private protected override bool CopiesWhenNotReallocated => _reallocate is null;

    /// <inheritdoc/>
    protected override void* AllocateCore(Layout layout) => (void*)_allocate(layout);

    /// <inheritdoc/>
    protected override void* ReallocateCore(void* pointer, Layout oldLayout, Layout newLayout) =>
        _reallocate is null ? null : (void*)_reallocate((nint)pointer, oldLayout, newLayout);

    /// <inheritdoc/>
    protected override void DeallocateCore(void* pointer, Layout layout) => _free((nint)pointer, layout);
}
