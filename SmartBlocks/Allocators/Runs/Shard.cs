using System.Numerics;

namespace SmartBlocks.Runs;

/// <summary>
/// One thread's share of a heap, or the whole of a slab or pool: a cursor and a lane for each size class, and a cache
/// of empty runs. Only that thread touches the cursors and the claimed runs. Any may touch the rest, under the gate.
/// </summary>
/// <remarks>Nothing here runs user code, and no two gates are ever held at once.</remarks>
internal sealed unsafe class Shard
{
    private readonly RunStore _store;
    private readonly Footprint? _footprint;
    private readonly bool _concurrent;
    private readonly Lane[] _lanes;
    private readonly RunCache? _cache;
    private Gate _gate;
    private Witnesses _witnesses;

    /// <summary>Creates the shard of a pool, which has one class and keeps its empty runs in their lane.</summary>
    public Shard(RunStore store, long slotSize)
    {
        _store = store;
        _lanes = new Lane[1];
        Cursors = (Cursor*)Bookkeeping.Allocate(sizeof(Cursor));
        Cursors->SlotSize = slotSize;
    }

    public Shard(RunStore store, Footprint footprint, int index, bool concurrent)
    {
        _store = store;
        _footprint = footprint;
        _concurrent = concurrent;
        _lanes = new Lane[SizeClasses.SweptCount];
        _cache = new RunCache(footprint);
        _witnesses = new Witnesses(footprint.MaxCachedBytes);
        Index = index;
        Cursors = (Cursor*)Bookkeeping.Allocate(_lanes.Length * sizeof(Cursor));
        for (int sizeClass = 0; sizeClass < _lanes.Length; sizeClass++)
            Cursors[sizeClass].SlotSize = SizeClasses.SizeOf(sizeClass);
    }

    /// <summary>The number of the thread, from <see cref="ThreadSlots"/>.</summary>
    public int Index { get; }

    public Cursor* Cursors { get; private set; }

    /// <summary>The shard that this one tries first when it looks for runs to take over.</summary>
    public int NextLender { get; set; }

    /// <summary>Whether the witnesses have asked for a collection that has not been made.</summary>
    public bool OwesCollection { get; private set; }

    /// <summary>Whether a run may have fallen empty since the last collection.</summary>
    public bool MayHaveEmptyRuns { get; private set; } = true;

    /// <summary>The one lane of a pool, which has no gate to take.</summary>
    public ref Lane OnlyLane => ref _lanes[0];

    /// <summary>A hint, read without the gate.</summary>
    public long CachedBytes => _cache!.Bytes;

    /// <summary>A hint, read without the gate.</summary>
    public bool HasCached(int chunkClass) => _cache!.Has(chunkClass);

    /// <summary>Refills an empty cursor from the shard's own runs. False means that the lane should grow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryRefill(int sizeClass) => _lanes[sizeClass].TryStay(Cursors + sizeClass) || TryLeaveRun(sizeClass);

    /// <summary>Adds the runs of a chunk, or one that another shard has lent, and refills the cursor.</summary>
    public void Adopt(int sizeClass, Run* run)
    {
        Enter();
        for (Run* each = run; each != null; each = each->Sibling)
        {
            each->Shard = Index;
            each->SizeClass = (byte)sizeClass;
            if (each != run)
                _lanes[sizeClass].AddNext(each);
        }

        _lanes[sizeClass].Adopt(Cursors + sizeClass, run);
        Exit();
    }

    /// <summary>
    /// Takes out a run with room, for the shard <paramref name="borrower"/> to adopt; or returns null.
    /// </summary>
    public Run* TryLend(int sizeClass, int borrower, int looks)
    {
        Enter();
        Run* run = _lanes[sizeClass].TryLend(looks, anyFree: _store.IsTight);
        if (run != null)
        {
            // The witness is let go: its free is still heard, and counts for nothing.
            if (run->Page.Witness != null)
                _witnesses.Remove(run->WitnessedBytes);
            run->Page.Witness = null;
            Volatile.Write(ref run->Shard, borrower);
        }

        Exit();
        return run;
    }

    /// <summary>A hint, read without the gate: whether the lane has a run besides the claimed one.</summary>
    public bool MayLend(int sizeClass) => _lanes[sizeClass].Count > (_lanes[sizeClass].Claimed != null ? 1 : 0);

    /// <summary>After a refill, makes the cursor's next block a witness if one is due, and says so.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryAppoint(Cursor* cursor, int shards) =>
        _witnesses.IsDueAfter(BitOperations.PopCount(cursor->Mask), cursor->SlotSize) && TryAppointNow(cursor, shards);

