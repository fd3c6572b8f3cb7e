using System.Buffers;
using SmartBlocks.Interop;

namespace SmartBlocks.Tests.Interop;

[TestClass]
public sealed class BlockMemoryTests
{
    [TestMethod]
    public async Task CarriesAsyncFileIO()
    {
        using Block<byte> source = SystemAllocator.Shared.Allocate<byte>(100_000);
        using Block<byte> target = SystemAllocator.Shared.Allocate<byte>(100_000);
        new Random(1).NextBytes(source.Span);
        await using FileStream file = new(
            Path.GetTempFileName(), FileMode.Open, FileAccess.ReadWrite, FileShare.None, 0,
            FileOptions.Asynchronous | FileOptions.DeleteOnClose);

        await file.WriteAsync(source.AsMemory());
        file.Position = 0;
        await file.ReadExactlyAsync(target.AsMemory());

        Assert.IsTrue(source.Span.SequenceEqual(target.Span));
    }

    [TestMethod]
    [DataRow("dispose")]
    [DataRow("resize")]
    [DataRow("reset")]
    public void ThrowsOnceTheBlockIsStale(string how)
    {
        using ArenaAllocator arena = new();
        Block<int> block = arena.Allocate<int>(8);
        Block<int> copy = block;
        Memory<int> memory = block.AsMemory()[2..];
        memory.Span[0] = 7;
        Assert.AreEqual(7, block[2]);

        if (how == "dispose")
            block.Dispose();
        else if (how == "resize")
            block.Resize(9);
        else
            arena.Reset();
        arena.Allocate<int>(8);

        Assert.ThrowsExactly<ObjectDisposedException>(() => memory.Span.Length);
        Assert.ThrowsExactly<ObjectDisposedException>(() => memory.Pin());
        Assert.ThrowsExactly<ObjectDisposedException>(() => copy.AsMemory());
        Assert.ThrowsExactly<ObjectDisposedException>(() => copy.ToMemoryOwner());
    }

    [TestMethod]
    public unsafe void EveryPinHasTheRightAddress()
    {
        using Block<long> block = SystemAllocator.Shared.Allocate<long>(10);
        Memory<long> memory = block.AsMemory();
        foreach (int start in (int[])[0, 0, 3, 10, 0])
        {
            using MemoryHandle pin = memory[start..].Pin();
            Assert.AreEqual((nint)(block.Pointer + start), (nint)pin.Pointer);
        }
    }

    [TestMethod]
    public void EmptyBlocksGiveEmptyMemory()
    {
        Assert.IsTrue(default(Block<int>).AsMemory().Span.IsEmpty);
        Assert.IsTrue(SystemAllocator.Shared.Allocate<int>(0).AsMemory().Span.IsEmpty);
    }

    [TestMethod]
    public void AHugeBlockNeedsASlice()
    {
        using Block<byte> block = SystemAllocator.Shared.Allocate<byte>(3L << 30);
        Assert.ThrowsExactly<ArgumentException>(() => block.AsMemory());
        block.Slice(block.Length - 4, 4).AsMemory().Span[3] = 9;
        Assert.AreEqual(9, block[block.Length - 1]);
    }

    [TestMethod]
    public void AnOwnerFreesItsBlockAndElementsAfterTheLastPin()
    {
        using StatsAllocator stats = new(new SlabAllocator());
        Block<Block<int>> block = stats.Allocate<Block<int>>(2);
        block[1] = stats.Allocate<int>(5);
        Assert.ThrowsExactly<ArgumentException>(() => block.Slice(0, 1).ToMemoryOwner());
        IMemoryOwner<Block<int>> owner = block.ToMemoryOwner();

        using (owner.Memory.Pin())
        {
            owner.Dispose();
            Assert.AreEqual(2, stats.Snapshot.LiveBlocks);
        }

        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }
}
