using System.Numerics;
using SmartBlocks;
using SmartBlocks.Containers;

namespace GameLoop;

internal struct Entity
{
    public Vector2 Position;
    public Vector2 Velocity;
    public int Health;

    /// <summary>Whom it chases: a borrowed link, which goes stale when that entity dies.</summary>
    public Block<Entity> Target;
}

/// <summary>Entities that chase and wear down each other. Three lifetimes, three allocators.</summary>
internal sealed class World : IDisposable
{
    private const float Side = 100;
    private const float Reach = 2;
    private const float Speed = 1.5f;

    private readonly Pool<Entity> _pool;
    private readonly ArenaAllocator _frame;
    private readonly DynamicMap<int, Block<Entity>> _entities;
    private readonly Random _random = new(1);

    public World(IAllocator memory)
    {
        _pool = new Pool<Entity>(slotsPerChunk: 256, memory);
        _frame = new ArenaAllocator(parent: memory);
        _entities = DynamicMap<int, Block<Entity>>.New(memory);
    }

    public long Population => _entities.Count;

    public int Spawned { get; private set; }

    public long Deaths { get; private set; }

    public long TargetsLost { get; private set; }

    public long FrameBytes => _frame.HighWaterBytes;

    public void Spawn()
    {
        Vector2 position = new(_random.NextSingle() * Side, _random.NextSingle() * Side);
        _entities.Add(Spawned++, _pool.Create(new Entity { Position = position, Health = _random.Next(3, 10) }));
    }

    public void Step()
    {
        _frame.Reset();

        // The map's order differs from run to run; sorting the ids makes the game repeatable.
        Block<int> ids = _frame.AllocateUninitialized<int>(_entities.Count);
        long count = 0;
        foreach (int id in _entities.Keys)
            ids[count++] = id;
        ids.Span.Sort();

        foreach (int id in ids)
            Chase(ref _entities[id][0], id, ids);

        var dead = DynamicList<int>.New(_frame);
        foreach (int id in ids)
        {
            ref Entity entity = ref _entities[id][0];
            entity.Position += entity.Velocity;
            if (entity.Health <= 0)
                dead.Add(id);
        }

        // The map owns its blocks, so removing one gives its slot back to the pool.
        foreach (int id in dead)
            _entities.Remove(id);
        Deaths += dead.Count;
    }

    public void Dispose()
    {
        _entities.Dispose();
        _frame.Dispose();
        _pool.Dispose();
    }

    private void Chase(ref Entity entity, int id, Block<int> ids)
    {
        // The slot of a dead target may hold a newcomer by now. The link still knows that its entity is gone.
        if (!entity.Target.IsAlive)
        {
            TargetsLost += entity.Target.IsEmpty ? 0 : 1;
            int other = ids[_random.NextInt64(ids.Length)];
            entity.Target = other == id ? default : _entities[other].Slice(0, 1);
            entity.Velocity = Vector2.Zero;
            return;
        }

        ref Entity target = ref entity.Target[0];
        Vector2 gap = target.Position - entity.Position;
        bool inReach = gap.Length() <= Reach;
        entity.Velocity = inReach ? Vector2.Zero : Vector2.Normalize(gap) * Speed;
        target.Health -= inReach ? 1 : 0;
    }
}
