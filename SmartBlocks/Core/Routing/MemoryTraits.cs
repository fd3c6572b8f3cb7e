namespace SmartBlocks.Core;

/// <summary>What an allocator's users may need to know of its memory, beyond the interface.</summary>
[Flags]
internal enum MemoryTraits
{
    /// <summary>It refuses only when the machine does, and what is freed can serve again.</summary>
    None = 0,

    /// <summary>A refusal is an everyday event, as from a budget or a fixed region.</summary>
    Bounded = 1,

    /// <summary>A freed block may not serve again before a rewind, so giving one back gains nothing.</summary>
    NoReuse = 2,

    /// <summary>It comes through a debug allocator, so a value that could do without a block should take one.</summary>
    Debugged = 4,

    /// <summary>Each block takes whole pages, whatever size was asked for and counted.</summary>
    WholePages = 8,

    /// <summary>It comes through a budget so small that every byte of it is better spent on blocks.</summary>
    SmallBudget = 16,

    /// <summary>It comes from a virtual arena, which promises that a growing list never moves.</summary>
    GrowsInPlace = 32,
}
