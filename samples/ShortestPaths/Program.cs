// Finds the quickest way from a city's centre to every junction, with a priority queue and a bit set.
using ShortestPaths;
using SmartBlocks;

var map = new RoadMap(side: 300, seed: 1);
int[] seconds = new int[map.Junctions], expected = new int[map.Junctions];

using var memory = new StatsAllocator(HeapAllocator.Shared);
long reached = Dijkstra.Search(map, map.Centre, seconds, memory);
long expectedReached = Dijkstra.SearchWithStandardCollections(map, map.Centre, expected);
bool agree = reached == expectedReached && seconds.SequenceEqual(expected);

int farthest = seconds.Where(time => time != int.MaxValue).Max();
Console.WriteLine($"{reached} of {map.Junctions} junctions can be reached, the farthest in {farthest / 60} minutes");
Console.WriteLine($"the standard collections give {(agree ? "the same times" : "other times")}");
Console.WriteLine($"{memory.Snapshot.PeakBytes} native bytes at the peak, {memory.Snapshot.LiveBytes} left at the end");
return agree && reached > map.Junctions / 2 && memory.Snapshot.LiveBytes == 0 ? 0 : 1;
