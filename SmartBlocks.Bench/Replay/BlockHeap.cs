using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using SmartBlocks.Bench.Workloads;

namespace SmartBlocks.Bench.Replay;

/// <summary>This library, as a user has it: through the interface, with every stamp checked.</summary>
/// <typeparam name="TSite">Any struct. Each gives the JIT a separate call site to profile.</typeparam>
internal readonly struct BlockHeap<TSite>(IAllocator allocator) : IHeap<Block<byte>> where TSite : struct
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Allocate(ref Block<byte> block, int size, int shift)
    {
        // Like the peers, which choose between malloc and its aligned twin, the usual alignment has its own call.
        if (shift != Operation.DefaultShift)
            AllocateAligned(allocator, ref block, size, shift);
        else if (!allocator.TryAllocate(new Layout(size, 1 << Operation.DefaultShift), out block))
            Refused(size);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Resize(ref Block<byte> block, int size, int shift)
    {
        if (!block.TryResizeUninitialized(size))
            Refused(size);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Free(ref Block<byte> block, int shift) => block.Dispose();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref byte FirstByte(ref Block<byte> block) => ref block[0];

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void AllocateAligned(IAllocator allocator, ref Block<byte> block, int size, int shift)
    {
        if (!allocator.TryAllocate(new Layout(size, 1 << shift), out block))
            Refused(size);
    }

    [DoesNotReturn]
    private static void Refused(int size) => throw new InsufficientMemoryException($"{size} bytes were refused");
}
