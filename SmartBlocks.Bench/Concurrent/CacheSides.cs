using BitFaster.Caching.Lfu;
using BitFaster.Caching.Lru;
using Microsoft.Extensions.Caching.Memory;
using SmartBlocks.Containers;

namespace SmartBlocks.Bench.Concurrent;

/// <summary>One of the caches that are compared. Each is a struct, so that its calls are compiled in line.</summary>
internal interface ICacheSide : IDisposable
{
    long Count { get; }

    /// <summary>Copies the value out and returns its length, or -1.</summary>
    int Get(string key, Span<byte> destination);

    void Set(string key, ReadOnlySpan<byte> value);

    static int Copy(byte[]? value, Span<byte> destination)
    {
        value?.CopyTo(destination);
        return value?.Length ?? -1;
    }
}

internal readonly struct ByteCacheSide(long maxBytes) : ICacheSide
{
    private readonly ByteCache _cache = ByteCache.New(HeapAllocator.Shared, maxBytes);

    public long Count => _cache.Count;

    public int Get(string key, Span<byte> destination) => _cache.TryGet(key, destination, out int length) ? length : -1;

    public void Set(string key, ReadOnlySpan<byte> value) => _cache.Set(key, value);

    public void Dispose() => _cache.Dispose();
}

internal readonly struct MemoryCacheSide(int entries) : ICacheSide
{
    private static readonly MemoryCacheEntryOptions s_one = new() { Size = 1 };

    private readonly MemoryCache _cache = new(new MemoryCacheOptions { SizeLimit = entries });

    public long Count => _cache.Count;

    public int Get(string key, Span<byte> destination) => ICacheSide.Copy(_cache.Get<byte[]>(key), destination);

    public void Set(string key, ReadOnlySpan<byte> value) => _cache.Set(key, value.ToArray(), s_one);

    public void Dispose() => _cache.Dispose();
}

internal readonly struct BitFasterLruSide(int entries) : ICacheSide
{
    private readonly FastConcurrentLru<string, byte[]> _cache = new(entries);

    public long Count => _cache.Count;

    public int Get(string key, Span<byte> destination) =>
        ICacheSide.Copy(_cache.TryGet(key, out byte[]? value) ? value : null, destination);

    public void Set(string key, ReadOnlySpan<byte> value) => _cache.AddOrUpdate(key, value.ToArray());

    public void Dispose()
    {
    }
}

/// <param name="entries">The capacity.</param>
/// <param name="exact">Keeps the policy on the calling thread, so that it never holds more than that.</param>
internal readonly struct BitFasterLfuSide(int entries, bool exact = false) : ICacheSide
{
    private readonly ConcurrentLfu<string, byte[]> _cache = exact
        ? new(1, entries, new BitFaster.Caching.Scheduler.ForegroundScheduler(), EqualityComparer<string>.Default)
        : new(entries);

    public long Count => _cache.Count;

    public int Get(string key, Span<byte> destination) =>
        ICacheSide.Copy(_cache.TryGet(key, out byte[]? value) ? value : null, destination);

    public void Set(string key, ReadOnlySpan<byte> value) => _cache.AddOrUpdate(key, value.ToArray());

    public void Dispose()
    {
    }
}

/// <summary>Exact LRU for one thread, which is the managed cache of the sample.</summary>
internal readonly struct ExactLruSide(int entries) : ICacheSide
{
    private readonly LruCache.ManagedCache _cache = new(entries);

    public long Count => _cache.Count;

    public int Get(string key, Span<byte> destination) => _cache.TryGet(key, destination, out int length) ? length : -1;

    public void Set(string key, ReadOnlySpan<byte> value) => _cache.Set(key, value);

    public void Dispose() => _cache.Dispose();
}
