using System.Globalization;
using System.Runtime.InteropServices;

namespace SmartBlocks.Diagnostics;

/// <summary>
/// The pages of one block of a <see cref="DebugAllocator"/>. The block ends where a page without access begins, and
/// once it is closed its own pages allow none either.
/// </summary>
/// <remarks>
/// Blocks are placed one after another in large reservations, whose addresses are used once. A closed block thus joins
/// the inaccessible range around it, and costs neither memory nor a mapping. The reservations belong to the process,
/// as the cap on mappings does, so a stale span traps after its allocator is disposed too.
/// </remarks>
internal sealed unsafe class GuardedPages
{
    private const int LinuxDefaultMappings = 65_530;

    private static readonly long s_regionBytes = sizeof(nint) == 4 ? 1 << 20 : 16 << 20;
    private static readonly long s_maxSpentBytes = 64 * s_regionBytes;
    private static readonly long s_maxReservedBytes = sizeof(nint) == 4 ? 512 << 20 : long.MaxValue;

    // The other half is left to the runtime, which dies when it cannot make a mapping.
    private static readonly long s_maxMappings = SystemMappings() / 2;

    private static readonly object s_lock = new();

    // Regions that are full and have no open block, oldest first.
    private static readonly Queue<Region> s_spent = new();
    private static Region? s_current;
    private static long s_spentBytes, s_reservedBytes;

    // One for each region, and two for each open block, which splits a mapping in three.
    private static long s_mappings;

    private readonly Region _region;
    private readonly byte* _start;
    private readonly long _size;

    private GuardedPages(Region region, byte* start, long size, byte* pointer)
    {
        _region = region;
        _start = start;
        _size = size;
        Pointer = pointer;
    }

    /// <summary>The block, which holds zeroes and has room for the ledger's guard bytes before it.</summary>
    public byte* Pointer { get; }

    /// <summary>The first byte that traps. The block ends as close to it as its alignment allows.</summary>
    public byte* End => _start + _size;

    /// <summary>What to tell a user when <see cref="TryOpen"/> returns null.</summary>
    public static string WhyNot => !Pages.IsSupported
        ? "This platform cannot protect pages."
        : "The process is short of memory, addresses or mappings. On Linux, raise vm.max_map_count: about a quarter " +
          "as many blocks can be guarded at once.";

    /// <summary>Places a block of 1 to 2^47 bytes, or returns null.</summary>
    public static GuardedPages? TryOpen(Layout layout)
    {
        long step = Math.Min(layout.Alignment, Pages.Size);
        long padded = (layout.Size + step - 1) & -step;
        long size = Pages.RoundUp(DebugLedger.GuardSize + padded);
        long lead = size - padded;

        // With the guard page, and room to reach an alignment past a page's.
        long room = size + Math.Max(layout.Alignment, Pages.Size);
        lock (s_lock)
        {
            if (s_mappings + 3 > s_maxMappings || !MakeRoom(room))
                return null;
            Region region = s_current!;
            byte* pointer = Bytes.AlignUp(region.Start + region.Used + lead, layout.Mask);
            GuardedPages pages = new(region, pointer - lead, size, pointer);
            if (!Pages.Commit(pages._start, size))
                return null;
            region.Used = pages.End - region.Start + Pages.Size;
            region.OpenBlocks++;
            s_mappings += 2;
            return pages;
        }
    }

    /// <summary>Returns the memory, and makes every later access trap. Call it once.</summary>
    public void Close()
    {
        lock (s_lock)
        {
            Pages.Decommit(_start, _size);
            s_mappings -= 2;
            if (--_region.OpenBlocks == 0 && _region != s_current)
                Spend(_region);
        }
    }

    private static bool MakeRoom(long room)
    {
        if (s_current is not null && room <= s_current.Size - s_current.Used)
            return true;
        long size = Math.Max(room, s_regionBytes);
        byte* start = size <= s_maxReservedBytes - s_reservedBytes ? Pages.Reserve(size, Pages.Size) : null;
        if (start == null)
            return false;
        if (s_current?.OpenBlocks == 0)
            Spend(s_current);
        s_current = new Region(start, size);
        s_reservedBytes += size;
        s_mappings++;
        return true;
    }

    // A region is released only when the newer spent ones fill the allowance without it.
    private static void Spend(Region region)
    {
        s_spent.Enqueue(region);
        s_spentBytes += region.Size;
        while (s_spentBytes - s_spent.Peek().Size >= s_maxSpentBytes)
        {
            Region oldest = s_spent.Dequeue();
            Pages.Release(oldest.Start, oldest.Size);
            s_spentBytes -= oldest.Size;
            s_reservedBytes -= oldest.Size;
            s_mappings--;
        }
    }

    private static long SystemMappings()
    {
        if (RuntimeInformation.IsOSPlatform(OSPlatform.Windows))
            return long.MaxValue;
        try
        {
            return long.Parse(File.ReadAllText("/proc/sys/vm/max_map_count"), CultureInfo.InvariantCulture);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException or FormatException)
        {
            return LinuxDefaultMappings;
        }
    }

    private sealed class Region(byte* start, long size)
    {
        public byte* Start { get; } = start;

        public long Size { get; } = size;

        public long Used { get; set; }

        public int OpenBlocks { get; set; }
    }
}
