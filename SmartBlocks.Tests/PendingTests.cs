using SmartBlocks.Containers;
using SmartBlocks.Diagnostics;
using SmartBlocks.Tests.Containers;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests;

[TestClass]
public sealed class PendingTests
{
    public PendingTests() => Tracked.Reset();

    [TestMethod]
    public void DisposesOnceUnlessHandedOn()
    {
        using (var kept = Pending.Of(new Tracked(1)))
            Assert.AreEqual(1, kept.HandOn().Id);
        using (var dropped = Pending.Of(new Tracked(2)))
            dropped.Dispose();
        Tracked.AssertDisposed(2);
    }

    [TestMethod]
    public void DisposesTheValueAsItIsByThen()
    {
        using var stats = new StatsAllocator(SystemAllocator.Shared);
        {
            using var pending = Pending.Of(stats.Allocate<int>(1));
            pending.Value.Resize(1000);
            Assert.AreEqual(1000, pending.Value.Length);
        }

        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public async Task HandingOnCountsThroughAReadonlyReferenceAndAcrossAnAwait()
    {
        static Tracked HandOn(in Pending<Tracked> pending) => pending.HandOn();
        using (var pending = Pending.Of(new Tracked(1)))
        {
            await Task.Yield();
            Assert.AreEqual(1, HandOn(pending).Id);
        }

        Tracked.AssertDisposed();
    }

    [TestMethod]
    public void IsUselessAfterwards()
    {
        using var pending = Pending.Of(new Tracked(1));
        pending.HandOn();
        Assert.ThrowsExactly<InvalidOperationException>(() => pending.Value);
        Assert.ThrowsExactly<InvalidOperationException>(() => pending.HandOn());
        Assert.ThrowsExactly<InvalidOperationException>(() => default(Pending<Tracked>).Value);
        default(Pending<Tracked>).Dispose();
        Tracked.AssertDisposed();
    }

    [TestMethod]
    public void TakesAClassOrNull()
    {
        var stream = new MemoryStream();
        Pending.Of(stream).Dispose();
        Pending.Of<Stream>(null).Dispose();
        Assert.IsFalse(stream.CanRead);
    }

    [TestMethod]
    public void MakesNoGarbage() => Assert.AreEqual(0, Check.Garbage(() =>
    {
        using var dropped = Pending.Of(DynamicList<int>.New(SystemAllocator.Shared));
        using var kept = Pending.Of(DynamicList<int>.New(SystemAllocator.Shared));
        kept.Value.Add(1);
        kept.HandOn().Dispose();
    }));

    [TestMethod]
    public void AHalfBuiltTreeLeaksNothing() =>
        Assert.IsGreaterThan(15, FailureSweep.Run(allocator => Build(allocator, 3).Dispose()));

    private static Node Build(IAllocator allocator, int depth)
    {
        using var children = Pending.Of(DynamicList<Node>.New(allocator));
        for (int i = 0; i < depth; i++)
        {
            using var child = Pending.Of(Build(allocator, depth - 1));
            children.Value.Add(child.Value);
            child.HandOn();
        }

        return new Node(children.HandOn());
    }

    private readonly record struct Node(DynamicList<Node> Children) : IDisposable
    {
        public void Dispose() => Children.Dispose();
    }
}
