// Two threads share a ByteCache with a cap in bytes. Exact LRU caches give the replies to compare with: one on the
// collector, and one built by hand from containers, which the benchmark's programs command times.
using LruCache;
using SmartBlocks;

const int Capacity = 20_000, MaxBytes = 6 << 20;
const int Threads = 2, Requests = 100_000;

using var memory = new StatsAllocator(HeapAllocator.Shared);
var ours = Serve(new CappedCache(memory, MaxBytes));
var expected = Serve(new ShardedCache(Capacity, share => new ManagedCache(share)));
var byHand = Serve(new ShardedCache(Capacity, share => new NativeCache(HeapAllocator.Shared, share)));

bool same = ours.Checksum == expected.Checksum && byHand.Checksum == expected.Checksum;
AllocatorStats used = memory.Snapshot;
Console.WriteLine($"{ours.Hits} of {Threads * Requests} requests were hits, and {ours.Entries} entries were left");
Console.WriteLine($"the exact LRU caches give {(same ? "the same replies" : "other replies")}");
Console.WriteLine($"{used.PeakBytes} of {MaxBytes} native bytes at the peak, {used.LiveBytes} left at the end");
return same && ours.Hits > 0 && used is { PeakBytes: <= MaxBytes, LiveBytes: 0 } ? 0 : 1;

static (long Hits, long Entries, long Checksum) Serve(ICache cache)
{
    using (cache)
    {
        Client[] clients = [.. Enumerable.Range(0, Threads).Select(seed => new Client(cache, 2 * Capacity, seed))];
        Parallel.ForEach(clients, client =>
        {
            for (int i = 0; i < Requests; i++)
                client.RequestAny();
        });
        return (clients.Sum(client => client.Hits), cache.Count, clients[0].Checksum ^ clients[1].Checksum);
    }
}
