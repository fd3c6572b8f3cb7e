using SmartBlocks.Containers.Caching;

namespace SmartBlocks.Containers;

/// <summary>When an entry of a <see cref="ByteCache"/> expires. The default value is never.</summary>
public readonly struct CacheLifetime
{
    // In ticks, and 0 where not given. The deadline is stored plus one, since its earliest value is 0 too.
    private readonly long _duration, _deadlinePlusOne, _window;

    private CacheLifetime(long duration, long deadlinePlusOne, long window) =>
        (_duration, _deadlinePlusOne, _window) = (duration, deadlinePlusOne, window);

    internal bool IsEndless => (_duration | _deadlinePlusOne | _window) == 0;

    /// <summary>The entry expires this long after it is stored.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The duration is not positive.</exception>
    public static CacheLifetime Fixed(TimeSpan duration) => new(TicksOf(duration, nameof(duration)), 0, 0);

    /// <summary>The entry expires at this time. Storing one whose time has passed just removes the key.</summary>
    public static CacheLifetime Until(DateTimeOffset deadline) => new(0, deadline.UtcTicks + 1, 0);

    /// <summary>The entry expires once it has not been read or refreshed for this long.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The window is not positive.</exception>
    public static CacheLifetime Sliding(TimeSpan window) => default(CacheLifetime).WithSliding(window);

    /// <summary>This lifetime, which also ends once the entry has not been read or refreshed for so long.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The window is not positive.</exception>
    public CacheLifetime WithSliding(TimeSpan window) =>
        new(_duration, _deadlinePlusOne, TicksOf(window, nameof(window)));

    internal void Start(ref Record record, long now)
    {
        record.Limit = _deadlinePlusOne != 0 ? _deadlinePlusOne - 1
            : _duration != 0 && _duration < long.MaxValue - now ? now + _duration
            : long.MaxValue;
        record.Flags = _window == 0 ? RecordFlags.Expires : RecordFlags.Expires | RecordFlags.Slides;
        record.Window = _window;
        record.Deadline = _window != 0 && _window < record.Limit - now ? now + _window : record.Limit;
    }

    private static long TicksOf(TimeSpan span, string name) => span > TimeSpan.Zero
        ? span.Ticks
        : throw new ArgumentOutOfRangeException(name, span, "A lifetime must be positive.");
}
