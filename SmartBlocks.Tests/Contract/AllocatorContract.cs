namespace SmartBlocks.Tests.Contract;

/// <summary>
/// The rules that hold for every allocator and composition. A subclass builds its subject on the given parent, with
/// room for 16 MiB, and says what it can serve. After each test, the parent must have got everything back.
/// </summary>
public abstract partial class AllocatorContract
{
    private static readonly int[] s_sizes =
        [1, 7, 8, 16, 17, 24, 63, 64, 65, 255, 256, 257, 1000, 4096, 8193, 40_000, 140_000];

    protected StatsAllocator Parent { get; private set; }

    protected Allocator Subject { get; private set; }

    /// <summary>The largest size served; at least 64.</summary>
    protected virtual int MaxSize => int.MaxValue;

    /// <summary>The strictest alignment served; at least 16.</summary>
    protected virtual int MaxAlignment => 4096;

    protected virtual bool IsThreadSafe => false;

    /// <summary>Whether the subject is a Shared instance, which ignores Dispose.</summary>
    protected virtual bool IsShared => false;

    private IEnumerable<int> Sizes => s_sizes.Where(size => size <= MaxSize);

    [TestInitialize]
    public void Open()
    {
        Parent = new StatsAllocator(SystemAllocator.Shared);
        Subject = Create(Parent);
    }

    [TestCleanup]
    public void Close()
    {
        Subject.Dispose();
        Assert.AreEqual(0, Parent.Snapshot.LiveBlocks, "The parent did not get everything back.");
        Assert.AreEqual(0, Parent.Snapshot.LiveBytes);
        Parent.Dispose();
    }

    [TestMethod]
    public void BlocksAreAlignedDisjointAndKeepTheirContents()
    {
        List<Block<byte>> blocks = [];
        for (int alignment = 1; alignment <= MaxAlignment; alignment *= 2)
        {
            foreach (int size in Sizes)
            {
                blocks.Add(Subject.Filled(size, blocks.Count, alignment));
                Assert.AreEqual(size, blocks[^1].Length);
                Check.Aligned(blocks[^1], alignment);
            }
        }

        Check.Disjoint(blocks);
        VerifyAndFree(blocks);
    }

    [TestMethod]
    public void ReusedMemoryIsZeroed()
    {
        foreach (int size in Sizes)
        {
            Subject.Filled(size, 1).Dispose();
            using Block<byte> block = Subject.Allocate<byte>(size);
            Check.Zeroed(block);
            Check.Aligned(block, 8);
        }
    }

    [TestMethod]
    public void ResizeKeepsContentsAndAlignmentAndZeroesTheTail()
    {
        foreach (int alignment in new[] { 8, MaxAlignment })
        {
            using Block<byte> block = Subject.Filled(3, 0, alignment);
            int seed = 0;
            foreach (int size in Sizes.Concat(Sizes.Reverse().Skip(1)).Concat(Sizes.Skip(1)))
            {
                using Block<byte> neighbour = Subject.Filled(32, 99);
                Block<byte> copy = block;
                int kept = (int)Math.Min(size, block.Length);
                block.Resize(size);
                Assert.AreEqual(size, block.Length);
                Check.Aligned(block, alignment);
                Check.Intact(block, seed, kept);
                Check.Zeroed(block, kept);
                Check.Fill(block, ++seed);
                Check.Intact(neighbour, 99);
                Assert.IsFalse(copy.IsAlive);
                Assert.IsTrue(Subject.Owns(block));
            }
        }
    }

    [TestMethod]
    public void ReallocateCanChangeTheAlignment()
    {
        using Block<byte> offset = Subject.Filled(1, 0, 1);
        Block<byte> block = Subject.Filled(60, 5, 1);
        foreach (Layout layout in new Layout[] { new(64, 1), new(64, MaxAlignment), new(60, 2) })
        {
            Assert.IsTrue(Subject.TryReallocate(ref block, layout));
            Check.Aligned(block, layout.Alignment);
            Check.Intact(block, 5, 60);
        }

        Subject.Deallocate(ref block);
    }

    [TestMethod]
    public void ResizeToTheSameLengthChangesNothing()
    {
        using Block<byte> block = Subject.Filled(32, 1);
        Block<byte> copy = block;
        block.Resize(32);
        Check.Intact(copy, 1);
    }

