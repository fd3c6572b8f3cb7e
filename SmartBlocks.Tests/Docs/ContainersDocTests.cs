using System.Numerics.Tensors;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Docs;

[TestClass]
public sealed class ContainersDocTests
{
    [TestMethod]
    public void Overview()
    {
        using var alloc = new SlabAllocator();

        using var list = DynamicList<int>.From(alloc, [3, 1, 2]);
        list.Add(4);
        list.Sort();
        foreach (ref int item in list)
            item *= 10;

        int sum = TensorPrimitives.Sum<int>(list.Span);       // 100
        bool hasSmall = list[1..].ContainsAnyInRange(0, 15);  // false
        List<int> lastTwo = [.. list[^2..]];                  // 30 and 40

        Assert.AreEqual((100, false, "30 40"), (sum, hasSmall, string.Join(' ', lastTwo)));

        using var report = DynamicString.New(alloc);
        report.AppendJoin(", ", list);
        report.Append(' ', 2);
        report.Append(2.5, "F2");
        report.Insert(0, "sizes: ");
        report.Replace(", ", "/");                            // "sizes: 10/20/30/40  2.50"

        Assert.AreEqual("sizes: 10/20/30/40  2.50", report.ToString());
    }

    [TestMethod]
    public void ExamplesInComments()
    {
        using var alloc = new SlabAllocator();

        using var stack = DynamicStack<int>.From(alloc, [1, 2]);
        int top = stack.Pop();

        using var queue = DynamicQueue<int>.From(alloc, [1, 2]);
        queue.EnqueueFront(0);
        int front = queue.Dequeue();

        using var seen = DynamicBitSet.New(alloc, 100);
        seen[42] = true;

        using var box = Box<int>.New(alloc, 1);
        box.Value++;

        Assert.AreEqual((2, 0, 42, 2), (top, front, seen.NextSetBit(0), box.Value));
    }

    [TestMethod]
    public void Nesting()
    {
        using var alloc = new StatsAllocator(new SlabAllocator());
        {
            using var index = DynamicMap<Utf8String, DynamicList<int>>.New(alloc);
            ref DynamicList<int> pages = ref index.GetOrAdd("arena"u8);
            if (!pages.IsAlive)                                   // a new key, or one whose list was refused
                pages = DynamicList<int>.New(alloc);
            pages.Add(12);                                        // disposing the map frees the key and the list

            Assert.IsTrue(index.TryGetValue("arena", out DynamicList<int> found));
            Assert.AreEqual(12, found[0]);
        }

        Assert.AreEqual(0, alloc.Snapshot.LiveBlocks);
    }
}
