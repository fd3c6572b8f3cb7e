using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Containers;

/// <summary>A slab on an arena has quick blocks, and can still lose each size class by itself.</summary>
[TestClass]
public sealed class QuickGrowthTests
{
    [TestMethod]
    [DataRow(7)]
    [DataRow(8)]
    [DataRow(9)]
    public void AListThatGrewNoticesTheLossOfItsBuffer(int earlierBlocks)
    {
        using ArenaAllocator arena = new();
        using SlabAllocator slab = new(arena);
        Warm(slab, 12, earlierBlocks);
        using var list = DynamicList<int>.From(slab, [1, 2, 3]);
        ArenaAllocator.Marker marker = arena.Mark();
        Warm(slab, 400, earlierBlocks);
        list.EnsureCapacity(100);
        CollectionAssert.AreEqual((int[])[1, 2, 3], list.Span.ToArray());

        arena.Restore(marker);
        Assert.ThrowsExactly<ObjectDisposedException>(() => list.Add(4));
    }

    [TestMethod]
    public void AListOutlivesTheRunOfABufferThatItHasLeft()
    {
        using ArenaAllocator arena = new();
        using SlabAllocator slab = new(arena);
        Warm(slab, 400);
        using var list = DynamicList<int>.New(slab);
        ArenaAllocator.Marker marker = arena.Mark();
        Warm(slab, 160);
        list.EnsureCapacity(40);
        list.Add(7);
        list.EnsureCapacity(100);

        arena.Restore(marker);
        list.Add(8);
        CollectionAssert.AreEqual((int[])[7, 8], list.Span.ToArray());
    }

    [TestMethod]
    public void GrowingAndDisposingLeaveNothingInTheSlab()
    {
        using StatsAllocator parent = new(SystemAllocator.Shared);
        using SlabAllocator slab = new(parent);
        for (int round = 0; round < 100; round++)
        {
            using var list = DynamicList<int>.New(slab);
            for (int i = 0; i < 300; i++)
                list.Add(i + round);
            CollectionAssert.AreEqual(Enumerable.Range(round, 300).ToArray(), list.Span.ToArray());
        }

        slab.Trim();
        Assert.AreEqual(0, parent.Snapshot.LiveBytes);
    }

    // Gives the size a run. Growth is quick if its cursor has a slot at hand, and the old buffer is no witness.
    private static void Warm(SlabAllocator slab, int size, int blocks = 9)
    {
        for (int i = 0; i < blocks; i++)
            slab.Allocate<byte>(size).Dispose();
    }
}
