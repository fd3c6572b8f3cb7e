using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests;

[TestClass]
public class OwnershipTests
{
    [TestMethod]
    public void OwnsFollowsThePathThatTheBlockCameBy()
    {
        using PoolAllocator pool = new(64);
        using StatsAllocator left = new(pool, leaveOpen: true);
        using StatsAllocator right = new(pool, leaveOpen: true);
        using Segregator top = new(16, left, right);
        Block<byte> direct = pool.Filled(8, 0);
        Block<byte> block = top.Filled(8, 1);
        Assert.IsTrue(top.Owns(block) && left.Owns(block) && pool.Owns(block));
        Assert.IsFalse(right.Owns(block) || left.Owns(direct) || top.Owns(direct));
        block.Resize(32);
        Assert.IsTrue(right.Owns(block) && !left.Owns(block));
        Assert.AreEqual((0, 32), (left.Snapshot.LiveBytes, right.Snapshot.LiveBytes));
    }

    [TestMethod]
    public void ABlockOutlivesItsWrappers()
    {
        using StatsAllocator inner = new(new SlabAllocator());
        StatsAllocator middle = new(inner, leaveOpen: true);
        Fallback outer = new(middle, NullAllocator.Shared);
        Block<byte> block = outer.Filled(24, 1);
        outer.Dispose();
        Assert.ThrowsExactly<ObjectDisposedException>(() => outer.Allocate<byte>(1));
        Assert.ThrowsExactly<ObjectDisposedException>(() => middle.Deallocate(ref block));
        Assert.AreSame(inner, block.Allocator);
        block.Resize(500);
        Check.Intact(block, 1, 24);
        Assert.AreEqual(500, inner.Snapshot.LiveBytes);
        block.Dispose();
        Assert.AreEqual((0, 0), (inner.Snapshot.LiveBytes, middle.Snapshot.LiveBytes));
        Assert.IsTrue(middle.IsClosed);
    }

    [TestMethod]
    [DataRow("statistics")]
    [DataRow("budget")]
    public void AWrapperOverTwoSourcesClosesWithItsLastBlock(string kind)
    {
        using Segregator inner = new(100, new SlabAllocator(), SystemAllocator.Shared);
        Allocator wrapper = kind == "budget"
            ? new LimitAllocator(inner, 1000, leaveOpen: true)
            : new StatsAllocator(inner, leaveOpen: true);
        Block<byte> small = wrapper.Filled(24, 1), large = wrapper.Filled(240, 2);
        wrapper.Dispose();
        small.Dispose();
        Assert.IsFalse(wrapper.IsClosed);
        large.Dispose();
        Assert.IsTrue(wrapper.IsClosed);
    }

    [TestMethod]
    [DataRow("counting")]
    [DataRow("free list")]
    [DataRow("debug")]
    public void EveryOperationWorksAfterTheWrappersAreDisposed(string kind)
    {
        Allocator inner = new LimitAllocator(SystemAllocator.Shared, 1000);
        Allocator wrapper = kind switch
        {
            "counting" => new StatsAllocator(inner),
            "free list" => new FreeListAllocator(inner, 1, 64),
            _ => new DebugAllocator(inner, report: _ => { }),
        };
        using Block<byte> block = wrapper.Filled(24, 1);
        wrapper.Dispose();
        Assert.AreSame(SystemAllocator.Shared, block.Allocator);
        using Block<byte> clone = block.Clone();
        block.Resize(100);
        Check.Intact(clone, 1);
        Check.Intact(block, 1, 24);
        block.Resize(0);
        block.Resize(4);
        Check.Zeroed(block);
    }

