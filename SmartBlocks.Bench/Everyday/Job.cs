namespace SmartBlocks.Bench.Everyday;

/// <summary>One row of the table: the same work, done with this library and without it.</summary>
/// <param name="Name">What the table calls it.</param>
/// <param name="PeerName">What it is compared with.</param>
/// <param name="Ours">Does the job once, and returns a figure that depends on all of its work.</param>
/// <param name="Peer">Does the same without this library, and must return the same figure.</param>
internal sealed record Job(string Name, string PeerName, Func<long> Ours, Func<long> Peer)
{
    /// <summary>Jobs of one group share a row, which gives their geometric mean and the worst of them.</summary>
    public string Group { get; init; } = Name;
}
