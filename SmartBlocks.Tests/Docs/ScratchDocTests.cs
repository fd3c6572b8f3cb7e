using SmartBlocks.Containers;
using SmartBlocks.Text;

namespace SmartBlocks.Tests.Docs;

[TestClass]
public sealed class ScratchDocTests
{
    [TestMethod]
    public void Scope()
    {
        using var scratch = Scratch.Begin();

        Block<int> counts = scratch.Allocate<int>(256);        // zeroed; throws once the scope has ended
        Span<float> work = scratch.AllocateSpan<float>(768);   // not zeroed, and unchecked
        var pending = DynamicList<int>.New(scratch.Allocator);
        Block<byte> label = scratch.Allocator.Format($"{counts.Length} bins");

        pending.Add(work.Length);
        Assert.AreEqual(768, pending[0]);
        Assert.IsTrue(label.Span.SequenceEqual("256 bins"u8));
    }

    [TestMethod]
    public void Strict()
    {
        using var scratch = Scratch.Begin(strict: true);
        bool served = scratch.TryAllocate(Scratch.Capacity + 1, out Block<byte> block);   // false

        Assert.IsFalse(served || block.IsAlive);
    }
}
