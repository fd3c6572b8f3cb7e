using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using SmartBlocks.Bench.Survey;

namespace SmartBlocks.Bench.Micro;

/// <summary>Rows of the survey under BenchmarkDotNet, with the collector's default settings.</summary>
[MemoryDiagnoser]
[GroupBenchmarksBy(BenchmarkLogicalGroupRule.ByCategory)]
public abstract class ContainerBenchmarks(params string[] rows)
{
    private Pair[] _pairs = [];

    [Params(1_000, 1_000_000)]
    public int Count { get; set; }

    [GlobalSetup]
    public void Setup() => _pairs = [.. rows.Select(name => Rows.All().Single(row => row.Name == name).Open(Count))];

    [GlobalCleanup]
    public void Cleanup() => Array.ForEach(_pairs, pair => pair.Dispose());

    protected long Twin(int row) => _pairs[row].Twin.Run();

    protected long Ours(int row) => _pairs[row].Ours.Run();
}

public class StackBenchmarks() : ContainerBenchmarks("stack: Push and Pop [double]")
{
    [Benchmark(Baseline = true)]
    public long Standard() => Twin(0);

    [Benchmark]
    public long Dynamic() => Ours(0);
}

public class ListBenchmarks() : ContainerBenchmarks(
    "list: Clear and Add [long]",
    "list: index [long]",
    "list: index with Count in a local [int]",
    "list: foreach [long]",
    "list: new and Add [long]")
{
    [Benchmark(Baseline = true), BenchmarkCategory("Add")]
    public long StandardAdd() => Twin(0);

    [Benchmark, BenchmarkCategory("Add")]
    public long DynamicAdd() => Ours(0);

    [Benchmark(Baseline = true), BenchmarkCategory("Index")]
    public long StandardIndex() => Twin(1);

    [Benchmark, BenchmarkCategory("Index")]
    public long DynamicIndex() => Ours(1);

    [Benchmark(Baseline = true), BenchmarkCategory("IndexWithCountInALocal")]
    public long StandardIndexWithCountInALocal() => Twin(2);

    [Benchmark, BenchmarkCategory("IndexWithCountInALocal")]
    public long DynamicIndexWithCountInALocal() => Ours(2);

    [Benchmark(Baseline = true), BenchmarkCategory("Foreach")]
    public long StandardForeach() => Twin(3);

    [Benchmark, BenchmarkCategory("Foreach")]
    public long DynamicForeach() => Ours(3);

    [Benchmark(Baseline = true), BenchmarkCategory("Grow")]
    public long StandardGrow() => Twin(4);

    [Benchmark, BenchmarkCategory("Grow")]
    public long DynamicGrow() => Ours(4);
}

public class MapBenchmarks() : ContainerBenchmarks(
    "map: Clear and Add [long]",
    "map: hits [long]",
    "map: misses [long]",
    "map: Remove and Add [long]")
{
    [Benchmark(Baseline = true), BenchmarkCategory("Insert")]
    public long StandardInsert() => Twin(0);

    [Benchmark, BenchmarkCategory("Insert")]
    public long DynamicInsert() => Ours(0);

    [Benchmark(Baseline = true), BenchmarkCategory("Hit")]
    public long StandardHit() => Twin(1);

    [Benchmark, BenchmarkCategory("Hit")]
    public long DynamicHit() => Ours(1);

    [Benchmark(Baseline = true), BenchmarkCategory("Miss")]
    public long StandardMiss() => Twin(2);

    [Benchmark, BenchmarkCategory("Miss")]
    public long DynamicMiss() => Ours(2);

    [Benchmark(Baseline = true), BenchmarkCategory("RemoveAndInsert")]
    public long StandardRemoveAndInsert() => Twin(3);

    [Benchmark, BenchmarkCategory("RemoveAndInsert")]
    public long DynamicRemoveAndInsert() => Ours(3);
}
