namespace SmartBlocks.Containers.Storage;

/// <summary>Where a kind of container keeps its elements in its buffer. Implemented by empty structs.</summary>
internal interface IArrangement
{
    bool OwnsElements { get; }

    /// <summary>Disposes any disposable elements, and leaves the buffer and the shape fit for a count of 0.</summary>
    void Empty(ref Header header);
}