    [TestMethod]
    public void CopiesAndSlicesStayStaleWhenTheAddressIsUsedAgain()
    {
        foreach (int size in Sizes)
        {
            Block<byte> block = Subject.Filled(size, 1);
            Block<byte> copy = block;
            Block<byte> slice = block.Slice(0, 1);
            block.Dispose();
            using Block<byte> next = Subject.Filled(size, 2);
            Assert.IsTrue(block.IsEmpty);
            Check.Stale(block);
            Check.Stale(copy);
            Check.Stale(slice);
            Assert.IsFalse(Subject.Owns(copy));
            Assert.ThrowsExactly<ObjectDisposedException>(() => Subject.Deallocate(ref copy));
            Assert.ThrowsExactly<ObjectDisposedException>(() => Subject.TryReallocate(ref copy, new Layout(8, 8)));
            Check.Intact(next, 2);
        }
    }

    [TestMethod]
    public virtual void DisposingABlockAndItsCopySharesNoMemory()
    {
        Block<byte> block = Subject.Filled(32, 0);
        Block<byte> copy = block;
        block.Dispose();
        copy.Dispose();
        List<Block<byte>> blocks = [Subject.Filled(32, 0), Subject.Filled(32, 1)];
        copy.Dispose();
        Check.Disjoint(blocks);
        VerifyAndFree(blocks);
    }

    [TestMethod]
    public void ACounterThatWrapsRevivesNothing()
    {
        List<Block<byte>> dead = [];
        for (int round = 0; round < 300; round++)
        {
            Block<byte> block = Subject.Filled(32, round);
            dead.Add(block);
            if (round % 3 != 2 && WrapsCounters)
                Check.Age(ref block);
            dead.Add(block);
            if (round % 2 == 0)
                block.Resize(31);
            Check.Intact(block, round);
            dead.Add(block);
            block.Dispose();
            Assert.IsFalse(dead.Exists(b => b.IsAlive));
        }
    }

    [TestMethod]
    [DataRow("in order")]
    [DataRow("reversed")]
    [DataRow("shuffled")]
    [DataRow("every other")]
    public void TheOrderOfFreesDoesNotMatter(string order)
    {
        foreach (int size in new[] { 1, 48 })
        {
            List<Block<byte>> blocks = [.. Enumerable.Range(0, 600).Select(i => Subject.Filled(size, i, 1))];
            int[] freed = [.. Enumerable.Range(0, 600).Where(i => order != "every other" || i % 2 == 0)];
            if (order == "reversed")
                Array.Reverse(freed);
            if (order == "shuffled")
                new Random(1).Shuffle(freed);
            Array.ForEach(freed, i => blocks[i].Dispose());
            Array.ForEach(freed, i => blocks[i] = Subject.Filled(size, i, 1));
            Check.Disjoint(blocks);
            VerifyAndFree(blocks);
        }
    }

    [TestMethod]
    public void BlocksOfOthersAreRefusedAndLeftAlone()
    {
        using PoolAllocator other = new(32);
        using Block<byte> mine = Subject.Filled(32, 1);
        Block<byte> foreign = other.Filled(32, 2);
        foreach (Block<byte> candidate in new[] { foreign, mine.Slice(0, 32), default })
        {
            Block<byte> block = candidate;
            Assert.IsFalse(Subject.Owns(block));
            Assert.ThrowsExactly<ArgumentException>(() => Subject.Deallocate(ref block));
            Assert.ThrowsExactly<ArgumentException>(() => Subject.TryReallocate(ref block, new Layout(16, 8)));
        }

        Assert.IsTrue(Subject.Owns(mine));
        Assert.IsFalse(other.Owns(mine));
        Check.Intact(mine, 1);
        Check.Intact(foreign, 2);
    }

    [TestMethod]
    public void AnEmptyBlockRemembersItsAllocator()
    {
        using Block<byte> block = Subject.Allocate<byte>(0, 16);
        Assert.IsTrue(block.IsEmpty && block.IsAlive && Subject.Owns(block));
        for (int round = 0; round < 2; round++)
        {
            Assert.AreEqual(0, block.Address());
            block.Resize(48);
            Check.Zeroed(block);
            Check.Aligned(block, 16);
            Assert.AreSame(Subject, block.Allocator);
            Block<byte> copy = block;
            block.Resize(0);
            Check.Stale(copy);
            Assert.IsTrue(block.IsEmpty && Subject.Owns(block));
        }
    }

    [TestMethod]
    public void ACloneIsIndependentAndFromTheSameAllocator()
    {
        Block<byte> block = Subject.Filled(40, 3, 16);
        using Block<byte> clone = block.Clone();
        using Block<byte> part = block.Slice(0, 9).Clone();
        Check.Disjoint([block, clone, part]);
        block.Dispose();
        Check.Intact(clone, 3);
        Check.Intact(part, 3);
        Check.Aligned(clone, 16);
        Assert.IsTrue(Subject.Owns(clone) && Subject.Owns(part) && part.Length == 9);
    }

