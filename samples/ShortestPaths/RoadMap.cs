namespace ShortestPaths;

/// <summary>A one-way road to a junction, and how long it takes.</summary>
internal readonly record struct Road(int To, int Seconds);

/// <summary>A square grid of streets, with random travel times. Some are closed, which cuts a few places off.</summary>
internal sealed class RoadMap
{
    private readonly Road[] _roads;
    private readonly int[] _firstRoad;

    public RoadMap(int side, int seed)
    {
        var random = new Random(seed);
        (int X, int Y)[] steps = [(1, 0), (-1, 0), (0, 1), (0, -1)];
        List<Road> roads = [];
        _firstRoad = new int[(side * side) + 1];
        for (int junction = 0; junction < Junctions; junction++)
        {
            foreach ((int right, int down) in steps)
            {
                int x = (junction % side) + right, y = (junction / side) + down;
                if (x >= 0 && x < side && y >= 0 && y < side && random.Next(5) != 0)
                    roads.Add(new Road((y * side) + x, random.Next(10, 300)));
            }

            _firstRoad[junction + 1] = roads.Count;
        }

        _roads = [.. roads];
        Centre = (side / 2 * side) + (side / 2);
    }

    public int Junctions => _firstRoad.Length - 1;

    public int Centre { get; }

    public ReadOnlySpan<Road> RoadsFrom(int junction) => _roads.AsSpan(_firstRoad[junction].._firstRoad[junction + 1]);
}
