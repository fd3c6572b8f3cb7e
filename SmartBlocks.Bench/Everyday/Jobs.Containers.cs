using ShortestPaths;
using SmartBlocks.Bench.Survey;

namespace SmartBlocks.Bench.Everyday;

// A selection of the survey's rows, and one whole search. The data is made when a job first runs, so that choosing
// other jobs does not pay for it, and lasts as long as the process.
internal static partial class Jobs
{
    private static void AddContainerJobs(List<Job> jobs)
    {
        List<Row> rows = Rows.All();
        void Add(string name, string peer, string row, int size, string? group = null)
        {
            Lazy<Pair> pair = new(() => rows.Single(each => each.Name == row).Open(size));
            Job job = new(name, peer, () => pair.Value.Ours.Run(), () => pair.Value.Twin.Run());
            jobs.Add(job with { Group = group ?? name });
        }

        Add("tree of 131,071 nodes: slot map", "classes", "slot map: build and walk a tree [int]", 131_071);
        Add("Push and pop 1,000 ints", "Stack<T>", "stack: Push and Pop [int]", 1_000);
        Add("Add 1,000 ints to a list", "List<T>", "list: Clear and Add [int]", 1_000);
        Add("list[i] += 3 on 1,000 ints", "List<T>", "list: add to each by index [int]", 1_000);
        Add("Enqueue and dequeue 1,000 ints", "Queue<T>", "queue: Enqueue and Dequeue [int]", 1_000);
        Add("Sum a list of 1,000 ints by index", "List<T>", "list: index [int]", 1_000);
        Add("Create a list, add 20 ints, dispose", "List<T>", "list: new and Add [int]", 20);
        Add("Sort a list of 100,000 ints", "List<T>", "list: Sort [int]", 100_000);
        Add("Build text from strings, chars and numbers",
            "StringBuilder", "builder: Append strings and chars and numbers [words]", 1_000);
        Add("Count 100,000 words", "Dictionary", "DynamicString keys: count the words of a text [prose]", 100_000);

        foreach (int count in (int[])[1_000, 30_000, 500_000])
        {
            const string Group = "Map from empty: fill, hit, miss, drain", Life = "fill then hit then miss then drain";
            Add($"{count:N0} random keys", "Dictionary", $"map: {Life} [long]", count, Group);
            Add($"{count:N0} strided keys", "Dictionary", $"map: {Life} [strided long]", count, Group);
        }

        foreach (int count in (int[])[1_000, 500_000])
        {
            string among = $"among {count:N0} keys";
            Add($"hits {among}", "Dictionary", "map: hits [long]", count, "Map hits in a fresh order");
            Add($"misses {among}", "Dictionary", "map: misses [long]", count, "Map misses in a fresh order");
            Add($"repeated hits {among}",
                "Dictionary", "map: hits in the order of insertion [long]", count, "Map hits in the same order");
        }

        Add("Priority queue: 10,000 in and out", "PriorityQueue", "priority queue: all in and all out [int]", 10_000);

        Lazy<RoadMap> city = new(() => new(side: 200, seed: 1));
        Lazy<int[]> seconds = new(() => new int[city.Value.Junctions]);
        long WithTimes(long reached) => reached + seconds.Value.Sum(time => (long)time);
        jobs.Add(new(
            "Shortest paths to 40,000 junctions",
            "PriorityQueue, BitArray",
            () => WithTimes(Dijkstra.Search(city.Value, city.Value.Centre, seconds.Value, HeapAllocator.Shared)),
            () => WithTimes(Dijkstra.SearchWithStandardCollections(city.Value, city.Value.Centre, seconds.Value))));
    }
}
