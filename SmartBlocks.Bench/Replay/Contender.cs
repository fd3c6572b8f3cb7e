namespace SmartBlocks.Bench.Replay;

/// <summary>An allocator that can take part in a replay.</summary>
/// <param name="Name">Its name in reports and for --only.</param>
/// <param name="Description">Its line in the help.</param>
/// <param name="Open">Makes a driver for it.</param>
internal sealed record Contender(string Name, string Description, Func<Setup, Driver> Open)
{
    /// <summary>Whether this is another library, which the others are compared with.</summary>
    public bool IsPeer { get; init; }

    /// <summary>Whether all its memory comes from <see cref="Setup.Parent"/>, so that it can be counted.</summary>
    public bool TakesParent { get; init; }

    /// <summary>Why it cannot run here, or null.</summary>
    public string? Absence { get; init; }

    public static Contender Peer<THeap, TBlock>(string name, string description)
        where THeap : struct, IHeap<TBlock>
        where TBlock : struct =>
        new(name, description, setup => new Driver<THeap, TBlock>(default, setup.Slots)) { IsPeer = true };

    /// <summary>A composition, built on the parent that it is given, or on the system's memory for null.</summary>
    /// <typeparam name="TSite">A struct that no other contender uses.</typeparam>
    public static Contender Of<TSite>(string name, string description, Func<IAllocator?, Allocator> compose)
        where TSite : struct
    {
        return new(name, description, Open) { TakesParent = true };

        Driver Open(Setup setup)
        {
            Allocator allocator = compose(setup.Parent);
            return setup.AtCrowdedSite
                ? CrowdedSite.Open(allocator, setup.Slots)
                : new Driver<BlockHeap<TSite>, Block<byte>>(new(allocator), setup.Slots, allocator);
        }
    }
}

internal readonly record struct Setup(int Slots, IAllocator? Parent = null, bool AtCrowdedSite = false);
