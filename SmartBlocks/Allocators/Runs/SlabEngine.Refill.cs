namespace SmartBlocks.Runs;

// Where runs come from and go to: the shards, ended threads and the parent. Any call to the parent may run user code,
// so no run is loose during one, and a cursor set is touched afterwards only if the allocator is still open.
internal sealed unsafe partial class SlabEngine
{
    // These bound the work of one call: the shards that a refill asks for a run with room, the cursor sets that are
    // looked at in housekeeping and before a refusal, and the runs by which the idle bytes are lowered.
    private const int LendersAsked = 4;
    private const int SetsPerHousekeeping = 4;
    private const int SetsBeforeRefusal = 64;
    private const int MostRunsReduced = 512;

    // With no more cursor sets than this, those of ended threads can wait for the next thread, or for housekeeping.
    private const int SetsLeftAlone = 16;

    private uint _nextShard;

    /// <summary>
    /// Gives every empty run back to the parent, and the unused pages of the others to the operating system. It leaves
    /// the runs under other living threads' cursors alone.
    /// </summary>
    /// <param name="mine">The calling thread's cursor set, or <see cref="CursorSet.None"/>.</param>
    /// <param name="noThreadRuns">Whether no other thread can be using the allocator, now or later.</param>
    public void Trim(CursorSet* mine, bool noThreadRuns = false)
    {
        CacheEmptyRuns(mine, CursorSets.Count, noThreadRuns);
        foreach (Shard? shard in _shards)
            shard?.InspectWitnessed();
        Release(long.MaxValue);
        foreach (Shard? shard in _shards)
        {
            if (shard is not null)
                DiscardFreeSlots(shard);
        }

        _store.Parent.GiveUnreturned();
        _unclassed.Parent.GiveUnreturned();
        _footprint.ResetPeak();
        Retention.TrimAll();
    }

    /// <summary>Gives back what ended threads have left in the shared heap, while the program is idle.</summary>
    public override bool RunWhileIdle()
    {
        for (int left = CursorSets.Count; left > 0; left--)
        {
            ReleaseEndedThreads(1);
            ReduceIdle();
        }

        return CursorSets.Count > SetsLeftAlone;
    }

