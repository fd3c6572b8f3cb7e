using System.Numerics;

namespace SmartBlocks.Core;

[Flags]
internal enum PageTraits : byte
{
    None = 0,

    /// <summary>The owner never releases in bulk, so nobody needs to watch its cells.</summary>
    Permanent = 1,

    /// <summary>The owner wants to hear when a stale copy is disposed.</summary>
    Traced = 2,

    /// <summary>The page is on the list of those without a free slot.</summary>
    Full = 4,

    /// <summary>A cell has retired.</summary>
    Worn = 8,
}

/// <summary>
/// The header of 1 KiB of stamp cells, aligned so that a cell's address leads to it. Cell i may stand for slot i of
/// a run of equal slots; the header then tracks which are free. Pages are never unmapped and never hold anything else.
/// </summary>
internal unsafe struct CellPage
{
    public const int Size = 1024;
    public const int HeaderSize = 128;
    public const int CellCount = (Size - HeaderSize) / sizeof(uint);

    // The first cache line is all that moving a slot in or out touches.
    public fixed ulong FreeBits[4];
    public byte* Slots;
    public long SlotSize;
    public int FreeCount;

    /// <summary>The slots that can be free: all but the retired ones.</summary>
    public int Capacity;

    /// <summary>Which of a heap's threads the page belongs to.</summary>
    public int Shard;

    public byte SizeClass;
    public byte SlotCount;
    public PageTraits Traits;

    public CellPage* Next;
    public CellPage* Previous;

    /// <summary>The parent's block that holds the slots.</summary>
    public RawBlock Memory;

    public Watch.Sheet* Sheets;

    /// <summary>The handle index of the allocator that holds the page.</summary>
    public uint Owner;

    public uint* Cells => (uint*)((byte*)Unsafe.AsPointer(ref this) + HeaderSize);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static CellPage* Of(uint* cell) => (CellPage*)((nint)cell & -Size);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int IndexOf(uint* cell) => (((int)cell & (Size - 1)) - HeaderSize) >> 2;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* SlotOf(uint* cell) => Of(cell)->Slots + (IndexOf(cell) * Of(cell)->SlotSize);

    public readonly bool Has(PageTraits trait) => (Traits & trait) != 0;

    public bool IsTaken(int index) => (FreeBits[index >> 6] & (1UL << index)) == 0 && Cells[index] != Stamps.Retired;

    /// <summary>Lays <paramref name="count"/> free slots over the memory at <paramref name="slots"/>.</summary>
    public void Format(byte* slots, long slotSize, int count)
    {
        Slots = slots;
        SlotSize = slotSize;
        FreeCount = Capacity = SlotCount = (byte)count;
        for (int word = 0; word < 4; word++, count -= 64)
            FreeBits[word] = count >= 64 ? ulong.MaxValue : count > 0 ? (1UL << count) - 1 : 0;
    }

    /// <summary>Releases cells in bulk: their blocks go stale, and then whoever watches them is told.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Revoke(uint* first, int count)
    {
        uint* cell = first;
        uint* end = first + count;
        if (Vector.IsHardwareAccelerated)
        {
            for (; cell + Vector<uint>.Count <= end; cell += Vector<uint>.Count)
            {
                Vector<uint> old = Unsafe.ReadUnaligned<Vector<uint>>(cell);
                Vector<uint> next = (old | new Vector<uint>(Stamps.Flags)) + Vector<uint>.One;
                Unsafe.WriteUnaligned(cell, Vector.AndNot(next, Vector.Equals(old, Vector<uint>.Zero)));
            }
        }

        for (; cell < end; cell++)
        {
            if (*cell != Stamps.Retired)
                Stamps.Advance(cell);
        }

        if (count != 0 && Of(first)->Sheets != null)
            Watch.Notify(first, count);
    }
}