    [TestMethod]
    [DataRow(long.MaxValue)]
    [DataRow(long.MaxValue - 63)]
    [DataRow((1L << 62) + 1)]
    [DataRow((1L << 48) + 8)]
    [DataRow(1L << 47)]
    public void AnAbsurdSizeIsRefusedAndLosesNothing(long size)
    {
        using Block<byte> block = Subject.Filled(8, 1);
        Assert.IsFalse(Subject.TryAllocate(new Layout(size, 1), out Block<byte> none));
        Assert.IsFalse(none.IsAlive);
        Assert.IsFalse(((IAllocator)Subject).TryAllocate(new Layout(size, 4096), out _));
        Assert.IsFalse(Subject.TryAllocate(size, out Block<long> _));
        Assert.IsFalse(block.TryResize(size));
        string message = Assert.ThrowsExactly<InsufficientMemoryException>(() =>
            Subject.Allocate<byte>(size, 16)).Message;
        Assert.Contains(Subject.ToString(), message);
        Assert.Contains($"{size} bytes at alignment 16", message);
        using Block<byte> next = Subject.Filled(8, 2);
        Check.Intact(block, 1);
    }

    [TestMethod]
    public void BadArgumentsAreRefused()
    {
        Assert.Throws<ArgumentException>(() => Subject.Allocate<int>(-1));
        foreach (int alignment in new[] { -8, 3, 24, Layout.MaxAlignment * 2, int.MinValue })
            Assert.Throws<ArgumentException>(() => Subject.TryAllocate(1, out Block<int> _, alignment));
        using Block<byte> block = Subject.Filled(8, 1);
        Assert.Throws<ArgumentException>(() => block.Resize(-1));
        Check.Intact(block, 1);
    }

    [TestMethod]
    public virtual void DisposeEndsTheAllocatorAndItsBlocks()
    {
        List<Block<byte>> blocks = [.. Sizes.Select((size, i) => Subject.Filled(size, i))];
        Block<byte> empty = Subject.Allocate<byte>(0);
        Subject.Filled(8, 0).Dispose();
        Subject.Dispose();
        Subject.Dispose();
        if (IsShared)
        {
            Subject.Filled(8, 0).Dispose();
            VerifyAndFree(blocks);
            return;
        }

        blocks.Add(empty);
        blocks.ForEach(Check.Stale);
        blocks.ForEach(block => block.Dispose());
        Assert.ThrowsExactly<ObjectDisposedException>(() => Subject.Allocate<byte>(8));
        Assert.ThrowsExactly<ObjectDisposedException>(() => Subject.Allocate<byte>(0));
    }

    [TestMethod]
    public void StatisticsAboveStayRight()
    {
        using StatsAllocator stats = new(Subject, leaveOpen: true);
        Block<byte> block = stats.Filled(16, 1);
        Assert.IsTrue(Subject.TryReallocate(ref block, new Layout(48, 8)));
        Assert.IsTrue(stats.Owns(block));
        Assert.AreEqual(48, stats.Snapshot.LiveBytes);
        Subject.Deallocate(ref block);
        Assert.AreEqual(0, stats.Snapshot.LiveBytes);
    }

    [TestMethod]
    public virtual void SteadyUseMakesNoGarbage()
    {
        Assert.AreEqual(0, Check.Garbage(() =>
        {
            for (int i = 0; i < 300; i++)
            {
                using Block<int> block = Subject.Allocate<int>(4);
                block.Resize(12);
                block.Clone().Dispose();
            }
        }));
    }

    [TestMethod]
    public void ThreadSafetyIsAsClaimed()
    {
        Assert.AreEqual(IsThreadSafe, Subject.IsThreadSafe);
        Block<byte>[] mailbox = new Block<byte>[16];
        Check.OnThreads(IsThreadSafe ? 4 : 1, thread =>
        {
            Random random = new(thread);
            for (int i = 0; i < 3000; i++)
            {
                int size = random.Next(8, 65);
                Block<byte> block = Subject.Filled(size, size);
                int box = random.Next(mailbox.Length);
                lock (mailbox)
                    (block, mailbox[box]) = (mailbox[box], block);
                if (!block.IsAlive)
                    continue;
                size = (int)block.Length;
                block.Resize(random.Next(8, 65));
                Check.Intact(block, size, size);
                block.Dispose();
            }
        });
        Array.ForEach(mailbox, block => block.Dispose());
    }

    /// <summary>
    /// False where the subject remembers stamps, so that a test cannot move a counter behind its back.
    /// </summary>
    protected virtual bool WrapsCounters => true;

    protected abstract Allocator Create(IAllocator parent);

    private static void VerifyAndFree(List<Block<byte>> blocks)
    {
        for (int i = 0; i < blocks.Count; i++)
        {
            Check.Intact(blocks[i], i);
            blocks[i].Dispose();
            Assert.IsFalse(blocks[i].IsAlive);
        }
    }
}
