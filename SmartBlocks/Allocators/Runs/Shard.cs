using System.Numerics;

namespace SmartBlocks.Runs;

/// <summary>
/// A part of a heap's runs under one gate, or all of a slab's or a pool's: two rings for each size class, and a cache
/// of empty runs. It sees to it that no run falls empty unnoticed, but for those that it counts as idle.
/// </summary>
/// <remarks>Nothing here runs user code, allocates or takes another gate, and every loop has a fixed bound.</remarks>
internal sealed unsafe partial class Shard
{
    // With an empty run at hand, growing costs no memory, so a long search would gain nothing.
    private const int LooksBeforeCache = 2;

    // Past this many recent runs, the long ones that are empty are cached, or churn would wander through them all.
    private const int RecentKept = 8;

    private readonly bool _concurrent;
    private readonly bool _parks;
    private readonly ChunkSizes _chunkSizes;
    private readonly ClassRuns[] _classes;
    private Gate _gate;
    private uint _random = 1;

    /// <param name="store">Where its runs come from.</param>
    /// <param name="footprint">The bound on idle runs. A pool has none, and keeps its empty runs in their ring.</param>
    /// <param name="index">Its place among the shards.</param>
    public Shard(RunStore store, Footprint? footprint, int index)
    {
        _concurrent = store.IsConcurrent;
        _parks = store.HearsAll;
        _chunkSizes = store.ChunkSizes;
        _footprint = footprint;
        _classes = new ClassRuns[footprint is null ? 1 : SizeClasses.Count];
        _cache = footprint is null ? null : new RunCache();
        Index = (byte)index;
    }

    public byte Index { get; }

    /// <summary>How many runs a size class lists. Without the gate it is a hint.</summary>
    public int CountOf(int sizeClass) => _classes[sizeClass].Recent.Count + _classes[sizeClass].Witnessed.Count;

    /// <summary>
    /// Takes an empty cursor off its run, which must be this shard's, and puts it on one that has room. That run then
    /// belongs to <paramref name="taker"/>. False means that the size class should grow.
    /// </summary>
    public bool TryRefill(Cursor* cursor, int sizeClass, Search search, Shard taker)
    {
        using Gate.Pass pass = _gate.HoldIf(_concurrent);
        PutBack(cursor);
        ref ClassRuns runs = ref _classes[sizeClass];
        Run* run = null;

        // A recent run that is full gets a witness, so it is not looked at first again before one of its blocks dies.
        for (int left = Math.Min(runs.Recent.Count, search.Looks); left > 0 && run == null; left--)
        {
            Run* next = runs.Recent.First;
            bool isSpare = runs.Recent.Count > RecentKept && next->SlotCount > Run.WindowLength / 2 && taker == this;
            if (!(isSpare && _cache is not null && next->IsEmpty) && cursor->TryEnter(next, 0, search.Share))
                run = next;
            else
                Inspect(next);
        }

        if (run == null && search == Search.Usual && _cache?.Has(_chunkSizes.ClassFor(sizeClass)) == true)
            search = search with { Looks = LooksBeforeCache };
        for (int left = Math.Min(runs.Witnessed.Count, search.Looks); left > 0 && run == null; left--)
        {
            Run* next = runs.Witnessed.First;
            runs.Witnessed.First = CellArrayRing<Run>.After(next);
            Sweep.Expect((uint*)runs.Witnessed.First);
            Sweep.Expect((uint*)((byte*)runs.Witnessed.First + (2 * CellArray.HeaderSize)));
            if (cursor->TryEnter(next, 0, search.Share))
                run = next;
        }

        if (run == null)
            return false;

        // A run that is mostly free is likely to be so again soon, and a witness would send it to the back.
        Unlist(run);
        if (2 * BitOperations.PopCount(cursor->Mask) > run->LengthOf((int)(cursor->Cells - run->Cells)))
            run->Array.Witness = null;
        run->State = RunState.Claimed;
        run->Claimant = cursor;

        // A release store, and the last touch: from here on the taker's gate guards the run.
        Volatile.Write(ref run->Shard, taker.Index);
        return true;
    }

    /// <summary>Adds the empty runs of a chunk, and puts the cursor on the first.</summary>
    public void Adopt(Cursor* cursor, int sizeClass, Run* run)
    {
        using Gate.Pass pass = _gate.HoldIf(_concurrent);
        PutBack(cursor);
        for (Run* each = run; each != null; each = each->Sibling)
        {
            each->Shard = Index;
            each->SizeClass = (byte)sizeClass;
            if (each != run)
                AddRecent(each);
        }

        run->State = RunState.Claimed;
        run->Claimant = cursor;
        bool entered = cursor->TryEnter(run, 0, Run.WindowLength);
        Debug.Assert(entered, "A run with a retired cell is not used again.");
    }

