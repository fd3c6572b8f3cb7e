using SmartBlocks;
using SmartBlocks.Containers;

namespace Tour;

/// <summary>The concurrent map and the byte cache, on two threads.</summary>
internal static class Sharing
{
    private const int Keys = 1500;

    public static void Visit()
    {
        using StatsAllocator stats = new(new HeapAllocator());
        Share(stats);
        Check.That(stats.Snapshot.LiveBlocks == 0, "the shared types free all that they took");
    }

    private static void Share(IAllocator allocator)
    {
        using var counts = ConcurrentMap<int, long>.New(allocator);
        using var lists = ConcurrentMap<Utf8String, DynamicList<int>>.New(allocator);
        using var cache = ByteCache.New(allocator, 4 << 20);
        Thread other = new(Work);
        other.Start();
        Work();
        other.Join();

        Check.That(counts.Count == Keys && counts.Values.All(count => count == 2), "no update is lost");
        long items = 0;
        lists.ForEach((_, list) => items += list.Count);
        Check.That(items == 2 * Keys, "each change is made once");
        byte[] value = new byte[4];
        Check.That(cache.TryGet(NameOf(7), value, out _) && BitConverter.ToInt32(value) == 7, "a value is cached");
        Check.That(Enumerable.Range(0, Keys).All(counts.TryRemove) && counts.IsEmpty, "each key can be removed");

        Check.That(lists.TryLease(NameOf(1), out Lease<DynamicList<int>>? lease), "a value can be leased");
        using (lease)
        {
            lists.Clear();
            Check.That(lease!.Value[0] == 1, "a lease outlasts its entry");
        }

        void Work()
        {
            for (int key = 0; key < Keys; key++)
            {
                counts.AddOrUpdate(key, 1, (_, count) => count + 1);
                lists.AddOrChange(NameOf(key), key, _ => DynamicList<int>.New(allocator), Append);
                cache.Set(NameOf(key), BitConverter.GetBytes(key));
            }
        }
    }

    private static string NameOf(int key) => $"{key}".PadLeft(key % 2 * 40);

    private static void Append(ref DynamicList<int> list, int item) => list.Add(item);
}
