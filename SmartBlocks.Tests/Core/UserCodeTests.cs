using System.Numerics;
using SmartBlocks.Containers;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests;

/// <summary>Hooks that throw or call back, case by case. The random compositions mix them.</summary>
[TestClass]
public sealed class UserCodeTests : IDisposable
{
    private readonly StatsAllocator _ground = new(SystemAllocator.Shared);

    public static IEnumerable<string> Holders =>
        ["slab", "heap", "pool", "arena", "stack", "tlsf", "free list", "debug"];

    public void Dispose() => Assert.AreEqual(0, _ground.Snapshot.LiveBlocks);

    [TestMethod]
    public void ATrimThatThrowsLeavesNoRunToBeUsedAfterAReset()
    {
        using ArenaAllocator arena = new(parent: _ground);
        using Hooked flaky = new(arena);
        using SlabAllocator slab = new(flaky, maxCachedBytes: 0);
        foreach (int size in new[] { 64, 1000, 4000 })
            slab.Filled(size, 0).Dispose();
        flaky.ThrowOnNextFree();
        Assert.ThrowsExactly<IOException>(slab.Trim);
        arena.Reset();
        Check.Disjoint([arena.Filled(60_000, 1), slab.Filled(64, 2), slab.Filled(1000, 3), slab.Filled(4000, 4)]);
    }

