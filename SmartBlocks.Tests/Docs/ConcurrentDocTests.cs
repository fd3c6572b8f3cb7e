using SmartBlocks.Containers;
using SmartBlocks.Interop;

namespace SmartBlocks.Tests.Docs;

[TestClass]
public class ConcurrentDocTests
{
    [TestMethod]
    public void PlainValues()
    {
        using var visits = ConcurrentMap<Utf8String, long>.New(HeapAllocator.Shared);
        Parallel.For(0, 1000, i => visits.AddOrUpdate("/home", 1, (page, count) => count + 1));
        visits.TryGetValue("/home", out long total);   // 1000

        List<(string Page, long Count)> rows = [];
        visits.ForEach((page, count) => rows.Add((page.ToString(), count)));
        var busiest = rows.MaxBy(row => row.Count);

        Assert.AreEqual((1000, ("/home", 1000L)), (total, busiest));
    }

    [TestMethod]
    public async Task OwnedValues()
    {
        using DebugAllocator alloc = new(HeapAllocator.Shared);
        using MemoryStream response = new();

        using var carts = ConcurrentMap<long, DynamicList<int>>.New(alloc);
        carts.Set(1, DynamicList<int>.From(alloc, [10, 20]));                    // the map owns the list now
        carts.TryChange(1, (ref DynamicList<int> cart) => cart.Add(30));
        carts.AddOrChange(2, 40, _ => DynamicList<int>.New(alloc), (ref cart, item) => cart.Add(item));
        carts.TryRead(1, cart => cart.Count, out long items);                    // 3

        using var files = ConcurrentMap<Utf8String, Block<byte>>.New(alloc);
        files.Set("/logo.png", alloc.Allocate<byte>(5000));
        if (files.TryLease("/logo.png", out var lease))
        {
            using (lease)
                await response.WriteAsync(lease.Value.AsMemory());
        }

        Assert.AreEqual((3, 2, 5000), (items, carts.Count, response.Length));
    }

    [TestMethod]
    public void AnExpirySweep()
    {
        long now = 300_000;
        using var deadlines = ConcurrentMap<long, long>.New(HeapAllocator.Shared);
        for (long id = 0; id < 1_000_000; id++)
            deadlines[id] = id;

        var sweep = deadlines.GetEnumerator();
        bool SweepSome()
        {
            for (int i = 0; i < 1000; i++)
            {
                if (!sweep.MoveNext())
                    return false;
                if (sweep.Current.Value < now)
                    deadlines.TryRemove(sweep.Current);   // only if no thread has renewed it
            }

            return true;
        }

        int calls = 0;
        while (SweepSome())
            calls++;
        Assert.AreEqual((1000, 700_000), (calls, deadlines.Count));
    }
}
