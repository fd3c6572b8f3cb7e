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
        if ((run->Page.Next = (CellPage*)shelf.Newest) != null)
            run->Page.Next->Previous = &run->Page;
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

    /// <summary>
    /// Takes a worn run, or one of the size that was freed least recently, or returns null. Else what an earlier phase
    /// of the program left behind would keep out the sizes that are now in use.
    /// </summary>
    public Run* TakeStalest()
    {
        int stalest = SizeClasses.None;
        for (int chunkClass = SizeClasses.Count - 1; chunkClass > 0 && !Has(SizeClasses.None); chunkClass--)
        {
            if (Has(chunkClass) && (!Has(stalest) || _shelves[chunkClass].LastAdded < _shelves[stalest].LastAdded))
                stalest = chunkClass;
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
