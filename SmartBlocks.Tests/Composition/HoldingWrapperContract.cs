using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Composition;

/// <summary>What holds for a wrapper that keeps its inner allocator's blocks behind cells of its own.</summary>
public abstract class HoldingWrapperContract : AllocatorContract
{
    [TestMethod]
    public void TheInnerAllocatorOwnsAndCanFreeTheBlocks()
    {
        using SlabAllocator inner = new(Parent);
        using StatsAllocator outer = new(Wrap(inner, leaveOpen: true));
        Block<byte> block = outer.Filled(32, 1);
        Assert.IsTrue(inner.Owns(block));
        inner.Deallocate(ref block);
        Assert.AreEqual(0, outer.Snapshot.LiveBlocks);
        Assert.IsFalse(outer.Owns(inner.Filled(32, 2)));
    }

    [TestMethod]
    [DataRow(true)]
    [DataRow(false)]
    public void BlocksOutliveTheWrapperWhileTheirMemoryIsThere(bool leaveOpen)
    {
        using StatsAllocator ground = new(SystemAllocator.Shared);
        Allocator wrapper = Wrap(leaveOpen ? ground : new StatsAllocator(ground, leaveOpen: true), leaveOpen);
        Block<byte> block = wrapper.Filled(32, 1);
        wrapper.Filled(32, 2).Dispose();
        wrapper.Dispose();
        Assert.AreEqual(1, ground.Snapshot.LiveBlocks);
        block.Resize(5000);
        Check.Intact(block, 1, 32);
        Check.Zeroed(block, 32);
        block.Resize(32);
        block.Dispose();
        Assert.AreEqual(0, ground.Snapshot.LiveBlocks);
        Assert.IsTrue(wrapper.IsClosed);
    }

    [TestMethod]
    public void NothingThatAnArenaTookBackIsUsedAgain()
    {
        ArenaAllocator arena = new(parent: Parent);
        using StatsAllocator stats = new(Wrap(arena, leaveOpen: false));
        Block<byte> older = stats.Filled(32, 0);
        ArenaAllocator.Marker marker = arena.Mark();
        Block<byte>[] blocks = [.. Enumerable.Range(0, 6).Select(i => stats.Filled(32, i))];
        blocks[1].Dispose();
        older.Dispose();
        blocks[4].Dispose();
        arena.Restore(marker);
        Array.ForEach(blocks, Check.Stale);
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
        Block<byte> neighbour = arena.Filled(1000, 9);
        Check.Disjoint([neighbour, .. Enumerable.Range(0, 6).Select(i => stats.Filled(32, i))]);
        Check.Intact(neighbour, 9);
    }

    [TestMethod]
    public void HeldMemoryIsGivenBackBeforeARequestIsRefused()
    {
        using Allocator wrapper = Wrap(new TlsfAllocator(1024, Parent), leaveOpen: false);
        Block<byte>[] blocks = [.. Enumerable.Range(0, 8).Select(i => wrapper.Filled(32, i))];
        Array.ForEach(blocks, block => block.Dispose());
        using Block<byte> large = wrapper.Filled(900, 1);
        large.Resize(800);
        Check.Intact(large, 1);
        Assert.IsFalse(large.TryResize(2000));
        Check.Intact(large, 1);
    }

    [TestMethod]
    public void AnInnerThatOnlyImplementsTheInterfaceSeesEveryFree()
    {
        Spy spy = new(new SlabAllocator(Parent));
        using (Allocator wrapper = Wrap(spy, leaveOpen: false))
        {
            wrapper.Filled(32, 0).Dispose();
            wrapper.Filled(500, 0).Dispose();
        }

        Assert.AreEqual((2, 2), (spy.Allocations, spy.Frees));
    }

    protected override Allocator Create(IAllocator parent) => Wrap(new SlabAllocator(parent), leaveOpen: false);

    protected abstract Allocator Wrap(IAllocator inner, bool leaveOpen);
}
