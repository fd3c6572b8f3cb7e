using System.Numerics;

namespace SmartBlocks.Runs;

/// <summary>
/// One shard's runs of one size class, and the search for free slots among them. The search goes round in laps. A lap
/// that finds little earns the lane more runs, so the cost of sweeping is spread over many allocations.
/// </summary>
/// <remarks><see cref="TryStay"/> touches only the claimed run. All else needs the shard's gate.</remarks>
internal unsafe struct Lane
{
    /// <summary>A lap that finds too little earns a sixteenth more runs.</summary>
    public const int GrowthShare = 16;

    // A cursor stays on a strip while a quarter is free, which keeps churn in the processor's cache.
    private const int StayShare = 4;

    // A lap passes over a strip with less than a sixteenth free.
    private const int VisitShare = 16;

    // A lap that finds less than a ninth free has found too little.
    private const int SlackShare = 9;

    // The first is the next to be visited.
    private PageRing<Run> _ring;
    private Run* _nextToLend;
    private int _strip;
    private int _leftInLap;
    private int _earned;
    private long _found;
    private long _seen;

    /// <summary>The run under the cursor, or null. No other thread may take it or give it back.</summary>
    public Run* Claimed { get; private set; }

    public readonly int Count => _ring.Count;

    /// <summary>Refills the cursor from the claimed run.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryStay(Cursor* cursor)
    {
        Run* run = Claimed;
        if (run == null)
            return false;
        int length = run->LengthOf(_strip);
        ulong mask = Sweep.Usable(cursor->Cells, length);
        if (BitOperations.PopCount(mask) * StayShare < length)
            return TryClaim(cursor, run, _strip + Run.StripLength, VisitShare);
        cursor->Mask = mask;
        return true;
    }

    /// <summary>Refills the cursor from another run. False means that the lane should grow.</summary>
    public bool TryAdvance(Cursor* cursor)
    {
        Claimed = null;
        while (_ring.Count != 0)
        {
            Run* run = _ring.First;
            if (_earned > 0)
            {
                // Much may have been freed since the run was earned, so one that is half free serves in its place.
                _earned--;
                return 2 * run->CountUsable() >= run->SlotCount && TryClaim(cursor, Turn(), 0, Run.StripLength);
            }

            if (_leftInLap-- > 0)
            {
                _seen += run->SlotCount;
                if (TryClaim(cursor, Turn(), 0, VisitShare))
                    return true;
                continue;
            }

            _earned = _found * SlackShare < _seen ? (_ring.Count / GrowthShare) + 1 : 0;
            _leftInLap = _ring.Count;
            _found = _seen = 0;
        }

        return false;
    }

    /// <summary>Refills the cursor if any slot at all is free, for when the parent has refused.</summary>
    /// <param name="cursor">The cursor.</param>
    /// <param name="parks">Whether every free is heard, so that full runs can be left out of the next search.</param>
    public bool TryScour(Cursor* cursor, bool parks)
    {
        Claimed = null;
        for (int left = _ring.Count; left > 0; left--)
        {
            Run* run = Turn();
            if (TryClaim(cursor, run, 0, Run.StripLength))
                return true;
            if (parks && !run->IsEmpty)
                Remove(run, RunState.Parked);
        }

        return false;
    }

    /// <summary>Adds a run that has a usable slot, and moves the cursor to it.</summary>
    public void Adopt(Cursor* cursor, Run* run)
    {
        run->State = RunState.Listed;
        _ring.AddLast(run);
        long found = _found;
        bool claimed = TryClaim(cursor, run, 0, Run.StripLength);
        Debug.Assert(claimed, "Only the cursor takes free slots away.");

        // New slots say nothing of how much the old runs have to give.
        _found = found - run->SlotCount + BitOperations.PopCount(cursor->Mask);
    }

    /// <summary>Adds a run that will be visited next.</summary>
    public void AddNext(Run* run)
    {
        run->State = RunState.Listed;
        _ring.AddFirst(run);
    }

    public void Unclaim(Cursor* cursor)
    {
        Claimed = null;
        cursor->Mask = 0;
    }

    public void Remove(Run* run, RunState state)
    {
        Debug.Assert(run->State == RunState.Listed && run != Claimed, "No cursor is on a run that leaves its lane.");
        if (_nextToLend == run)
            _nextToLend = _ring.Count == 1 ? null : PageRing<Run>.After(run);
        _ring.Remove(run);
        run->State = state;
    }

    /// <summary>Looks at some runs, and takes out one that is half free, or free at all; or returns null.</summary>
    public Run* TryLend(int looks, bool anyFree)
    {
        for (looks = Math.Min(looks, _ring.Count); looks > 0; looks--)
        {
            Run* run = _nextToLend != null ? _nextToLend : _ring.First;
            _nextToLend = PageRing<Run>.After(run);
            if (run != Claimed && run->CountUsable() >= (anyFree ? 1 : (run->SlotCount + 1) / 2))
            {
                Remove(run, RunState.Loose);
                return run;
            }
        }

        return null;
    }

    /// <summary>Takes out a run that has a chunk to itself and whose cells have all retired; or returns null.</summary>
    public Run* TakeWornOut()
    {
        Run* run = _ring.First;
        for (int left = _ring.Count; left > 0; left--, run = PageRing<Run>.After(run))
        {
            if (run != Claimed && run->Chunk.Size != 0 && run->Sibling == null && run->IsWornOut)
            {
                Remove(run, RunState.Loose);
                return run;
            }
        }

        return null;
    }

    /// <summary>Moves every empty run but the claimed one to a cache.</summary>
    public void Collect(RunCache cache)
    {
        Run* next = _ring.First;
        for (int left = _ring.Count; left > 0; left--)
        {
            Run* run = next;
            next = PageRing<Run>.After(run);
            if (run != Claimed && run->IsEmpty)
                Retire(run, cache);
        }
    }

    /// <summary>Moves an empty run to a cache.</summary>
    public void Retire(Run* run, RunCache cache)
    {
        Remove(run, RunState.Loose);
        cache.Add(run, isWorn: run->CountUsable() != run->SlotCount);
    }

    private Run* Turn()
    {
        Run* run = _ring.First;
        _ring.First = PageRing<Run>.After(run);
        return run;
    }

    /// <summary>Puts the cursor on the first strip, from a slot on, that has at least that share free.</summary>
    private bool TryClaim(Cursor* cursor, Run* run, int first, int share)
    {
        for (; first < run->SlotCount; first += Run.StripLength)
        {
            int length = run->LengthOf(first);
            ulong mask = Sweep.Usable(run->Cells + first, length);
            int usable = BitOperations.PopCount(mask);
            if (usable * share < length)
                continue;
            _found += usable;
            _strip = first;
            Claimed = run;
            cursor->Mask = mask;
            cursor->Slots = run->Slots + (first * cursor->SlotSize);
            cursor->Cells = run->Cells + first;
            Sweep.Expect(first + length < run->SlotCount ? cursor->Cells + length : _ring.First->Cells);
            return true;
        }

        return false;
    }
}
