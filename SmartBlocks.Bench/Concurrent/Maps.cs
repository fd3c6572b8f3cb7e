using System.Collections.Concurrent;
using SmartBlocks.Containers;

namespace SmartBlocks.Bench.Concurrent;

/// <summary>
/// Each side is a struct, so that the loops are compiled for it, with no call between them and the map.
/// </summary>
internal interface INumberMap : IDisposable
{
    bool TryGet(long key, out long value);

    void Set(long key, long value);

    void Increment(long key);

    bool Remove(long key);

    long Sum();
}

/// <summary>Text keys, with values that the map must keep a copy of.</summary>
internal interface ITextMap : IDisposable
{
    /// <summary>Copies the value out, and returns its length.</summary>
    int Get(string key, byte[] destination);

    void Set(string key, ReadOnlySpan<byte> value);
}

internal readonly struct OurNumbers() : INumberMap
{
    private readonly ConcurrentMap<long, long> _map = ConcurrentMap<long, long>.New(HeapAllocator.Shared);

    public bool TryGet(long key, out long value) => _map.TryGetValue(key, out value);

    public void Set(long key, long value) => _map[key] = value;

    public void Increment(long key) => _map.AddOrUpdate(key, 1, static (_, old) => old + 1);

    public bool Remove(long key) => _map.TryRemove(key, out _);

    public long Sum()
    {
        long sum = 0;
        foreach (KeyValuePair<long, long> pair in _map)
            sum += pair.Value;
        return sum;
    }

    public void Dispose() => _map.Dispose();
}

internal readonly struct StandardNumbers() : INumberMap
{
    private readonly ConcurrentDictionary<long, long> _map = [];

    public bool TryGet(long key, out long value) => _map.TryGetValue(key, out value);

    public void Set(long key, long value) => _map[key] = value;

    public void Increment(long key) => _map.AddOrUpdate(key, 1, static (_, old) => old + 1);

    public bool Remove(long key) => _map.TryRemove(key, out _);

    public long Sum()
    {
        long sum = 0;
        foreach (KeyValuePair<long, long> pair in _map)
            sum += pair.Value;
        return sum;
    }

    public void Dispose()
    {
    }
}

internal readonly struct NonBlockingNumbers() : INumberMap
{
    private readonly NonBlocking.ConcurrentDictionary<long, long> _map = [];

    public bool TryGet(long key, out long value) => _map.TryGetValue(key, out value);

    public void Set(long key, long value) => _map[key] = value;

    public void Increment(long key) => _map.AddOrUpdate(key, 1, static (_, old) => old + 1);

    public bool Remove(long key) => _map.TryRemove(key, out _);

    public long Sum()
    {
        long sum = 0;
        foreach (KeyValuePair<long, long> pair in _map)
            sum += pair.Value;
        return sum;
    }

    public void Dispose()
    {
    }
}

internal readonly struct OurTexts() : ITextMap
{
    private readonly ConcurrentMap<Utf8String, Block<byte>> _map =
        ConcurrentMap<Utf8String, Block<byte>>.New(HeapAllocator.Shared);

    public int Get(string key, byte[] destination)
    {
        _map.TryRead(key, destination, static (value, to) => Texts.Copy(value.Span, to), out int length);
        return length;
    }

    public void Set(string key, ReadOnlySpan<byte> value)
    {
        Block<byte> copy = HeapAllocator.Shared.AllocateUninitialized<byte>(value.Length);
        value.CopyTo(copy.Span);
        _map.Set(key, copy);
    }

    public void Dispose() => _map.Dispose();
}

internal readonly struct StandardTexts() : ITextMap
{
    private readonly ConcurrentDictionary<string, byte[]> _map = [];

    public int Get(string key, byte[] destination) => Texts.Copy(_map[key], destination);

    public void Set(string key, ReadOnlySpan<byte> value) => _map[key] = value.ToArray();

    public void Dispose()
    {
    }
}

internal readonly struct NonBlockingTexts() : ITextMap
{
    private readonly NonBlocking.ConcurrentDictionary<string, byte[]> _map = [];

    public int Get(string key, byte[] destination) => Texts.Copy(_map[key], destination);

    public void Set(string key, ReadOnlySpan<byte> value) => _map[key] = value.ToArray();

    public void Dispose()
    {
    }
}

internal static class Texts
{
    public static int Copy(ReadOnlySpan<byte> value, byte[] destination)
    {
        value.CopyTo(destination);
        return value.Length;
    }
}
