using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Allocators;

[TestClass]
public sealed unsafe class ScratchTests
{
    private const int Capacity = 4096;

    [TestInitialize]
    public void Shrink() => Scratch.Capacity = Capacity;

    [TestCleanup]
    public void Restore() => Scratch.Capacity = Scratch.DefaultCapacity;

    [TestMethod]
    public void TheEndOfAScopeRewindsAndMakesBlocksStale()
    {
        Block<int> first;
        nint address;
        using (var scratch = Scratch.Begin())
        {
            first = scratch.Allocate<int>(10);
            first.Span.Fill(7);
            address = (nint)first.Pointer;
        }

        using var again = Scratch.Begin();
        Block<int> second = again.Allocate<int>(10);
        Assert.AreEqual(address, (nint)second.Pointer);
        Assert.IsFalse(second.Span.ContainsAnyExcept(0));
        Assert.ThrowsExactly<ObjectDisposedException>(() => first[0]);
    }

    [TestMethod]
    public void SpansAreAlignedAndDistinct()
    {
        using var scratch = Scratch.Begin();
        Span<byte> one = scratch.AllocateSpan<byte>(1);
        Span<float> aligned = scratch.AllocateSpan<float>(5, alignment: 64);
        Span<byte> spilled = scratch.AllocateSpan<byte>(2 * Capacity);
        one.Fill(1);
        aligned.Fill(2);
        spilled.Fill(3);

        fixed (float* pointer = aligned)
            Assert.AreEqual(0, (long)pointer % 64);
        Assert.AreEqual(8, one[0] + aligned[0] + aligned[4] + spilled[^1]);
        Assert.IsTrue(scratch.AllocateSpan<int>(0).IsEmpty);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() =>
        {
            using var inner = Scratch.Begin();
            inner.AllocateSpan<int>(-1);
        });
    }

    [TestMethod]
    public void WhatSpillsIsCountedAndEndsWithTheScope()
    {
        Block<byte> grown;
        Allocator spill;
        using (var scratch = Scratch.Begin())
        {
            scratch.Allocate<byte>(1000);
            grown = scratch.Allocate<byte>(1000);
            grown.Span.Fill(5);
            Assert.AreEqual(2000, Scratch.HighWaterBytes);
            grown.Resize(10_000);
            Assert.AreEqual(1000, grown.Span.Count((byte)5));
            Assert.AreEqual(12_000, Scratch.HighWaterBytes);
            scratch.Allocate<byte>(3000).Dispose();
            Assert.IsTrue(scratch.Allocator.Owns(grown));
            spill = Core.Handles.RouteOf(grown.Raw, out _).Source;
            Assert.IsGreaterThan(0, ((ArenaAllocator)spill).ReservedBytes);
        }

        Assert.IsFalse(grown.IsAlive);
        Assert.AreEqual(0, ((ArenaAllocator)spill).ReservedBytes);
        Assert.AreEqual(14_000, Scratch.HighWaterBytes);
    }

    [TestMethod]
    public void AStrictScopeFailsCleanly()
    {
        using var scratch = Scratch.Begin(strict: true);
        IAllocator allocator = scratch.Allocator;
        Block<byte> block = scratch.Allocate<byte>(Capacity - 8);

        Assert.IsFalse(scratch.TryAllocate<byte>(9, out _));
        Assert.IsFalse(scratch.TryAllocate<long>(long.MaxValue, out _));
        Assert.IsFalse(block.TryResize(Capacity + 1));
        Assert.Contains(
            "strict", Assert.ThrowsExactly<InsufficientMemoryException>(() => allocator.Allocate<byte>(9)).Message);
        Assert.ThrowsExactly<InsufficientMemoryException>(() =>
        {
            using var inner = Scratch.Begin(strict: true);
            inner.AllocateSpan<byte>(9);
        });
        Assert.IsTrue(block.IsAlive && scratch.TryAllocate<byte>(8, out _));
    }

    [TestMethod]
    public void AnOuterContainerGrowsWithinAnInnerScopeAndSurvivesIt()
    {
        using var outer = Scratch.Begin();
        var list = DynamicList<int>.New(outer.Allocator);
        for (int i = 0; i < 300; i++)
        {
            using var inner = Scratch.Begin();
            inner.AllocateSpan<int>(100).Fill(-1);
            list.Add(i);
        }

        CollectionAssert.AreEqual(Enumerable.Range(0, 300).ToArray(), list.ToArray());
    }

    [TestMethod]
    public void RandomNestedUseKeepsEveryBlockIntact()
    {
        Random random = new(5);
        List<(IAllocator Allocator, List<Block<byte>> Blocks)> open = [];
        for (int round = 0; round < 100; round++)
            Nest(random, open);
    }

    [TestMethod]
    public void EndingTwiceOrThroughACopyLeavesLaterScopesAlone()
    {
        ScratchScope scope = Scratch.Begin();
        ScratchScope copy = scope;
        copy.Dispose();
        using var later = Scratch.Begin();
        Block<int> block = later.Allocate<int>(1);
        scope.Dispose();
        default(ScratchScope).Dispose();

        Assert.IsTrue(block.IsAlive);
        AssertEnded(scope);
        AssertEnded(default);
    }

    [TestMethod]
    public void EndingAnOuterScopeEndsThoseWithin()
    {
        ScratchScope outer = Scratch.Begin();
        ScratchScope inner = Scratch.Begin();
        Block<byte> small = inner.Allocate<byte>(1);
        Block<byte> spilled = inner.Allocate<byte>(2 * Capacity);
        outer.Dispose();

        Assert.IsFalse(small.IsAlive || spilled.IsAlive);
        AssertEnded(inner);
        inner.Dispose();
    }

    [TestMethod]
    public void AnAllocatorKeptPastItsScopeThrows()
    {
        IAllocator kept;
        using (var scratch = Scratch.Begin())
            kept = scratch.Allocator;
        Assert.ThrowsExactly<ObjectDisposedException>(() => kept.Allocate<int>(1));
    }

    [TestMethod]
    public void AWrapperCannotDisposeScratchAndSeesTheRewind()
    {
        StatsAllocator stats;
        using (var scratch = Scratch.Begin())
        {
            new StatsAllocator(scratch.Allocator).Dispose();
            stats = new StatsAllocator(scratch.Allocator);
            stats.Allocate<byte>(10);
            stats.Allocate<byte>(2 * Capacity);
            Assert.AreEqual(2, stats.Snapshot.LiveBlocks);
        }

        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
        stats.Dispose();
    }

    [TestMethod]
    public void DisposingThroughACastSpoilsOnlyThatScope()
    {
        using (var scratch = Scratch.Begin())
        {
            scratch.Allocate<byte>(2 * Capacity);
            ((Allocator)scratch.Allocator).Dispose();
        }

        using var next = Scratch.Begin();
        Assert.IsTrue(next.Allocate<byte>(2 * Capacity).IsAlive);
    }

    [TestMethod]
    public void AnotherThreadMayReadButNotAllocateOrResize()
    {
        using var scratch = Scratch.Begin();
        IAllocator allocator = scratch.Allocator;
        Block<int> block = scratch.Allocate<int>(1);
        block[0] = 9;

        Assert.IsFalse(allocator.IsThreadSafe);
        OnNewThread(() =>
        {
            Assert.AreEqual(9, block[0]);
            Assert.ThrowsExactly<InvalidOperationException>(() => allocator.Allocate<int>(1));
            Assert.ThrowsExactly<InvalidOperationException>(() => block.Resize(2));
        });
    }

    [TestMethod]
    public void CapacityIsPerThreadAndFixedWhileAScopeIsOpen()
    {
        OnNewThread(() => Assert.AreEqual(1 << 20, Scratch.Capacity));
        Scratch.DefaultCapacity = 0;
        try
        {
            OnNewThread(() =>
            {
                using var strict = Scratch.Begin(strict: true);
                Assert.IsFalse(strict.TryAllocate<byte>(1, out _));
                using var spilling = Scratch.Begin();
                Assert.IsTrue(spilling.TryAllocate<byte>(1, out _));
            });
        }
        finally
        {
            Scratch.DefaultCapacity = 1 << 20;
        }

        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => Scratch.Capacity = -1);
        using var scratch = Scratch.Begin();
        Assert.ThrowsExactly<InvalidOperationException>(() => Scratch.Capacity = 1);
        Assert.ThrowsExactly<InvalidOperationException>(Scratch.Release);
        Assert.AreEqual(Capacity, Scratch.Capacity);
    }

    [TestMethod]
    public void ScopesAndSpillsMakeNoGarbage()
    {
        static void Use()
        {
            using var outer = Scratch.Begin();
            using var inner = Scratch.Begin();
            inner.Allocate<byte>(100).Resize(2 * Capacity);
            outer.AllocateSpan<byte>(100);
        }

        Assert.AreEqual(0, Contract.Check.Garbage(Use));
    }

    [TestMethod]
    public void AThousandShortThreadsLeaveNothingBehind()
    {
        Collect();
        long before = Scratch.TotalReservedBytes;
        List<ArenaAllocator> arenas = [];
        for (int i = 0; i < 1000; i++)
        {
            OnNewThread(() =>
            {
                using var scratch = Scratch.Begin();
                scratch.Allocate<byte>(100);
                arenas.Add(ScratchThread.Current.Arena);
            });
            Assert.IsLessThanOrEqualTo(before + Scratch.DefaultCapacity, Scratch.TotalReservedBytes);
        }

        Collect();
        Assert.IsLessThanOrEqualTo(before, Scratch.TotalReservedBytes);
        Assert.AreEqual(0, arenas.Sum(arena => arena.ReservedBytes));
    }

    [TestMethod]
    public void ACollectionFreesOnlyTheScopesOfEndedThreads()
    {
        Block<byte> abandoned = default;
        using var scratch = Scratch.Begin();
        Block<byte> mine = scratch.Allocate<byte>(1);
        OnNewThread(() =>
        {
            abandoned = Scratch.Begin().Allocate<byte>(2 << 20);
            Collect();
            Assert.IsTrue(abandoned.IsAlive);
        });
        Collect();

        Assert.IsFalse(abandoned.IsAlive);
        Assert.IsTrue(mine.IsAlive);
    }

    private static void Nest(Random random, List<(IAllocator Allocator, List<Block<byte>> Blocks)> open)
    {
        List<Block<byte>> mine = [];
        using (var scratch = Scratch.Begin())
        {
            open.Add((scratch.Allocator, mine));
            for (int step = 0; step < 8; step++)
            {
                (IAllocator allocator, List<Block<byte>> blocks) = open[random.Next(open.Count)];
                int choice = random.Next(4);
                if (choice == 0 && open.Count < 4)
                {
                    Nest(random, open);
                }
                else if (choice == 1 && blocks.Count > 0)
                {
                    int index = random.Next(blocks.Count);
                    Block<byte> block = blocks[index];
                    block.Resize(random.Next(1, 900));
                    block.Span.Fill((byte)block.Length);
                    blocks[index] = block;
                }
                else
                {
                    blocks.Add(allocator.Allocate<byte>(random.Next(1, 900), 1 << random.Next(7)));
                    blocks[^1].Span.Fill((byte)blocks[^1].Length);
                }

                Assert.IsFalse(open.SelectMany(s => s.Blocks).Any(b => b.Span.ContainsAnyExcept((byte)b.Length)));
            }

            open.RemoveAt(open.Count - 1);
        }

        Assert.IsFalse(mine.Any(block => block.IsAlive));
    }

    private static void AssertEnded(ScratchScope scope)
    {
        try
        {
            scope.AllocateSpan<int>(1);
        }
        catch (ObjectDisposedException)
        {
            return;
        }

        Assert.Fail("An ended scope served a request.");
    }

    private static void Collect()
    {
        // A finalizer that is pending now would arm the next signal only after this collection.
        GC.WaitForPendingFinalizers();
        GC.Collect();
        GC.WaitForPendingFinalizers();
    }

    private static void OnNewThread(Action action)
    {
        Task task = new(action);
        Thread thread = new(() => task.RunSynchronously());
        thread.Start();
        thread.Join();
        task.GetAwaiter().GetResult();
    }
}
