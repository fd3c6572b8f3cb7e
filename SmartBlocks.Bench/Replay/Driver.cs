using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using SmartBlocks.Bench.Workloads;

namespace SmartBlocks.Bench.Replay;

/// <summary>An open allocator and its table of blocks, one for each slot.</summary>
internal abstract class Driver(IDisposable? owned) : IDisposable
{
    // Short enough that a call never triggers on-stack replacement, and is repeated often enough to reach tier 1.
    private const int SegmentLength = 512;

    public abstract bool Aligns { get; }

    /// <summary>Performs the operations, and writes one byte to each block that is allocated or resized.</summary>
    public void Run(ReadOnlySpan<Operation> operations)
    {
        for (; operations.Length > SegmentLength; operations = operations[SegmentLength..])
            RunSegment(operations[..SegmentLength]);
        RunSegment(operations);
    }

    /// <summary>Performs one operation, and leaves the block's contents alone.</summary>
    public abstract void Apply(Operation operation);

    public abstract Span<byte> Contents(int slot, int size);

    /// <summary>Makes the empty table of blocks resident, so that filling it adds nothing.</summary>
    public abstract void TouchTable();

    public void Dispose() => owned?.Dispose();

    protected abstract void RunSegment(ReadOnlySpan<Operation> operations);
}

internal sealed unsafe class Driver<THeap, TBlock> : Driver
    where THeap : struct, IHeap<TBlock>
    where TBlock : struct
{
    private const int CacheLine = 64;

    private readonly THeap _heap;
    private readonly TBlock[] _blocks;
    private readonly nint _padding;

    /// <param name="heap">The allocator.</param>
    /// <param name="slots">More than any slot that an operation will name. The loop does not check.</param>
    /// <param name="owned">What to dispose with the driver.</param>
    public Driver(THeap heap, int slots, IDisposable? owned = null) : base(owned)
    {
        _heap = heap;
        _blocks = GC.AllocateArray<TBlock>(slots + (2 * CacheLine), pinned: true);

        // The table starts on a cache line, so that how its entries straddle lines does not change from run to run.
        _padding = -(nint)Unsafe.AsPointer(ref _blocks[0]) & (CacheLine - 1);
    }

    public override bool Aligns => THeap.Aligns;

    private ref TBlock First => ref Unsafe.AddByteOffset(ref MemoryMarshal.GetArrayDataReference(_blocks), _padding);

    public override void Apply(Operation operation)
    {
        ref TBlock block = ref Unsafe.Add(ref First, operation.Slot);
        if (operation.Kind == OperationKind.Allocate)
            _heap.Allocate(ref block, operation.Size, operation.Shift);
        else if (operation.Kind == OperationKind.Free)
            _heap.Free(ref block, operation.Shift);
        else
            _heap.Resize(ref block, operation.Size, operation.Shift);
    }

    public override void TouchTable() => Array.Clear(_blocks);

    public override Span<byte> Contents(int slot, int size) =>
        MemoryMarshal.CreateSpan(ref _heap.FirstByte(ref Unsafe.Add(ref First, slot)), size);

    [MethodImpl(MethodImplOptions.NoInlining)]
    protected override void RunSegment(ReadOnlySpan<Operation> operations)
    {
        THeap heap = _heap;
        ref TBlock first = ref First;
        foreach (ref readonly Operation operation in operations)
        {
            ref TBlock block = ref Unsafe.Add(ref first, (uint)operation.Slot);
            if (operation.Kind == OperationKind.Allocate)
            {
                heap.Allocate(ref block, operation.Size, operation.Shift);
                heap.FirstByte(ref block) = 1;
            }
            else if (operation.Kind == OperationKind.Free)
            {
                heap.Free(ref block, operation.Shift);
            }
            else
            {
                heap.Resize(ref block, operation.Size, operation.Shift);
                heap.FirstByte(ref block) = 1;
            }
        }
    }
}
