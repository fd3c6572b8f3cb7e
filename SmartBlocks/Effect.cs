namespace SmartBlocks;

/// <summary>What a method does with its receiver's memory and elements. The analyzer compiles this file too.</summary>
[Flags]
internal enum Effect
{
    /// <summary>It leaves every element where it is, and with the owner that it has.</summary>
    Read = 0,

    /// <summary>It becomes the owner of the elements that it is given.</summary>
    Keep = 1 << 0,

    /// <summary>It may move the memory.</summary>
    Grow = 1 << 1,

    /// <summary>It may move elements within the memory.</summary>
    Shift = 1 << 2,

    /// <summary>It takes elements out, and disposes those that it does not give to its caller.</summary>
    Remove = 1 << 3,

    /// <summary>Its first argument is the index or key of the one element that it acts on.</summary>
    At = 1 << 4,

    /// <summary>It acts on every element.</summary>
    All = 1 << 5,

    /// <summary>It disposes the element whose place the new one takes.</summary>
    Overwrite = 1 << 6,

    /// <summary>Its first argument, if it has one, is the new capacity.</summary>
    Capacity = 1 << 7,

    /// <summary>Its first argument is the new count, and the elements that it adds are empty.</summary>
    Count = 1 << 8,

    /// <summary>It frees the block that it is given by ref, or else all the memory of its receiver.</summary>
    Free = 1 << 9,

    /// <summary>It frees what was allocated after the marker that it is given.</summary>
    Rewind = 1 << 10,

    /// <summary>Its result takes over from the receiver, which then needs no Dispose.</summary>
    HandOn = 1 << 11,

    /// <summary>Its result refers to existing memory, and owns none.</summary>
    Lend = 1 << 12,

    /// <summary>Its result is the receiver, perhaps under another type.</summary>
    Chain = 1 << 13,

    Find = At,
    Add = Keep | Grow,
    Set = Keep | Overwrite | At,
    RemoveAt = Remove | At,
    Clear = Remove | All,
    Reserve = Grow | Capacity,
    Resize = Grow | Count,
}
