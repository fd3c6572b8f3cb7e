using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests;

[TestClass]
public sealed class NestedDisposalTests : IDisposable
{
    private static readonly int[] s_disposals = new int[8];
    private readonly StatsAllocator _stats = new(new SlabAllocator());

    public NestedDisposalTests() => Array.Clear(s_disposals);

    public void Dispose() => _stats.Dispose();

    [TestMethod]
    public void ElementsAreDisposedExactlyOnce()
    {
        Block<Counted> block = Numbered(_stats, 5);
        Block<Counted> copy = block;
        block.Slice(0, 2).Dispose();
        block.Resize(3);
        AssertDisposals(0, 0, 0, 1, 1);
        copy.Dispose();
        _stats.Deallocate(ref block);
        block.Dispose();
        AssertDisposals(1, 1, 1, 1, 1);
        Assert.AreEqual(0, _stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void ShrinkingToNothingAndClearingDisposeToo()
    {
        using Block<Counted> block = Numbered(_stats, 3);
        block.Slice(1, 1).Clear();
        AssertDisposals(0, 1, 0);
        Assert.AreEqual(0, block[1].Id);
        block.Resize(0);
        AssertDisposals(1, 1, 1);
        Assert.IsTrue(block.IsAlive && _stats.Snapshot.LiveBlocks == 0);
    }

    [TestMethod]
    public void ARefusedShrinkDisposesNothing()
    {
        using FailingAllocator failing = new(_stats, failAfter: 1);
        using Block<Counted> block = Numbered(failing, 3);
        Assert.IsFalse(block.TryResize(1));
        AssertDisposals(0, 0, 0);
        Assert.AreEqual(3, block[2].Id);
    }

    [TestMethod]
    public void AnElementThatThrowsStopsNothing()
    {
        Block<Counted> block = Numbered(_stats, 3);
        block[1] = new Counted(-1);
        Assert.ThrowsExactly<IOException>(() => block.Dispose());
        AssertDisposals(1, 0, 1);
        Assert.AreEqual(0, _stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void DisposableMemoryAlwaysStartsZeroed()
    {
        _stats.Filled(16, 1).Dispose();
        _stats.Filled(64, 1).Dispose();
        using Block<Counted> block = _stats.AllocateUninitialized<Counted>(4);
        Assert.IsTrue(block.TryResizeUninitialized(16));
        Check.Zeroed(block.Cast<byte>());
        Assert.ThrowsExactly<NotSupportedException>(() => block.Clone());
    }

    [TestMethod]
    public void NestedBlocksAreFreedWithoutGarbage()
    {
        Assert.AreEqual(0, Check.Garbage(() =>
        {
            using Block<Block<Block<int>>> outer = _stats.Allocate<Block<Block<int>>>(2);
            outer[1] = _stats.Allocate<Block<int>>(3);
            outer[1][2] = _stats.Allocate<int>(4);
        }));
        Assert.AreEqual((15, 0), (_stats.Snapshot.Allocations, _stats.Snapshot.LiveBlocks));
    }

    [TestMethod]
    public void ATenMillionNodeListDoesNotOverflowTheStack()
    {
        using SlabAllocator slab = new(_stats);
        Block<Node> head = slab.Allocate<Node>(1);
        Block<Node> last = head;
        for (int i = 1; i < 10_000_000; i++)
            last = last[0].Next = slab.Allocate<Node>(1);
        head.Dispose();
        slab.Trim();
        Assert.IsFalse(last.IsAlive);
        Assert.AreEqual(0, _stats.Snapshot.LiveBytes);
    }

    [TestMethod]
    [DataRow(1)]
    [DataRow(2)]
    [DataRow(1000)]
    public void ARingEnds(int length)
    {
        Block<Node> head = _stats.Allocate<Node>(1);
        Block<Node> last = head;
        for (int i = 1; i < length; i++)
            last = last[0].Next = _stats.Allocate<Node>(1);
        last[0].Next = head;
        head[0].Next.Dispose();
        Assert.AreEqual((length, 0), (_stats.Snapshot.Deallocations, _stats.Snapshot.LiveBlocks));
    }

    [TestMethod]
    public void AnElementThatReleasesTheBlocksMemoryEndsTheDisposal()
    {
        using ArenaAllocator arena = new();
        Block<Calling> block = arena.Allocate<Calling>(4);
        Block<byte> successor = default;
        Calling.OnDispose = () =>
        {
            Calling.OnDispose = () => Assert.Fail("An element in released memory was disposed.");
            arena.Reset();
            successor = arena.Filled(4, 1);
        };
        block.Dispose();
        Check.Intact(successor, 1);
    }

    private static Block<Counted> Numbered(IAllocator allocator, int count)
    {
        Block<Counted> block = allocator.Allocate<Counted>(count);
        for (int i = 0; i < count; i++)
            block[i] = new Counted(i + 1);
        return block;
    }

    private static void AssertDisposals(params int[] expected) =>
        CollectionAssert.AreEqual(expected, s_disposals[1..(expected.Length + 1)]);

    private readonly record struct Counted(int Id) : IDisposable
    {
        void IDisposable.Dispose() => s_disposals[Id >= 0 ? Id : throw new IOException()]++;
    }

    private readonly struct Calling : IDisposable
    {
        public static Action OnDispose { get; set; }

        public void Dispose() => OnDispose();
    }

    private struct Node : IDisposable
    {
        public Block<Node> Next;

        public void Dispose() => Next.Dispose();
    }
}
