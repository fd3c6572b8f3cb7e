namespace SmartBlocks.Containers.Storage;

internal readonly unsafe partial struct Handle
{
    /// <summary>The allocator to ask for pages. Unlike <see cref="Allocator"/>, it throws during a disposal.</summary>
    public IAllocator AllocatorToGrow()
    {
        OpenToChangeBuffer();
        return Allocator;
    }

    /// <summary>Leaves an empty container without a buffer, and hands that to the caller. It runs no user code.</summary>
    public Block<byte> TakeBuffer()
    {
        Header* header = Open();
        Block<byte> buffer = Untie();
        MakeEmpty(header);
        return buffer;
    }
}