    /// <summary>
    /// Frees a block of a swept run whose free matters, unless the run has just gone to another shard.
    /// </summary>
    /// <param name="cell">The block's cell.</param>
    /// <param name="shards">How many shards share the bound on empty runs.</param>
    /// <param name="hasSurplus">Whether the cache must now give runs back.</param>
    public bool TryHear(uint* cell, int shards, out bool hasSurplus)
    {
        Run* run = Run.Of(cell);
        Enter();
        bool mine = Volatile.Read(ref run->Shard) == Index;
        if (mine)
        {
            ref Lane lane = ref _lanes[run->SizeClass];
            if (run->Page.Witness == cell)
            {
                run->Page.Witness = null;
                OwesCollection |= _witnesses.Hear(run->WitnessedBytes, shards);
            }

            Stamps.Release(cell);
            if (run->State == RunState.Parked)
                lane.AddNext(run);
            if (!_store.IsTight || _cache is null)
                MayHaveEmptyRuns = true;
            else if (run->State == RunState.Listed && run != lane.Claimed && run->IsEmpty)
                lane.Retire(run, _cache);
            if (OwesCollection && _footprint!.Held > _footprint.MaxCachedBytes)
                CollectUnderGate();
        }

        hasSurplus = _cache is { MayHaveSurplus: true };
        Exit();
        return mine;
    }

    /// <summary>Frees the one block of a loose run, and keeps the run. Says whether the cache has a surplus.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool FreeWhole(uint* cell)
    {
        Enter();
        Stamps.Release(cell);
        _cache!.Add(Run.Of(cell), isWorn: *cell == Stamps.Retired);
        bool hasSurplus = _cache.MayHaveSurplus;
        Exit();
        return hasSurplus;
    }

    /// <inheritdoc cref="RunCache.Take"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Run* TakeCached(int chunkClass)
    {
        if (!_cache!.Has(chunkClass))
            return null;
        Enter();
        Run* run = _cache.Take(chunkClass);
        Exit();
        return run;
    }

    /// <summary>Takes a cached run for one block of a class that is not swept, or returns null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Run* TakeWhole(int sizeClass, int reach) => TakeCached(_cache!.NearestTo(sizeClass, reach));

    /// <inheritdoc cref="RunCache.TakeSurplus"/>
    public Run* TakeSurplus(bool all)
    {
        if (Cursors == null)
            return null;
        Enter();
        Run* run = _cache!.TakeSurplus(all);
        Exit();
        return run;
    }

    /// <summary>Moves every empty run to the cache, but for those that are claimed.</summary>
    public void Collect()
    {
        Enter();
        CollectUnderGate();
        Exit();
    }

    /// <summary>
    /// Takes the cursors off their runs. Only the shard's thread may, or another once that has ended.
    /// </summary>
    public void Unclaim()
    {
        Enter();
        for (int sizeClass = 0; sizeClass < _lanes.Length; sizeClass++)
        {
            ref Lane lane = ref _lanes[sizeClass];
            Run* run = lane.Claimed;
            lane.Unclaim(Cursors + sizeClass);
            if (run != null && run->IsEmpty)
                lane.Retire(run, _cache!);
        }

        Exit();
    }

    /// <summary>Unlinks the runs of a chunk that the parent took back. No thread may be using the allocator.</summary>
    public void Forget(Run* run)
    {
        for (; run != null; run = run->Sibling)
        {
            if (run->Page.Witness != null)
                _witnesses.Remove(run->WitnessedBytes);
            if (run->State == RunState.Cached)
                _cache!.Remove(run);
            if (run->State != RunState.Listed)
                continue;
            ref Lane lane = ref _lanes[run->SizeClass];
            if (lane.Claimed == run)
                lane.Unclaim(Cursors + run->SizeClass);
            lane.Remove(run, RunState.Loose);
        }
    }

    /// <summary>
    /// Frees the cursors. Only <see cref="TakeSurplus"/> may be called afterwards, and finds nothing.
    /// </summary>
    public void Destroy()
    {
        Bookkeeping.Free(Cursors, _lanes.Length * sizeof(Cursor));
        Cursors = null;
    }

    private bool TryLeaveRun(int sizeClass)
    {
        Enter();
        bool refilled = _store.IsTight
            ? _lanes[sizeClass].TryScour(Cursors + sizeClass, parks: _store.HearsAll)
            : _lanes[sizeClass].TryAdvance(Cursors + sizeClass);
        Exit();
        return refilled;
    }

    private bool TryAppointNow(Cursor* cursor, int shards)
    {
        uint* cell = cursor->Cells + BitOperations.TrailingZeroCount(cursor->Mask);
        Run* run = Run.Of(cell);
        if (run->Page.Witness != null || _witnesses.TryCut(cursor))
            return false;
        Enter();
        run->Page.Witness = cell;
        run->WitnessedBytes = _witnesses.Appoint(shards);
        Exit();
        return true;
    }

    private void CollectUnderGate()
    {
        OwesCollection = false;
        MayHaveEmptyRuns = !_store.HearsAll;
        foreach (ref Lane lane in _lanes.AsSpan())
            lane.Collect(_cache!);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Enter()
    {
        if (_concurrent)
            _gate.Enter();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Exit()
    {
        if (_concurrent)
            _gate.Exit();
    }
}
