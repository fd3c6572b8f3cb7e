using System.Numerics;

namespace SmartBlocks.Runs;

/// <summary>A shard's empty runs, by the size of their chunks. The shard's gate guards them.</summary>
internal sealed unsafe class RunCache
{
    // The bits of _stocked are for the classes from this one on. Smaller chunks come only from a parent that is short.
    private const int FirstStocked = SizeClasses.Count - 64;

    // The runs under SizeClasses.None are worn, and only wait to be given back.
    private readonly Shelf[] _shelves = new Shelf[SizeClasses.Count];
    private long _clock;
    private ulong _stocked;

    /// <summary>It may be read without the gate, as a hint.</summary>
    public long Bytes { get; private set; }

    /// <summary>It may be called without the gate, as a hint.</summary>
    public bool Has(int chunkClass) => _shelves[chunkClass].Newest != null;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(Run* run)
    {
        Debug.Assert(run->State is RunState.Loose or RunState.Whole && run->IsEmpty, "It is empty and in no list.");
        ref Shelf shelf = ref _shelves[run->ChunkClass];
        run->State = RunState.Cached;
        CellPage* next = run->Page.Next = (CellPage*)shelf.Newest;

        // The newest run's link back is never read, so setting that instead spares a branch that is hard to predict.
        ((CellPage*)((nint)next | ((nint)run & -(nint)(next == null ? 1 : 0))))->Previous = &run->Page;
        shelf.Newest = run;
        shelf.LastAdded = ++_clock;
        _stocked |= BitOf(run->ChunkClass);
        Bytes += run->Bytes;
    }

    /// <summary>Takes a run of the first of <paramref name="reach"/> classes that has one, or returns null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Run* Take(int chunkClass, int reach)
    {
        Debug.Assert(reach == 1 || (chunkClass >= FirstStocked && reach < 32), "Only large classes reach.");
        uint near = (uint)(_stocked >> (chunkClass - FirstStocked)) & ((1u << reach) - 1);
        chunkClass += BitOperations.TrailingZeroCount(near) & 31;
        ref Shelf shelf = ref _shelves[chunkClass];
        Run* run = shelf.Newest;
        if (run == null)
            return null;
        shelf.Newest = (Run*)run->Page.Next;
        _stocked ^= BitOf(chunkClass) * (shelf.Newest == null ? 1u : 0);
        run->State = RunState.Loose;
        Bytes -= run->Bytes;
        return run;
    }

    /// <summary>Takes a worn or short run, else one of the size freed least recently; or returns null.</summary>
    public Run* TakeStalest()
    {
        int stalest = SizeClasses.None;
        while (stalest < FirstStocked && !Has(stalest))
            stalest++;
        long oldest = long.MaxValue;
        for (ulong left = stalest < FirstStocked ? 0 : _stocked; left != 0; left &= left - 1)
        {
            int chunkClass = FirstStocked + BitOperations.TrailingZeroCount(left);
            if (_shelves[chunkClass].LastAdded < oldest)
                (stalest, oldest) = (chunkClass, _shelves[chunkClass].LastAdded);
        }

        return Take(stalest, reach: 1);
    }

    public void Remove(Run* run)
    {
        if (_shelves[run->ChunkClass].Newest == run)
        {
            Take(run->ChunkClass, reach: 1);
            return;
        }

        if ((run->Page.Previous->Next = run->Page.Next) != null)
            run->Page.Next->Previous = run->Page.Previous;
        Bytes -= run->Bytes;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong BitOf(int chunkClass) => chunkClass < FirstStocked ? 0 : 1UL << (chunkClass - FirstStocked);

    private struct Shelf
    {
        public Run* Newest;

        /// <summary>When it last got a run, counted in runs added.</summary>
        public long LastAdded;
    }
}
