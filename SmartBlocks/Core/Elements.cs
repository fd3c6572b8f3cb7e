using System.Runtime.ExceptionServices;

namespace SmartBlocks.Core;

/// <summary>Disposal of the elements of a block, where their type is disposable.</summary>
internal static unsafe class Elements<T> where T : unmanaged
{
    [ThreadStatic]
    private static Carrier? t_carriers;

    public static bool AreDisposable
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => TypeTraits<T>.IsDisposable;
    }

    /// <summary>A span over new memory, which is zeroed if the elements are disposable.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<T> FreshSpan(byte* start, int count)
    {
        Span<T> span = new(start, count);
        if (AreDisposable)
            span.Clear();
        return span;
    }

    /// <summary>Disposes the elements, then the block.</summary>
    public static void DisposeBlock(ref RawBlock block)
    {
        if (!block.CanFree)
        {
            block.Dispose();
            return;
        }

        // The variable may lie in memory that this very disposal frees, so it is not touched afterwards.
        RawBlock doomed = block;
        block.Extent = 0;
        *doomed.Cell |= Stamps.Disposing;
        DisposalQueue.Run(doomed, &Finish);
    }

    public static void Clear(RawBlock block) => DisposeEach(block)?.Throw();

    public static bool TryShrink(ref RawBlock block, Layout layout)
    {
        block.ThrowUnlessResizable();
        if (layout.Size == 0)
        {
            RawBlock old = block;
            old.TryAllocateBeside(layout, zeroed: false, out block);
            DisposeBlock(ref old);
            return true;
        }

        // A shrink can be refused, and must then lose nothing: so the tail is set aside, and disposed afterwards.
        long size = block.Size - layout.Size;
        byte* tail = CRuntime.Allocate(size, zeroed: false);
        if (tail == null)
            return false;
        try
        {
            Bytes.Copy(block.Pointer + layout.Size, tail, size);
            if (!block.TryResize(layout, zeroed: false))
                return false;
            Clear(RawBlock.Borrow(tail, layout.WithSize(size)));
            return true;
        }
        finally
        {
            CRuntime.Free(tail);
        }
    }

    private static ExceptionDispatchInfo? Finish(RawBlock block)
    {
        ExceptionDispatchInfo? failure = DisposeEach(block);
        if (block.IsAlive)
        {
            *block.Cell &= ~Stamps.Disposing;
            block.Dispose();
        }

        return failure;
    }

    // Each element is moved out before it is disposed, so nothing that its Dispose does can reach it again. One that
    // throws does not stop the rest; one that releases the block's memory does.
    private static ExceptionDispatchInfo? DisposeEach(RawBlock block)
    {
        Carrier carrier = t_carriers ?? new Carrier();
        t_carriers = carrier.Next;
        ExceptionDispatchInfo? failure = null;
        for (long offset = 0; offset < block.Size && block.IsAlive; offset += sizeof(T))
        {
            Unsafe.Unbox<T>(carrier.Box) = Unsafe.ReadUnaligned<T>(block.Pointer + offset);
            Unsafe.WriteUnaligned(block.Pointer + offset, default(T));
            try
            {
                carrier.Box.Dispose();
            }
            catch (Exception exception)
            {
                failure ??= ExceptionDispatchInfo.Capture(exception);
            }
        }

        carrier.Next = t_carriers;
        t_carriers = carrier;
        return failure;
    }

    // T is not known to be disposable, so a call needs a box. Reusing one makes no garbage on any runtime or JIT
    // tier, and needs no reflection.
    private sealed class Carrier
    {
        public IDisposable Box { get; } = (IDisposable)(object)default(T);

        public Carrier? Next { get; set; }
    }
}
