// A cache that drops what was used least recently: text keys, a linked list in a slot map, and blocks as values.
using LruCache;
using SmartBlocks;

const int Capacity = 20_000;
const int Requests = 200_000;

using var memory = new StatsAllocator(HeapAllocator.Shared);
var ours = Serve(capacity => new NativeCache(memory, capacity));
var expected = Serve(capacity => new ManagedCache(capacity));

Console.WriteLine($"{ours.Hits} of {Requests} requests were hits, and the cache ended with {ours.Entries} entries");
Console.WriteLine($"the standard collections give {(ours == expected ? "the same replies" : "other replies")}");
Console.WriteLine($"{memory.Snapshot.PeakBytes} native bytes at the peak, {memory.Snapshot.LiveBytes} left at the end");
return ours == expected && ours is { Hits: > 0, Entries: Capacity } && memory.Snapshot.LiveBytes == 0 ? 0 : 1;

static (long Hits, long Entries, long Checksum) Serve(Func<int, ICache> newShard)
{
    using var cache = new ShardedCache(Capacity, newShard);
    var client = new Client(cache, users: 2 * Capacity, seed: 1);
    for (int i = 0; i < Requests; i++)
        client.RequestAny();
    return (client.Hits, cache.Count, client.Checksum);
}
