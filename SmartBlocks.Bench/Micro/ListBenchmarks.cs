using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using SmartBlocks.Containers;

namespace SmartBlocks.Bench.Micro;

/// <summary>A list of longs: pre-sized, except where it grows from empty.</summary>
[MemoryDiagnoser]
[GroupBenchmarksBy(BenchmarkLogicalGroupRule.ByCategory)]
public class ListBenchmarks
{
    private List<long> _standard = null!;
    private DynamicList<long> _dynamic;

    [Params(1_000, 1_000_000)]
    public int Count { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        _standard = [.. new long[Count]];
        _dynamic = DynamicList<long>.New(SystemAllocator.Shared, Count);
        StandardAdd();
        DynamicAdd();
    }

    [GlobalCleanup]
    public void Cleanup() => _dynamic.Dispose();

    [Benchmark(Baseline = true), BenchmarkCategory("Add")]
    public long StandardAdd()
    {
        List<long> list = _standard;
        list.Clear();
        for (int i = 0, count = Count; i < count; i++)
            list.Add(i);
        return list.Count;
    }

    [Benchmark, BenchmarkCategory("Add")]
    public long DynamicAdd()
    {
        DynamicList<long> list = _dynamic;
        list.Clear();
        for (int i = 0, count = Count; i < count; i++)
            list.Add(i);
        return list.Count;
    }

    [Benchmark(Baseline = true), BenchmarkCategory("Index")]
    public long StandardIndex()
    {
        List<long> list = _standard;
        long sum = 0;
        for (int i = 0; i < list.Count; i++)
            sum += list[i];
        return sum;
    }

    [Benchmark, BenchmarkCategory("Index")]
    public long DynamicIndex()
    {
        DynamicList<long> list = _dynamic;
        long sum = 0;
        for (int i = 0; i < list.Count; i++)
            sum += list[i];
        return sum;
    }

    [Benchmark(Baseline = true), BenchmarkCategory("IndexWithCountInALocal")]
    public long StandardIndexWithCountInALocal()
    {
        List<long> list = _standard;
        long sum = 0;
        for (int i = 0, count = list.Count; i < count; i++)
            sum += list[i];
        return sum;
    }

    [Benchmark, BenchmarkCategory("IndexWithCountInALocal")]
    public long DynamicIndexWithCountInALocal()
    {
        DynamicList<long> list = _dynamic;
        long sum = 0;
        for (long i = 0, count = list.Count; i < count; i++)
            sum += list[i];
        return sum;
    }

    [Benchmark(Baseline = true), BenchmarkCategory("Foreach")]
    public long StandardForeach()
    {
        long sum = 0;
        foreach (long item in _standard)
            sum += item;
        return sum;
    }

    [Benchmark, BenchmarkCategory("Foreach")]
    public long DynamicForeach()
    {
        long sum = 0;
        foreach (long item in _dynamic)
            sum += item;
        return sum;
    }

    [Benchmark(Baseline = true), BenchmarkCategory("Grow")]
    public long StandardGrow()
    {
        List<long> list = [];
        for (int i = 0, count = Count; i < count; i++)
            list.Add(i);
        return list.Count;
    }

    [Benchmark, BenchmarkCategory("Grow")]
    public long DynamicGrow()
    {
        using var list = DynamicList<long>.New(SystemAllocator.Shared);
        for (int i = 0, count = Count; i < count; i++)
            list.Add(i);
        return list.Count;
    }
}
