namespace SmartBlocks.Runs;

// Where runs come from and go to: a shard's cache, other shards, and the parent. Any call to the parent may run user
// code, so no run is in hand during one.
internal sealed unsafe partial class SlabEngine
{
    // A lane that wants to grow first looks at this many runs of this many other shards.
    private const int LooksPerLender = 8;
    private const int LendersAsked = 4;

    private long _untilCollection;

    /// <summary>Gives every empty run back to the parent, but for those under other living threads' cursors.</summary>
    /// <param name="mine">The calling thread's shard, if it has one.</param>
    /// <param name="noThreadRuns">Whether no other thread can be using the allocator, now or later.</param>
    public void Trim(Shard? mine, bool noThreadRuns = false)
    {
        Gather(mine, noThreadRuns);
        Release(long.MaxValue);
        _store.Parent.GiveUnreturned();
        _unclassed.Parent.GiveUnreturned();
        _footprint.ResetPeak();
        PageHeap.TrimAll();
    }

    /// <summary>Refills a cursor from a run that its lane does not have yet.</summary>
    private bool TryGrow(Shard shard, int sizeClass)
    {
        Run* run = shard.TakeCached(SizeClasses.ChunkClassOf(sizeClass));
        if (run == null && TryBorrow(shard, sizeClass))
            return true;
        if (run == null && (run = Obtain(shard, sizeClass)) == null)
            return shard.Cursors[sizeClass].Mask != 0 || shard.TryRefill(sizeClass) || TryBorrow(shard, sizeClass);
        run->Page.Traits = _store.Traits;
        run->Format((int)Math.Min(run->Chunk.Size / SizeClasses.SizeOf(sizeClass), Run.MaxSlots));
        shard.Adopt(sizeClass, run);
        return true;
    }

    /// <summary>
    /// Takes over a run of another thread's that has room, so that free memory serves whoever needs it.
    /// </summary>
    private bool TryBorrow(Shard shard, int sizeClass)
    {
        Shard?[] shards = Shards;
        bool tight = _store.IsTight;
        for (int left = shards.Length, asked = 0; left > 0 && (tight || asked < LendersAsked); left--)
        {
            if (shards[shard.NextLender %= shards.Length] is { } lender && lender != shard && lender.MayLend(sizeClass))
            {
                asked++;
                Run* run = lender.TryLend(sizeClass, shard.Index, tight ? int.MaxValue : LooksPerLender);
                if (run != null)
                {
                    shard.Adopt(sizeClass, run);
                    return true;
                }
            }

            shard.NextLender++;
        }

        return false;
    }

    /// <summary>
    /// An empty, loose run for a class, from any cache or the parent; or null. It may be a short one.
    /// </summary>
    private Run* Obtain(Shard shard, int sizeClass)
    {
        int chunkClass = SizeClasses.ChunkClassOf(sizeClass), size = SizeClasses.SizeOf(sizeClass);
        Layout chunk = Layout.Unchecked(SizeClasses.SizeOf(chunkClass), SizeClasses.MaxShift);
        Run* run = TakeFromAnyCache(chunkClass);
        if (run == null && MakeRoom(shard, chunk.Size, chunkClass))
            run = TakeFromAnyCache(chunkClass);
        if (run != null || (run = Buy(chunk, 1)) != null)
            return run;

        // The parent has refused. Any empty run that is long enough will do, and else the parent gets them all.
        Gather(shard, noThreadRuns: false);
        for (int larger = sizeClass; larger < SizeClasses.Count && run == null; larger++)
            run = TakeFromAnyCache(larger);
        if (run != null)
            return run;
        int count = (int)chunk.Size / size;
        return Buy(chunk.WithSize(size), TryRelieveParent(shard) ? count : count / 2);
    }

    private Run* TakeFromAnyCache(int chunkClass)
    {
        foreach (Shard? shard in Shards)
        {
            Run* run = shard is null ? null : shard.TakeCached(chunkClass);
            if (run != null)
                return run;
        }

        return null;
    }

    private Run* Buy(Layout slot, int count)
    {
        Run* run = _store.TryBuy(slot, count, orFewer: true);
        if (run == null)
            return null;
        int chunkClass = SizeClasses.Of(run->Chunk.Size);
        run->ChunkClass = (byte)(SizeClasses.SizeOf(chunkClass) == run->Chunk.Size ? chunkClass : SizeClasses.None);
        _footprint.Add(run->Chunk.Size);
        return run;
    }

    /// <summary>
    /// Before the slab grows past its peak, finds the empty runs and gives as much of them back, so that memory freed
    /// in one class serves another. It gives none if one has the chunk that is wanted. Says whether it looked.
    /// </summary>
    private bool MakeRoom(Shard shard, long size, int wantedChunk)
    {
        bool owed = shard.OwesCollection && _footprint.Held > _footprint.MaxCachedBytes - size;
        if (size <= 0 || !(owed || _footprint.WouldPeak(size)))
            return false;

        // A collection looks at every run, so it waits for growth in proportion. A race only moves it.
        if (owed || (_untilCollection -= size) < 0)
        {
            _untilCollection = _footprint.Held / 32;
            foreach (Shard? other in Shards)
                other?.Collect();
            foreach (Shard? other in Shards)
                Shed(other);
        }

        long cached = 0;
        foreach (Shard? other in Shards)
        {
            if (wantedChunk != SizeClasses.None && other is not null && other.HasCached(wantedChunk))
                return true;
            cached += other?.CachedBytes ?? 0;
        }

        if (_footprint.WouldPeak(size) && (_store.Parent.Supply & Supply.OneWay) == 0)
            Release(Math.Min(size, cached - _footprint.Slack));
        return true;
    }

    /// <summary>
    /// After a refusal, gives the parent all empty runs, if that can help. Says whether to ask again.
    /// </summary>
    private bool TryRelieveParent(Shard shard)
    {
        if ((_store.Parent.Supply & Supply.OneWay) != 0)
            return false;
        Gather(shard, noThreadRuns: false);
        return Release(long.MaxValue);
    }

    /// <summary>Moves every empty run that can be reached to its shard's cache.</summary>
    private void Gather(Shard? mine, bool noThreadRuns)
    {
        foreach (Shard? shard in Shards)
        {
            if (shard is null)
                continue;
            if (shard == mine || noThreadRuns)
            {
                shard.Unclaim();
            }
            else if (ThreadSlots.TryBorrow(shard.Index))
            {
                shard.Unclaim();
                ThreadSlots.Return(shard.Index);
            }

            if (shard.MayHaveEmptyRuns)
                shard.Collect();
        }
    }

    /// <summary>Gives back at least this much in cached runs, the largest first. Says whether there was any.</summary>
    private bool Release(long size)
    {
        long released = 0;
        foreach (Shard? shard in Shards)
        {
            for (Run* run; shard is not null && released < size && (run = shard.TakeSurplus(all: true)) != null;)
                released += Sell(run);
        }

        return released != 0;
    }

    /// <summary>Gives back what a shard's cache holds past the bound.</summary>
    private void Shed(Shard? shard)
    {
        for (Run* run; shard is not null && (run = shard.TakeSurplus(all: false)) != null;)
        {
            // An old spike must not excuse later growth while empty runs lie idle.
            Sell(run);
            _footprint.ResetPeak();
        }
    }

    private long Sell(Run* run)
    {
        long size = run->Chunk.Size;
        _footprint.Add(-size);
        _store.Sell(run);
        return size;
    }
}
