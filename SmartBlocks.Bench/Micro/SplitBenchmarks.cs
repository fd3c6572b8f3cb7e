using BenchmarkDotNet.Attributes;
using SmartBlocks.Text;

namespace SmartBlocks.Bench.Micro;

/// <summary>One line of twelve fields. Both sides start from a string; ours also converts to UTF-8 and frees.</summary>
[MemoryDiagnoser]
public class SplitBenchmarks
{
    private readonly string _line = "2024-02-29,12:30:45,GET,/api/v1/orders,200,1532,0.042,eu-west,alice,,curl/8.5,ok";

    [Benchmark(Baseline = true)]
    public int StringSplit() => _line.Split(',').Length;

    [Benchmark]
    public int HeapSplit()
    {
        using Tokens tokens = HeapAllocator.Shared.Split(_line, ',');
        return tokens.Count;
    }
}
