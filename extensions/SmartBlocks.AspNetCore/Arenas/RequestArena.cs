namespace SmartBlocks.AspNetCore;

/// <summary>
/// The allocator of one request. All that it served is released together once the response has been written, so
/// nothing from it needs disposing. Several tasks of the request may use it at the same time.
/// </summary>
/// <remarks>
/// The memory goes on to later requests, but this object does not: after its request, it and all its blocks and
/// containers throw <see cref="ObjectDisposedException"/>. A span or pointer taken earlier is unchecked, as is a use on
/// another thread at the very moment that the request ends. So await the request's work before the handler returns.
/// <c>AllocateUninitialized</c> may show an earlier request's bytes.
/// </remarks>
/// <example><code>
/// var squares = DynamicList&lt;long&gt;.New(arena);   // no 'using': the arena frees it
/// </code></example>
public sealed class RequestArena : Combinator
{
    private readonly Lock _lock = new();
    private readonly ArenaPool _pool;

    // Null once the request has ended.
    private ArenaAllocator? _arena;

    internal RequestArena(ArenaPool pool, ArenaAllocator arena)
        : base(leaveOpen: true, arena)
    {
        _pool = pool;
        _arena = arena;
    }

    /// <summary>
    /// The bytes that count against the budget, with their alignment padding. A freed block goes on counting unless it
    /// was the newest, because its memory cannot be used again before the request ends.
    /// </summary>
    /// <exception cref="ObjectDisposedException">The request has ended.</exception>
    public long UsedBytes
    {
        get
        {
            lock (_lock)
                return Arena.UsedBytes;
        }
    }

    /// <inheritdoc/>
    public override bool IsThreadSafe => true;

    /// <summary>Whether the latest request for more memory was refused by the budget.</summary>
    internal bool IsOverBudget { get; private set; }

    private ArenaAllocator Arena => _arena ?? throw new ObjectDisposedException(nameof(RequestArena));

    /// <inheritdoc/>
    public override string ToString() =>
        (_pool.MaxBytes == long.MaxValue ? nameof(RequestArena) : $"RequestArena(MaxBytes: {_pool.MaxBytes})")
        + (_pool.Parent is null ? "" : $" on {_pool.Parent}");

    /// <inheritdoc/>
    protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block)
    {
        block = default;
        lock (_lock)
            return Admit(layout) && Arena.TryAllocate(layout, zeroed, out block);
    }

    /// <inheritdoc/>
    protected override bool TryReallocateInChild(ref Block<byte> block, Layout layout, bool zeroed)
    {
        // A block that moves leaves its old place behind, so the whole new size has to fit.
        bool mayMove = layout.Size > block.Length || layout.Alignment > block.Alignment;
        lock (_lock)
            return (!mayMove || Admit(layout)) && base.TryReallocateInChild(ref block, layout, zeroed);
    }

    /// <inheritdoc/>
    protected override void DeallocateInChild(ref Block<byte> block)
    {
        lock (_lock)
            block.Dispose();
    }

    /// <inheritdoc/>
    protected override void DisposeCore()
    {
        base.DisposeCore();
        ArenaAllocator arena;
        lock (_lock)
        {
            (arena, _arena) = (Arena, null);
            arena.Reset();
        }

        _pool.TakeBack(arena);
    }

    private bool Admit(Layout layout) => !(IsOverBudget = layout.Size > _pool.MaxBytes - Arena.UsedBytes);
}
