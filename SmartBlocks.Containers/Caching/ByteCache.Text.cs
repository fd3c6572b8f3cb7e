using System.Buffers;
using SmartBlocks.Containers.Caching;

namespace SmartBlocks.Containers;

// The members for text keys. Those for strings are there to refuse null, which as a span would be the empty key.
public sealed partial class ByteCache
{
    /// <inheritdoc cref="Set(ReadOnlySpan{byte}, ReadOnlySpan{byte}, CacheLifetime)"/>
    public void Set(ReadOnlySpan<char> key, ReadOnlySpan<byte> value, CacheLifetime lifetime = default) =>
        Set(TextKey.Encode(key, stackalloc byte[TextKey.Room]), value, lifetime);

    /// <inheritdoc cref="Set(ReadOnlySpan{byte}, ReadOnlySpan{byte}, CacheLifetime)"/>
    public void Set(string key, ReadOnlySpan<byte> value, CacheLifetime lifetime = default) =>
        Set(NotNull(key), value, lifetime);

    /// <inheritdoc cref="TryAdd(ReadOnlySpan{byte}, ReadOnlySpan{byte}, CacheLifetime)"/>
    public bool TryAdd(ReadOnlySpan<char> key, ReadOnlySpan<byte> value, CacheLifetime lifetime = default) =>
        TryAdd(TextKey.Encode(key, stackalloc byte[TextKey.Room]), value, lifetime);

    /// <inheritdoc cref="TryAdd(ReadOnlySpan{byte}, ReadOnlySpan{byte}, CacheLifetime)"/>
    public bool TryAdd(string key, ReadOnlySpan<byte> value, CacheLifetime lifetime = default) =>
        TryAdd(NotNull(key), value, lifetime);

    /// <inheritdoc cref="TryGet(ReadOnlySpan{byte}, Span{byte}, out int)"/>
    public bool TryGet(ReadOnlySpan<char> key, Span<byte> destination, out int length) =>
        TryGet(TextKey.Encode(key, stackalloc byte[TextKey.Room]), destination, out length);

    /// <inheritdoc cref="TryGet(ReadOnlySpan{byte}, Span{byte}, out int)"/>
    public bool TryGet(string key, Span<byte> destination, out int length) =>
        TryGet(NotNull(key), destination, out length);

    /// <inheritdoc cref="TryGet(ReadOnlySpan{byte}, IBufferWriter{byte})"/>
    public bool TryGet(ReadOnlySpan<char> key, IBufferWriter<byte> destination) =>
        TryGet(TextKey.Encode(key, stackalloc byte[TextKey.Room]), destination);

    /// <inheritdoc cref="TryGet(ReadOnlySpan{byte}, IBufferWriter{byte})"/>
    public bool TryGet(string key, IBufferWriter<byte> destination) => TryGet(NotNull(key), destination);

    /// <inheritdoc cref="ContainsKey(ReadOnlySpan{byte})"/>
    public bool ContainsKey(ReadOnlySpan<char> key) => ContainsKey(TextKey.Encode(key, stackalloc byte[TextKey.Room]));

    /// <inheritdoc cref="ContainsKey(ReadOnlySpan{byte})"/>
    public bool ContainsKey(string key) => ContainsKey(NotNull(key));

    /// <inheritdoc cref="Refresh(ReadOnlySpan{byte})"/>
    public bool Refresh(ReadOnlySpan<char> key) => Refresh(TextKey.Encode(key, stackalloc byte[TextKey.Room]));

    /// <inheritdoc cref="Refresh(ReadOnlySpan{byte})"/>
    public bool Refresh(string key) => Refresh(NotNull(key));

    /// <inheritdoc cref="Remove(ReadOnlySpan{byte})"/>
    public bool Remove(ReadOnlySpan<char> key) => Remove(TextKey.Encode(key, stackalloc byte[TextKey.Room]));

    /// <inheritdoc cref="Remove(ReadOnlySpan{byte})"/>
    public bool Remove(string key) => Remove(NotNull(key));

    private static ReadOnlySpan<char> NotNull(string key)
    {
        ArgumentNullException.ThrowIfNull(key);
        return key.AsSpan();
    }
}
