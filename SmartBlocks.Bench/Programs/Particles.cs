using SmartBlocks.Containers;

namespace SmartBlocks.Bench.Programs;

/// <summary>Particles that bounce off each other. Each frame sorts them into a new grid of small lists.</summary>
/// <remarks>The answer depends on the order in which the grid's cells are walked.</remarks>
internal sealed class Particles
{
    private const int CellSize = 256, Reach = 64, PerCell = 2;

    private readonly Particle[] _all;
    private readonly int _width;

    public Particles(int count)
    {
        var random = new Random(1);
        _width = CellSize * (int)Math.Sqrt(count / PerCell);
        _all = new Particle[count];
        for (int i = 0; i < count; i++)
            _all[i] = new(random.Next(_width), random.Next(_width), random.Next(-20, 21), random.Next(-20, 21));
    }

    public long StepOnTheCollector(long sum)
    {
        Dictionary<(int X, int Y), List<int>> grid = [];
        for (int i = 0; i < _all.Length; i++)
        {
            (int, int) cell = Move(i);
            if (!grid.TryGetValue(cell, out List<int>? members))
                grid.Add(cell, members = []);
            members.Add(i);
        }

        foreach (((int x, int y), List<int> members) in grid)
        {
            foreach ((int, int) cell in (ReadOnlySpan<(int, int)>)[(x, y), (x + 1, y), (x, y + 1)])
            {
                if (!grid.TryGetValue(cell, out List<int>? others))
                    continue;
                foreach (int one in members)
                {
                    foreach (int other in others)
                        sum = Collide(one, other, sum);
                }
            }
        }

        return sum;
    }

    public long StepOn(IAllocator allocator, long sum)
    {
        using var grid = DynamicMap<(int X, int Y), DynamicList<int>>.New(allocator);
        for (int i = 0; i < _all.Length; i++)
        {
            (int, int) cell = Move(i);
            if (!grid.TryGetValue(cell, out DynamicList<int> members))
                grid.Add(cell, members = DynamicList<int>.New(allocator));
            members.Add(i);
        }

        foreach (((int x, int y), DynamicList<int> members) in grid)
        {
            foreach ((int, int) cell in (ReadOnlySpan<(int, int)>)[(x, y), (x + 1, y), (x, y + 1)])
            {
                if (!grid.TryGetValue(cell, out DynamicList<int> others))
                    continue;
                foreach (int one in members)
                {
                    foreach (int other in others)
                        sum = Collide(one, other, sum);
                }
            }
        }

        return sum;
    }

    /// <summary>Moves a particle, and returns its cell.</summary>
    private (int, int) Move(int index)
    {
        ref Particle particle = ref _all[index];
        particle.X = (particle.X + particle.SpeedX + _width) % _width;
        particle.Y = (particle.Y + particle.SpeedY + _width) % _width;
        return (particle.X / CellSize, particle.Y / CellSize);
    }

    private long Collide(int one, int other, long sum)
    {
        ref Particle a = ref _all[one], b = ref _all[other];
        if (one >= other || Math.Abs(a.X - b.X) + Math.Abs(a.Y - b.Y) > Reach)
            return sum;
        (a.SpeedX, a.SpeedY, b.SpeedX, b.SpeedY) = (b.SpeedX, b.SpeedY, a.SpeedX, a.SpeedY);
        return (31 * sum) + one + other;
    }

    private record struct Particle(int X, int Y, int SpeedX, int SpeedY);
}
