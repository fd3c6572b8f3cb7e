using System.Diagnostics;
using System.Globalization;

namespace SmartBlocks.Bench.Concurrent;

/// <summary>What each cache does in its own process, on two threads. Every value that comes back is checked.</summary>
internal static class CacheJobs
{
    public const int ShortestValue = 16, LongestValue = 300;

    private const int Threads = 2, Batch = 1000;

    /// <summary>
    /// Fills the cache, and then asks for ten times as many keys as it holds, with a skew near Zipf's. Each request
    /// makes its key, and a miss stores. Returns millions of requests a second, hits in %, peak MiB and entries.
    /// </summary>
    public static double[] Mixed<T>(T cache, int entries) where T : ICacheSide
    {
        double spread = Math.Pow(10.0 * entries, 0.1) - 1;
        int batches = Math.Max(1, 3 * entries / 2 / Batch);
        long hits = 0;
        OnEachThread(thread =>
        {
            byte[] buffer = new byte[LongestValue];
            for (long id = entries - thread; id > 0; id -= Threads)
                Request(cache, id, buffer);
        });
        Pass(0);
        double seconds = Math.Min(Pass(1), Pass(2)), requests = (double)Threads * batches * Batch;
        using var self = Process.GetCurrentProcess();
        return [requests / seconds / 1e6, 100 * hits / requests, self.PeakWorkingSet64 / 1048576.0, cache.Count];

        double Pass(int pass)
        {
            hits = 0;
            return OnEachThread(thread =>
            {
                (Random random, byte[] buffer) = (new((pass * Threads) + thread), new byte[LongestValue]);
                for (int i = 0; i < batches; i++)
                    Interlocked.Add(ref hits, RequestBatch(cache, random, spread, buffer));
            });
        }
    }

    /// <summary>Both threads read one value of 100 bytes. Returns millions of requests a second.</summary>
    public static double[] HotKey<T>(T cache, int entries) where T : ICacheSide
    {
        int batches = Math.Max(1, 2 * entries / Batch);
        cache.Set(KeyOf(1), new byte[100]);
        double seconds = Enumerable.Range(0, 12).Min(_ => OnEachThread(_ =>
        {
            (string key, byte[] buffer) = (KeyOf(1), new byte[LongestValue]);
            for (int i = 0; i < batches; i++)
                ReadBatch(cache, key, buffer);
        }));
        return [Threads * 1e-6 * batches * Batch / seconds];
    }

    /// <summary>Returns the bytes of garbage for each request to a full cache, with the keys made beforehand.</summary>
    public static double Garbage<T>(T cache, int entries) where T : ICacheSide
    {
        string[] keys = [.. Enumerable.Range(0, Math.Min(entries, 100_000)).Select(i => KeyOf(-1 - i))];
        byte[] buffer = new byte[LongestValue];
        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int i = 0; i < keys.Length; i++)
        {
            cache.Set(keys[i], buffer.AsSpan(0, LengthOf(i)));
            cache.Get(keys[i], buffer);
        }

        return (GC.GetAllocatedBytesForCurrentThread() - before) / (2.0 * keys.Length);
    }

    /// <summary>Stores so many values of 16 bytes, and returns the longest call in milliseconds.</summary>
    public static double[] LongestCall<T>(T cache, int entries) where T : ICacheSide
    {
        long[] longest = new long[Threads];
        OnEachThread(thread =>
        {
            (byte[] value, long most) = (new byte[ShortestValue], 0);
            for (long id = thread; id < entries; id += Threads)
            {
                string key = KeyOf(id);
                long start = Stopwatch.GetTimestamp();
                cache.Set(key, value);
                most = Math.Max(most, Stopwatch.GetTimestamp() - start);
            }

            longest[thread] = most;
        });
        return cache.Count == entries
            ? [longest.Max() * 1000.0 / Stopwatch.Frequency]
            : throw new InvalidOperationException($"The cache holds {cache.Count} of {entries} entries.");
    }

    public static string KeyOf(long id) => string.Create(CultureInfo.InvariantCulture, $"product:{id:D10}");

    private static int LengthOf(long id) =>
        ShortestValue + (int)((((ulong)id * 0x9E3779B97F4A7C15) >> 40) % (LongestValue - ShortestValue + 1));

    private static int RequestBatch<T>(T cache, Random random, double spread, byte[] buffer) where T : ICacheSide
    {
        int hits = 0;
        for (int i = 0; i < Batch; i++)
        {
            double root = 1 + (random.NextDouble() * spread), square = root * root, fifth = square * square * root;
            hits += Request(cache, (long)(fifth * fifth), buffer) ? 1 : 0;
        }

        return hits;
    }

    private static bool Request<T>(T cache, long id, byte[] buffer) where T : ICacheSide
    {
        string key = KeyOf(id);
        int length = LengthOf(id), found = cache.Get(key, buffer);
        if (found < 0)
        {
            buffer[0] = buffer[length - 1] = (byte)id;
            cache.Set(key, buffer.AsSpan(0, length));
        }
        else if (found != length || buffer[0] != (byte)id || buffer[length - 1] != (byte)id)
        {
            throw new InvalidOperationException($"The value of {key} is wrong.");
        }

        return found >= 0;
    }

    private static void ReadBatch<T>(T cache, string key, byte[] buffer) where T : ICacheSide
    {
        for (int i = 0; i < Batch; i++)
        {
            if (cache.Get(key, buffer) != 100)
                throw new InvalidOperationException("The hot key was lost.");
        }
    }

    private static double OnEachThread(Action<int> work)
    {
        long start = Stopwatch.GetTimestamp();
        Task.WaitAll([.. Enumerable.Range(0, Threads).Select(thread =>
            Task.Factory.StartNew(() => work(thread), TaskCreationOptions.LongRunning))]);
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }
}
