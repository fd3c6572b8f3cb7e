using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Docs;

[TestClass]
public sealed class ContainersDocTests
{
    [TestMethod]
    public void Overview()
    {
        using var alloc = new SlabAllocator();

        using var list = DynamicList<int>.New(alloc);
        list.AddRange([3, 1, 2]);
        list.Sort();
        foreach (ref int item in list)
            item *= 10;

        using var text = DynamicString.New(alloc, "first: ");
        text.Append($"{list[0]} of {list.Count}");            // "first: 10 of 3"

        Assert.AreEqual("first: 10 of 3", text.ToString());
    }

    [TestMethod]
    public void Nesting()
    {
        using var alloc = new StatsAllocator(new SlabAllocator());
        {
            using var index = DynamicMap<DynamicString, DynamicList<int>>.New(alloc);
            ref DynamicList<int> pages = ref index.GetOrAdd("arena"u8, out bool exists);
            if (!exists)
                pages = DynamicList<int>.New(alloc);
            pages.Add(12);                                        // disposing the map frees the key and the list

            Assert.IsTrue(index.TryGetValue("arena", out DynamicList<int> found));
            Assert.AreEqual(12, found[0]);
        }

        Assert.AreEqual(0, alloc.Snapshot.LiveBlocks);
    }
}
