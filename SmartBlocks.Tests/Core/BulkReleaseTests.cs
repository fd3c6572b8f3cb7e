using SmartBlocks.Core;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests;

/// <summary>What stands on an allocator finds out when that takes its memory back.</summary>
[TestClass]
public class BulkReleaseTests
{
    public static IEnumerable<string> Children => ["pool", "big pool", "slab", "heap", "arena", "fixed", "deep"];

    [TestMethod]
    [DynamicData(nameof(Children))]
    public void AChildCarriesOnWithFreshMemoryAfterAReset(string kind)
    {
        using ArenaAllocator arena = new();
        using StatsAllocator stats = new(ChildOf(kind, arena));
        for (int round = 0; round < 3; round++)
        {
            List<Block<byte>> blocks = [.. Enumerable.Range(0, 700).Select(i => stats.Filled(48, i))];
            blocks[5].Dispose();
            arena.Reset();
            Assert.IsFalse(blocks.Exists(block => block.IsAlive || stats.Owns(block)));
            Assert.AreEqual((0, 0), (stats.Snapshot.LiveBlocks, stats.Snapshot.LiveBytes));
            Check.Disjoint([arena.Filled(60_000, 0), arena.Filled(60_000, 0), stats.Filled(48, 0)]);
        }
    }

    [TestMethod]
    [DynamicData(nameof(Children))]
    public void AChildsBlocksDieWithItsParent(string kind)
    {
        SlabAllocator parent = new();
        using Allocator child = ChildOf(kind, parent);
        Block<byte> block = child.Filled(48, 1);
        parent.Dispose();
        Check.Stale(block);
        Assert.ThrowsExactly<ObjectDisposedException>(() => child.Allocate<byte>(48));
    }

    [TestMethod]
    public void APoolKeepsTheChunksFromBeforeAMarker()
    {
        using ArenaAllocator arena = new();
        using PoolAllocator pool = new(32, arena, slotsPerChunk: 2);
        Block<byte> first = pool.Filled(32, 1);
        ArenaAllocator.Marker marker = arena.Mark();
        Block<byte> sameChunk = pool.Filled(32, 2);
        Block<byte> laterChunk = pool.Filled(32, 3);
        arena.Restore(marker);
        Check.Disjoint([first, sameChunk, arena.Filled(64, 0), pool.Filled(32, 0)]);
        Check.Intact(sameChunk, 2);
        Check.Stale(laterChunk);
    }

    [TestMethod]
    public void ABudgetGetsBackExactlyWhatARestoreReleased()
    {
        using ArenaAllocator arena = new();
        using LimitAllocator limit = new(arena, maxBytes: 100);
        Block<byte> kept = limit.Filled(30, 1);
        using (arena.Scope())
        {
            limit.Filled(20, 2).Dispose();
            limit.Filled(70, 3);
            arena.Filled(500, 4);
            Assert.IsFalse(limit.TryAllocate(1, out Block<byte> _));
        }

        Assert.AreEqual(30, limit.LiveBytes);
        kept.Dispose();
        Assert.AreEqual(100, limit.Filled(100, 5).Length);
    }

