using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;
using BenchmarkDotNet.Attributes;
using Pipelines.Sockets.Unofficial.Arenas;

namespace SmartBlocks.Bench.Micro;

/// <summary>
/// Takes 1,000 blocks of 16 to 256 bytes, writes one byte to each, and releases them all. Times are per block. Only
/// <c>new byte[]</c> clears its memory, which it cannot avoid at these sizes.
/// </summary>
[SuppressMessage("Performance", "CA1859", Justification = "The interface is measured.")]
public unsafe class ArenaFrame
{
    private const int Count = 1_000;
    private const int Capacity = Count * 256;
    private const int Alignment = 8;

    private readonly int[] _sizes = new Random(1).GetItems<int>([.. Enumerable.Range(16, 241)], Count);
    private readonly byte* _buffer = (byte*)NativeMemory.Alloc(Capacity);
    private readonly ArenaAllocator _arena = new(chunkSize: Capacity);
    private readonly IAllocator _allocator;
    private readonly Arena<byte> _pipelines = new(new ArenaOptions(ArenaFlags.PreferUnmanaged, Capacity));

    public ArenaFrame() => _allocator = _arena;

    [GlobalCleanup]
    public void Cleanup()
    {
        NativeMemory.Free(_buffer);
        _arena.Dispose();
        _pipelines.Dispose();
    }

    [Benchmark(Baseline = true, OperationsPerInvoke = Count)]
    public byte[]? NewArray()
    {
        // Returning an array keeps the JIT from putting them on the stack.
        byte[]? array = null;
        foreach (int size in _sizes)
        {
            array = new byte[size];
            array[0] = 1;
        }

        return array;
    }

    [Benchmark(OperationsPerInvoke = Count)]
    public void PointerBump()
    {
        byte* next = _buffer;
        byte* end = next + Capacity;
        foreach (int size in _sizes)
        {
            byte* block = next;
            next += (size + Alignment - 1) & -Alignment;
            if (next > end)
                throw new InsufficientMemoryException();
            *block = 1;
        }
    }

    [Benchmark(OperationsPerInvoke = Count)]
    public void AllocateSpan()
    {
        ArenaAllocator arena = _arena;
        foreach (int size in _sizes)
            arena.AllocateSpan<byte>(size)[0] = 1;
        arena.Reset();
    }

    [Benchmark(OperationsPerInvoke = Count)]
    public void StampedInterface()
    {
        IAllocator allocator = _allocator;
        foreach (int size in _sizes)
        {
            if (!allocator.TryAllocate(new Layout(size, Alignment), out Block<byte> block))
                throw new InsufficientMemoryException();
            block[0] = 1;
        }

        _arena.Reset();
    }

    [Benchmark(OperationsPerInvoke = Count)]
    public void StampedConcrete()
    {
        ArenaAllocator arena = _arena;
        foreach (int size in _sizes)
        {
            if (!arena.TryAllocate(new Layout(size, Alignment), out Block<byte> block))
                throw new InsufficientMemoryException();
            block[0] = 1;
        }

        arena.Reset();
    }

    [Benchmark(OperationsPerInvoke = Count)]
    public void PipelinesArena()
    {
        Arena<byte> arena = _pipelines;
        foreach (int size in _sizes)
            arena.Allocate(size).FirstSpan[0] = 1;
        arena.Reset();
    }
}
