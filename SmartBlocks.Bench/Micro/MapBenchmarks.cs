using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using SmartBlocks.Containers;

namespace SmartBlocks.Bench.Micro;

/// <summary>
/// A pre-sized map of random longs, searched in another order than it was filled in. Insert includes a Clear, and
/// removal has to put the keys back.
/// </summary>
[MemoryDiagnoser]
[GroupBenchmarksBy(BenchmarkLogicalGroupRule.ByCategory)]
public class MapBenchmarks
{
    private Dictionary<long, long> _standard = null!;
    private DynamicMap<long, long> _dynamic;
    private long[] _keys = [], _shuffled = [], _missing = [];

    [Params(1_000, 1_000_000)]
    public int Count { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        var random = new Random(1);
        _keys = [.. Enumerable.Range(0, Count).Select(_ => random.NextInt64() | 1)];
        _missing = [.. Enumerable.Range(0, Count).Select(_ => random.NextInt64() & ~1)];
        _shuffled = [.. _keys];
        random.Shuffle(_shuffled);
        _standard = new Dictionary<long, long>(Count);
        _dynamic = DynamicMap<long, long>.WithCapacity(SystemAllocator.Shared, Count);
        StandardInsert();
        DynamicInsert();
    }

    [GlobalCleanup]
    public void Cleanup() => _dynamic.Dispose();

    [Benchmark(Baseline = true), BenchmarkCategory("Insert")]
    public long StandardInsert()
    {
        Dictionary<long, long> map = _standard;
        map.Clear();
        foreach (long key in _keys)
            map.Add(key, key);
        return map.Count;
    }

    [Benchmark, BenchmarkCategory("Insert")]
    public long DynamicInsert()
    {
        DynamicMap<long, long> map = _dynamic;
        map.Clear();
        foreach (long key in _keys)
            map.Add(key, key);
        return map.Count;
    }

    [Benchmark(Baseline = true), BenchmarkCategory("Hit")]
    public long StandardHit()
    {
        Dictionary<long, long> map = _standard;
        long sum = 0;
        foreach (long key in _shuffled)
        {
            if (map.TryGetValue(key, out long value))
                sum += value;
        }

        return sum;
    }

    [Benchmark, BenchmarkCategory("Hit")]
    public long DynamicHit()
    {
        DynamicMap<long, long> map = _dynamic;
        long sum = 0;
        foreach (long key in _shuffled)
        {
            if (map.TryGetValue(key, out long value))
                sum += value;
        }

        return sum;
    }

    [Benchmark(Baseline = true), BenchmarkCategory("Miss")]
    public long StandardMiss()
    {
        Dictionary<long, long> map = _standard;
        long sum = 0;
        foreach (long key in _missing)
        {
            if (map.TryGetValue(key, out long value))
                sum += value;
        }

        return sum;
    }

    [Benchmark, BenchmarkCategory("Miss")]
    public long DynamicMiss()
    {
        DynamicMap<long, long> map = _dynamic;
        long sum = 0;
        foreach (long key in _missing)
        {
            if (map.TryGetValue(key, out long value))
                sum += value;
        }

        return sum;
    }

    [Benchmark(Baseline = true), BenchmarkCategory("RemoveAndInsert")]
    public long StandardRemoveAndInsert()
    {
        Dictionary<long, long> map = _standard;
        foreach (long key in _shuffled)
            map.Remove(key);
        foreach (long key in _keys)
            map.Add(key, key);
        return map.Count;
    }

    [Benchmark, BenchmarkCategory("RemoveAndInsert")]
    public long DynamicRemoveAndInsert()
    {
        DynamicMap<long, long> map = _dynamic;
        foreach (long key in _shuffled)
            map.Remove(key);
        foreach (long key in _keys)
            map.Add(key, key);
        return map.Count;
    }
}
