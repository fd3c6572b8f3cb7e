namespace SmartBlocks.Analyzers.Model;

internal enum ChangeKind
{
    /// <summary>A container may move to a larger buffer.</summary>
    Grow,

    /// <summary>A block may move, and only the variable that was resized knows.</summary>
    Resize,

    /// <summary>A value is disposed with all that it holds, or an allocator takes everything back.</summary>
    Free,

    /// <summary>A container disposes all its elements, and keeps its own memory.</summary>
    Empty,

    /// <summary>An arena takes back what it served after a marker.</summary>
    Restore,
}

/// <summary>Something that moves or frees the memory of a place.</summary>
internal sealed record Change(Place Place, ChangeKind Kind)
{
    /// <summary>For a restore, where the marker was made.</summary>
    public IOperation? Since { get; init; }

    /// <summary>Whether a function that makes the change does so whenever it returns.</summary>
    public bool IsCertain { get; init; } = true;

    /// <summary>Whether the change may move or free the memory of a block or container.</summary>
    public bool Hits(Place owner) => Kind switch
    {
        ChangeKind.Free => owner == Place || Owns(owner),
        ChangeKind.Empty => Owns(owner),
        ChangeKind.Restore => false,
        _ => owner == Place,
    };

    private bool Owns(Place part) => part.IsBelow(Place)
        && !part.Steps.Take(part.Depth - Place.Depth).Any(step => step is ISymbol member && member.IsBorrowed());
}
