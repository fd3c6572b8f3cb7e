using System.Numerics;

namespace SmartBlocks.Runs;

/// <summary>
/// What a thread allocates from, in one size class: up to 64 slots of one run, and which of them were free when it
/// last looked. With an empty mask every call takes the slow path, so an unused or disposed allocator needs no check.
/// </summary>
internal unsafe struct Cursor
{
    // A cursor stays in a window while a quarter is free, which keeps churn in the processor's cache.
    private const int StayShare = 4;

    public ulong Mask;
    public byte* Slots;
    public uint* Cells;
    public long SlotSize;

    /// <summary>The run that the cursor has claimed, or null. No other thread may take it or give it back.</summary>
    public readonly Run* Run => Runs.Run.Of(Cells);

    /// <summary>Issues the lowest slot of <paramref name="mask"/>, which is <see cref="Mask"/> and not 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Pop(ulong mask, Layout layout, uint tag, out RawBlock block)
    {
        Debug.Assert(layout.Size <= SlotSize, "The slot fits.");
        byte* slot = Pop(mask, out uint* cell);
        RawBlock.Issue(out block, slot, layout, cell, tag);
    }

    /// <summary>Takes the lowest slot of <paramref name="mask"/>. The caller stamps its cell at once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public byte* Pop(ulong mask, out uint* cell)
    {
        Debug.Assert(mask != 0 && mask == Mask, "The cursor has a slot.");
        Mask = mask & (mask - 1);
        long index = (uint)BitOperations.TrailingZeroCount(mask);
        cell = Cells + index;
        return Slots + (index * SlotSize);
    }

    /// <summary>Refills the mask from the claimed run, which needs no lock.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryStay()
    {
        if (Cells == null)
            return false;
        Run* run = Run;
        int first = (int)(Cells - run->Cells), length = run->LengthOf(first);
        ulong mask = Sweep.Usable(Cells, length);
        if (BitOperations.PopCount(mask) * StayShare < length)
            return TryEnter(run, first + length, Search.Usual.Share) || (first != 0 && TryEnter(run, 0, StayShare));
        Mask = mask;
        return true;
    }

    /// <summary>Moves to the next window of which one slot in <paramref name="share"/> is free.</summary>
    public bool TryEnter(Run* run, int first, int share)
    {
        for (uint* cells = run->Cells; first < run->SlotCount; first += Runs.Run.WindowLength)
        {
            int length = run->LengthOf(first);
            ulong mask = Sweep.Usable(cells + first, length);
            if (BitOperations.PopCount(mask) * share < length)
                continue;
            Mask = mask;
            Slots = run->Slots + (first * SlotSize);
            Cells = cells + first;
            if (first + length < run->SlotCount)
                Sweep.Expect(Cells + length);
            return true;
        }

        return false;
    }
}

/// <summary>How hard to look for free slots.</summary>
/// <param name="Looks">The most runs to look at, in each ring of a size class.</param>
/// <param name="Share">A window serves if one in this many of its slots is free.</param>
internal readonly record struct Search(int Looks, int Share)
{
    /// <summary>Before a size class grows. So it grows by at most a sixteenth while it passes over full runs.</summary>
    public static Search Usual => new(16, 8);

    /// <summary>Among the runs of other threads.</summary>
    public static Search OtherShard => new(8, 2);

    /// <summary>Once the parent has refused.</summary>
    public static Search AfterRefusal => new(256, Run.WindowLength);
}
