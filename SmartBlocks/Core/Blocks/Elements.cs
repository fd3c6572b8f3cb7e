using System.Runtime.ExceptionServices;

namespace SmartBlocks.Core;

/// <summary>Disposal of the elements of a block, where their type is disposable.</summary>
internal static unsafe class Elements<T> where T : unmanaged
{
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
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void DisposeBlock(ref RawBlock variable)
    {
        if (variable.Cell != null)
            Begin(ref variable);
    }

    /// <summary>Disposes a value that lies in no block.</summary>
    [MethodImpl(Compilation.Optimized)]
    public static void DisposeOne(T value) => Disposer<T>.Dispose(value);

    public static void Clear(RawBlock block) => DisposeEach(block)?.Throw();

    public static bool TryShrink(ref RawBlock block, Layout layout)
    {
        block.ThrowUnlessResizable();
        RawBlock old = block;
        if (layout.Size == 0)
        {
            new RawBlock.ThroughHandle(old).TryAllocate(layout, zeroed: false, out block);
            DisposeBlock(ref old);
            return true;
        }

        // A shrink can be refused, and must then lose nothing: so the tail is set aside, and disposed afterwards.
        long size = old.Size - layout.Size;
        byte* tail = CRuntime.Allocate(size, zeroed: false);
        if (tail == null)
            return false;
        try
        {
            Bytes.Copy(old.Pointer + layout.Size, tail, size);
            return block.TryResize(layout, zeroed: false);
        }
        finally
        {
            ExceptionDispatchInfo? failure =
                block.Size == layout.Size ? DisposeEach(RawBlock.Borrow(tail, layout.WithSize(size))) : null;
            CRuntime.Free(tail);
            failure?.Throw();
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Begin(ref RawBlock variable)
    {
        if (!variable.CanFree)
        {
            variable.Dispose();
            return;
        }

        // The variable may lie in memory that this very disposal frees, so it is dealt with first. A block that is met
        // again while it is busy is how a ring ends.
        RawBlock block = variable.Copy();
        variable.MarkDisposed();
        variable.Stamp |= Stamps.NeverMatches;
        *block.Cell |= Stamps.Busy;
        delegate*<DisposalQueue*, in RawBlock, nint, void> finish = &Finish;
        DisposalQueue.Run(ref variable, block, finish, (nint)finish);
    }

    private static void Finish(DisposalQueue* queue, in RawBlock block, nint kind)
    {
        DisposalQueue.Level level;
        queue->Enter(&level, kind);
        ExceptionDispatchInfo? failure = DisposeEach(block);
        queue->Leave(block);
        Busy.Clear(block.Cell, block.Stamp);
        block.Copy().Dispose();
        failure?.Throw();
    }

    // Each element is moved out before it is disposed, so nothing that its Dispose does can reach it again. One that
    // throws does not stop the rest; one that releases the block's memory does.
    [MethodImpl(Compilation.Optimized)]
    private static ExceptionDispatchInfo? DisposeEach(in RawBlock block)
    {
        ExceptionDispatchInfo? failure = null;
        for (long offset = 0; offset < block.Size && Stamps.Match(block.Cell, block.Stamp); offset += sizeof(T))
        {
            T element = Unsafe.ReadUnaligned<T>(block.Pointer + offset);
            Unsafe.WriteUnaligned(block.Pointer + offset, default(T));
            try
            {
                Disposer<T>.Dispose(element);
            }
            catch (Exception exception)
            {
                failure ??= ExceptionDispatchInfo.Capture(exception);
            }
        }

        return failure;
    }
}
