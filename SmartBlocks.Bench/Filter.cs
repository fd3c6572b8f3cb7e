namespace SmartBlocks.Bench;

/// <summary>Picks the names that hold every word of one of the patterns, in any order and either case.</summary>
internal sealed class Filter
{
    private readonly string[]? _patterns;

    /// <param name="patterns">What --only was given, or null to pick everything.</param>
    /// <param name="names">All that there is to pick from. A pattern that picks nothing is refused.</param>
    /// <param name="noun">What the names are names of.</param>
    public Filter(string[]? patterns, string[] names, string noun)
    {
        _patterns = patterns;
        if (patterns?.FirstOrDefault(pattern => !names.Any(name => Matches(name, pattern))) is { } unknown)
            throw CommandException.Usage($"no {noun} has '{unknown}' in its name");
    }

    public bool Takes(string name) => _patterns?.Any(pattern => Matches(name, pattern)) ?? true;

    private static bool Matches(string name, string pattern) =>
        pattern.Split(' ').All(word => name.Contains(word, StringComparison.OrdinalIgnoreCase));
}
