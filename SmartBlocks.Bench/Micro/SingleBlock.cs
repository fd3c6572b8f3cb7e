using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;
using BenchmarkDotNet.Attributes;
using SmartBlocks.Bench.Replay;

namespace SmartBlocks.Bench.Micro;

/// <summary>Allocates 64 bytes through the interface, writes one of them, and disposes the block.</summary>
[SuppressMessage("Performance", "CA1859", Justification = "The interface is measured.")]
public unsafe class SingleBlock
{
    private const int Size = 64;

    // Enough that the harness's own call, and NativeMemory's setting up of its P/Invoke frame, do not count.
    private const int Count = 100;

    private readonly IAllocator _pool = new PoolAllocator(Size);
    private readonly IAllocator _composition = Contenders.Pools(parent: null);
    private readonly IAllocator _slab = new SlabAllocator();
    private readonly IAllocator _heap = HeapAllocator.Shared;
    private readonly IAllocator _system = SystemAllocator.Shared;

    [GlobalCleanup]
    public void Cleanup()
    {
        foreach (IAllocator allocator in (IAllocator[])[_pool, _composition, _slab])
            ((IDisposable)allocator).Dispose();
    }

    [Benchmark(Baseline = true, OperationsPerInvoke = Count)]
    public void Native()
    {
        for (int i = 0; i < Count; i++)
        {
            byte* block = (byte*)NativeMemory.Alloc(Size);
            *block = 1;
            NativeMemory.Free(block);
        }
    }

    [Benchmark(OperationsPerInvoke = Count)]
    public void Pool() => Cycle<byte>(_pool);

    [Benchmark(OperationsPerInvoke = Count)]
    public void Composition() => Cycle<short>(_composition);

    [Benchmark(OperationsPerInvoke = Count)]
    public void Slab() => Cycle<int>(_slab);

    [Benchmark(OperationsPerInvoke = Count)]
    public void Heap() => Cycle<long>(_heap);

    [Benchmark(OperationsPerInvoke = Count)]
    public void System() => Cycle<char>(_system);

    // The cases share a process, so each takes its own instantiation, and with it its own JIT profile.
    private static void Cycle<TSite>(IAllocator allocator) where TSite : struct
    {
        for (int i = 0; i < Count; i++)
        {
            if (!allocator.TryAllocate(new Layout(Size, 16), out Block<byte> block))
                throw new InsufficientMemoryException();
            block[0] = 1;
            block.Dispose();
        }
    }
}