    // It claims one run at a time as a thread would, so that no gate is held during a call to the system.
    private static void DiscardFreeSlots(Shard shard)
    {
        Cursor cursor = default;
        for (int sizeClass = 1; sizeClass < SizeClasses.Count; sizeClass++)
        {
            for (int left = shard.CountOf(sizeClass); left > 0 && shard.TryClaimNext(&cursor, sizeClass); left--)
                cursor.Run->DiscardFreeSlots(SizeClasses.SizeOf(sizeClass));
        }

        shard.Unclaim(&cursor, 1);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool TryRefill(CursorSet* cursors, int sizeClass)
    {
        Shard shard = _shards[cursors->Shard]!;
        Cursor* cursor = cursors->Items + sizeClass;
        if (shard.TryRefill(cursor, sizeClass, _store.Search, shard))
            return true;
        Run* run = shard.TakeCached(_store.ChunkSizes.ClassFor(sizeClass), reach: 1);
        if (run == null && TryBorrow(cursors, sizeClass))
            return true;
        if (run == null && (run = Obtain(cursors, sizeClass)) == null)
        {
            _store.Parent.ThrowIfClosed();
            return shard.TryRefill(cursor, sizeClass, Search.AfterRefusal, shard) || TryBorrow(cursors, sizeClass);
        }

        run->Format(Math.Min(run->Bytes / (int)cursor->SlotSize, Run.MaxSlots));
        shard.Adopt(cursor, sizeClass, run);
        return true;
    }

    /// <summary>Takes over another shard's run that has room, so that free memory serves whoever needs it.</summary>
    private bool TryBorrow(CursorSet* cursors, int sizeClass)
    {
        Shard mine = _shards[cursors->Shard]!;
        Search search = _store.WasRefused ? Search.AfterRefusal : Search.OtherShard;
        for (int left = _shards.Length, asked = 0; left > 0 && (_store.WasRefused || asked < LendersAsked); left--)
        {
            if (_shards[cursors->NextLender] is { } lender && lender != mine && lender.CountOf(sizeClass) != 0)
            {
                asked++;
                if (lender.TryRefill(cursors->Items + sizeClass, sizeClass, search, mine))
                    return true;
            }

            cursors->NextLender = (cursors->NextLender + 1) % _shards.Length;
        }

        return false;
    }

    /// <summary>An empty, loose run for a class, from any cache or the parent; or null. It may be short.</summary>
    private Run* Obtain(CursorSet* cursors, int sizeClass)
    {
        int chunkClass = _store.ChunkSizes.ClassFor(sizeClass), size = SizeClasses.SizeOf(sizeClass);
        Layout chunk = Layout.Unchecked(SizeClasses.SizeOf(chunkClass), SizeClasses.MaxShift);
        MakeRoom(cursors, chunk.Size, chunkClass);
        Run* run = TakeFromAnyCache(chunkClass);
        if (run != null || (run = TakeChunk(chunk, 1)) != null)
            return run;
        _store.Parent.ThrowIfClosed();

        // The parent has refused. Any empty run that is long enough will do, and else the parent gets them all.
        CacheEmptyRuns(cursors, SetsBeforeRefusal);
        for (int larger = sizeClass; larger < SizeClasses.Count && run == null; larger++)
            run = TakeFromAnyCache(larger);
        if (run != null)
            return run;
        int count = Math.Min((int)chunk.Size / size, Run.MaxSlots);
        return TakeChunk(chunk.WithSize(size), TryGiveParentEmptyRuns(cursors) ? count : count / 2);
    }

    private Run* TakeFromAnyCache(int chunkClass)
    {
        foreach (Shard? shard in _shards)
        {
            Run* run = shard?.HasCached(chunkClass) == true ? shard.TakeCached(chunkClass, reach: 1) : null;
            if (run != null)
                return run;
        }

        return null;
    }

    private Run* TakeChunk(Layout slot, int count)
    {
        Run* run = _store.TryTakeChunk(slot, count);
        if (run == null)
            return null;
        run->Bytes = (int)run->Chunk.Size;
        int chunkClass = SizeClasses.Of(new Layout(run->Bytes, 1));
        run->ChunkClass = (byte)(SizeClasses.SizeOf(chunkClass) == run->Bytes ? chunkClass : chunkClass - 1);
        _footprint.Add(run->Bytes);
        _quota?.Learn(run->Chunk);
        return run;
    }

    /// <summary>
    /// Before the slab grows past its peak, looks for as much in empty runs and gives that back, so that memory freed
    /// in one class serves another. It gives none if one has the chunk that is wanted.
    /// </summary>
    private void MakeRoom(CursorSet* cursors, long size, int wantedChunk)
    {
        if (size <= 0 || !_footprint.WouldPeak(size))
            return;
        if (Spare(wantedChunk) < size)
        {
            DoHousekeeping(cursors);
            long looks = Search.Usual.Looks + (size / 1024);
            _shards[cursors->Shard]!.Collect(looks, 2 * size);
            NextWithReserve()?.Collect(looks, 2 * size);
        }

        if (Spare(wantedChunk) is var spare and not long.MaxValue
            && (_store.Parent.MemoryTraits & MemoryTraits.NoReuse) == 0 && Release(Math.Min(size, spare)))
        {
            _footprint.OnTraded(Math.Min(size, spare));
        }
    }

    /// <summary>The cached bytes beyond the slack, or the most there can be if a run has the wanted chunk.</summary>
    private long Spare(int wantedChunk)
    {
        long cached = 0;
        foreach (Shard? shard in _shards)
        {
            if (wantedChunk != SizeClasses.None && shard?.HasCached(wantedChunk) == true)
                return long.MaxValue;
            cached += shard?.CachedBytes ?? 0;
        }

        return cached - _footprint.Slack;
    }

    /// <summary>After a refusal, gives the parent all empty runs if that can help. True means ask again.</summary>
    private bool TryGiveParentEmptyRuns(CursorSet* cursors)
    {
        _store.Parent.ThrowIfClosed();
        if ((_store.Parent.MemoryTraits & MemoryTraits.NoReuse) != 0)
            return false;
        CacheEmptyRuns(cursors, SetsBeforeRefusal);
        bool released = Release(long.MaxValue);
        if ((_store.Parent.MemoryTraits & MemoryTraits.Bounded) != 0)
            return released;
        Retention.TrimAll();
        return true;
    }

    /// <summary>Caches every empty run that is recent, or under this thread's or an ended thread's cursor.</summary>
    private void CacheEmptyRuns(CursorSet* mine, int sets, bool noThreadRuns = false)
    {
        ReleaseEndedThreads(sets, noThreadRuns);
        if (mine != CursorSet.None)
            _shards[mine->Shard]!.Unclaim(mine->Items, SizeClasses.Count);
        foreach (Shard? shard in _shards)
            shard?.Collect(looks: shard.IdleReserve, bytes: long.MaxValue);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void DoHousekeeping(CursorSet* cursors)
    {
        cursors->UntilHousekeeping = HousekeepingInterval;
        if (CursorSets.Count > 1)
            ReleaseEndedThreads(SetsPerHousekeeping);
        ReduceIdleOrThrow();
    }

    /// <summary>Looks at so many cursor sets, and takes those of ended threads off their runs.</summary>
    private void ReleaseEndedThreads(int sets, bool noThreadRuns = false)
    {
        for (sets = Math.Min(sets, CursorSets.Count); sets > 0; sets--)
        {
            CursorSet* cursors = CursorSets.TakeIfAbandoned(noThreadRuns);
            if (cursors == null)
                continue;
            _shards[cursors->Shard]!.Unclaim(cursors->Items, SizeClasses.Count);
            _quota?.Return(cursors);
            Bookkeeping.Free(cursors, CursorSet.Size);
        }
    }

    /// <summary>Gives back at least this much in cached runs, the stalest first. Says whether there was any.</summary>
    private bool Release(long size)
    {
        long released = 0;
        for (int index = 0; index < _shards.Length; index++)
        {
            while (released < size && _shards[index] is { CachedBytes: not 0 } shard)
            {
                Run* run = shard.ReduceIdle(cachedOnly: true);
                if (run == null)
                    break;
                released += GiveChunk(run);
            }
        }

        return released != 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ReduceIdleOrThrow()
    {
        if (_footprint.Surplus <= 0)
            return;
        ReduceIdle();
        _store.Parent.ThrowIfClosed();
    }

    /// <summary>Brings the reserves just under the bound. Shards take turns, so an unused one loses all.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void ReduceIdle()
    {
        for (int left = MostRunsReduced; left > 0 && _footprint.Surplus > -_footprint.ReserveUnit; left--)
        {
            if (NextWithReserve() is not { } shard)
                return;
            Run* run = shard.ReduceIdle(cachedOnly: false);
            if (run == null)
                continue;

            // An old spike must not excuse later growth while empty runs lie idle.
            GiveChunk(run);
            _footprint.ResetPeak();
        }
    }

    // A race only has a shard take two turns, or none.
    private Shard? NextWithReserve()
    {
        for (int left = _shards.Length; left > 0; left--)
        {
            uint next = _nextShard + 1;
            if (_shards[_nextShard = next < _shards.Length ? next : 0] is { IdleReserve: not 0 } shard)
                return shard;
        }

        return null;
    }

    private long GiveChunk(Run* run)
    {
        long size = run->Bytes;
        _footprint.Add(-size);
        _store.GiveChunk(run);
        return size;
    }
}
