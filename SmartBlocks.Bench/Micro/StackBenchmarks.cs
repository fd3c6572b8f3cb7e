using System.Runtime.CompilerServices;
using BenchmarkDotNet.Attributes;
using SmartBlocks.Containers;

namespace SmartBlocks.Bench.Micro;

/// <summary>Pushes <see cref="Count"/> values on a stack that has room for them, and pops them.</summary>
[MemoryDiagnoser]
public class StackBenchmarks
{
    private Stack<double> _standard = null!;
    private DynamicStack<double> _dynamic;

    [Params(1_000, 1_000_000)]
    public int Count { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        _standard = new Stack<double>(Count);
        _dynamic = DynamicStack<double>.WithCapacity(SystemAllocator.Shared, Count);
    }

    [GlobalCleanup]
    public void Cleanup() => _dynamic.Dispose();

    [Benchmark(Baseline = true)]
    public double Standard()
    {
        Stack<double> stack = _standard;
        for (int i = 0, count = Count; i < count; i++)
            stack.Push(i);
        return PopAll(stack, Count);
    }

    [Benchmark]
    public double Dynamic()
    {
        DynamicStack<double> stack = _dynamic;
        for (int i = 0, count = Count; i < count; i++)
            stack.Push(i);
        return PopAll(stack, Count);
    }

    // Apart from the pushes, whose calls would keep the sum in memory and make that the cost of both sides.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static double PopAll(Stack<double> stack, int count)
    {
        double sum = 0;
        for (int i = 0; i < count; i++)
            sum += stack.Pop();
        return sum;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static double PopAll(DynamicStack<double> stack, int count)
    {
        double sum = 0;
        for (int i = 0; i < count; i++)
            sum += stack.Pop();
        return sum;
    }
}