    /// <summary>
    /// Takes a cursor off its run, and puts it on the class's next witnessed run without offering any slot. While it is
    /// there, the run's free slots stay free. False means that there is no such run.
    /// </summary>
    public bool TryClaimNext(Cursor* cursor, int sizeClass)
    {
        using Gate.Pass pass = _gate.HoldIf(_concurrent);
        PutBack(cursor);
        Run* run = _classes[sizeClass].Witnessed.First;
        if (run == null)
            return false;
        Unlist(run);
        run->State = RunState.Claimed;
        run->Claimant = cursor;
        cursor->Cells = run->Cells;
        return true;
    }

    /// <summary>Takes cursors off their runs. Only their thread may, or another once that has ended.</summary>
    public void Unclaim(Cursor* cursors, int count)
    {
        using Gate.Pass pass = _gate.HoldIf(_concurrent);
        for (int i = 0; i < count; i++)
            PutBack(cursors + i);
    }

    /// <summary>Frees a block whose free matters, unless its run has just gone to another shard.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public bool TryHear(uint* cell)
    {
        Run* run = Run.Of(cell);
        using Gate.Pass pass = _gate.HoldIf(_concurrent);
        if (Volatile.Read(ref run->Shard) != Index)
            return false;
        Stamps.Release(cell);
        if (run->Array.Witness != cell && run->State != RunState.Parked)
            return true;
        run->Array.Witness = null;
        if (run->State != RunState.Claimed)
        {
            Unlist(run);
            AddRecent(run);
        }

        return true;
    }

    /// <summary>Takes out a run that has a chunk to itself and whose cells have all retired; or returns null.</summary>
    public Run* TakeWornOut()
    {
        ref CellArrayRing<Run> ring = ref _classes[0].Witnessed;
        for (int left = Math.Min(ring.Count, Search.AfterRefusal.Looks); left > 0; left--)
        {
            Run* run = ring.First;
            ring.First = CellArrayRing<Run>.After(run);
            if (run->Chunk.Size != 0 && run->Sibling == null && run->IsEmpty && run->CountUsable() == 0)
            {
                Unlist(run);
                return run;
            }
        }

        return null;
    }

    /// <summary>Unlinks the runs of a chunk that the parent took back. No thread may be using the allocator.</summary>
    public void Forget(Run* run)
    {
        for (; run != null; run = run->Sibling)
        {
            if (run->State == RunState.Claimed)
                *run->Claimant = new Cursor { SlotSize = run->Claimant->SlotSize };
            Unlist(run);
        }
    }

    /// <summary>Takes a cursor off its run, if it has one, and lists that.</summary>
    private void PutBack(Cursor* cursor)
    {
        Run* run = cursor->Run;
        if (run == null)
            return;
        Debug.Assert(run->State == RunState.Claimed && run->Claimant == cursor && run->Shard == Index, "It is ours.");
        cursor->Mask = 0;
        cursor->Cells = null;
        if (_parks && run->CountUsable() == 0 && !run->IsEmpty)
            run->State = RunState.Parked;
        else if (run->Array.Witness != null)
            AddWitnessed(run);
        else
            AddRecent(run);
    }

    /// <summary>Gives a listed run a witness, or caches it if it is empty. Says whether it was.</summary>
    /// <remarks>The witness is picked at random, so that no order of frees has many of them heard.</remarks>
    private bool Inspect(Run* run)
    {
        Unlist(run);
        int slot = (int)((((_random = (_random * 1664525) + 1013904223) >> 16) * run->SlotCount) >> 16);
        while ((run->Array.Witness = run->FindLive(slot)) != null && _concurrent)
        {
            // Another thread may have freed the block just before it could see the appointment.
            Interlocked.MemoryBarrier();
            if ((Volatile.Read(ref *run->Array.Witness) & Stamps.FreeBit) == 0)
                break;
        }

        bool isEmpty = run->Array.Witness == null;
        if (isEmpty && _cache is not null)
            AddCached(run, isWorn: run->CountUsable() != run->SlotCount);
        else
            AddWitnessed(run);
        return isEmpty;
    }

    private void AddRecent(Run* run)
    {
        run->State = RunState.Recent;
        _classes[run->SizeClass].Recent.AddLast(run);
        _recentBytes += run->Bytes;
        OnMoreIdle();
    }

    private void AddWitnessed(Run* run)
    {
        run->State = RunState.Witnessed;
        _classes[run->SizeClass].Witnessed.AddLast(run);
    }

    private void Unlist(Run* run)
    {
        if (run->State == RunState.Recent)
        {
            _classes[run->SizeClass].Recent.Remove(run);
            _recentBytes -= run->Bytes;
        }
        else if (run->State == RunState.Witnessed)
        {
            _classes[run->SizeClass].Witnessed.Remove(run);
        }
        else if (run->State == RunState.Cached)
        {
            _cache!.Remove(run);
        }

        run->State = RunState.Loose;
        OnLessIdle();
    }

    /// <summary>The runs of a size class that no cursor is on. Each ring starts with the next to be seen.</summary>
    private struct ClassRuns
    {
        public CellArrayRing<Run> Recent, Witnessed;
    }
}
