namespace SmartBlocks.Core;

/// <summary>The 32 bytes of a block, and the operations that do not depend on its element type.</summary>
internal unsafe struct RawBlock
{
    /// <summary>128 TiB, the whole user address space of x64.</summary>
    public const long MaxSize = 1L << 47;

    public const int GenerationBits = 16;

    public byte* Pointer;

    /// <summary><see cref="Size"/>, above <see cref="Generation"/>.</summary>
    public ulong Extent;

    public uint* Cell;
    public uint Stamp;

    /// <summary>The kind, the handle and the alignment; see <see cref="Tags"/>.</summary>
    public uint Tag;

    /// <summary>The bytes that this variable holds, which are none once it has been disposed.</summary>
    public readonly long Size => (long)(Extent >> GenerationBits);

    /// <summary>Which of the routes that have had the handle's index the block came by.</summary>
    public readonly ushort Generation => (ushort)Extent;

    public readonly uint Shift => Tag & Tags.ShiftMask;

    public readonly uint HandleIndex => (Tag >> Tags.HandleShift) & Tags.MaxHandle;

    public readonly Layout Layout
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Layout.Unchecked(Size, Shift);
    }

    public readonly bool IsAlive
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Cell != null && Stamps.Match(Cell, Stamp);
    }

    public readonly bool IsStale
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Cell != null && !Stamps.Match(Cell, Stamp);
    }

    /// <summary>Whether the block is alive, and no free or resize of it is under way.</summary>
    public readonly bool IsIdle => Cell != null && (*Cell & ~Stamps.HasDependent) == Stamp;

    public readonly bool IsBorrowed => (Tag & Tags.KindMask) == Tags.Borrowed;

    public readonly bool IsOwned => IsAlive && !IsBorrowed;

    public readonly bool IsQuick => Tag >= Tags.Quick;

    /// <summary>Whether the block is alive, and the release of its cell is all that its free needs.</summary>
    public readonly bool FreesQuickly
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => IsQuick && *Cell == Stamp && !CellArray.IsWitness(Cell);
    }

    /// <summary>Whether the block is owned and not empty, or was so before it went stale.</summary>
    public readonly bool HoldsMemory => Tag >= Tags.Heard;

    public readonly bool CanFree
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => HoldsMemory && (*Cell & ~Stamps.HasDependent) == Stamp;
    }

    public readonly Allocator? Allocator => IsAlive && HandleIndex != 0 ? Handles.OwnerOf(this) : null;

    // One comparison rules out stale blocks and both cell flags, which all take the slow paths.
    private readonly bool IsPlain
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => HoldsMemory && *Cell == Stamp;
    }

    /// <summary>
    /// Makes a block on a free cell, as the allocator whose base route has <paramref name="tag"/> does.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Issue(out RawBlock block, byte* pointer, Layout layout, uint* cell, uint tag) =>
        Describe(out block, pointer, layout, cell, Stamps.Next(cell), tag);

    /// <summary>A zero-length block. Its cell is the one that lasts as long as its allocator.</summary>
    public static RawBlock Empty(uint* lifeCell, uint tag, Layout layout)
    {
        Describe(out RawBlock block, null, layout, lifeCell, *lifeCell, tag & ~Tags.KindMask);
        return block;
    }

    public static RawBlock Borrow(byte* pointer, Layout layout)
    {
        Describe(out RawBlock block, pointer, layout, SharedCells.Eternal, *SharedCells.Eternal, Tags.Borrowed);
        return block;
    }

    /// <summary>Clears an out parameter and returns false.</summary>
    public static bool Refuse(out RawBlock block)
    {
        block = default;
        return false;
    }

    /// <summary>Frees the block. Does nothing if it is stale, borrowed or default.</summary>
    /// <remarks>The JIT runs the end of a <c>using</c> in line only if it is short, so the rest is a call.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Dispose()
    {
        uint* cell = Cell;
        uint stamp = Stamp;
        if (IsQuick && *cell == stamp && !CellArray.IsWitness(cell))
        {
            // A release store, and the last touch: from here on any thread may hand the memory out again.
            MarkDisposed();
            Volatile.Write(ref *cell, stamp + Stamps.Free);
        }
        else if (cell != null)
        {
            DisposeByHandle();
        }
    }

    /// <summary>
    /// On false nothing has changed. After an exception, this variable names the block that holds the contents.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryResize(Layout layout, bool zeroed) =>
        IsPlain && Stamp != Stamps.Last && layout.Size != 0 && layout.Size != Size
            ? Handles.Invoke(ref this, layout, zeroed)
            : TryResizeUnusual(layout, zeroed);

    public readonly RawBlock Clone(Layout layout)
    {
        ThroughHandle mover = new(HandleIndex != 0 ? this : SmartBlocks.Allocator.Default.EmptyBlock(default));
        if (!mover.TryAllocate(layout, zeroed: false, out RawBlock fresh))
            Throw.OutOfMemory(Allocator ?? SmartBlocks.Allocator.Default, layout);
        Mover.CopyOrGiveUp(mover, this, fresh);
        return fresh;
    }

    /// <summary>Field by field: one wide load would stall on the narrow stores that have just written them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly RawBlock Copy() =>
        new() { Pointer = Pointer, Extent = Extent, Cell = Cell, Stamp = Stamp, Tag = Tag };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly RawBlock WithSize(long size)
    {
        RawBlock block = Copy();
        block.Extent = ((ulong)size << GenerationBits) | Generation;
        return block;
    }

    public readonly RawBlock Slice(long offset, Layout layout)
    {
        RawBlock slice = this;
        slice.Pointer += offset;
        slice.SetLayout(layout);
        slice.Tag = (slice.Tag & ~Tags.KindMask) | Tags.Borrowed;
        return slice;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void ThrowIfStale()
    {
        if (IsStale)
            Throw.Stale();
    }

    public readonly void ThrowUnlessResizable()
    {
        if (Cell == null)
            throw new InvalidOperationException("A default block has no allocator. Allocate one of length 0 instead.");
        if (!IsIdle)
            Throw.Stale();
        if (IsBorrowed)
            throw new InvalidOperationException("A borrowed block cannot be resized. Resize its owner, or clone it.");
    }

    /// <summary>Whether this is what a request for <paramref name="layout"/> must get.</summary>
    public readonly bool Holds(Layout layout) => CanFree && Size == layout.Size && Shift >= layout.Shift;

    /// <summary>Frees a block that is not what its allocator was asked for, and returns the error to throw.</summary>
    public InvalidOperationException GiveUpAsWrong(IAllocator allocator, Layout layout)
    {
        string got = CanFree ? Layout.ToString() : "a borrowed, empty or stale block";
        string hint = CanFree || allocator.IsThreadSafe
            ? ""
            : " It is not thread-safe: if several threads use it, as in Parallel.For, give each its own or wrap it in" +
                " a SynchronizedAllocator.";
        Dispose();
        return new InvalidOperationException($"{allocator} was asked for {layout}, but returned {got}.{hint}");
    }

    /// <summary>Gives a block with memory another handle. It stays quick only if no layer must see its free.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SetRoute(Route route)
    {
        Debug.Assert(HoldsMemory, "Only blocks with memory pass through layers.");
        Tag = route.Tag | (Tag & (route.SeesFrees ? Tags.ShiftMask : Tags.ShiftMask | Tags.KindMask));
        Extent = (Extent & ~(ulong)ushort.MaxValue) | route.Generation;
    }

    /// <summary>Finishes a reallocation that kept the cell: takes the new place and layout, and a new stamp.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Restamp(byte* pointer, Layout layout, bool zeroTail = false)
    {
        Debug.Assert(IsAlive && Stamp != Stamps.Last, "A block on its last stamp is replaced instead.");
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void MarkDisposed() => Extent = 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Describe(out RawBlock block, byte* pointer, Layout layout, uint* cell, uint stamp, uint tag)
    {
        block.Pointer = pointer;
        block.Extent = (ulong)layout.Size << GenerationBits;
        block.Cell = cell;
        block.Stamp = stamp;
        block.Tag = tag | layout.Shift;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SetLayout(Layout layout)
    {
        Extent = ((ulong)layout.Size << GenerationBits) | Generation;
        Tag = (Tag & ~Tags.ShiftMask) | layout.Shift;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void DisposeByHandle()
    {
        if (IsPlain)
            Handles.Invoke(ref this, default, zeroed: false);
        else if (!IsBorrowed)
            DisposeUnusual();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void DisposeUnusual()
    {
        if (!HoldsMemory)
        {
            // The cell is the allocator's, so only this variable can be marked.
            Stamp |= Stamps.NeverMatches;
        }
        else if (CanFree)
        {
            Watch.NotifyDependents(Cell);
            try
            {
                Dispose();
            }
            finally
            {
                DeferredHooks.Run();
            }
        }
        else if (IsStale && Size != 0 && CellArray.Of(Cell)->Has(CellTraits.Traced))
        {
            RouteTable.At(CellArray.Of(Cell)->Owner)?.Owner?.OnStaleDispose(this);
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

        // The block is or becomes empty, backs an allocator, or has no stamp left to take: replace it.
        if (HoldsMemory)
            Handles.ThrowIfInHook(this);
        if (HoldsMemory && layout.Size != 0)
            Handles.RouteOf(this, out _).Source.ThrowIfImmovable(Pointer);
        return Mover.TryMove(new ThroughHandle(this), ref this, layout, zeroed);
    }

    /// <summary>Asks a block's handle for another block, by passing it one without memory.</summary>
    internal readonly struct ThroughHandle(RawBlock block) : IMover
    {
        public bool TryAllocate(Layout layout, bool zeroed, out RawBlock fresh)
        {
            fresh = block;
            fresh.Pointer = null;
            fresh.Extent = block.Generation;
            fresh.Tag &= ~Tags.KindMask;
            return layout.Size != 0
                ? Handles.Invoke(ref fresh, layout, zeroed)
                : Handles.OwnerOf(block).Serve(layout, zeroed, out fresh);
        }

        public void Free(RawBlock block) => block.Dispose();
    }
}
