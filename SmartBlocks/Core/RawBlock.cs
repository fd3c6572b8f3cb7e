namespace SmartBlocks.Core;

/// <summary>The 32 bytes of a block, and the operations that do not depend on its element type.</summary>
internal unsafe struct RawBlock
{
    /// <summary>128 TiB, the whole user address space of x64.</summary>
    public const long MaxSize = 1L << 47;

    public const int GenerationBits = 16;
    public const int HandleShift = 7;
    public const int HandleBits = 32 - HandleShift;
    public const uint ShiftMask = 31;

    // A block with neither flag is default, or empty and owned.
    public const uint HoldsMemory = 32;
    private const uint Borrowed = 64;

    public byte* Pointer;

    /// <summary>The size in bytes, above the generation of the handle.</summary>
    /// <remarks>
    /// An allocator's home has no generations, so it may keep a hint there. A wrapper resets that to 0.
    /// </remarks>
    public ulong Extent;

    public uint* Cell;
    public uint Stamp;

    /// <summary>The handle's index, above two flags and the alignment's logarithm. Index 0 means no handle.</summary>
    public uint Tag;

    public readonly long Size => (long)(Extent >> GenerationBits);

    public readonly uint Shift => Tag & ShiftMask;

    public readonly Layout Layout
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Layout.Unchecked(Size, Shift);
    }

    public readonly uint HandleIndex => Tag >> HandleShift;

    public readonly ushort Generation => (ushort)Extent;

    public readonly bool IsAlive
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Cell != null && Stamps.Match(Cell, Stamp);
    }

    public readonly bool IsStale => Cell != null && !Stamps.Match(Cell, Stamp);

    public readonly bool IsBorrowed => (Tag & Borrowed) != 0;

    public readonly bool IsOwned => IsAlive && !IsBorrowed;

    /// <summary>Whether this is a live, owned block with memory, whose disposal has not begun.</summary>
    public readonly bool CanFree =>
        (Tag & HoldsMemory) != 0 && (*Cell & ~Stamps.Tenanted) == Stamp;

    public readonly Allocator? Allocator => IsAlive && HandleIndex != 0 ? Handles.OwnerOf(this) : null;

    // One comparison rules out stale blocks and both cell flags, which all take the slow paths.
    private readonly bool IsPlain
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => (Tag & HoldsMemory) != 0 && *Cell == Stamp;
    }

    /// <summary>Fills in a block as the allocator with the handle <paramref name="tag"/> issues it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Issue(
        out RawBlock block, byte* pointer, Layout layout, uint* cell, uint tag, uint generation = 0)
    {
        block.Stamp = *cell;
        block.Pointer = pointer;
        block.Extent = ((ulong)layout.Size << GenerationBits) | generation;
        block.Cell = cell;
        block.Tag = tag | layout.Shift;
    }

    /// <summary>A zero-length block. Its cell is the one that lasts as long as its allocator.</summary>
    public static RawBlock Empty(uint* lifeCell, uint tag, Layout layout)
    {
        Issue(out RawBlock block, null, layout, lifeCell, tag & ~HoldsMemory);
        return block;
    }

    public static RawBlock Borrow(byte* pointer, Layout layout)
    {
        Issue(out RawBlock block, pointer, layout, SharedCells.Eternal, Borrowed);
        return block;
    }

    /// <summary>Clears an out parameter and returns false.</summary>
    public static bool Refuse(out RawBlock block)
    {
        block = default;
        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void ThrowIfStale()
    {
        if (Cell != null && !Stamps.Match(Cell, Stamp))
            Throw.Stale();
    }

    public readonly RawBlock Slice(long offset, Layout layout)
    {
        RawBlock slice = this;
        slice.Pointer += offset;
        slice.SetLayout(layout);
        slice.Tag = (slice.Tag & ~HoldsMemory) | Borrowed;
        return slice;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SetRoute(Route route)
    {
        Tag = (route.Tag & ~HoldsMemory) | (Tag & ((1u << HandleShift) - 1));
        Extent = (Extent & ~(ulong)ushort.MaxValue) | route.Generation;
    }

    /// <summary>Finishes a reallocation that kept the cell: takes the new place and layout, and a new stamp.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Restamp(byte* pointer, Layout layout, bool zeroTail = false)
    {
        long oldSize = Size;
        *Cell = Stamp += Stamps.Step;
        Pointer = pointer;
        SetLayout(layout);
        if (zeroTail)
            ClearFrom(oldSize);
    }

    public readonly void ClearFrom(long offset)
    {
        if (offset < Size)
            Bytes.Clear(Pointer + offset, Size - offset);
    }

    public readonly void CopyTo(in RawBlock target) => Bytes.Copy(Pointer, target.Pointer, Math.Min(Size, target.Size));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Dispose()
    {
        if (IsPlain)
            Handles.Invoke(ref this, default, zeroed: false);
        else if (Cell != null)
            DisposeUnusual();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryResize(Layout layout, bool zeroed) =>
        IsPlain && Stamp != Stamps.Last && layout.Size != 0 && layout.Size != Size
            ? Handles.Invoke(ref this, layout, zeroed)
            : TryResizeUnusual(layout, zeroed);

    public readonly RawBlock Clone(Layout layout)
    {
        RawBlock clone = this;
        if (HandleIndex == 0)
            clone.SetRoute(SystemAllocator.Shared.Home);
        if (!clone.TryAllocateBeside(layout, zeroed: false, out RawBlock fresh))
            Throw.OutOfMemory(clone.Allocator, layout);
        CopyOrGiveUp(ref fresh);
        return fresh;
    }

    public readonly void ThrowUnlessResizable()
    {
        if (Cell == null)
            throw new InvalidOperationException("A default block has no allocator. Allocate one of length 0 instead.");
        if ((*Cell & ~Stamps.Tenanted) != Stamp)
            Throw.Stale();
        if (IsBorrowed)
            throw new InvalidOperationException("A borrowed block cannot be resized. Resize its owner, or clone it.");
    }

    /// <summary>Asks the handle for another block, by passing it one without memory.</summary>
    public readonly bool TryAllocateBeside(Layout layout, bool zeroed, out RawBlock fresh)
    {
        fresh = this;
        fresh.Pointer = null;
        fresh.Extent = Generation;
        fresh.Tag &= ~HoldsMemory;
        if (layout.Size != 0)
            return Handles.Invoke(ref fresh, layout, zeroed);
        return Handles.OwnerOf(this).Serve(layout, zeroed, out fresh);
    }

    // Allocating may have made this block stale, as when a ring buffer wraps.
    private readonly void CopyOrGiveUp(ref RawBlock fresh)
    {
        if (IsStale)
        {
            fresh.Dispose();
            Throw.Stale();
        }

        CopyTo(fresh);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SetLayout(Layout layout)
    {
        Extent = ((ulong)layout.Size << GenerationBits) | Generation;
        Tag = (Tag & ~ShiftMask) | layout.Shift;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void DisposeUnusual()
    {
        if (IsBorrowed)
            return;

        if ((Tag & HoldsMemory) == 0)
        {
            // The cell is the allocator's, so only this variable can be marked. No cell reads as a flagged stamp.
            Stamp |= Stamps.Flags;
        }
        else if (CanFree)
        {
            Watch.Evict(Cell);
            Handles.Invoke(ref this, default, zeroed: false);
        }
        else if (IsStale && Size != 0 && CellPage.Of(Cell)->Has(PageTraits.Traced))
        {
            Handles.HomeAt(CellPage.Of(Cell)->Owner)?.Owner?.OnStaleDispose(this);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool TryResizeUnusual(Layout layout, bool zeroed)
    {
        ThrowUnlessResizable();
        if (layout == Layout)
            return true;
        if (IsPlain && Stamp != Stamps.Last && layout.Size != 0)
            return Handles.Invoke(ref this, layout, zeroed);

        // The block is or becomes empty, has a tenant, or has no stamp left to take: replace it.
        if (!TryAllocateBeside(layout, zeroed, out RawBlock fresh))
            return false;
        CopyOrGiveUp(ref fresh);
        RawBlock old = this;
        this = fresh;
        old.Dispose();
        return true;
    }
}
