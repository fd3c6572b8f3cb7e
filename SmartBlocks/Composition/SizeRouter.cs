using System.ComponentModel;

namespace SmartBlocks;

/// <summary>What <see cref="Segregator"/> and <see cref="Bucketizer"/> share: a child chosen by size.</summary>
/// <remarks>
/// The size that counts is the request's, rounded up to its alignment. Where a tree of these ends in pools, the
/// outermost remembers which pool serves which small size and goes straight to it, so the depth costs nothing.
/// </remarks>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class SizeRouter : Combinator, IAllocator
{
    private const int BandShift = 3;
    private const int BandCount = 128;

    private Shortcut[] _shortcuts = [];

    private protected SizeRouter(bool leaveOpen, IAllocator[] children)
        : base(leaveOpen, children) => SeesFrees = false;

    /// <inheritdoc/>
    public sealed override bool IsThreadSafe => ChildrenAreThreadSafe;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    bool IAllocator.TryAllocate(Layout layout, out Block<byte> block) => ServeQuickly(layout, out block.Raw);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal sealed override bool ServeQuickly(Layout layout, out RawBlock block)
    {
        Shortcut[] shortcuts = _shortcuts;
        ulong band = (ulong)layout.LastByte >> BandShift;
        if (band < (uint)shortcuts.Length)
        {
            ref Shortcut shortcut = ref shortcuts[(int)band];
            if (shortcut.Pool is { } pool && layout.Shift <= shortcut.MaxShift && !pool.Magazine.IsEmpty)
            {
                pool.Magazine.Pop(layout, shortcut.Tag, out block, shortcut.Generation);
                return true;
            }
        }

        return ServeAndLearn(layout, out block);
    }

    /// <inheritdoc/>
    protected sealed override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block) =>
        ChildFor(layout.LastByte) is { } child
            ? child.Serve(layout, zeroed, out block.Raw)
            : RawBlock.Refuse(out block.Raw);

    /// <inheritdoc/>
    protected sealed override bool TryReallocateInChild(ref Block<byte> block, Layout layout, bool zeroed)
    {
        Allocator? child = ChildFor(layout.LastByte);
        if (child is not null && child.Owns(in block))
            return block.Raw.TryResize(layout, zeroed);

        // A shrink that its new child refuses may stay put: frees follow the block's route, not its size.
        return TryMove(ref block, layout, zeroed)
            || (layout.Size < block.Length && block.Raw.TryResize(layout, zeroed));
    }

    /// <inheritdoc/>
    protected sealed override void DisposeCore()
    {
        _shortcuts = [];
        base.DisposeCore();
    }

    /// <summary>The child for a rounded size of <paramref name="lastByte"/> + 1, or null.</summary>
    private protected abstract Allocator? ChildFor(long lastByte);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool ServeAndLearn(Layout layout, out RawBlock block)
    {
        if (!ServeSlowly(layout, out block))
            return false;
        ulong band = (ulong)layout.LastByte >> BandShift;
        if (band < BandCount && !ChildrenAreThreadSafe && (_shortcuts.Length == 0 || !_shortcuts[band].IsKnown))
        {
            if (_shortcuts.Length == 0)
                _shortcuts = new Shortcut[BandCount];
            PoolAllocator? pool = PoolFor((long)band << BandShift);
            _shortcuts[band] = new Shortcut(
                pool, block.Tag & ~RawBlock.ShiftMask, block.Generation, (ushort)(pool?.MaxShift ?? 0));
        }

        return true;
    }

    // A router in between must own its children: then disposing it empties the pool, which ends the shortcut.
    private PoolAllocator? PoolFor(long firstByte)
    {
        Allocator? child = ChildFor(firstByte);
        for (int i = 1; i < 1 << BandShift; i++)
        {
            if (ChildFor(firstByte + i) != child)
                return null;
        }

        return child switch
        {
            SizeRouter { LeavesOpen: false } router => router.PoolFor(firstByte),
            PoolAllocator pool when pool.BlockSize >= firstByte + (1 << BandShift) => pool,
            _ => null,
        };
    }

    private readonly record struct Shortcut(PoolAllocator? Pool, uint Tag, ushort Generation, ushort MaxShift)
    {
        public bool IsKnown => Tag != 0;
    }
}
