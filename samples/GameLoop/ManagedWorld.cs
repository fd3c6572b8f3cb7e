using System.Runtime.InteropServices;

namespace GameLoop;

/// <summary>The same world on the garbage collector, where a creature is an object and a link is a reference.</summary>
internal sealed class ManagedWorld(int population) : IWorld
{
    private readonly List<Creature> _creatures = [];
    private readonly SortedSet<Rank> _leaderboard = [];
    private readonly Random _random = new(1);
    private readonly Dictionary<Cell, List<Creature>> _cells = [];
    private int _born;

    public long Deaths => _born - _creatures.Count;

    public void Step()
    {
        while (_creatures.Count < population)
        {
            Creature creature = new() { Body = Body.Spawn(_born++, population, _random) };
            _creatures.Add(creature);
            Enter(creature);
            _leaderboard.Add(creature.Body.Rank);
        }

        foreach (Creature creature in _creatures)
            Hunt(creature);
        _creatures.RemoveAll(MoveOrDie);
    }

    public void CopyLeaders(Span<Rank> leaders)
    {
        using var ranks = _leaderboard.GetEnumerator();
        for (int i = 0; i < leaders.Length && ranks.MoveNext(); i++)
            leaders[i] = ranks.Current;
    }

    public void Dispose()
    {
    }

    private void Hunt(Creature creature)
    {
        if (creature.Target is not { IsDead: false } target)
        {
            creature.Target = Nearest(creature);
        }
        else if (creature.Body.Chase(ref target.Body))
        {
            ref Rank rank = ref creature.Body.Rank;
            _leaderboard.Remove(rank);
            _leaderboard.Add(rank = rank with { Score = rank.Score + 1 });
        }
    }

    private Creature? Nearest(Creature creature)
    {
        Creature? nearest = null;
        long least = long.MaxValue;
        Cell home = creature.Body.Cell;
        for (int i = 0; i < 9; i++)
        {
            if (!_cells.TryGetValue(new Cell(home.X + (i % 3) - 1, home.Y + (i / 3) - 1), out var others))
                continue;
            foreach (Creature other in others)
            {
                if (other != creature && creature.Body.Remoteness(other.Body) is var remoteness && remoteness < least)
                    (nearest, least) = (other, remoteness);
            }
        }

        return nearest;
    }

    private bool MoveOrDie(Creature creature)
    {
        ref Body body = ref creature.Body;
        Cell from = body.Cell;
        body.Position += body.Velocity;
        if (body.Health <= 0)
        {
            _cells[from].Remove(creature);
            _leaderboard.Remove(body.Rank);
            (creature.IsDead, creature.Target) = (true, null);
        }
        else if (body.Cell != from)
        {
            _cells[from].Remove(creature);
            Enter(creature);
        }

        return creature.IsDead;
    }

    private void Enter(Creature creature) =>
        (CollectionsMarshal.GetValueRefOrAddDefault(_cells, creature.Body.Cell, out _) ??= []).Add(creature);

    private sealed class Creature
    {
        public Body Body;
        public Creature? Target;
        public bool IsDead;
    }
}
