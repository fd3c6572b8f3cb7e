using SmartBlocks;
using SmartBlocks.Containers;

namespace LruCache;

/// <summary>What most programs want. A <see cref="ByteCache"/> needs no locks, and evicts by itself.</summary>
internal sealed class CappedCache(IAllocator heap, long maxBytes) : ICache
{
    private readonly ByteCache _cache = ByteCache.New(heap, maxBytes);

    public long Count => _cache.Count;

    public bool TryGet(ReadOnlySpan<char> key, Span<byte> destination, out int length) =>
        _cache.TryGet(key, destination, out length);

    public void Set(ReadOnlySpan<char> key, ReadOnlySpan<byte> value) => _cache.Set(key, value);

    public void Dispose() => _cache.Dispose();
}
