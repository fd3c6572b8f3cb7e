using System.Runtime.CompilerServices;
using SmartBlocks;
using SmartBlocks.Containers;

namespace GameLoop;

/// <summary>The world in native memory: a slot map of creatures, a spatial hash of keys, and a sorted set.</summary>
internal sealed class NativeWorld(IAllocator heap, int population) : IWorld
{
    private readonly DynamicSlotMap<Creature> _creatures = DynamicSlotMap<Creature>.New(heap);
    private readonly DynamicSortedSet<Rank> _leaderboard = DynamicSortedSet<Rank>.New(heap);
    private readonly Random _random = new(1);

    private readonly DynamicMap<Cell, DynamicList<SlotKey<Creature>>> _cells =
        DynamicMap<Cell, DynamicList<SlotKey<Creature>>>.New(heap);

    private int _born;

    public long Deaths => _born - _creatures.Count;

    public void Step()
    {
        while (_creatures.Count < population)
        {
            var body = Body.Spawn(_born++, population, _random);
            Enter(body.Cell, _creatures.Add(new Creature { Body = body }));
            _leaderboard.Add(body.Rank);
        }

        foreach (ref Creature creature in _creatures.Values)
            Hunt(ref creature);
        foreach (var entry in _creatures)
            MoveOrDie(entry.Key, ref entry.Value.Body);
    }

    public void CopyLeaders(Span<Rank> leaders)
    {
        using var ranks = _leaderboard.GetEnumerator();
        for (int i = 0; i < leaders.Length && ranks.MoveNext(); i++)
            leaders[i] = ranks.Current;
    }

    public void Dispose()
    {
        _creatures.Dispose();
        _leaderboard.Dispose();
        _cells.Dispose();
    }

    private void Hunt(ref Creature creature)
    {
        // A dead target's slot may hold a newborn by now, but its key stays dead.
        ref Creature target = ref _creatures.GetValueRefOrNullRef(creature.Target);
        if (Unsafe.IsNullRef(ref target))
        {
            creature.Target = Nearest(creature.Body);
        }
        else if (creature.Body.Chase(ref target.Body))
        {
            ref Rank rank = ref creature.Body.Rank;
            _leaderboard.Remove(rank);
            _leaderboard.Add(rank = rank with { Score = rank.Score + 1 });
        }
    }

    private SlotKey<Creature> Nearest(in Body body)
    {
        SlotKey<Creature> nearest = default;
        long least = long.MaxValue;
        Cell home = body.Cell;
        for (int i = 0; i < 9; i++)
        {
            if (!_cells.TryGetValue(new Cell(home.X + (i % 3) - 1, home.Y + (i / 3) - 1), out var keys))
                continue;
            foreach (SlotKey<Creature> key in keys)
            {
                ref Body other = ref _creatures[key].Body;
                if (other.Rank.Id != body.Rank.Id && body.Remoteness(other) is var remoteness && remoteness < least)
                    (nearest, least) = (key, remoteness);
            }
        }

        return nearest;
    }

    private void MoveOrDie(SlotKey<Creature> key, ref Body body)
    {
        Cell from = body.Cell;
        body.Position += body.Velocity;
        if (body.Health <= 0)
        {
            _cells[from].Remove(key);
            _leaderboard.Remove(body.Rank);
            _creatures.Remove(key);
        }
        else if (body.Cell != from)
        {
            _cells[from].Remove(key);
            Enter(body.Cell, key);
        }
    }

    private void Enter(Cell cell, SlotKey<Creature> key)
    {
        ref var keys = ref _cells.GetOrAdd(cell);
        if (!keys.IsAlive)
            keys = DynamicList<SlotKey<Creature>>.New(heap);
        keys.Add(key);
    }

    private struct Creature
    {
        public Body Body;
        public SlotKey<Creature> Target;
    }
}
