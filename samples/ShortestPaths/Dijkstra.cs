using System.Collections;
using SmartBlocks;
using SmartBlocks.Containers;

namespace ShortestPaths;

/// <summary>Dijkstra's algorithm, written twice: with this library's containers, and with the standard ones.</summary>
/// <remarks>Both fill in the seconds to each junction, or int.MaxValue, and return how many can be reached.</remarks>
internal static class Dijkstra
{
    public static long Search(RoadMap map, int start, Span<int> seconds, IAllocator allocator)
    {
        using var frontier = DynamicPriorityQueue<int, int>.New(allocator);
        using var settled = DynamicBitSet.New(allocator, map.Junctions);
        seconds.Fill(int.MaxValue);
        frontier.Enqueue(start, seconds[start] = 0);
        while (frontier.TryDequeue(out int junction, out int soFar))
        {
            // A junction is queued again for each better way to it, and the best comes out first.
            if (settled[junction])
                continue;
            settled[junction] = true;
            foreach (Road road in map.RoadsFrom(junction))
            {
                if (soFar + road.Seconds < seconds[road.To])
                    frontier.Enqueue(road.To, seconds[road.To] = soFar + road.Seconds);
            }
        }

        return settled.PopCount();
    }

    public static long SearchWithStandardCollections(RoadMap map, int start, Span<int> seconds)
    {
        var frontier = new PriorityQueue<int, int>();
        var settled = new BitArray(map.Junctions);
        long reached = 0;
        seconds.Fill(int.MaxValue);
        frontier.Enqueue(start, seconds[start] = 0);
        while (frontier.TryDequeue(out int junction, out int soFar))
        {
            if (settled[junction])
                continue;
            settled[junction] = true;
            reached++;
            foreach (Road road in map.RoadsFrom(junction))
            {
                if (soFar + road.Seconds < seconds[road.To])
                    frontier.Enqueue(road.To, seconds[road.To] = soFar + road.Seconds);
            }
        }

        return reached;
    }
}
