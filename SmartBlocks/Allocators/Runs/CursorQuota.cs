namespace SmartBlocks.Runs;

/// <summary>
/// Bounds what all the threads of a heap keep under their cursors, on a parent that can run out. No other thread can
/// take a claimed run away, so idle threads would otherwise hold the parent's memory with nothing live.
/// </summary>
/// <remarks>
/// A cursor set reserves a chunk's size for each class that it keeps a cursor in, until its thread has ended. Without a
/// reservation, a thread leaves the run after each block, which costs it two locks.
/// </remarks>
internal sealed unsafe class CursorQuota(ChunkSizes chunks)
{
    private long _capacity;
    private long _reserved;

    /// <summary>The most that the parent can give, as far as its chunks have shown; 0 before the first.</summary>
    public long Capacity => Interlocked.Read(ref _capacity);

    /// <summary>Learns the parent's capacity from the layers of a chunk's route. A race only delays it.</summary>
    public void Learn(in RawBlock chunk)
    {
        long most = long.MaxValue;
        for (Route? layer = Handles.RouteOf(chunk, out _); layer is not null; layer = layer.Inner)
            most = Math.Min(most, layer.Owner?.MostBytes ?? most);
        if (most > Capacity)
            Interlocked.Exchange(ref _capacity, most);
    }

    /// <summary>Whether a cursor set may keep its cursor on a run after the call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Allows(CursorSet* cursors, int sizeClass, Run* run) =>
        run->ChunkClass <= chunks.ClassFor(sizeClass)
        && ((cursors->ReservedClasses[sizeClass >> 6] & (1UL << sizeClass)) != 0 || TryReserve(cursors, sizeClass));

    /// <summary>Takes back the reservations of a cursor set that is about to be freed.</summary>
    public void Return(CursorSet* cursors) => Interlocked.Add(ref _reserved, -cursors->ReservedBytes);

    // Any thread may reserve up to a quarter of the capacity. Another eighth is kept for those that allocate much.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool TryReserve(CursorSet* cursors, int sizeClass)
    {
        bool isBusy = ++cursors->Unreserved % SlabEngine.HousekeepingInterval == 0;
        long size = chunks.SizeFor(sizeClass), most = Capacity / 8 * (isBusy ? 3 : 2);
        long reserved = Interlocked.Read(ref _reserved);
        if (reserved + size > most || Interlocked.CompareExchange(ref _reserved, reserved + size, reserved) != reserved)
            return false;
        cursors->ReservedClasses[sizeClass >> 6] |= 1UL << sizeClass;
        cursors->ReservedBytes += size;
        return true;
    }
}
