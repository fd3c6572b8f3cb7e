using SmartBlocks.Core;

namespace SmartBlocks.Containers.Storage;

// Superseded. Each member goes with its last caller.
internal readonly unsafe partial struct Handle
{
    public static bool TryNew(IAllocator allocator, long capacity, bool orThrow, out Handle handle)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        return TryNew(allocator, Kind.Container, null, 0, null, orThrow, out handle);
    }

    public static bool TryNew(
        IAllocator allocator, long capacity, delegate*<Handle, long, bool, bool> reserve, bool orThrow, out Handle handle) =>
        TryNew(allocator, capacity, orThrow, out handle)
        && (capacity == 0 || TryReserveOrFree(ref handle, capacity, reserve, orThrow));

    public static bool TryReserveOrFree(
        ref Handle handle, long capacity, delegate*<Handle, long, bool, bool> reserve, bool orThrow)
    {
        bool reserved = false;
        try
        {
            return reserved = reserve(handle, capacity, orThrow);
        }
        finally
        {
            if (!reserved)
            {
                Abandon(handle);
                handle = default;
            }
        }
    }

    public Handle As(Kind kind) => new(_block.Raw.WithSize(IsDefault ? 0 : (long)kind));

    public static bool TryAllocateSpare(IAllocator allocator, Layout layout, bool orThrow, out Block<byte> spare)
    {
        if (allocator.TryAllocate(layout, zeroed: false, out spare))
        {
            if (Watch.TryMakeRoom(spare.Raw.Cell))
                return true;
            FreeBlock(spare, null)?.Throw();
            spare = default;
        }

        return orThrow ? throw Fail.OutOfMemory(allocator, layout) : false;
    }

    public static void SwapBuffer(Handle handle, ref Block<byte> spare)
    {
        if (!spare.IsAlive)
            Fail.Disposed(handle.Kind);
        spare = handle.Replace(spare, hasPages: false).Buffer;
    }

    public bool TryGrowAtOnce(Layout layout, long capacity)
    {
        if (!TryGrowAtOnce(layout))
            return false;
        Unchecked->Capacity = capacity;
        return true;
    }

    public void ReleaseBuffer() => ReleaseBuffer(this);

    public static void Clear<TArrangement>(Handle handle) where TArrangement : unmanaged, IArrangement
    {
        Header* header = handle.Open();
        if (default(TArrangement).OwnsElements)
        {
            Clear(handle, EmptyOf<TArrangement>());
            return;
        }

        default(TArrangement).Empty(ref *header);
        header->Count = 0;
        header->Version++;
    }

    public static void Dispose<TArrangement>(in Handle handle) where TArrangement : unmanaged, IArrangement =>
        Abandon(handle, EmptyOf<TArrangement>());

    public IAllocator AllocatorToGrow()
    {
        OpenToChangeBuffer();
        return Allocator;
    }

    public Block<byte> TakeBuffer()
    {
        Open();
        return TakeContents().Buffer;
    }

    private static delegate*<Header*, void> EmptyOf<TArrangement>() where TArrangement : unmanaged, IArrangement =>
        default(TArrangement).OwnsElements ? &EmptyAs<TArrangement> : null;

    private static void EmptyAs<TArrangement>(Header* header) where TArrangement : unmanaged, IArrangement =>
        default(TArrangement).Empty(ref *header);
}
