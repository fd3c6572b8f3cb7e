using System.Numerics;

namespace SmartBlocks.Runs;

/// <summary>A shard's empty runs, by the size of their chunks. The shard's gate guards them.</summary>
internal sealed unsafe class RunCache
{
    // The bits of _nonEmpty are for the classes from this one on. Smaller chunks come only from a parent that is short.
    private const int FirstWithBit = SizeClasses.Count - 64;

    // The runs under SizeClasses.None are worn, and only wait to be given back.
    private readonly Bin[] _bins = new Bin[SizeClasses.Count];
    private long _clock;
    private ulong _nonEmpty;

    /// <summary>It may be read without the gate, as a hint.</summary>
    public long Bytes { get; private set; }

    /// <summary>It may be called without the gate, as a hint.</summary>
    public bool Has(int chunkClass) => _bins[chunkClass].Newest != null;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(Run* run)
    {
        Debug.Assert(run->State is RunState.Loose or RunState.Whole && run->IsEmpty, "It is empty and in no list.");
        ref Bin bin = ref _bins[run->ChunkClass];
        run->State = RunState.Cached;
        CellArray* next = run->Array.Next = (CellArray*)bin.Newest;

        // The newest run's link back is never read, so setting that instead spares a branch that is hard to predict.
        ((CellArray*)((nint)next | ((nint)run & -(nint)(next == null ? 1 : 0))))->Previous = &run->Array;
        bin.Newest = run;
        bin.LastAdded = ++_clock;
        _nonEmpty |= BitOf(run->ChunkClass);
        Bytes += run->Bytes;
    }

    /// <summary>Takes a run of the first of <paramref name="reach"/> classes that has one, or returns null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Run* Take(int chunkClass, int reach)
    {
        Debug.Assert(reach == 1 || (chunkClass >= FirstWithBit && reach < 32), "Only large classes reach.");
        uint near = (uint)(_nonEmpty >> (chunkClass - FirstWithBit)) & ((1u << reach) - 1);
        chunkClass += BitOperations.TrailingZeroCount(near) & 31;
        ref Bin bin = ref _bins[chunkClass];
        Run* run = bin.Newest;
        if (run == null)
            return null;
        bin.Newest = (Run*)run->Array.Next;
        _nonEmpty ^= BitOf(chunkClass) * (bin.Newest == null ? 1u : 0);
        run->State = RunState.Loose;
        Bytes -= run->Bytes;
        return run;
    }

    /// <summary>Takes a worn or short run, else one of the size freed least recently; or returns null.</summary>
    public Run* TakeLeastRecent()
    {
        int stalest = SizeClasses.None;
        while (stalest < FirstWithBit && !Has(stalest))
            stalest++;
        long oldest = long.MaxValue;
        for (ulong left = stalest < FirstWithBit ? 0 : _nonEmpty; left != 0; left &= left - 1)
        {
            int chunkClass = FirstWithBit + BitOperations.TrailingZeroCount(left);
            if (_bins[chunkClass].LastAdded < oldest)
                (stalest, oldest) = (chunkClass, _bins[chunkClass].LastAdded);
        }

        return Take(stalest, reach: 1);
    }

    public void Remove(Run* run)
    {
        if (_bins[run->ChunkClass].Newest == run)
        {
            Take(run->ChunkClass, reach: 1);
            return;
        }

        if ((run->Array.Previous->Next = run->Array.Next) != null)
            run->Array.Next->Previous = run->Array.Previous;
        Bytes -= run->Bytes;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong BitOf(int chunkClass) => chunkClass < FirstWithBit ? 0 : 1UL << (chunkClass - FirstWithBit);

    private struct Bin
    {
        public Run* Newest;

        /// <summary>When it last got a run, counted in runs added.</summary>
        public long LastAdded;
    }
}
