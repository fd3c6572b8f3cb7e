using System.Buffers;
using System.IO.Pipelines;
using SmartBlocks.Interop;

namespace SmartBlocks.Tests.Interop;

[TestClass]
public sealed class BlockMemoryPoolTests
{
    [TestMethod]
    public void APinnedBufferIsFreedByItsLastUnpin()
    {
        using StatsAllocator stats = new(new SlabAllocator());
        using BlockMemoryPool<byte> pool = new(stats);
        IMemoryOwner<byte> owner = pool.Rent(100);
        Memory<byte> memory = owner.Memory;
        MemoryHandle first = memory.Pin(), second = memory[50..].Pin(), copy = second;

        owner.Dispose();
        owner.Dispose();
        Assert.ThrowsExactly<ObjectDisposedException>(() => memory.Pin());
        first.Dispose();
        Assert.AreEqual(100, stats.Snapshot.LiveBytes);
        second.Dispose();
        Assert.AreEqual(0, stats.Snapshot.LiveBytes);

        using IMemoryOwner<byte> next = pool.Rent(100);
        copy.Dispose();
        Assert.AreEqual(100, stats.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void ADisposedOwnerNeverReachesTheNextRenter()
    {
        using PoolAllocator slots = new(64);
        using BlockMemoryPool<byte> pool = new(slots, maxBufferSize: 64);
        IMemoryOwner<byte> old = pool.Rent();
        Memory<byte> memory = old.Memory;
        old.Dispose();
        using IMemoryOwner<byte> next = pool.Rent();

        old.Dispose();

        Assert.ThrowsExactly<ObjectDisposedException>(() => old.Memory);
        Assert.ThrowsExactly<ObjectDisposedException>(() => memory.Span.Length);
        Assert.AreEqual(64, next.Memory.Span.Length);
    }

    [TestMethod]
    [DataRow(int.MaxValue, 4096)]
    [DataRow(64, 64)]
    public void ASizeOfZeroGetsRoom(int maxBufferSize, int expected)
    {
        using BlockMemoryPool<byte> pool = new(HeapAllocator.Shared, maxBufferSize);
        using IMemoryOwner<byte> owner = pool.Rent(0);
        Assert.AreEqual(expected, owner.Memory.Length);
    }

    [TestMethod]
    public void ChecksSizesAndOutlivesItsDisposal()
    {
        using LimitAllocator limit = new(SystemAllocator.Shared, 5000);
        BlockMemoryPool<int> pool = new(limit, maxBufferSize: 2000);
        using IMemoryOwner<int> standard = pool.Rent();
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => pool.Rent(-2));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => pool.Rent(2001));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => pool.Rent(1000));

        pool.Dispose();

        Assert.ThrowsExactly<ObjectDisposedException>(() => pool.Rent(1));
        Assert.AreEqual(1024, standard.Memory.Span.Length);
    }

    [TestMethod]
    public async Task PoolsOnManyThreadsShareAnAllocatorThatIsNotThreadSafe()
    {
        using StatsAllocator stats = new(new SlabAllocator());
        Assert.IsFalse(stats.IsThreadSafe);

        await Task.WhenAll(Enumerable.Range(1, 4).Select(id => Task.Factory.StartNew(
            () => Churn(stats, id), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)));

        Assert.AreEqual(40_000, stats.Snapshot.Allocations);
        Assert.AreEqual(0, stats.Snapshot.LiveBytes);

        static void Churn(IAllocator allocator, int id)
        {
            using BlockMemoryPool<int> pool = new(allocator);
            for (int i = 0; i < 10_000; i++)
            {
                using IMemoryOwner<int> owner = pool.Rent(16);
                owner.Memory.Span.Fill(id);
                Assert.IsFalse(owner.Memory.Span.ContainsAnyExcept(id));
            }
        }
    }

    [TestMethod]
    public async Task DisposeRacingWithUnpinFreesEachBuffer()
    {
        using StatsAllocator stats = new(new SlabAllocator());
        using BlockMemoryPool<byte> pool = new(stats);
        IMemoryOwner<byte>[] owners = [.. Enumerable.Range(0, 5000).Select(_ => pool.Rent(8))];
        MemoryHandle[] pins = Array.ConvertAll(owners, owner => owner.Memory.Pin());

        await Task.WhenAll(
            Task.Run(() => Array.ForEach(owners, owner => owner.Dispose())),
            Task.Run(() => Array.ForEach(pins, pin => pin.Dispose())));

        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public async Task APipeCarriesItsDataAndReturnsEverySegment(bool threadSafe)
    {
        using StatsAllocator stats = new(threadSafe ? HeapAllocator.Shared : new SlabAllocator());
        using BlockMemoryPool<byte> pool = new(stats);
        Pipe pipe = new(new PipeOptions(pool, useSynchronizationContext: false));
        byte[] sent = new byte[2_000_000];
        new Random(2).NextBytes(sent);
        using MemoryStream received = new();

        Task reading = pipe.Reader.CopyToAsync(received);
        foreach (byte[] piece in sent.Chunk(7001))
            await pipe.Writer.WriteAsync(piece);
        await pipe.Writer.CompleteAsync();
        await reading;
        await pipe.Reader.CompleteAsync();

        Assert.IsTrue(sent.SequenceEqual(received.ToArray()));
        Assert.IsGreaterThan(100, stats.Snapshot.Allocations);
        Assert.AreEqual(0, stats.Snapshot.LiveBytes);
    }
}
