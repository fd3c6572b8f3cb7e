using System.Numerics;

namespace SmartBlocks.Runs;

/// <summary>
/// A shard's empty runs, by the size of their chunks. They stay with their thread, whose processor still has them
/// cached, until another thread would otherwise go to the parent. The shard's gate guards them.
/// </summary>
internal sealed unsafe class RunCache(Footprint footprint)
{
    // The newest of each class. Those under SizeClasses.None are worn or odd-sized, and only wait to be given back.
    private readonly Run*[] _newest = new Run*[SizeClasses.Count];

    // When each class last got a run, counted in runs added. The least recent gives its runs back first, or
    // what an earlier phase of the program left behind would keep out the sizes that are now in use.
    private readonly long[] _lastAdded = new long[SizeClasses.Count];
    private long _clock;

    // A bit for each class that is not swept and has a run.
    private ulong _stocked;

    // The part of the heap's bound that this shard has claimed, so that most calls touch nothing shared.
    private long _allowance;

    /// <summary>It may be read without the gate, as a hint.</summary>
    public long Bytes { get; private set; }

    /// <summary>Whether <see cref="TakeSurplus"/> is worth a call.</summary>
    public bool MayHaveSurplus => Bytes > _allowance || _newest[SizeClasses.None] != null;

    /// <summary>It may be called without the gate, as a hint.</summary>
    public bool Has(int chunkClass) => _newest[chunkClass] != null;

    /// <summary>
    /// The first of <paramref name="reach"/> classes, from one that is not swept, that has a run; or else that one.
    /// </summary>
    /// <remarks>It may be called without the gate, as a hint.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int NearestTo(int sizeClass, int reach)
    {
        uint near = (uint)(_stocked >> (sizeClass - SizeClasses.SweptCount)) & ((1u << reach) - 1);
        return sizeClass + (BitOperations.TrailingZeroCount(near) & 31);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(Run* run, bool isWorn)
    {
        Debug.Assert(run->State == RunState.Loose && run->Page.Witness == null, "It is empty and in no list.");
        if (isWorn)
            run->ChunkClass = SizeClasses.None;
        ref Run* newest = ref _newest[run->ChunkClass];
        run->State = RunState.Cached;
        run->Page.Next = (CellPage*)newest;
        if (newest != null)
            newest->Page.Previous = &run->Page;
        newest = run;
        _lastAdded[run->ChunkClass] = ++_clock;
        _stocked |= BitOf(run->ChunkClass);
        Bytes += SizeClasses.SizeOf(run->ChunkClass);
    }

    /// <summary>Takes a run whose chunk has the size of the class, or returns null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Run* Take(int chunkClass)
    {
        Run* run = _newest[chunkClass];
        if (run == null)
            return null;
        _newest[chunkClass] = (Run*)run->Page.Next;
        _stocked ^= BitOf(chunkClass) * (run->Page.Next == null ? 1u : 0);
        run->State = RunState.Loose;
        Bytes -= SizeClasses.SizeOf(chunkClass);
        if (_allowance - Bytes > 2 * footprint.ClaimUnit)
            KeepAllowance(Bytes + footprint.ClaimUnit);
        return run;
    }

    /// <summary>Takes a run that is useless or past the bound, or any if <paramref name="all"/>; else null.</summary>
    public Run* TakeSurplus(bool all)
    {
        if (Has(SizeClasses.None))
            return Take(SizeClasses.None);
        if (!all && (Bytes <= _allowance || Bytes <= (_allowance += footprint.Claim(Bytes - _allowance))))
            return null;
        int stalest = SizeClasses.None;
        for (int chunkClass = SizeClasses.Count - 1; chunkClass > SizeClasses.None; chunkClass--)
        {
            if (Has(chunkClass) && (stalest == SizeClasses.None || _lastAdded[chunkClass] < _lastAdded[stalest]))
                stalest = chunkClass;
        }

        Run* run = Take(stalest);
        KeepAllowance(Bytes);
        return run;
    }

    /// <summary>Unlinks a run whose chunk the parent has taken back.</summary>
    public void Remove(Run* run)
    {
        if (_newest[run->ChunkClass] == run)
        {
            Take(run->ChunkClass);
            return;
        }

        run->Page.Previous->Next = run->Page.Next;
        if (run->Page.Next != null)
            run->Page.Next->Previous = run->Page.Previous;
        Bytes -= SizeClasses.SizeOf(run->ChunkClass);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong BitOf(int chunkClass) =>
        chunkClass < SizeClasses.SweptCount ? 0 : 1UL << (chunkClass - SizeClasses.SweptCount);

    private void KeepAllowance(long bytes)
    {
        if (_allowance <= bytes)
            return;
        footprint.Unclaim(_allowance - bytes);
        _allowance = bytes;
    }
}
