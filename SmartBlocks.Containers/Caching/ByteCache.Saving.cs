using SmartBlocks.Containers.Caching;

namespace SmartBlocks.Containers;

public sealed partial class ByteCache
{
    /// <summary>Makes a cache from what <see cref="Save"/> wrote. The stream is left open, just after that.</summary>
    /// <remarks>
    /// Deadlines stay as they were, so time runs on while a cache is saved. Under a smaller cap, entries that had been
    /// read are kept in preference to others, and values above <see cref="MaxValueLength"/> are left out.
    /// </remarks>
    /// <param name="allocator">A thread-safe allocator, which the cache does not dispose.</param>
    /// <param name="maxBytes">The cap, which need not be that of the saved cache.</param>
    /// <param name="source">The saved cache.</param>
    /// <exception cref="InvalidDataException">It is damaged, cut short, or of another format or version.</exception>
    /// <exception cref="ArgumentException">The allocator is not thread-safe, or the cap is out of range.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static ByteCache Load(IAllocator allocator, long maxBytes, Stream source) =>
        Load(allocator, maxBytes, source, SystemClock);

#if NET
    /// <summary>Loads a cache whose lifetimes follow <see cref="TimeProvider.GetUtcNow"/>.</summary>
    /// <inheritdoc cref="Load(IAllocator, long, Stream)"/>
    public static ByteCache Load(IAllocator allocator, long maxBytes, Stream source, TimeProvider timeProvider) =>
        Load(allocator, maxBytes, source, ClockOf(timeProvider));
#endif

    /// <summary>Writes the entries and their deadlines to a stream, and leaves it open.</summary>
    /// <remarks>
    /// Other threads may go on using the cache, and never wait for the stream. An entry that is present throughout is
    /// written once, with a value that it had during the call. One that comes or goes meanwhile may be left out.
    /// </remarks>
    public void Save(Stream destination)
    {
        ArgumentNullException.ThrowIfNull(destination);
        ThrowIfDisposed();
        var file = new CacheFileWriter(destination);
        foreach (Shard shard in _shards)
            shard.Save(file, Now());
        file.Finish();
    }

    internal static ByteCache Load(IAllocator allocator, long maxBytes, Stream source, Func<long> clock)
    {
        ArgumentNullException.ThrowIfNull(source);
        var cache = new ByteCache(allocator, maxBytes, clock);
        try
        {
            cache.AddAll(new CacheFileReader(source));
            return cache;
        }
        catch
        {
            cache.Dispose();
            throw;
        }
    }

    private void AddAll(CacheFileReader file)
    {
        long now = _clock();
        while (file.TryRead(out Record header, out Span<byte> key, out Span<byte> value))
        {
            if (header.HasExpired(now) || value.Length > MaxValueLength)
                continue;
            _hasLifetimes |= header.Has(RecordFlags.Expires);
            Shard shard = ShardOf(key, out header.Hash);

            // Nothing that is loaded has expired, so there is no need to sweep.
            shard.Store(key, value, ref header, replace: true, NoTime);
        }
    }
}
