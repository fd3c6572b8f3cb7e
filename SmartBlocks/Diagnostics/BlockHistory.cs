namespace SmartBlocks.Diagnostics;

/// <summary>What a report says about a block: which it is, and where it was allocated and freed.</summary>
/// <param name="Number">Counts the blocks of one allocator from 1, so it is the same in a repeated run.</param>
/// <param name="Layout">What was asked for.</param>
/// <param name="Address">Where the block starts.</param>
/// <param name="Allocated">The call that made the block, if call sites are captured.</param>
internal readonly record struct BlockHistory(long Number, Layout Layout, nint Address, StackTrace? Allocated)
{
    public StackTrace? Freed { get; init; }

    public string Name => $"block #{Number} ({Layout}, address 0x{(long)Address:x})";

    /// <summary>Lines that each start with a line break.</summary>
    public string Sites => Describe("allocated", Allocated) + Describe("freed or resized", Freed);

    /// <summary>The user's first few frames, under a heading; empty for null.</summary>
    public static string Describe(string heading, StackTrace? site)
    {
        if (site is null)
            return "";
        IEnumerable<string> lines = StackFrames.Describe(site).Select(line => $"{Environment.NewLine}    {line}");
        return $"{Environment.NewLine}  {heading}{string.Concat(lines)}";
    }
}
