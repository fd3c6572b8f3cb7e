using System.Numerics;

namespace SmartBlocks.Runs;

/// <summary>
/// Nobody hears a quick free, so now and then a block is issued whose free is heard. It stands for those issued since
/// the last. When the witnesses say that much has been freed, it is time to look for empty runs.
/// </summary>
/// <param name="maxCachedBytes">The bound on empty runs, which the witnesses keep to within a quarter.</param>
internal unsafe struct Witnesses(long maxCachedBytes)
{
    // A witness every 64 KiB, and at least every 256 blocks: few enough to cost nothing, and enough that the blocks
    // which outlast the last witness hold few runs.
    private const int MostBytesApart = 64 * 1024;
    private const int LeastWeight = MostBytesApart / 256;

    // In a large heap each block that outlasts the witnesses holds a run of its own, and their cost is lost in misses.
    private const long CloserFrom = 128 << 20;

    private readonly int _spacing = (int)Math.Min(maxCachedBytes / 16, MostBytesApart);

    // These four are the allocating thread's alone.
    private uint _random = 1;
    private bool _hasCut;
    private long _untilNext;
    private long _unwitnessedBytes;

    // These need the shard's gate.
    private long _liveBytes;
    private long _collectAt = -1;

    /// <summary>Counts the slots of a refill, and says whether a witness is due.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsDueAfter(int slots, long slotSize)
    {
        _unwitnessedBytes += slots * slotSize;
        return (_untilNext -= slots * Math.Max(slotSize, LeastWeight)) < 0;
    }

    /// <summary>
    /// Before each witness, cuts a refill short at random, and says so. The witness is the first block of the next
    /// refill, which a loop would otherwise reach at the same step each time, such as at a temporary.
    /// </summary>
    public bool TryCut(Cursor* cursor)
    {
        if (!(_hasCut = !_hasCut))
            return false;
        int first = BitOperations.TrailingZeroCount(cursor->Mask);
        ulong kept = Sweep.All(first + 1 + Draw(((BitOperations.Log2(cursor->Mask) - first) / 2) + 1));

        // The rest is counted when the next sweep finds it again.
        _unwitnessedBytes -= BitOperations.PopCount(cursor->Mask & ~kept) * cursor->SlotSize;
        cursor->Mask &= kept;
        return true;
    }

    /// <summary>Returns the bytes that a new witness stands for.</summary>
    public int Appoint(int shards)
    {
        // The gaps vary, so that no long pattern of blocks singles out the witnesses. TryCut does so for short ones.
        int spacing = _liveBytes < CloserFrom ? _spacing : _spacing / 4;
        _untilNext = (spacing / 2) + Draw(spacing);
        int bytes = (int)Math.Min(_unwitnessedBytes, int.MaxValue);
        _unwitnessedBytes = 0;
        _liveBytes += bytes;
        _collectAt = Math.Max(_collectAt, _liveBytes - Step(shards));
        return bytes;
    }

    /// <summary>Forgets a witness that leaves with its run.</summary>
    public void Remove(int bytes)
    {
        _liveBytes -= bytes;
        _collectAt -= bytes;
    }

    /// <summary>Counts the free of a witness, and says whether to collect.</summary>
    public bool Hear(int bytes, int shards)
    {
        _liveBytes -= bytes;
        Debug.Assert(_liveBytes >= 0, "Each witness is counted in before it is counted out.");
        if (_liveBytes > _collectAt)
            return false;

        // Runs whose blocks die in no order fall empty at the very end, so the last steps halve.
        _collectAt = _liveBytes == 0 ? -1 : Math.Max(_liveBytes / 2, _liveBytes - Step(shards));
        return true;
    }

    private int Draw(int limit) => (int)((((_random = (_random * 1664525) + 1013904223) >> 16) * limit) >> 16);

    // A collection looks at every run, so the step grows with the heap.
    private readonly long Step(int shards) => Math.Max(maxCachedBytes / 4 / shards, _liveBytes / 8);
}
