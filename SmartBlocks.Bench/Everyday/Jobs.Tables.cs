using System.Runtime.InteropServices;
using ShortestPaths;
using SmartBlocks.Containers;

namespace SmartBlocks.Bench.Everyday;

// The data is made when a job first runs, so that choosing other jobs does not pay for it.
internal static partial class Jobs
{
    static partial void AddTableJobs(List<Job> jobs)
    {
        Lazy<string> text = new(WordCounts.MakeText);
        jobs.Add(new(
            "Count 100,000 words",
            "Dictionary",
            () => WordCounts.Ours(text.Value),
            () => WordCounts.Peer(text.Value)));

        foreach (int count in (int[])[1_000, 30_000, 500_000])
        {
            foreach (bool strided in (bool[])[false, true])
            {
                Lazy<LongKeys> keys = new(() => new(count, strided));
                string name = $"{count:N0} {(strided ? "strided" : "random")} keys";
                jobs.Add(new(name, "Dictionary", () => LongMaps.Ours(keys.Value), () => LongMaps.Peer(keys.Value))
                {
                    Group = "Map from empty: fill, hit, miss, drain",
                });
            }
        }

        foreach (int count in (int[])[1_000, 500_000])
        {
            Lazy<FilledMaps> maps = new(() => new(count));
            AddSearch("Map hits in a fresh order", "hits", filled => filled.FreshHits);
            AddSearch("Map misses in a fresh order", "misses", filled => filled.FreshMisses);
            AddSearch("Map hits in the same order", "repeated hits", filled => filled.SameHits);

            void AddSearch(string group, string what, Func<FilledMaps, long[]> wanted) => jobs.Add(new(
                $"{what} among {count:N0} keys",
                "Dictionary",
                () => LongMaps.Search(maps.Value.Ours, wanted(maps.Value)),
                () => LongMaps.Search(maps.Value.Peer, wanted(maps.Value)))
            {
                Group = group,
            });
        }

        Lazy<int[]> priorities = new(PriorityQueues.MakePriorities);
        jobs.Add(new(
            "Priority queue: 10,000 in and out",
            "PriorityQueue",
            () => PriorityQueues.Ours(priorities.Value),
            () => PriorityQueues.Peer(priorities.Value)));

        Lazy<RoadMap> city = new(() => new(side: 200, seed: 1));
        Lazy<int[]> seconds = new(() => new int[city.Value.Junctions]);
        long WithTimes(long reached) => reached + seconds.Value.Sum(time => (long)time);
        jobs.Add(new(
            "Shortest paths to 40,000 junctions",
            "PriorityQueue, BitArray",
            () => WithTimes(Dijkstra.Search(city.Value, city.Value.Centre, seconds.Value, HeapAllocator.Shared)),
            () => WithTimes(Dijkstra.SearchWithStandardCollections(city.Value, city.Value.Centre, seconds.Value))));
    }

    private static class WordCounts
    {
        /// <summary>Words of 2 to 12 letters from a vocabulary of 20,000, with frequencies by Zipf's law.</summary>
        public static string MakeText()
        {
            var random = new Random(1);
            string[] words = new string[20_000];
            for (int i = 0; i < words.Length; i++)
                words[i] = random.GetString("abcdefghijklmnopqrstuvwxyz", random.Next(2, 7) + random.Next(7));
            return string.Join(
                ' ', Enumerable.Range(0, 100_000).Select(_ => words[(int)Math.Pow(words.Length, random.NextDouble())]));
        }

        public static long Ours(ReadOnlySpan<char> text)
        {
            using var counts = DynamicMap<DynamicString, int>.New(HeapAllocator.Shared);
            foreach (Range word in text.Split(' '))
                counts.GetOrAdd(text[word])++;
            long figure = 0;
            foreach (int count in counts.Values)
                figure += (long)count * count;
            return figure;
        }

