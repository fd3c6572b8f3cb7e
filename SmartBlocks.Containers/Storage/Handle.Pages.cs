namespace SmartBlocks.Containers.Storage;

internal readonly unsafe partial struct Handle
{
    /// <summary>The allocator to ask for pages. Unlike <see cref="Allocator"/>, it throws during a disposal.</summary>
    public IAllocator AllocatorToGrow()
    {
        OpenToChangeBuffer();
        return Allocator;
    }

    /// <summary>Takes the buffer of an empty container, for the caller to free. It runs no user code.</summary>
    public Block<byte> TakeBuffer()
    {
        Header* header = Open();
        Block<byte> buffer = Untie();
        MakeEmpty(header);
        return buffer;
    }
}