    [TestMethod]
    public void AnOldBlockIsNotTakenForOneOfTheWrappersThatReuseItsHandle()
    {
        using StatsAllocator ground = new(SystemAllocator.Shared);
        static Fallback Wrap(IAllocator inner) => new(inner, NullAllocator.Shared, leaveOpen: true);
        Block<byte> oldest;
        using (Fallback middle = Wrap(ground))
        using (Fallback outer = Wrap(middle))
            oldest = outer.Filled(8, 1);

        using StatsAllocator newMiddle = new(ground, leaveOpen: true);
        Block<byte> older;
        using (Fallback outer = Wrap(newMiddle))
            older = outer.Filled(16, 2);
        using StatsAllocator newOuter = new(newMiddle, leaveOpen: true);
        using Block<byte> current = newOuter.Filled(32, 3);

        Assert.AreEqual(oldest.Raw.HandleIndex, current.Raw.HandleIndex);
        Assert.IsFalse(newOuter.Owns(older) || newOuter.Owns(oldest) || newMiddle.Owns(oldest));
        Assert.IsTrue(newMiddle.Owns(older) && ground.Owns(oldest));
        oldest.Dispose();
        Assert.AreEqual(
            (48, 48, 32), (ground.Snapshot.LiveBytes, newMiddle.Snapshot.LiveBytes, newOuter.Snapshot.LiveBytes));
        older.Dispose();
        Assert.AreEqual(
            (32, 32, 32), (ground.Snapshot.LiveBytes, newMiddle.Snapshot.LiveBytes, newOuter.Snapshot.LiveBytes));
    }

    [TestMethod]
    public void ShortLivedWrappersReuseHandlesAndNeverAGeneration()
    {
        using ArenaAllocator arena = new();
        Block<byte> first = default;
        HashSet<uint> handles = [];
        long before = Bookkeeping.UsedBytes;
        for (int i = 0; i < 70_000; i++)
        {
            using Fallback wrapper = new(arena, NullAllocator.Shared, leaveOpen: true);
            using StatsAllocator stats = new(wrapper);
            Assert.IsFalse(wrapper.Owns(first));
            if (i == 0)
                first = wrapper.Filled(8, 1);
            using (arena.Scope())
                handles.Add(stats.Allocate<byte>(8).Raw.HandleIndex);
        }

        Assert.HasCount(2, handles);
        Assert.IsLessThan(before + 100_000, Bookkeeping.UsedBytes);
        Check.Intact(first, 1);
    }

    [TestMethod]
    public void AWrappersGenerationIsNotTakenForASlabsHint()
    {
        using SlabAllocator slab = new();
        for (int generation = 0; generation < 100; generation++)
        {
            using Fallback wrapper = new(slab, NullAllocator.Shared, leaveOpen: true);
            slab.Filled(16, 0).Dispose();
            using Block<byte> block = wrapper.Filled(1000, 1);
            block.Resize(16);
            Assert.IsTrue(wrapper.Owns(block));
            Check.Intact(block, 1);
        }
    }

    [TestMethod]
    public void AWrapperFollowsAChildThatTookOverAnothersHandle()
    {
        using Switch wrapper = new();
        for (int round = 0; round < 3; round++)
        {
            using PoolAllocator pool = new(16);
            wrapper.Child = pool;
            using Block<byte> block = wrapper.Filled(16, round);
            Assert.IsTrue(wrapper.Owns(block) && pool.Owns(block));
        }
    }

    [TestMethod]
    public void ADisposedAllocatorIsCollected()
    {
        static WeakReference UseOnce()
        {
            using Fallback wrapper = new(new SlabAllocator(), SystemAllocator.Shared);
            wrapper.Allocate<int>(1);
            wrapper.Allocate<int>(0);
            return new WeakReference(wrapper);
        }

        WeakReference reference = UseOnce();
        GC.Collect();
        Assert.IsFalse(reference.IsAlive);
    }

    [TestMethod]
    public void AForgottenAllocatorLeaksRatherThanDangles()
    {
        static Block<byte> Forget() => new StatsAllocator(new SlabAllocator()).Filled(32, 1);
        using Block<byte> block = Forget();
        GC.Collect();
        GC.WaitForPendingFinalizers();
        block.Resize(64);
        Check.Intact(block, 1, 32);
    }

    [TestMethod]
    public void CellsAreBoundedByThePeakOfLiveBlocks()
    {
        static void Churn()
        {
            foreach (Allocator allocator in new Allocator[] { new SlabAllocator(), new ArenaAllocator(),
                new PoolAllocator(8), SystemAllocator.Shared })
            {
                using (allocator)
                {
                    for (int i = 0; i < 5000; i++)
                        allocator.Allocate<long>(1).Dispose();
                }
            }
        }

        Churn();
        long used = Bookkeeping.UsedBytes;
        for (int round = 0; round < 20; round++)
            Churn();
        Assert.IsLessThanOrEqualTo(used, Bookkeeping.UsedBytes);
    }

    private sealed class Switch() : Combinator(leaveOpen: true)
    {
        public IAllocator Child { get; set; }

        protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block) =>
            Child.TryAllocate(layout, zeroed, out block);
    }
}
