using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Containers;

/// <summary>The first elements of a list, stack or priority queue lie in its header.</summary>
[TestClass]
public sealed class InlineElementTests
{
    private static readonly IAllocator s_allocator = SystemAllocator.Shared;

    [TestInitialize]
    public void Reset() => Tracked.Reset();

    [TestMethod]
    public void FourIntsTakeOneBlockOf64Bytes()
    {
        using var stats = new StatsAllocator(s_allocator);
        using var list = DynamicList<int>.New(stats);
        using var stack = DynamicStack<int>.From(stats, [1, 2, 3, 4]);
        using var queue = DynamicPriorityQueue<int, int>.From(stats, [(1, 2), (2, 1)]);
        using var zeroed = DynamicList<long>.New(stats, 2);
        list.AddRange([1, 2, 3, 4]);
        Assert.AreEqual((4, 4 * 64), (stats.Snapshot.LiveBlocks, stats.Snapshot.LiveBytes));

        list.Add(5);
        Assert.AreEqual((5, 5 * 64), (stats.Snapshot.LiveBlocks, stats.Snapshot.LiveBytes));
        list.RemoveRange(0, 2);
        list.TrimExcess();
        Assert.AreEqual((4, 3), (stats.Snapshot.LiveBlocks, list.Capacity));
        Assert.IsTrue(list.SequenceEqual([3, 4, 5]) && stack.SequenceEqual([4, 3, 2, 1]));
        Assert.IsTrue(zeroed.SequenceEqual([0, 0]));
        Assert.AreEqual(2, queue.Dequeue());
    }

    [TestMethod]
    public void AWriteThroughAReferenceFromBeforeGrowthHarmsNothing()
    {
        using var list = DynamicList<int>.From(s_allocator, [1, 2, 3, 4]);
        Span<int> old = list.Span;
        list.Add(5);
        old.Fill(-1);
        list.AddRange([6, 7]);
        Assert.IsTrue(list.SequenceEqual([1, 2, 3, 4, 5, 6, 7]));
    }

    [TestMethod]
    public void ADebugAllocatorGivesTheSameCapacitiesAndReportsThatWrite()
    {
        List<string> reports = [];
        using (var debug = new DebugAllocator(s_allocator, report: reports.Add))
        {
            using var plain = DynamicList<short>.New(s_allocator);
            using var debugged = DynamicList<short>.New(debug);
            var random = new Random(1);
            for (int i = 0; i < 500; i++)
            {
                int choice = random.Next(4), count = random.Next(12);
                foreach (DynamicList<short> list in (DynamicList<short>[])[plain, debugged])
                {
                    Action[] steps = [() => list.Add((short)i), () => list.Resize(count), list.TrimExcess, list.Clear];
                    steps[choice]();
                }

                Assert.AreEqual(plain.Capacity, debugged.Capacity);
                Assert.IsTrue(plain.SequenceEqual(debugged));
            }

            using var full = DynamicList<int>.New(debug);
            full.Resize(4);
            ref int old = ref full[0];
            full.Add(5);
            debug.Check();
            Assert.IsEmpty(reports);
            old = 1;
        }

        Assert.HasCount(1, reports);
    }

    [TestMethod]
    public unsafe void AnElementThatNeedsMoreAlignmentThanAHeaderHasGetsABuffer()
    {
        using var arena = new ArenaAllocator();
        for (int i = 0; i < 4; i++)
        {
            arena.Allocate<long>(1);
            using var list = DynamicList<System.Runtime.Intrinsics.Vector128<int>>.New(arena);
            list.Add(default);
            fixed (void* first = &list[0])
                Assert.AreEqual(0, (long)first % Layout.AlignmentOf<System.Runtime.Intrinsics.Vector128<int>>());
        }
    }

    [TestMethod]
    public void AnElementMayRefillTheHeaderWhileItIsCleared()
    {
        using var list = DynamicList<Tracked>.From(s_allocator, [new(1), new(2), new(3)]);
        Tracked.OnDispose = id =>
        {
            if (id == 1)
                list.AddRange([new(7), new(8), new(9)]);
        };
        list.Clear();
        Tracked.AssertDisposed(1, 2, 3);
        Assert.IsTrue(list.SequenceEqual([new(7), new(8), new(9)]));
    }

    [TestMethod]
    public void AnAllocatorThatDisposesTheListAsItOutgrowsItsHeaderLosesNoElement()
    {
        using var stats = new StatsAllocator(s_allocator);
        using var meddler = new Meddler(stats);
        var list = DynamicList<Tracked>.From(meddler, [new(1), new(2), new(3), new(4)]);
        meddler.At(0, () => list.Dispose());
        Assert.ThrowsExactly<ObjectDisposedException>(() => list.Add(new(5)));
        Tracked.AssertDisposed(1, 2, 3, 4);
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }
}
