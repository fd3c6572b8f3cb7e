using System.Numerics;

namespace SmartBlocks.Runs;

/// <summary>Where a run is. <see cref="SlabEngine"/> lists the transitions.</summary>
internal enum RunState : byte
{
    /// <summary>Empty, and held by the thread that is moving it.</summary>
    Loose,

    /// <summary>Under a cursor, whose thread puts it back when it leaves.</summary>
    Claimed,

    /// <summary>
    /// In a ring of its size class, without a witness. It counts as idle, so it is inspected before too much is.
    /// </summary>
    Recent,

    /// <summary>In a ring of its size class, with a live block whose free is heard.</summary>
    Witnessed,

    /// <summary>Full and in no list, where every free is heard.</summary>
    Parked,

    /// <summary>In no list. It holds one large block, which is its witness.</summary>
    Whole,

    /// <summary>Empty, in a shard's cache.</summary>
    Cached,
}

/// <summary>Equal slots in a chunk of the parent's, and the array of their cells. Slot i has cell i.</summary>
/// <remarks>A window is the 64 slots from a multiple of 64 on, or those that are left: what a cursor covers.</remarks>
internal unsafe struct Run
{
    public const int MaxSlots = CellArray.CellCount;
    public const int WindowLength = 64;

    // The first cache line is all that allocating and freeing touch.
    public CellArray Array;
    public byte* Slots;

    /// <summary>The cursor of a run that is claimed.</summary>
    public Cursor* Claimant;

    /// <summary>The index of the shard whose gate guards the run.</summary>
    public byte Shard;

    public byte SizeClass;

    /// <summary>The largest class that the chunk can hold, or none once a cell has retired.</summary>
    public byte ChunkClass;

    public RunState State;
    private ushort _sixteenths;

    /// <summary>The chunk, in the first of its runs.</summary>
    public RawBlock Chunk;

    /// <summary>The next run of a chunk that has more slots than an array has cells.</summary>
    public Run* Sibling;

    /// <summary>The links of the <see cref="RunStore"/>.</summary>
    public Run* Newer, Older;

    public uint* Cells => Array.Cells + Array.FirstInUse;

    public readonly byte SlotCount => Array.CountInUse;

    /// <summary>What the run counts for while it is idle: the size of its chunk, or 0 in a pool.</summary>
    public int Bytes
    {
        readonly get => 16 * _sixteenths;
        set => _sixteenths = (ushort)(value / 16);
    }

    /// <summary>Whether no slot holds a block. Unless a cursor is on the run, that cannot change.</summary>
    public bool IsEmpty => FindLive(0) == null;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Run* Of(uint* cell) => (Run*)CellArray.Of(cell);

    /// <summary>The number of slots in the window that starts at slot <paramref name="first"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly int LengthOf(int first) => Math.Min(SlotCount - first, WindowLength);

    public int CountUsable()
    {
        int usable = 0;
        for (int first = 0; first < SlotCount; first += WindowLength)
            usable += BitOperations.PopCount(Sweep.Usable(Cells + first, LengthOf(first)));
        return usable;
    }

    /// <summary>The cell of a live block, if the run has one: the next from a slot on, within its window.</summary>
    public uint* FindLive(int slot)
    {
        int first = slot & -WindowLength;
        for (int left = SlotCount; left > 0; left -= WindowLength)
        {
            ulong live = Sweep.Live(Cells + first, LengthOf(first)), ahead = live >> slot << slot;
            if (live != 0)
                return Cells + first + BitOperations.TrailingZeroCount(ahead != 0 ? ahead : live);
            first = first + WindowLength < SlotCount ? first + WindowLength : 0;
        }

        return null;
    }

    /// <summary>Gives the system the pages that no live block touches. The caller has claimed the run.</summary>
    public void DiscardFreeSlots(long slotSize)
    {
        // The block of a run with one slot may have grown past it.
        if (SlotCount == 1)
            return;
        Allocator source = Handles.RouteOf(Chunk, out _).Source;
        byte* from = Slots;
        for (int first = 0; first < SlotCount; first += WindowLength)
        {
            for (ulong live = Sweep.Live(Cells + first, LengthOf(first)); live != 0; live &= live - 1)
            {
                byte* slot = Slots + ((first + BitOperations.TrailingZeroCount(live)) * slotSize);
                if (slot - from >= Pages.Size || (from == Slots && slot != from))
                    source.Discard(from, slot);
                from = slot + slotSize;
            }
        }

        if (from != Slots + Bytes)
            source.Discard(from, Slots + Bytes);
    }

    /// <summary>Gives an empty run its number of slots.</summary>
    public void Format(int count)
    {
        Debug.Assert(count is > 0 and <= MaxSlots && sizeof(Run) <= CellArray.HeaderSize, "All fits the header.");
        Array.Witness = null;
        if (count == SlotCount)
            return;
        Watch.FreeTables((CellArray*)Unsafe.AsPointer(ref Array));

        // Short runs start at different lines of their arrays, or they would all compete for a few sets of the cache.
        const int CellsPerLine = 16;
        uint number = (uint)((nuint)Array.Cells / CellArray.Size);
        Array.FirstInUse = (byte)(CellsPerLine * (number % (uint)(((MaxSlots - count) / CellsPerLine) + 1)));
        Array.CountInUse = (byte)count;
    }
}
