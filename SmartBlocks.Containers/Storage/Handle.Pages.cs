namespace SmartBlocks.Containers.Storage;

internal readonly unsafe partial struct Handle
{
    /// <summary>The allocator to ask for pages. Unlike <see cref="Allocator"/>, it throws during a disposal.</summary>
    public IAllocator AllocatorToGrow()
    {
        OpenToChangeBuffer();
        return Allocator;
    }
}