    [TestMethod]
    public void AnArenasSecondTrimFreesTheChunkWhoseFreeThrew()
    {
        using Hooked flaky = new(_ground);
        using ArenaAllocator arena = new(1024, flaky);
        arena.Filled(10, 0);
        arena.Reset();
        flaky.ThrowOnNextFree();
        Assert.ThrowsExactly<IOException>(() => arena.Trim());
        arena.Trim();
        Assert.AreEqual(0, _ground.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void ABlockThatIsShorterThanWasAskedForIsNeverWrittenTo()
    {
        using PoolAllocator pool = new(16, _ground);
        Block<byte> gap = pool.Filled(16, 0), neighbour = pool.Filled(16, 1);
        gap.Dispose();
        for (int i = 0; i < 300; i++)
        {
            Assert.ThrowsExactly<InvalidOperationException>(() => new Capped(pool).Allocate<byte>(32));
            Assert.ThrowsExactly<InvalidOperationException>(() => DynamicList<int>.New(new Capped(pool)));
        }

        Check.Intact(neighbour, 1);
    }

    [TestMethod]
    public void ASecondDisposeFreesABlockOfBlocksAtItsTrueSize()
    {
        using StatsAllocator stats = new(new SlabAllocator(_ground));
        using Hooked flaky = new(stats);
        Block<Block<int>> rows = flaky.Allocate<Block<int>>(2);
        rows[0] = stats.Allocate<int>(3);
        flaky.ThrowOnNextFree();
        Assert.ThrowsExactly<IOException>(() => rows.Dispose());
        Assert.AreEqual((2, 64), (rows.Length, stats.Snapshot.LiveBytes));
        rows.Dispose();
        Assert.AreEqual((0, 0), (stats.Snapshot.LiveBlocks, stats.Snapshot.LiveBytes));
    }

    [TestMethod]
    [DataRow(0)]
    [DataRow(20)]
    [DataRow(5000)]
    public void AResizeThatThrowsAnywhereKeepsTheContentsInTheVariable(int size)
    {
        foreach (Moment moment in Enum.GetValues<Moment>())
        {
            Hooked small = new(new PoolAllocator(64, _ground), leaveOpen: false);
            using StatsAllocator stats = new(new Segregator(64, small, new SlabAllocator(_ground)));
            Block<byte> block = stats.Filled(40, 1);
            small.ThrowOnce(moment);
            bool threw = Throws(() => block.Resize(size));
            Assert.AreEqual(small.Hook is null, threw);
            Assert.AreEqual(threw && moment is Moment.BeforeFree or Moment.BeforeResize ? 40 : size, block.Length);
            Check.Intact(block, 1, 40);
            Assert.AreEqual(block.Length, stats.Snapshot.LiveBytes);
            small.Hook = null;
        }
    }

    [TestMethod]
    public void AShrinkThatThrowsOnceItIsDoneStillDisposesTheTail()
    {
        using Hooked hooked = new(_ground);
        using Block<Block<int>> rows = hooked.Allocate<Block<int>>(2);
        Block<int> last = rows[1] = _ground.Allocate<int>(1);
        hooked.ThrowOnce(Moment.AfterResize);
        Assert.ThrowsExactly<IOException>(() => rows.Resize(1));
        Assert.AreEqual((1, false), (rows.Length, last.IsAlive));
    }

    [TestMethod]
    [DataRow(true)]
    [DataRow(false)]
    public void AQueueStaysWithinItsBufferWhenAResizeThrowsOnceItIsDone(bool shrinks)
    {
        using DebugAllocator debug = new(_ground, leaveOpen: true);
        using Hooked hooked = new(debug);
        using var queue = DynamicQueue<int>.From(hooked, Enumerable.Range(-3, 16).ToArray());
        for (int i = 0; i < 3; i++)
            queue.Dequeue();
        queue.Enqueue(13);
        hooked.ThrowOnce(Moment.AfterResize);
        Assert.ThrowsExactly<IOException>(shrinks ? () => queue.TrimExcess() : () => queue.EnsureCapacity(100));
        queue.Enqueue(14);
        queue.Enqueue(15);
        debug.Check();
        CollectionAssert.AreEqual(Enumerable.Range(0, 16).ToArray(), queue.ToArray());
    }

    [TestMethod]
    public void AHookCannotFreeOrResizeTheBlockThatItWasCalledFor()
    {
        using Hooked hooked = new(_ground);
        using StatsAllocator stats = new(hooked);
        Block<byte> block = stats.Filled(8, 1), copy = block;
        hooked.Once(Moment.BeforeFree, () =>
        {
            copy.Dispose();
            Assert.ThrowsExactly<InvalidOperationException>(() => copy.Resize(9));
            Check.Intact(copy, 1);
        });
        block.Dispose();
        Assert.IsNull(hooked.Hook);
        Assert.AreEqual((1, 0), (stats.Snapshot.Deallocations, stats.Snapshot.LiveBytes));
    }

    [TestMethod]
    [DynamicData(nameof(Holders))]
    public void AnAllocatorThatItsParentDisposesMidRequestLeaksNothing(string kind)
    {
        using ArenaAllocator arena = new(parent: _ground);
        using StatsAllocator lent = new(arena, leaveOpen: true);
        using Hooked parent = new(lent);
        Allocator holder = Holder(kind, parent);
        arena.Reset();
        parent.Once(Moment.AfterAllocate, holder.Dispose);

        // A wrapper's blocks outlive it; a source's do not.
        if (kind is "free list" or "debug")
            holder.Filled(48, 1).Dispose();
        else
            Assert.ThrowsExactly<ObjectDisposedException>(() => holder.Filled(48, 1));
        Assert.AreEqual(0, lent.Snapshot.LiveBlocks);
    }

    [TestMethod]
    [DynamicData(nameof(Holders))]
    public void AParentMayAllocateFromTheAllocatorThatIsAskingIt(string kind)
    {
        using ArenaAllocator arena = new(parent: _ground);
        using Hooked parent = new(arena);
        using Allocator holder = Holder(kind, parent);
        arena.Reset();
        Block<byte> inner = default;
        parent.Once(Moment.AfterAllocate, () => inner = holder.Filled(48, 1));
        using Block<byte> outer = holder.Filled(48, 2);
        Check.Disjoint([inner, outer]);
        Check.Intact(inner, 1);
        inner.Dispose();
    }

    [TestMethod]
    public void AReclaimedHookRunsOnceTheReleaseIsOver()
    {
        using ArenaAllocator arena = new(parent: _ground);
        using PoolAllocator pool = new(16, arena);
        using Hooked hooked = new(arena);
        Block<byte> older = pool.Filled(16, 0), fromPool = default, fromArena = default;
        hooked.Filled(8, 0);
        hooked.Filled(8, 0);
        hooked.Once(Moment.Reclaimed, () => (fromPool, fromArena) = (pool.Filled(16, 1), arena.Filled(5000, 2)));
        arena.Reset();
        Check.Stale(older);
        Check.Intact(fromPool, 1);
        Check.Intact(fromArena, 2);
        Assert.AreEqual(2, hooked.Reclaimed);
    }

    [TestMethod]
    [DataRow(true)]
    [DataRow(false)]
    public void RoutesThroughShortLivedAllocatorsDoNotPileUp(bool counting)
    {
        Forwarder forwarder = new();
        using StatsAllocator stats = new(forwarder);
        HashSet<uint> handles = [];
        for (int request = 0; request < 2000; request++)
        {
            using Allocator inner = counting
                ? new LimitAllocator(HeapAllocator.Shared, 1000)
                : new Fallback(HeapAllocator.Shared, NullAllocator.Shared);
            forwarder.Target = inner;
            using Block<byte> block = stats.Filled(16, 0);
            handles.Add(block.Raw.HandleIndex);
            if (request % 2 == 0)
                inner.Dispose();
        }

        Assert.IsLessThan(3, handles.Count);
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void ABlockIsResizedAndFreedAfterAForwardersTargetIsDisposedOrReplaced()
    {
        LimitAllocator limit = new(_ground, 1000, leaveOpen: true);
        Forwarder forwarder = new() { Target = limit };
        using StatsAllocator stats = new(forwarder);
        Block<byte> block = stats.Filled(16, 1);
        limit.Dispose();
        block.Resize(32);
        Check.Intact(block, 1, 16);
        Check.Zeroed(block, 16);
        forwarder.Target = HeapAllocator.Shared;
        block.Dispose();
        Assert.AreEqual((0, 0), (stats.Snapshot.LiveBytes, limit.LiveBytes));
    }

    // The hook stands for another thread that takes the budget the instant that it is free.
    [TestMethod]
    [DataRow(0)]
    [DataRow(1)]
    public void StatisticsAroundABudgetNeverPeakAboveIt(int shrunkTo)
    {
        Hooked hooked = new(new LimitAllocator(_ground, 1000, leaveOpen: true), leaveOpen: false);
        using StatsAllocator stats = new(hooked);
        using Block<byte> block = stats.Filled(1000, 0);
        hooked.Once(shrunkTo == 0 ? Moment.AfterFree : Moment.AfterResize, () => stats.Filled(999, 0).Dispose());
        block.Resize(shrunkTo);
        Assert.AreEqual((2, 1000), (stats.Snapshot.Allocations, stats.Snapshot.PeakBytes));
    }

    [TestMethod]
    public void AVectorLoopWritesBackOnlyTheLanesThatItChanged()
    {
        using Block<float> block = _ground.Allocate<float>(3);
        foreach (ref Vector<float> lanes in block.Vectors())
        {
            block[0] = 1;
            lanes = lanes.WithElement(2, 3f);
        }

        Assert.AreEqual((1f, 0f, 3f), (block[0], block[1], block[2]));
    }

    [TestMethod]
    public void ACloneOfACastBlockIsAlignedForItsType()
    {
        using ArenaAllocator arena = new(parent: _ground);
        Block<long> cast = arena.Allocate<byte>(16, 1).Cast<long>();
        arena.Allocate<byte>(1, 1);
        Assert.AreEqual(0, cast.Clone().Address() % 8);
    }

    private static bool Throws(Action action)
    {
        try
        {
            action();
            return false;
        }
        catch (IOException)
        {
            return true;
        }
    }

    private static Allocator Holder(string kind, IAllocator parent) => kind switch
    {
        "slab" => new SlabAllocator(parent),
        "heap" => new HeapAllocator(parent),
        "pool" => new PoolAllocator(48, parent),
        "arena" => ArenaAllocator.Fixed(1024, parent),
        "stack" => new StackAllocator(1024, parent),
        "tlsf" => new TlsfAllocator(1024, parent),
        "free list" => new FreeListAllocator(parent, 1, 64, leaveOpen: true),
        _ => new DebugAllocator(parent, leaveOpen: true),
    };

    private sealed class Capped(PoolAllocator pool) : IAllocator
    {
        public bool IsThreadSafe => false;

        public bool TryAllocate(Layout layout, out Block<byte> block) =>
            pool.TryAllocate(new Layout(Math.Min(layout.Size, pool.BlockSize), layout.Alignment), out block);

        public bool TryReallocate(ref Block<byte> block, Layout layout) => pool.TryReallocate(ref block, layout);

        public void Deallocate(ref Block<byte> block) => pool.Deallocate(ref block);

        public bool Owns(in Block<byte> block) => pool.Owns(in block);
    }

    private sealed class Forwarder : IAllocator
    {
        public IAllocator Target { get; set; }

        public bool IsThreadSafe => false;

        public bool TryAllocate(Layout layout, out Block<byte> block) => Target.TryAllocate(layout, out block);

        public bool TryReallocate(ref Block<byte> block, Layout layout) => Target.TryReallocate(ref block, layout);

        public void Deallocate(ref Block<byte> block) => Target.Deallocate(ref block);

        public bool Owns(in Block<byte> block) => Target.Owns(in block);
    }
}
