namespace LruCache;

/// <summary>Values under text keys. A full cache makes room by dropping what has not been used lately.</summary>
internal interface ICache : IDisposable
{
    long Count { get; }

    /// <summary>Copies the key's value out, and marks it as just used.</summary>
    bool TryGet(ReadOnlySpan<char> key, Span<byte> destination, out int length);

    /// <summary>Stores a copy of the value.</summary>
    void Set(ReadOnlySpan<char> key, ReadOnlySpan<byte> value);
}
