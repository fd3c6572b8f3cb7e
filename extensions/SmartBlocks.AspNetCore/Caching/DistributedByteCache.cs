using System.Buffers;
using Microsoft.Extensions.Caching.Distributed;
using SmartBlocks.Containers;

namespace SmartBlocks.AspNetCore.Caching;

/// <summary>
/// A <see cref="ByteCache"/> behind the framework's interfaces. As with <see cref="MemoryDistributedCache"/>, every
/// call is over when it returns, so there is nothing for a token to cancel.
/// </summary>
internal sealed class DistributedByteCache(ByteCache cache, TimeProvider time) : IBufferDistributedCache
{
    public byte[]? Get(string key)
    {
        // Another thread may change the value between the call that gives its length and the one that copies it.
        byte[] value = [];
        int length;
        while (!cache.TryGet(key, value, out length))
        {
            if (length == 0)
                return null;
            value = GC.AllocateUninitializedArray<byte>(length);
        }

        return length == value.Length ? value : value[..length];
    }

    public bool TryGet(string key, IBufferWriter<byte> destination) => cache.TryGet(key, destination);

    public void Set(string key, byte[] value, DistributedCacheEntryOptions options)
    {
        ArgumentNullException.ThrowIfNull(value);
        cache.Set(key, value, LifetimeOf(options));
    }

    public void Set(string key, ReadOnlySequence<byte> value, DistributedCacheEntryOptions options)
    {
        if (value.IsSingleSegment)
        {
            cache.Set(key, value.FirstSpan, LifetimeOf(options));
            return;
        }

        if (value.Length > cache.MaxValueLength)
        {
            cache.Remove(key);
            throw new ArgumentException(
                $"The value has {value.Length} bytes, and this cache takes at most {cache.MaxValueLength}.",
                nameof(value));
        }

        byte[] whole = ArrayPool<byte>.Shared.Rent((int)value.Length);
        try
        {
            value.CopyTo(whole);
            cache.Set(key, whole.AsSpan(0, (int)value.Length), LifetimeOf(options));
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(whole);
        }
    }

    public void Refresh(string key) => cache.Refresh(key);

    public void Remove(string key) => cache.Remove(key);

    public Task<byte[]?> GetAsync(string key, CancellationToken token = default) => Task.FromResult(Get(key));

    public ValueTask<bool> TryGetAsync(
        string key, IBufferWriter<byte> destination, CancellationToken token = default) =>
        new(TryGet(key, destination));

    public Task SetAsync(
        string key, byte[] value, DistributedCacheEntryOptions options, CancellationToken token = default)
    {
        Set(key, value, options);
        return Task.CompletedTask;
    }

    public ValueTask SetAsync(
        string key, ReadOnlySequence<byte> value, DistributedCacheEntryOptions options,
        CancellationToken token = default)
    {
        Set(key, value, options);
        return default;
    }

    public Task RefreshAsync(string key, CancellationToken token = default)
    {
        Refresh(key);
        return Task.CompletedTask;
    }

    public Task RemoveAsync(string key, CancellationToken token = default)
    {
        Remove(key);
        return Task.CompletedTask;
    }

    // Of two absolute limits the earlier holds.
    private CacheLifetime LifetimeOf(DistributedCacheEntryOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        CacheLifetime lifetime = (options.AbsoluteExpiration, options.AbsoluteExpirationRelativeToNow) switch
        {
            ({ } deadline, { } duration) when deadline - time.GetUtcNow() < duration => CacheLifetime.Until(deadline),
            (_, { } duration) => CacheLifetime.Fixed(duration),
            ({ } deadline, null) => CacheLifetime.Until(deadline),
            _ => default,
        };
        return options.SlidingExpiration is { } window ? lifetime.WithSliding(window) : lifetime;
    }
}
