using System.Numerics;

namespace SmartBlocks.Core;

[Flags]
internal enum CellTraits : byte
{
    None = 0,

    /// <summary>The owner never releases in bulk, so nobody needs to watch its cells.</summary>
    Permanent = 1,

    /// <summary>The owner wants to hear when a stale copy is disposed.</summary>
    Traced = 2,

    /// <summary>The owner issues quick blocks on these cells, but for the array's witness.</summary>
    Quick = 4,

    /// <summary>One owner's arrays with this trait are released in bulk together, or not at all.</summary>
    ReleasedTogether = 8,
}

/// <summary>
/// The start of 1 KiB of stamp cells, aligned so that a cell's address leads to it. The rest of the header is the
/// owner's, which declares a struct that begins with this one. Arrays stay readable and never hold anything else.
/// </summary>
internal unsafe struct CellArray
{
    public const int Size = 1024;
    public const int HeaderSize = 128;
    public const int CellCount = (Size - HeaderSize) / sizeof(uint);

    /// <summary>The owner's links, as in a <see cref="CellArrayRing{THeader}"/>.</summary>
    public CellArray* Next, Previous;

    public Watch.Table* WatchTables;

    /// <summary>Among quick blocks, the cell of one whose free must be heard; or null.</summary>
    public uint* Witness;

    /// <summary>The handle index of the allocator that holds the array.</summary>
    public uint Owner;

    public CellTraits Traits;

    /// <summary>
    /// The cells that the owner issues blocks on. They change only while the array has no watch tables.
    /// </summary>
    public byte FirstInUse, CountInUse;

    public uint* Cells => (uint*)((byte*)Unsafe.AsPointer(ref this) + HeaderSize);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static CellArray* Of(uint* cell) => (CellArray*)((nint)cell & -Size);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int IndexOf(uint* cell) => (((int)cell & (Size - 1)) - HeaderSize) >> 2;

    /// <summary>Whether a live block's source needs nothing of its free but the release of its cell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsQuick(uint* cell) => Of(cell)->Has(CellTraits.Quick) && !IsWitness(cell);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsWitness(uint* cell) => Of(cell)->Witness == cell;

    public readonly bool Has(CellTraits trait) => (Traits & trait) != 0;

    /// <summary>Releases cells of one array in bulk: their blocks go stale, and then their watchers are told.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Revoke(uint* first, int count)
    {
        Debug.Assert(count == 0 || IndexOf(first) + count <= CellCount, "The cells lie in one array.");
        uint* cell = first;
        uint* end = first + count;
        if (Vector.IsHardwareAccelerated)
        {
            for (; cell + Vector<uint>.Count <= end; cell += Vector<uint>.Count)
                Unsafe.WriteUnaligned(cell, Unsafe.ReadUnaligned<Vector<uint>>(cell) | new Vector<uint>(Stamps.Free));
        }

        for (; cell < end; cell++)
            *cell |= Stamps.Free;
        if (count != 0 && Of(first)->WatchTables != null)
            Watch.Notify(first, count);
    }

    /// <summary>The highest of the array's cells.</summary>
    public uint Highest()
    {
        Vector<uint> most = Vector<uint>.Zero;
        for (int i = 0; i < CellCount; i += Vector<uint>.Count)
            most = Vector.Max(most, Unsafe.ReadUnaligned<Vector<uint>>(Cells + i));

        // A copy, since a variable whose address is taken would not stay in a register through the loop.
        Vector<uint> lanes = most;
        uint highest = 0;
        for (int i = 0; i < Vector<uint>.Count; i++)
            highest = Math.Max(highest, ((uint*)&lanes)[i]);
        return highest;
    }
}
