using System.Diagnostics;
using System.Numerics.Tensors;
using BenchmarkDotNet.Attributes;

namespace SmartBlocks.Bench.Micro;

/// <summary>The cost of a scratch scope beside the kernel of samples/CosineKernel, which uses one.</summary>
[MemoryDiagnoser]
public class ScratchBenchmarks
{
    private const int Dimensions = 768;

    private readonly float[] _query = RandomVector(Dimensions);
    private readonly float[] _candidates = RandomVector(1000 * Dimensions);
    private readonly float[] _scores = new float[1000];

    // Until it is optimised, the generic vector code is many times slower, which would flatter the scope's share.
    [GlobalSetup(Target = nameof(Kernel100))]
    public void WarmUp()
    {
        for (long start = Stopwatch.GetTimestamp(); Stopwatch.GetElapsedTime(start).TotalSeconds < 1;)
            Kernel100();
    }

    [Benchmark(Baseline = true)]
    public void Kernel100() => Score(_scores.AsSpan(0, 100));

    [Benchmark]
    public void Kernel1000() => Score(_scores);

    [Benchmark]
    public float BeginAllocateEnd()
    {
        using var scratch = Scratch.Begin();
        return scratch.AllocateSpan<float>(Dimensions, alignment: 64)[0] = _query[0];
    }

    private static float[] RandomVector(int length)
    {
        Random random = new(length);
        return [.. Enumerable.Range(0, length).Select(_ => random.NextSingle() * 2 - 1)];
    }

    private void Score(Span<float> scores)
    {
        using var scratch = Scratch.Begin();
        Span<float> unit = scratch.AllocateSpan<float>(Dimensions, alignment: 64);
        TensorPrimitives.Multiply(_query, 1 / TensorPrimitives.Norm(_query), unit);
        for (int i = 0; i < scores.Length; i++)
        {
            ReadOnlySpan<float> row = _candidates.AsSpan(i * Dimensions, Dimensions);
            scores[i] = TensorPrimitives.Dot(unit, row) / TensorPrimitives.Norm(row);
        }
    }
}
