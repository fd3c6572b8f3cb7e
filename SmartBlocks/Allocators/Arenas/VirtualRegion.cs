namespace SmartBlocks;

/// <summary>The addresses of a virtual arena, of which a growing first part is committed.</summary>
internal sealed unsafe class VirtualRegion
{
    private const long LeastStep = 64 * 1024;

    private VirtualRegion(byte* start, long capacity)
    {
        Start = start;
        Capacity = capacity;
    }

    public byte* Start { get; }

    public long Capacity { get; }

    public long CommittedBytes { get; private set; }

    /// <summary>The end of what can be used now. Whatever is committed past it later holds zeroes.</summary>
    public byte* End => Start + Math.Min(CommittedBytes, Capacity);

    private long MappedBytes => Pages.RoundUp(Capacity);

    /// <summary>Reserves at least 1 byte, or returns null.</summary>
    public static VirtualRegion? TryReserve(long capacity)
    {
        byte* start = capacity <= RawBlock.MaxSize ? Pages.Reserve(Pages.RoundUp(capacity), Pages.Size) : null;
        return start == null ? null : new VirtualRegion(start, capacity);
    }

    /// <summary>Makes <paramref name="size"/> bytes from <paramref name="start"/> on usable, if they fit.</summary>
    public bool TryCommit(byte* start, long size)
    {
        if (size > Start + Capacity - start)
            return false;
        long needed = Pages.RoundUp(start + size - Start);
        long ahead = Math.Min(Pages.RoundUp(needed + Math.Max(LeastStep, needed / 8)), MappedBytes);
        return needed <= CommittedBytes || TryCommitTo(ahead) || TryCommitTo(needed);
    }

    /// <summary>Decommits down to <paramref name="keepBytes"/>, but nothing below the cursor.</summary>
    public void Trim(byte* cursor, long keepBytes)
    {
        long kept = Math.Max(Pages.RoundUp(cursor - Start), keepBytes & -Pages.Size);
        if (kept >= CommittedBytes)
            return;
        Pages.Decommit(Start + kept, CommittedBytes - kept);
        CommittedBytes = kept;
    }

    public void Release()
    {
        Pages.Release(Start, MappedBytes);
        CommittedBytes = 0;
    }

    private bool TryCommitTo(long bytes)
    {
        if (!Pages.Commit(Start + CommittedBytes, bytes - CommittedBytes))
            return false;
        Pages.AdviseHuge(Start + CommittedBytes, bytes - CommittedBytes, huge: false);
        CommittedBytes = bytes;
        return true;
    }
}
