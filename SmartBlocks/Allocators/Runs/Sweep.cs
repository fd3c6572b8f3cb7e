#if NET
using System.Runtime.Intrinsics;
#endif

namespace SmartBlocks.Runs;

/// <summary>Finds free cells, up to 64 at a time. Other threads may be freeing them meanwhile.</summary>
/// <remarks>
/// It may read 64 cells whatever the count, which stays within mapped memory. It acquires: whatever was done to a block
/// before its free comes before the reuse of its slot.
/// </remarks>
internal static unsafe class Sweep
{
    /// <summary>Bit i says that cell i is free and has a stamp left.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Usable(uint* cells, int count) => Scan(cells, count, Stamps.Last);

    /// <summary>Bit i says that cell i is not free.</summary>
    public static ulong Live(uint* cells, int count) => Scan(cells, count, Stamps.Retired) ^ All(count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsUsable(uint* cell) =>
        Volatile.Read(ref *cell) is var value and not Stamps.Retired && (value & Stamps.FreeBit) != 0;

    /// <summary>Starts to fetch a window that is likely to be swept next.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Expect(uint* cells)
    {
        Processor.Prefetch(cells);
        Processor.Prefetch(cells + 16);
        Processor.Prefetch(cells + 32);
        Processor.Prefetch(cells + 48);
    }

    /// <summary>The form for runtimes without vectors.</summary>
    public static ulong ScanEach(uint* cells, int count, uint ceiling)
    {
        ulong mask = 0;
        for (int i = 0; i < count; i++)
            mask |= (ulong)((Math.Min(Volatile.Read(ref cells[i]), ceiling) & Stamps.FreeBit) / Stamps.FreeBit) << i;
        return mask;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong All(int count) => ulong.MaxValue >> (64 - count);

    // Capping a cell at the last stamp clears the free bit of one that has retired, and changes no other free cell.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Scan(uint* cells, int count, uint ceiling)
    {
        Debug.Assert(count is > 0 and <= 64, "A mask has 64 bits.");
#if NET
        if (Vector128.IsHardwareAccelerated)
        {
            ulong mask = Sixteen(cells, ceiling);
            if (count > 16)
            {
                mask |= (Sixteen(cells + 16, ceiling) << 16) | (Sixteen(cells + 32, ceiling) << 32)
                    | (Sixteen(cells + 48, ceiling) << 48);
            }

            Volatile.ReadBarrier();
            return mask & All(count);
        }
#endif
        return ScanEach(cells, count, ceiling);
    }

#if NET
    private const int FreeBitToSign = 29;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Sixteen(uint* cells, uint ceiling) => Vector512.IsHardwareAccelerated
        ? (Vector512.Min(Vector512.Load(cells), Vector512.Create(ceiling)) << FreeBitToSign)
            .ExtractMostSignificantBits()
        : Eight(cells, ceiling) | (Eight(cells + 8, ceiling) << 8);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Eight(uint* cells, uint ceiling) => Vector256.IsHardwareAccelerated
        ? (Vector256.Min(Vector256.Load(cells), Vector256.Create(ceiling)) << FreeBitToSign)
            .ExtractMostSignificantBits()
        : Four(cells, ceiling) | (Four(cells + 4, ceiling) << 4);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Four(uint* cells, uint ceiling) =>
        (Vector128.Min(Vector128.Load(cells), Vector128.Create(ceiling)) << FreeBitToSign).ExtractMostSignificantBits();
#endif
}
