using LruCache;

namespace SmartBlocks.Bench.Programs;

/// <summary>The cache of the LruCache sample, as fast as it can go, and at a fixed rate.</summary>
internal static class CachePrograms
{
    public const string Step = "64 requests";
    public const int RequestsASecond = 200_000, GarbageMiBASecond = 200;

    private const int Capacity = 2_000_000, Requests = 4_000_000, PacedRequests = 1_000_000, Batch = 64;

    /// <summary>Fills the cache, asks for twice as many users as it holds, and frees it.</summary>
    public static Outcome Throughput(bool ours, double scale, int threads)
    {
        int capacity = WholeProgram.Scaled(Capacity, scale), requests = WholeProgram.Scaled(Requests, scale);
        var meter = new Meter();
        long answer;
        using (ShardedCache cache = NewCache(ours, capacity))
        {
            Task<Client>[] tasks = [.. Enumerable.Range(0, threads).Select(thread =>
                Task.Factory.StartNew(() => Serve(thread), TaskCreationOptions.LongRunning))];

            // With two threads, what is a hit depends on which of them comes first.
            answer = tasks.Aggregate(0L, (sum, task) => sum + task.Result.Checksum);
            answer += threads == 1 ? tasks[0].Result.Hits + cache.Count : 0;

            Client Serve(int thread)
            {
                var client = new Client(cache, users: 2 * capacity, seed: thread);
                meter.Steps(capacity / Batch / threads, step =>
                {
                    for (int i = 0; i < Batch; i++)
                        client.Request((((step * threads) + thread) * Batch) + i);
                });
                meter.Steps(requests / Batch / threads, _ =>
                {
                    for (int i = 0; i < Batch; i++)
                        client.RequestAny();
                });
                return client;
            }
        }

        return meter.Finish(answer);
    }

    /// <summary>
    /// Serves a full cache at a fixed rate. A latency counts from when its request was due, so a pause delays every
    /// request that falls due within it, as it would for a server's clients.
    /// </summary>
    public static Outcome Latency(bool ours, double scale)
    {
        int capacity = WholeProgram.Scaled(Capacity, scale);
        using ShardedCache cache = NewCache(ours, capacity);
        var client = new Client(cache, users: 2 * capacity, seed: 0);
        for (int user = 0; user < capacity; user++)
            client.Request(user);
        for (int i = 0; i < capacity / 4; i++)
            client.RequestAny();
        long[] latencies = new long[WholeProgram.Scaled(PacedRequests, scale)];
        latencies.AsSpan().Fill(1);   // so that no request pays for its page

        // The collector may first finish with what the filling left it.
        GC.Collect();
        using var done = new CancellationTokenSource();
        var litterer = new Thread(() => MakeGarbage(done.Token)) { IsBackground = true };
        litterer.Start();
        var meter = new Meter();
        long due = Meter.Now();
        for (int i = 0; i < latencies.Length; i++)
        {
            due += 1_000_000_000 / RequestsASecond;
            while (Meter.Now() < due)
            {
            }

            client.RequestAny();
            latencies[i] = Meter.Now() - due;
        }

        done.Cancel();
        litterer.Join();
        meter.Note(latencies);
        return meter.Finish(client.Checksum + client.Hits + cache.Count);
    }

    private static ShardedCache NewCache(bool ours, int capacity) =>
        new(capacity, share => ours ? new NativeCache(HeapAllocator.Shared, share) : new ManagedCache(share));

    // Stands in for the rest of a server: arrays of 256 bytes at a fixed rate, each of which lives for 5 ms.
    private static void MakeGarbage(CancellationToken done)
    {
        const int Size = 256, ArraysASecond = GarbageMiBASecond * ((1 << 20) / Size);
        byte[][] inUse = new byte[ArraysASecond / 200][];
        for (long start = Meter.Now(), made = 0; !done.IsCancellationRequested; Thread.Sleep(1))
        {
            for (double due = (Meter.Now() - start) / 1e9 * ArraysASecond; made < due; made++)
                inUse[made % inUse.Length] = new byte[Size];
        }
    }
}
