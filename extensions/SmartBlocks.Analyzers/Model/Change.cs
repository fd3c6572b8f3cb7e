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

    /// <summary>The element at the place leaves its container, whose other elements stay where they are.</summary>
    Vacate,

    /// <summary>The element at the place, and those after it, move within their container.</summary>
    Shift,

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
        ChangeKind.Restore or ChangeKind.Vacate or ChangeKind.Shift => false,
        _ => owner == Place,
    };

    /// <summary>Whether it may do so under a view, or leave the view on another element or on none.</summary>
    public bool Hits(View view)
    {
        if (Kind is not (ChangeKind.Vacate or ChangeKind.Shift))
            return Hits(view.Owner);
        var at = (Element)Place.Step;
        if (view.Owner != Place.Parent || view.Slot is not { } held)
            return view.Owner == Place.Parent && at == Element.All;
        return Kind == ChangeKind.Vacate
            ? at == held || at == Element.All
            : !(held.Key is long index && at.Key is long start && index < start);
    }

    private bool Owns(Place part) => part.IsBelow(Place)
        && !part.Steps.Take(part.Depth - Place.Depth).Any(step => step is ISymbol member && member.IsBorrowed());
}
