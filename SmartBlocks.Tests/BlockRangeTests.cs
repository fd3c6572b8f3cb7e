using System.Numerics;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests;

[TestClass]
public sealed class BlockRangeTests
{
    private static readonly IAllocator s_allocator = SystemAllocator.Shared;

    [TestMethod]
    public void AnElementOfAnOddSizeIsCheckedLikeAnyOther()
    {
        Block<Vector3> block = SystemAllocator.Shared.Allocate<Vector3>(3);
        Block<Vector3> copy = block;
        block[2].Z = 5;
        Assert.AreEqual(5, block.Cast<float>()[8]);
        foreach (int index in (int[])[-1, 3, int.MinValue, int.MaxValue, 0x1555_5556])
            Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => block[index]);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => default(Block<Vector3>)[0]);
        block.Dispose();
        Assert.ThrowsExactly<ObjectDisposedException>(() => block[0]);
        Assert.ThrowsExactly<ObjectDisposedException>(() => copy[0]);
    }

    [TestMethod]
    public void IndexesAndRangesAreThoseOfAnArray()
    {
        int[] twin = [1, 2, 3, 4];
        using Block<int> block = s_allocator.Allocate<int>(4);
        twin.CopyTo(block.Span);
        Index[] indexes = [.. Enumerable.Range(0, 6).SelectMany(i => new[] { i, ^i })];
        foreach (Index start in indexes)
        {
            if (start.GetOffset(4) is >= 0 and < 4)
                Assert.AreEqual(twin[start], block[start]);
            else
                Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => block[start]);
            foreach (Index end in indexes)
            {
                if (start.GetOffset(4) >= 0 && start.GetOffset(4) <= end.GetOffset(4) && end.GetOffset(4) <= 4)
                    CollectionAssert.AreEqual(twin[start..end], block[start..end].ToArray());
                else
                    Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => block[start..end]);
            }
        }
    }

    [TestMethod]
    public void ARangeIsABorrowedView()
    {
        Block<byte> block = s_allocator.Allocate<byte>(4), middle = block[1..^1];
        middle.Fill(7);
        middle.Dispose();
        block[^1] = 9;
        Assert.IsTrue(middle.IsBorrowed && block.Span.SequenceEqual<byte>([0, 7, 7, 9]));
        Assert.Contains("2..9", Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => block[2..9]).Message);
        block.Dispose();
        Check.Stale(middle);
    }

    [TestMethod]
    public void CopiesMayOverlapButMustFit()
    {
        using Block<int> block = s_allocator.Allocate<int>(4);
        (block[0], block[1], block[2]) = (1, 2, 3);
        block[..3].CopyTo(block[1..]);
        int[] array = new int[5];
        block.CopyTo(array);
        Assert.IsTrue(array.SequenceEqual([1, 1, 2, 3, 0]));
        Assert.ThrowsExactly<ArgumentException>(() => block.CopyTo(block[1..]));
        Assert.ThrowsExactly<ArgumentException>(() => block.CopyTo(array.AsSpan(2)));
        default(Block<int>).CopyTo(block);
        Assert.IsEmpty(default(Block<int>).ToArray());
    }

    [TestMethod]
    public void AStaleBlockThrows()
    {
        using Block<int> live = s_allocator.Allocate<int>(4);
        Block<int> block = s_allocator.Allocate<int>(4), copy = block;
        block.Dispose();
        foreach (Block<int> stale in new[] { block, copy })
        {
            Assert.ThrowsExactly<ObjectDisposedException>(() => stale[^1]);
            Assert.ThrowsExactly<ObjectDisposedException>(() => stale[1..]);
            Assert.ThrowsExactly<ObjectDisposedException>(() => stale.Fill(1));
            Assert.ThrowsExactly<ObjectDisposedException>(() => stale.ToArray());
            Assert.ThrowsExactly<ObjectDisposedException>(() => stale.CopyTo(live));
            Assert.ThrowsExactly<ObjectDisposedException>(() => live.CopyTo(stale));
        }
    }

    [TestMethod]
    public void NoElementGetsTwoOwners()
    {
        using Block<Block<int>> rows = s_allocator.Allocate<Block<int>>(2);
        Assert.ThrowsExactly<NotSupportedException>(() => rows.Fill(default));
        Assert.ThrowsExactly<NotSupportedException>(() => rows[..1].CopyTo(rows[1..]));
    }
}
