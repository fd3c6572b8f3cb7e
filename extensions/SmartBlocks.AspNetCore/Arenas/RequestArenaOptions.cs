namespace SmartBlocks.AspNetCore;

/// <summary>The settings of <see cref="SetupExtensions.AddRequestArena"/>. They are read once.</summary>
public sealed class RequestArenaOptions
{
    /// <summary>
    /// The budget: an allocation is refused if it would take <see cref="RequestArena.UsedBytes"/> past this. By
    /// default there is none. In a request with a body, JSON that passes it under the application's options gets 413.
    /// </summary>
    public long MaxBytes { get; set => field = NotNegative(value, nameof(MaxBytes)); } = long.MaxValue;

    /// <summary>The most memory that an arena keeps for the next request. The default is 1 MiB.</summary>
    public long KeepBytes { get; set => field = NotNegative(value, nameof(KeepBytes)); } = 1 << 20;

    /// <summary>The most arenas that wait for a request, each for five to ten seconds. The default is 64.</summary>
    public int MaxIdleArenas { get; set => field = (int)NotNegative(value, nameof(MaxIdleArenas)); } = 64;

    /// <summary>
    /// Where all the arenas get their memory; null means the operating system. It must be thread-safe, and is not
    /// disposed.
    /// </summary>
    public IAllocator? Parent
    {
        get;
        set => field = value is { IsThreadSafe: false }
            ? throw new ArgumentException(
                $"Requests run on many threads, and {value} is not thread-safe. Wrap it in a SynchronizedAllocator.",
                nameof(value))
            : value;
    }

    private static long NotNegative(long value, string name)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(value, name);
        return value;
    }
}
