using System.Runtime.Intrinsics;
using SmartBlocks.Diagnostics;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Allocators;

[TestClass]
public class TypedPoolContract : PoolContract
{
    protected override Allocator Create(IAllocator parent) => new Pool<Vector512<byte>>(parent: parent);
}

[TestClass]
public class TypedPoolTests
{
    [TestMethod]
    public void ValuesSmallerThanAPointerSurviveTheirNeighboursFrees()
    {
        using Pool<byte> pool = new();
        Block<byte>[] blocks = [.. Enumerable.Range(0, 100).Select(i => pool.Create((byte)i))];
        for (int i = 0; i < 100; i += 2)
            pool.Destroy(ref blocks[i]);
        for (int i = 0; i < 100; i += 2)
            blocks[i] = pool.Create((byte)i);
        CollectionAssert.AreEqual(Enumerable.Range(0, 100).ToArray(), blocks.Select(b => (int)b[0]).ToArray());
        Assert.IsTrue(blocks.All(block => block.Length == 1));
    }

    [TestMethod]
    public void ValuesAreAlignedForTheirType()
    {
        using Pool<Vector256<int>> pool = new();
        for (int i = 0; i < 4; i++)
        {
            Block<Vector256<int>> block = pool.Create(Vector256.Create(i));
            Assert.AreEqual(0, block.Address() % Layout.Of<Vector256<int>>().Alignment);
            Assert.AreEqual(Vector256.Create(i), block[0]);
        }
    }

    [TestMethod]
    public void ChunksHoldTheSlotsAskedFor()
    {
        using StatsAllocator parent = new(SystemAllocator.Shared);
        using Pool<long> pool = new(slotsPerChunk: 10, parent: parent);
        for (int i = 0; i < 21; i++)
            pool.Create(i);
        Assert.AreEqual((3, 240), (parent.Snapshot.LiveBlocks, parent.Snapshot.LiveBytes));
        Assert.Throws<ArgumentException>(() => new Pool<long>(slotsPerChunk: -1));
    }

    [TestMethod]
    public void DestroyRefusesForeignBorrowedAndStaleBlocks()
    {
        using Pool<int> pool = new();
        using Pool<int> other = new();
        Block<int> foreign = other.Create(1);
        Block<int> mine = pool.Create(2);
        Block<int> slice = mine.Slice(0, 1);
        Block<int> copy = mine;
        Assert.ThrowsExactly<ArgumentException>(() => pool.Destroy(ref foreign));
        Assert.ThrowsExactly<ArgumentException>(() => pool.Destroy(ref slice));
        Assert.AreEqual((1, 2), (foreign[0], mine[0]));
        pool.Destroy(ref mine);
        Assert.ThrowsExactly<ObjectDisposedException>(() => pool.Destroy(ref copy));
        pool.Dispose();
        Assert.ThrowsExactly<ObjectDisposedException>(() => pool.Create(3));
    }

    [TestMethod]
    public void DestroyDisposesTheValue()
    {
        using Pool<Block<int>> pool = new();
        Block<int> value = SystemAllocator.Shared.Allocate<int>(3);
        Block<Block<int>> block = pool.Create(value);
        pool.Destroy(ref block);
        Assert.IsFalse(value.IsAlive);
    }

    [TestMethod]
    public void ARefusalIsReported()
    {
        using Pool<int> pool = new(parent: NullAllocator.Shared);
        Assert.IsFalse(pool.TryCreate(1, out Block<int> none));
        Assert.IsFalse(none.IsAlive);
        Assert.Contains("Pool<Int32>", Assert.ThrowsExactly<InsufficientMemoryException>(() => pool.Create(1)).Message);
        Assert.AreEqual(3, FailureSweep.Run(parent =>
        {
            using Pool<int> small = new(slotsPerChunk: 1, parent);
            for (int i = 0; i < 3; i++)
                small.Create(i);
        }));
    }
}
