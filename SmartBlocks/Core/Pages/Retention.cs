namespace SmartBlocks.Core;

/// <summary>
/// How much freed memory a <see cref="PageHeap"/> keeps resident. One spike goes back at once. A program that soon
/// asks again for what went back would pay for page faults on every round, so it earns that much more, up to a cap,
/// until a whole period passes in which it does not need it all.
/// </summary>
internal struct Retention
{
    public const long Always = 2 << 20;
    public const long MostEarned = 128 << 20;

    /// <summary>In milliseconds.</summary>
    public const int Period = 10_000;

    private long _earned;
    private long _purgedLately;
    private int _purgedAt;
    private long _leastIdle;

    public readonly long Limit => Always + _earned;

    /// <summary>Whether the idle memory has been used since <see cref="StartPeriod"/>.</summary>
    public readonly bool WasNeeded => _leastIdle <= Always;

    private readonly bool IsRecent => (uint)(Environment.TickCount - _purgedAt) < Period;

    public void StartPeriod(long idleBytes) => _leastIdle = idleBytes;

    /// <param name="freshBytes">How much of what was taken was not resident.</param>
    /// <param name="idleBytes">What is still idle.</param>
    public void OnTaken(long freshBytes, long idleBytes)
    {
        _leastIdle = Math.Min(_leastIdle, idleBytes);
        if (freshBytes == 0 || _purgedLately is 0 or > MostEarned)
            return;
        long regretted = IsRecent ? Math.Min(freshBytes, _purgedLately) : 0;
        _earned += regretted;
        _purgedLately = regretted == 0 ? 0 : _purgedLately - regretted;
    }

    public void OnPurged(long bytes)
    {
        _purgedLately = (IsRecent ? _purgedLately : 0) + bytes;
        _purgedAt = Environment.TickCount;
        _earned = 0;
    }
}
