namespace SmartBlocks.Containers.Storage;

// Superseded. Each member goes with its last caller.
internal readonly unsafe partial struct Sequence<T> : IArrangement
{
    bool IArrangement.OwnsElements => false;

    void IArrangement.Empty(ref Header header)
    {
    }

    public static bool TryNew(IAllocator allocator, long capacity, bool orThrow, out Handle handle) =>
        TryNew(allocator, Kind.DynamicString, capacity, orThrow, out handle);

    public static Handle Copy(IAllocator allocator, ReadOnlySpan<T> items) => Copy(allocator, Kind.DynamicString, items);
}
