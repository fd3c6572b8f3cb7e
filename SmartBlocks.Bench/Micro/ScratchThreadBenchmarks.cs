using BenchmarkDotNet.Attributes;

namespace SmartBlocks.Bench.Micro;

/// <summary>The time of one scope on one thread, alone and while a second thread does as many. Ideally equal.</summary>
public class ScratchThreadBenchmarks
{
    // Enough that starting a thread, and its first scope, are lost in the total.
    private const int Scopes = 2_000_000;

    [Benchmark(Baseline = true, OperationsPerInvoke = Scopes)]
    public void OneThread() => RunOn(1);

    [Benchmark(OperationsPerInvoke = Scopes)]
    public void TwoThreads() => RunOn(2);

    private static void RunOn(int count)
    {
        Thread[] threads = [.. Enumerable.Range(0, count).Select(_ => new Thread(Work))];
        Array.ForEach(threads, thread => thread.Start());
        Array.ForEach(threads, thread => thread.Join());
    }

    private static void Work()
    {
        for (int i = 0; i < Scopes; i++)
            UseScope(i);
    }

    private static void UseScope(int value)
    {
        using var scratch = Scratch.Begin();
        scratch.AllocateSpan<float>(768, alignment: 64)[0] = value;
    }
}