    [TestMethod]
    [DataRow(true)]
    [DataRow(false)]
    public void AnArenaOverABufferHearsWhenTheBufferGoes(bool resize)
    {
        using StatsAllocator stats = new(new SlabAllocator());
        Block<byte> buffer = stats.Allocate<byte>(256);
        using ArenaAllocator arena = ArenaAllocator.Over(buffer.Slice(64, 128));
        Block<byte> block = arena.Filled(16, 1);
        Assert.IsFalse(buffer.TryResize(long.MaxValue));
        Check.Intact(block, 1);
        if (resize)
            buffer.Resize(250);
        else
            buffer.Dispose();
        Check.Stale(block);
        Assert.ThrowsExactly<ObjectDisposedException>(() => arena.Allocate<byte>(1));
        Assert.AreEqual(resize ? 250 : 0, stats.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void AWatcherIsNotToldOfBlocksThatAnEarlierOneWatched()
    {
        using ArenaAllocator arena = new();
        ArenaAllocator.Over(arena.Allocate<byte>(64)).Dispose();
        using StatsAllocator stats = new(arena, leaveOpen: true);
        stats.Filled(8, 1);
        arena.Reset();
        Assert.AreEqual((1, 0), (stats.Snapshot.Deallocations, stats.Snapshot.LiveBytes));
    }

    [TestMethod]
    public void ABlockNeverGrowsIntoTheNextChunkEvenIfThatIsAdjacent()
    {
        using ArenaAllocator parent = new();
        using ArenaAllocator arena = new(64, parent, maxChunkSize: 64);
        Block<byte> block = arena.Filled(64, 1);
        using (parent.Scope())
        {
            arena.Filled(8, 2).Dispose();
            block.Resize(80);
        }

        Check.Stale(block);
    }

    [TestMethod]
    public unsafe void ARetiredCellStaysRetiredWhereverItLies()
    {
        for (int retired = 0; retired < 37; retired++)
        {
            CellArray* array = CellArrayPool.Rent(0, CellTraits.None);
            uint kept = array->Cells[retired];
            array->Cells[retired] = Stamps.Retired;
            CellArray.Revoke(array->Cells, 37);
            Assert.AreEqual(Stamps.Retired, array->Cells[retired]);
            array->Cells[retired] = kept;
            CellArrayPool.Return(array);
        }
    }

    [TestMethod]
    [DataRow(true)]
    [DataRow(false)]
    public void AWrapperSeesTheFreeOfABlockThatAnArenaWasOver(bool arenaFirst)
    {
        Spy spy = new(new SlabAllocator());
        using SynchronizedAllocator wrapper = new(spy);
        Block<byte> buffer = wrapper.Allocate<byte>(64);
        using ArenaAllocator arena = ArenaAllocator.Over(buffer);
        if (arenaFirst)
            arena.Dispose();
        buffer.Dispose();
        Assert.AreEqual(1, spy.Frees);
    }

    [TestMethod]
    public void ABufferIsOrdinaryAgainOnceItsLastArenaIsDisposed()
    {
        using LimitAllocator limit = new(SystemAllocator.Shared, maxBytes: 1000);
        using Block<byte> buffer = limit.Allocate<byte>(800);
        using (ArenaAllocator.Over(buffer.Slice(0, 400)))
        {
            ArenaAllocator.Over(buffer.Slice(400, 400)).Dispose();
            Assert.IsFalse(buffer.TryResize(400));
        }

        Assert.IsTrue(buffer.TryResize(400));
    }

    [TestMethod]
    public void AHookThatThrowsDoesNotStopARelease()
    {
        using ArenaAllocator arena = new();
        using PoolAllocator pool = new(16, arena);
        using Complainer complainer = new(arena);
        Block<byte> block = pool.Filled(16, 1);
        complainer.Filled(8, 2);
        arena.Reset();
        Check.Stale(block);
    }

    [TestMethod]
    public void ManyWatchersOfOneSourceShareTheirWatchTables()
    {
        using SlabAllocator slab = new();
        LimitAllocator[] limits =
            [.. Enumerable.Range(0, 200).Select(_ => new LimitAllocator(slab, 1000, leaveOpen: true))];
        long before = Bookkeeping.UsedBytes;
        for (int i = 0; i < 10_000; i++)
            limits[i % limits.Length].Allocate<byte>(16);
        Assert.IsLessThan(before + (10_000 * 30), Bookkeeping.UsedBytes);
        slab.Dispose();
        Assert.IsTrue(limits.All(limit => limit.LiveBytes == 0));
        Array.ForEach(limits, limit => limit.Dispose());
    }

    [TestMethod]
    public void ABlockThatItsOwnResizeReleasesThrows()
    {
        using Ring ring = new();
        Block<byte> block = ring.Filled(40, 1);
        Assert.ThrowsExactly<ObjectDisposedException>(() => block.Resize(50));
        block = ring.Filled(40, 1);
        Assert.ThrowsExactly<ObjectDisposedException>(() => block.Clone());
    }

    private static Allocator ChildOf(string kind, IAllocator parent) => kind switch
    {
        "pool" => new PoolAllocator(48, parent),
        "big pool" => new PoolAllocator(48, parent, slotsPerChunk: 500),
        "slab" => new SlabAllocator(parent),
        "heap" => new HeapAllocator(parent),
        "arena" => new ArenaAllocator(1024, parent),
        "fixed" => ArenaAllocator.Fixed(50_000, parent),
        _ => new PoolAllocator(48, new SlabAllocator(new ArenaAllocator(parent: new LimitAllocator(parent, 1 << 20)))),
    };

    private sealed class Complainer(IAllocator inner) : Combinator(leaveOpen: true, inner)
    {
        protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block) =>
            inner.TryAllocate(layout, zeroed, out block);

        protected override void OnReclaimed(long size) => throw new InvalidOperationException();
    }

    /// <summary>Has room for one block, and releases it for the next.</summary>
    private sealed unsafe class Ring : Allocator
    {
        private Block<byte> _memory = SystemAllocator.Shared.Allocate<byte>(64);

        protected override void* AllocateCore(Layout layout)
        {
            InvalidateBlocks();
            return _memory.Pointer;
        }

        protected override void DisposeCore() => _memory.Dispose();
    }
}
