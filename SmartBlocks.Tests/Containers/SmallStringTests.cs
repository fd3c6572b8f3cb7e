using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class SmallStringTests
{
    [TestMethod]
    public void ABuilderOfUpToTenBytesIsOneBlock()
    {
        using var stats = new StatsAllocator(SystemAllocator.Shared);
        for (int length = 1; length < 20; length++)
        {
            string content = new('x', length);
            using DynamicString whole = DynamicString.New(stats, content), built = DynamicString.New(stats);
            foreach (char letter in content)
                built.Append(letter);
            Assert.IsTrue(whole == content && built == content);
            Assert.AreEqual(length <= 10 ? 2 : 4, stats.Snapshot.LiveBlocks);
        }
    }

    [TestMethod]
    public void HalfAPairWaitsWhileTheTextMovesIntoTheHeaderOrOutOfIt()
    {
        for (int length = 0; length < 12; length++)
        {
            string start = new('x', length);
            using DynamicString grown = DynamicString.New(HeapAllocator.Shared, start + "\uD83E");
            using DynamicString trimmed = DynamicString.WithCapacity(HeapAllocator.Shared, 100);
            trimmed.Append(start + "\uD83E");
            trimmed.TrimExcess();
            grown.Append('\uDE99');
            trimmed.Append('\uDE99');
            Assert.AreEqual((start + "🪙", start + "🪙"), (grown.ToString(), trimmed.ToString()));
        }
    }
}
