using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public class TextCopyTests
{
    [TestMethod]
    public void ACloneOutlivesItsOriginalInTheSameAllocator()
    {
        using StatsAllocator stats = new(HeapAllocator.Shared);
        DynamicString name = DynamicString.New(stats, "Zürich"), clone = name.Clone();
        name.Dispose();
        Assert.AreEqual("Zürich", clone.ToString());
        Assert.AreSame(stats, clone.Allocator);
        Assert.ThrowsExactly<ObjectDisposedException>(() => name.Clone());
        clone.Dispose();
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void ALookUpByTextWithADefaultCopiesNoKey()
    {
        using var ids = DynamicMap<DynamicString, int>.New(HeapAllocator.Shared);
        ids.GetOrAdd("Bern") = 7;
        Assert.AreEqual((7, -1), (ids.GetValueOrDefault("Bern", -1), ids.GetValueOrDefault("Rom", -1)));
        Assert.AreEqual((7, 0), (ids.GetValueOrDefault("Bern"u8), ids.GetValueOrDefault("Rom"u8)));
        Assert.AreEqual(1, ids.Count);
    }
}
