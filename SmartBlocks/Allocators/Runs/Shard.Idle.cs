namespace SmartBlocks.Runs;

// The runs that are empty or may be: the cached and the recent. The shard reserves as much of the heap's bound.
internal sealed unsafe partial class Shard
{
    private readonly Footprint? _footprint;
    private readonly RunCache? _cache;
    private long _recentBytes;
    private int _nextClass;

    /// <summary>The shard's idle bytes and a little more, so that most calls touch nothing shared. A hint.</summary>
    public long IdleReserve { get; private set; }

    /// <summary>A hint, read without the gate.</summary>
    public long CachedBytes => _cache!.Bytes;

    private long IdleBytes => _recentBytes + (_cache?.Bytes ?? 0);

    /// <summary>A hint, read without the gate.</summary>
    public bool HasCached(int chunkClass) => _cache!.Has(chunkClass);

    /// <summary>Frees the block of a whole run, and caches the run.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void FreeWhole(uint* cell)
    {
        using Gate.Pass pass = _gate.HoldIf(_concurrent);
        Stamps.Release(cell);
        AddCached(Run.Of(cell), isWorn: *cell == Stamps.Retired);
    }

    /// <summary>Takes a cached run of the first of <paramref name="reach"/> classes that has one, or null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Run* TakeCached(int chunkClass, int reach)
    {
        using Gate.Pass pass = _gate.HoldIf(_concurrent);
        Run* run = _cache!.Take(chunkClass, reach);
        OnLessIdle();
        return run;
    }

    /// <summary>Inspects recent runs, at most so many, until so much in empty ones has been found.</summary>
    public void Collect(long looks, long bytes)
    {
        for (; looks > 0 && bytes > 0 && _recentBytes != 0; looks--)
        {
            using Gate.Pass pass = _gate.HoldIf(_concurrent);
            bytes -= InspectOldest();
        }
    }

    /// <summary>Inspects witnessed runs too, since a free that races with the appointment is not heard.</summary>
    public void InspectWitnessed()
    {
        for (int sizeClass = 0; _concurrent && sizeClass < _classes.Length; sizeClass++)
        {
            ref CellArrayRing<Run> ring = ref _classes[sizeClass].Witnessed;
            for (int left = ring.Count; left > 0; left--)
            {
                using Gate.Pass pass = _gate.Hold();
                if (ring.First != null && (*ring.First->Array.Witness & Stamps.FreeBit) != 0)
                    Inspect(ring.First);
                else if (ring.First != null)
                    ring.First = CellArrayRing<Run>.After(ring.First);
            }
        }
    }

    /// <summary>
    /// Lowers the reserve by one run, and returns that if it is to be given back. Recent runs may keep a quarter of
    /// what is idle, since most hold blocks and would push out the runs that are known to be empty.
    /// </summary>
    public Run* ReduceIdle(bool cachedOnly)
    {
        using Gate.Pass pass = _gate.HoldIf(_concurrent);
        bool inspects = !cachedOnly && 3 * _recentBytes > _cache!.Bytes;
        Run* run = inspects && InspectOldest() == 0 ? null : _cache!.TakeLeastRecent();
        SetReserve(IdleBytes);
        return run;
    }

    private int InspectOldest()
    {
        if (_recentBytes == 0)
            return 0;
        while (_classes[_nextClass].Recent.Count == 0)
            _nextClass = (_nextClass + 1) % _classes.Length;
        Run* run = _classes[_nextClass].Recent.First;
        return Inspect(run) ? run->Bytes : 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddCached(Run* run, bool isWorn)
    {
        if (isWorn)
            run->ChunkClass = SizeClasses.None;
        _cache!.Add(run);
        OnMoreIdle();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void OnMoreIdle()
    {
        if (IdleBytes > IdleReserve)
            SetReserve(IdleBytes + _footprint!.ReserveUnit);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void OnLessIdle()
    {
        if (IdleReserve != 0 && IdleReserve - IdleBytes > 2 * _footprint!.ReserveUnit)
            SetReserve(IdleBytes + _footprint.ReserveUnit);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void SetReserve(long bytes)
    {
        _footprint!.Reserve(bytes - IdleReserve);
        IdleReserve = bytes;
    }
}
