using System.Buffers;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using SmartBlocks.Bench.Workloads;
using Port = TerraFX.Interop.Mimalloc.Mimalloc;

namespace SmartBlocks.Bench.Replay;

// Each peer takes its plain, fastest calls unless a block needs more alignment than malloc gives.

internal readonly unsafe struct NativeMemoryHeap : IHeap<nint>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Allocate(ref nint block, int size, int shift) => block = (nint)(shift <= Operation.DefaultShift
        ? NativeMemory.Alloc((uint)size)
        : NativeMemory.AlignedAlloc((uint)size, 1u << shift));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Resize(ref nint block, int size, int shift) => block = (nint)(shift <= Operation.DefaultShift
        ? NativeMemory.Realloc((void*)block, (uint)size)
        : NativeMemory.AlignedRealloc((void*)block, (uint)size, 1u << shift));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Free(ref nint block, int shift)
    {
        if (shift <= Operation.DefaultShift)
            NativeMemory.Free((void*)block);
        else
            NativeMemory.AlignedFree((void*)block);
    }

    public ref byte FirstByte(ref nint block) => ref *(byte*)block;
}

internal readonly unsafe struct MimallocHeap : IHeap<nint>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Allocate(ref nint block, int size, int shift) => block = Pointers.Check(shift <= Operation.DefaultShift
        ? Mimalloc.mi_malloc((uint)size)
        : Mimalloc.mi_malloc_aligned((uint)size, 1u << shift));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Resize(ref nint block, int size, int shift) => block = Pointers.Check(shift <= Operation.DefaultShift
        ? Mimalloc.mi_realloc((void*)block, (uint)size)
        : Mimalloc.mi_realloc_aligned((void*)block, (uint)size, 1u << shift));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Free(ref nint block, int shift) => Mimalloc.mi_free((void*)block);

    public ref byte FirstByte(ref nint block) => ref *(byte*)block;
}

internal readonly unsafe struct TerraFXHeap : IHeap<nint>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Allocate(ref nint block, int size, int shift) => block = Pointers.Check(shift <= Operation.DefaultShift
        ? Port.mi_malloc((uint)size)
        : Port.mi_malloc_aligned((uint)size, 1u << shift));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Resize(ref nint block, int size, int shift) => block = Pointers.Check(shift <= Operation.DefaultShift
        ? Port.mi_realloc((void*)block, (uint)size)
        : Port.mi_realloc_aligned((void*)block, (uint)size, 1u << shift));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Free(ref nint block, int shift) => Port.mi_free((void*)block);

    public ref byte FirstByte(ref nint block) => ref *(byte*)block;
}

/// <summary>The shared pool. It ignores alignment, and resizes for nothing while the array is long enough.</summary>
internal readonly struct ArrayPoolHeap : IHeap<ArrayPoolHeap.Rental>
{
    public static bool Aligns => false;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Allocate(ref Rental block, int size, int shift) => block.Array = ArrayPool<byte>.Shared.Rent(size);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Resize(ref Rental block, int size, int shift)
    {
        byte[] old = block.Array;
        if (size <= old.Length)
            return;
        old.AsSpan().CopyTo(block.Array = ArrayPool<byte>.Shared.Rent(size));
        ArrayPool<byte>.Shared.Return(old);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Free(ref Rental block, int shift)
    {
        ArrayPool<byte>.Shared.Return(block.Array);
        block = default;
    }

    public ref byte FirstByte(ref Rental block) => ref MemoryMarshal.GetArrayDataReference(block.Array);

    /// <summary>A struct, so that the loop is not shared code and a store needs no type check.</summary>
    internal struct Rental
    {
        public byte[] Array;
    }
}

/// <summary>A new array for each block, which a free only forgets.</summary>
internal readonly struct CollectedHeap : IHeap<ArrayPoolHeap.Rental>
{
    public static bool Aligns => false;

    public void Allocate(ref ArrayPoolHeap.Rental block, int size, int shift) => block.Array = new byte[size];

    public void Resize(ref ArrayPoolHeap.Rental block, int size, int shift) => Array.Resize(ref block.Array, size);

    public void Free(ref ArrayPoolHeap.Rental block, int shift) => block = default;

    public ref byte FirstByte(ref ArrayPoolHeap.Rental block) => ref MemoryMarshal.GetArrayDataReference(block.Array);
}

file static unsafe class Pointers
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint Check(void* pointer)
    {
        if (pointer == null)
            Refused();
        return (nint)pointer;
    }

    [DoesNotReturn]
    private static void Refused() => throw new InsufficientMemoryException("it returned null");
}
