using System.Runtime.CompilerServices;
using SmartBlocks.Containers;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests;

/// <summary>Ended threads, failed moves and lost parents leave nothing behind.</summary>
[TestClass]
public sealed unsafe class LeftBehindTests
{
    private static readonly AsyncLocal<object> s_local = new();

    [TestMethod]
    [DataRow("heap")]
    [DataRow("system")]
    [DataRow("scratch")]
    public void AnEndedThreadsAsyncLocalsAreCollected(string used)
    {
        Emulation.Skip("Only a precise collector shows it.");
        WeakReference value = SetOnAThread(used);

        // The runtime lets go of the thread a moment after it can be joined.
        for (int tries = 0; tries < 50 && value.IsAlive; tries++)
        {
            Thread.Sleep(tries);
            GC.Collect();
            GC.WaitForPendingFinalizers();
        }

        Assert.IsFalse(value.IsAlive);
    }

    [TestMethod]
    [DataRow(1)]
    [DataRow(2)]
    [DataRow(int.MaxValue)]
    public void AMoveWhoseFreesThrowLeaksNoBlock(int throws)
    {
        using StatsAllocator ground = new(SystemAllocator.Shared);
        using Hooked small = new(ground), large = new(ground);
        using StatsAllocator top = new(new Segregator(64, small, large, leaveOpen: true));
        Block<byte> block = top.Filled(32, 1);
        small.Hook = large.Hook = moment =>
        {
            if (moment == Moment.BeforeFree && throws-- > 0)
                throw new IOException();
        };
        Assert.ThrowsExactly<IOException>(() => block.Resize(100));
        Check.Intact(block, 1);
        Assert.AreEqual((32, 32, 32), (block.Length, ground.Snapshot.LiveBytes, top.Snapshot.LiveBytes));
        Assert.AreEqual(throws > 0 ? 1 : 0, large.Reclaimed);
        throws = 0;
        block.Dispose();
        Assert.AreEqual(0, ground.Snapshot.LiveBytes);
    }

    // A list on a heap may do without a tie only if its header and its buffer are lost together.
    [TestMethod]
    [DataRow(true)]
    [DataRow(false)]
    public void AListHearsThatItsBufferWentWithOneOfTwoSources(bool isSameHeap)
    {
        using VirtualAllocator first = new(), second = new();
        using Segregator sources = new(20_000, first, second, leaveOpen: true);
        using Allocator allocator = isSameHeap
            ? new HeapAllocator(sources)
            : new Segregator(1000, new HeapAllocator(first), new HeapAllocator(second));
        DynamicList<byte> list = DynamicList<byte>.WithCapacity(allocator, 100_000);
        list.Add(1);
        second.Dispose();
        Assert.ThrowsExactly<ObjectDisposedException>(() => list[0]);
    }

    [TestMethod]
    public void AWrongBlockFromASingleThreadedAllocatorSuggestsThreads()
    {
        using ArenaAllocator arena = new();
        using HeapAllocator heap = new();
        Block<byte> none = default;
        Assert.Contains("Parallel.For", none.Raw.GiveUpAsWrong(arena, new Layout(8, 8)).Message);
        Assert.DoesNotContain("thread", none.Raw.GiveUpAsWrong(heap, new Layout(8, 8)).Message);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static WeakReference SetOnAThread(string used)
    {
        WeakReference value = null;
        Thread thread = new(() =>
        {
            value = new WeakReference(s_local.Value = new object());
            if (used == "scratch")
                Scratch.Begin().Dispose();
            else
                (used == "heap" ? HeapAllocator.Shared : (Allocator)SystemAllocator.Shared).Allocate<byte>(8).Dispose();
        });

        // A thread that starts with its creator's context would drop its own at the end.
        thread.UnsafeStart();
        thread.Join();
        return value;
    }
}
