namespace SmartBlocks.Core;

/// <summary>
/// The base of what keeps freed memory resident, which decides how much. One spike goes back at once. A program that
/// soon asks again for what went back would pay for page faults on every round, so it earns that much more, up to a
/// cap, until a whole period passes in which it does not need it all.
/// </summary>
internal abstract class Retention : IdleTask
{
    public const long Always = 2 << 20;
    public const long MostEarned = 128 << 20;

    /// <summary>Guards this class and the derived one.</summary>
    protected Gate Gate;

    private long _idleBytes;
    private long _earned;
    private long _purgedLately;
    private int _purgedAt;
    private bool _wasNeeded;

    /// <summary>The bytes that are free, but still resident.</summary>
    public long IdleBytes => Interlocked.Read(ref _idleBytes);

    /// <summary>How much more may fall idle. It is negative while a purge is owed.</summary>
    protected long Room => (Unloading.HasBegun ? 0 : Always + _earned) - _idleBytes;

    private bool IsRecent => (uint)(Environment.TickCount - _purgedAt) < Period;

    /// <summary>Gives back all that is idle in the process.</summary>
    public static void TrimAll()
    {
        PageHeap.General.Trim();
        CellArrayPool.Heap.Trim();
        LargeBuffers.Heap.Trim();
        SpareBuffers.Shared.Trim();
    }

    /// <summary>Gives back what is idle, in steps between which other threads can go on.</summary>
    public void Trim()
    {
        for (long left = IdleBytes, purged; ; left -= purged)
        {
            using Gate.Pass pass = Gate.Hold();
            _earned = _purgedLately = 0;
            if (left <= 0 || (purged = PurgeSome()) == 0)
                return;
            _idleBytes -= purged;
        }
    }

    public sealed override bool RunWhileIdle()
    {
        using (Gate.Hold())
        {
            if (_wasNeeded && _earned != 0)
            {
                _wasNeeded = false;
                return true;
            }
        }

        Trim();
        return false;
    }

    /// <summary>Gives back a bounded part of what is idle, under the gate. Returns how much; 0 if none is.</summary>
    protected abstract long PurgeSome();

    protected void OnIdle(long bytes) => _idleBytes += bytes;

    /// <summary>Counts an allocation. After true, call <see cref="WatchEarnings"/> outside the gate.</summary>
    /// <param name="reusedBytes">How much of it was idle.</param>
    /// <param name="freshBytes">How much of it was not resident.</param>
    protected bool OnTaken(long reusedBytes, long freshBytes)
    {
        _idleBytes -= reusedBytes;
        _wasNeeded |= _idleBytes <= Always && reusedBytes != 0;
        if (freshBytes == 0 || _purgedLately is 0 or > MostEarned)
            return false;
        long regretted = IsRecent ? Math.Min(freshBytes, _purgedLately) : 0;
        _earned = Math.Min(_earned + regretted, MostEarned);
        _purgedLately = regretted == 0 ? 0 : _purgedLately - regretted;
        _wasNeeded |= regretted != 0;
        return regretted != 0;
    }

    /// <summary>Counts idle memory that went back because there was no room for it.</summary>
    protected void OnPurged(long bytes)
    {
        _idleBytes -= bytes;
        _purgedLately = (IsRecent ? _purgedLately : 0) + bytes;
        _purgedAt = Environment.TickCount;
        if (_purgedLately > MostEarned)
            _earned = 0;
    }

    /// <summary>What was earned is kept only if a thread will give it back later.</summary>
    protected void WatchEarnings()
    {
        if (TrySchedule())
            return;
        using Gate.Pass pass = Gate.Hold();
        _earned = _purgedLately = 0;
    }
}
