using System.Numerics;

namespace SmartBlocks.Runs;

internal enum RunState : byte
{
    /// <summary>In no list: on its way to a shard, or holding one block of a class too large to sweep.</summary>
    Loose,

    /// <summary>In the ring of a lane.</summary>
    Listed,

    /// <summary>Taken out of its lane while full. The next free puts it back.</summary>
    Parked,

    /// <summary>Empty, in a shard's cache.</summary>
    Cached,
}

/// <summary>Equal slots in a chunk of the parent's, and the page of their cells. Slot i has cell i.</summary>
/// <remarks>A strip is the 64 slots from a multiple of 64 on, or those that are left: what a cursor covers.</remarks>
internal unsafe struct Run
{
    public const int MaxSlots = CellPage.CellCount;
    public const int StripLength = 64;

    // The first cache line is all that allocating and freeing touch.
    public CellPage Page;
    public byte* Slots;
    public uint* Cells;

    /// <summary>The index of the shard whose gate guards the run.</summary>
    public int Shard;

    public byte SlotCount;
    public byte SizeClass;

    /// <summary>The class whose size the chunk has, or none if the run must not be cached.</summary>
    public byte ChunkClass;

    public RunState State;

    /// <summary>The chunk, in the first of its runs.</summary>
    public RawBlock Chunk;

    /// <summary>The next run of a chunk that has more slots than a page has cells.</summary>
    public Run* Sibling;

    /// <summary>The links of the <see cref="RunStore"/>.</summary>
    public Run* Newer, Older;

    /// <summary>The bytes that the witness stands for.</summary>
    public int WitnessedBytes;

    /// <summary>Whether no slot holds a block. Unless a cursor is on the run, that cannot change.</summary>
    public readonly bool IsEmpty
    {
        get
        {
            for (int first = 0; first < SlotCount; first += StripLength)
            {
                if (!Sweep.AreFree(Cells + first, LengthOf(first)))
                    return false;
            }

            return true;
        }
    }

    public readonly bool IsWornOut => IsEmpty && CountUsable() == 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Run* Of(uint* cell) => (Run*)CellPage.Of(cell);

    /// <summary>The number of slots in the strip that starts at slot <paramref name="first"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly int LengthOf(int first) => Math.Min(SlotCount - first, StripLength);

    public readonly int CountUsable()
    {
        int usable = 0;
        for (int first = 0; first < SlotCount; first += StripLength)
            usable += BitOperations.PopCount(Sweep.Usable(Cells + first, LengthOf(first)));
        return usable;
    }

    /// <summary>Gives an empty run its number of slots.</summary>
    public void Format(int count)
    {
        Debug.Assert(count is > 0 and <= MaxSlots && sizeof(Run) <= CellPage.HeaderSize, "All fits the page.");

        // Short runs start at different lines of their pages, or they would all compete for a few sets of the cache.
        const int CellsPerLine = 16;
        uint page = (uint)((nuint)Page.Cells / CellPage.Size);
        Cells = Page.Cells + (CellsPerLine * (page % (uint)(((MaxSlots - count) / CellsPerLine) + 1)));
        SlotCount = (byte)count;
    }
}
