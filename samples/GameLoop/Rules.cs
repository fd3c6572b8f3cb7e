using System.Numerics;

namespace GameLoop;

/// <summary>
/// Creatures roam a square. Each chases the nearest other one and strikes it, which scores a point, until one of them
/// dies and a new one is born elsewhere. No rule depends on the order in which the creatures are visited.
/// </summary>
internal interface IWorld : IDisposable
{
    long Deaths { get; }

    void Step();

    /// <summary>Fills the span from the top of the leaderboard. There must be that many creatures.</summary>
    void CopyLeaders(Span<Rank> leaders);
}

/// <summary>A place on the leaderboard: higher scores first, and then older creatures.</summary>
internal readonly record struct Rank(int Score, int Id) : IComparable<Rank>
{
    public int CompareTo(Rank other) => Score != other.Score ? other.Score.CompareTo(Score) : Id.CompareTo(other.Id);
}

/// <summary>A square of the spatial hash.</summary>
internal readonly record struct Cell(int X, int Y);

/// <summary>All of a creature but its link to another.</summary>
internal struct Body
{
    private const float CellSide = 10, Reach = 1, Speed = 0.25f;

    public Vector2 Position, Velocity;
    public int Health;
    public Rank Rank;

    public readonly Cell Cell => new((int)MathF.Floor(Position.X / CellSide), (int)MathF.Floor(Position.Y / CellSide));

    /// <summary>A newborn, in a world with room for four creatures to a cell.</summary>
    public static Body Spawn(int id, int population, Random random)
    {
        float side = CellSide * MathF.Sqrt(population / 4f);
        return new Body
        {
            Position = new Vector2(random.NextSingle(), random.NextSingle()) * side,
            Health = random.Next(1, 10),
            Rank = new Rank(0, id),
        };
    }

    /// <summary>The lower this is, the better a target the other one makes. No two are equal.</summary>
    public readonly long Remoteness(in Body other) =>
        ((long)(1024 * Vector2.DistanceSquared(Position, other.Position)) << 32) + other.Rank.Id;

    /// <summary>Heads for the target, or stops and strikes it. Tells whether it struck.</summary>
    public bool Chase(ref Body target)
    {
        Vector2 gap = target.Position - Position;
        bool inReach = gap.LengthSquared() <= Reach * Reach;
        Velocity = inReach ? Vector2.Zero : Vector2.Normalize(gap) * Speed;
        target.Health -= inReach ? 1 : 0;
        return inReach;
    }
}