        public static long Peer(ReadOnlySpan<char> text)
        {
            Dictionary<string, int> counts = [];
            var lookup = counts.GetAlternateLookup<ReadOnlySpan<char>>();
            foreach (Range word in text.Split(' '))
                CollectionsMarshal.GetValueRefOrAddDefault(lookup, text[word], out _)++;
            long figure = 0;
            foreach (int count in counts.Values)
                figure += (long)count * count;
            return figure;
        }
    }

    /// <summary>Keys to store, and as many that are missing. Strided ones lie 4,096 apart, as pages do.</summary>
    private sealed class LongKeys
    {
        public LongKeys(int count, bool strided)
        {
            var random = new Random(count);
            long Key(int index) => strided ? index * 4096L : random.NextInt64();
            Present = [.. Enumerable.Range(0, count).Select(Key)];
            Missing = [.. Enumerable.Range(count, count).Select(Key)];
        }

        public long[] Present { get; }

        public long[] Missing { get; }
    }

    /// <summary>Two maps of the same random keys, which last as long as the process, and keys to look for.</summary>
    private sealed class FilledMaps
    {
        public FilledMaps(int count)
        {
            var keys = new LongKeys(count, strided: false);
            foreach (long key in keys.Present)
            {
                Ours.Add(key, key);
                Peer.Add(key, key);
            }

            // Far more draws than a branch predictor can learn.
            var random = new Random(1);
            FreshHits = random.GetItems(keys.Present, 500_000);
            FreshMisses = random.GetItems(keys.Missing, 500_000);
            SameHits = keys.Present;
        }

        public DynamicMap<long, long> Ours { get; } = DynamicMap<long, long>.New(HeapAllocator.Shared);

        public Dictionary<long, long> Peer { get; } = [];

        public long[] FreshHits { get; }

        public long[] FreshMisses { get; }

        /// <summary>Every key once, in the order in which they were added.</summary>
        public long[] SameHits { get; }
    }

    private static class LongMaps
    {
        public static long Ours(LongKeys keys)
        {
            using var map = DynamicMap<long, long>.New(HeapAllocator.Shared);
            foreach (long key in keys.Present)
                map.Add(key, key);
            long figure = Search(map, keys.Present) + Search(map, keys.Missing);
            foreach (long key in keys.Present)
                figure += map.Remove(key) ? 1 : 0;
            return figure;
        }

        public static long Peer(LongKeys keys)
        {
            Dictionary<long, long> map = [];
            foreach (long key in keys.Present)
                map.Add(key, key);
            long figure = Search(map, keys.Present) + Search(map, keys.Missing);
            foreach (long key in keys.Present)
                figure += map.Remove(key) ? 1 : 0;
            return figure;
        }

        public static long Search(DynamicMap<long, long> map, long[] keys)
        {
            long figure = 0;
            foreach (long key in keys)
                figure += map.TryGetValue(key, out long value) ? value : 1;
            return figure;
        }

        public static long Search(Dictionary<long, long> map, long[] keys)
        {
            long figure = 0;
            foreach (long key in keys)
                figure += map.TryGetValue(key, out long value) ? value : 1;
            return figure;
        }
    }

    private static class PriorityQueues
    {
        /// <summary>All differ, so that the elements leave in one order.</summary>
        public static int[] MakePriorities()
        {
            int[] priorities = [.. Enumerable.Range(0, 10_000)];
            new Random(1).Shuffle(priorities);
            return priorities;
        }

        public static long Ours(int[] priorities)
        {
            using var queue = DynamicPriorityQueue<int, int>.New(HeapAllocator.Shared);
            for (int i = 0; i < priorities.Length; i++)
                queue.Enqueue(i, priorities[i]);
            long figure = 0;
            while (queue.TryDequeue(out int element, out _))
                figure = (31 * figure) + element;
            return figure;
        }

        public static long Peer(int[] priorities)
        {
            PriorityQueue<int, int> queue = new();
            for (int i = 0; i < priorities.Length; i++)
                queue.Enqueue(i, priorities[i]);
            long figure = 0;
            while (queue.TryDequeue(out int element, out _))
                figure = (31 * figure) + element;
            return figure;
        }
    }
}
