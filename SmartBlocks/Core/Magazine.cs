namespace SmartBlocks.Core;

/// <summary>
/// A small stack of free slots in front of a <see cref="PageList"/>. It lies outside the blocks, so a pop misses no
/// cache line of theirs and a stray write cannot corrupt it. The default value is at once empty and full, which sends
/// every call to the slow path; so an unused or disposed allocator needs no check of its own.
/// </summary>
internal unsafe struct Magazine
{
    public Slot* Top;
    public Slot* Bottom;
    public Slot* End;

    /// <summary>How many slots move at a time: half the capacity.</summary>
    public nint Batch;

    public readonly bool IsEmpty => Top == Bottom;

    public readonly bool IsFull => Top == End;

    /// <summary>The capacity for slots of a size: about 64 KiB of them.</summary>
    public static int CapacityFor(long slotSize) => (int)Math.Clamp(64 * 1024 / slotSize, 4, 256) & ~1;

    public void EnsureCreated(int capacity)
    {
        if (Bottom != null)
            return;
        Top = Bottom = (Slot*)Bookkeeping.Allocate(capacity * sizeof(Slot));
        End = Bottom + capacity;
        Batch = capacity / 2;
    }

    public void Destroy()
    {
        if (Bottom != null)
            Bookkeeping.Free(Bottom, (End - Bottom) * sizeof(Slot));
        this = default;
    }

    /// <summary>The magazine must not be empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Pop(Layout layout, uint tag, out RawBlock block, uint generation = 0)
    {
        Slot* top = Top - 1;
        Top = top;
        RawBlock.Issue(out block, top->Pointer, layout, top->Cell, tag, generation);
    }

    /// <summary>
    /// Makes a block stale and keeps its slot. The magazine must not be full, and the stamp must not be the last. Hot
    /// callers test both in line, since the JIT would compute a Try method's result and then test it again.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Push(in RawBlock block)
    {
        Slot* top = Top;
        uint* cell = block.Cell;
        uint next = block.Stamp + Stamps.Step;
        top->Pointer = block.Pointer;
        top->Cell = cell;
        *cell = next;
        Top = top + 1;
    }

    public void Refill(ref PageList pages) => Top = pages.Take(Top, (int)Batch);

    /// <summary>Frees any block, for an owner that keeps its empty pages.</summary>
    public void PushOrSpill(in RawBlock block, ref PageList pages)
    {
        if (IsFull)
        {
            for (int i = 0; i < Batch; i++)
                pages.Give(Bottom[i].Cell);
            DropOldest(Batch);
        }

        if (block.Stamp != Stamps.Last)
        {
            Push(block);
        }
        else
        {
            Stamps.Advance(block.Cell);
            pages.GiveOrRetire(block.Cell);
        }
    }

    public void DropOldest(nint count)
    {
        Bytes.Copy(Bottom + count, Bottom, (Top - Bottom - count) * sizeof(Slot));
        Top -= count;
    }

    /// <summary>Drops the slots of a page whose memory is gone.</summary>
    public void Forget(CellPage* page)
    {
        Slot* kept = Bottom;
        for (Slot* slot = Bottom; slot != Top; slot++)
        {
            if (CellPage.Of(slot->Cell) != page)
                *kept++ = *slot;
        }

        Top = kept;
    }
}
