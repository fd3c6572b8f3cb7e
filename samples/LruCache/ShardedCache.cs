namespace LruCache;

/// <summary>Makes either cache safe for threads: each key belongs to one of several, and each has a lock.</summary>
internal sealed class ShardedCache(int capacity, Func<int, ICache> newShard) : ICache
{
    private const int ShardBits = 4, Shards = 1 << ShardBits;

    private readonly (Lock Lock, ICache Cache)[] _shards =
        [.. Enumerable.Range(0, Shards).Select(_ => (new Lock(), newShard(Math.Max(1, capacity / Shards))))];

    public long Count => _shards.Sum(shard =>
    {
        lock (shard.Lock)
            return shard.Cache.Count;
    });

    public bool TryGet(ReadOnlySpan<char> key, Span<byte> destination, out int length)
    {
        (Lock gate, ICache cache) = ShardOf(key);
        lock (gate)
            return cache.TryGet(key, destination, out length);
    }

    public void Set(ReadOnlySpan<char> key, ReadOnlySpan<byte> value)
    {
        (Lock gate, ICache cache) = ShardOf(key);
        lock (gate)
            cache.Set(key, value);
    }

    public void Dispose() => Array.ForEach(_shards, shard => shard.Cache.Dispose());

    // Unlike a string's hash code, this is the same in every process, so that runs can be compared.
    private (Lock, ICache) ShardOf(ReadOnlySpan<char> key)
    {
        uint hash = 0;
        foreach (char letter in key)
            hash = (31 * hash) + letter;
        return _shards[(hash * 0x9E3779B9) >> (32 - ShardBits)];
    }
}
