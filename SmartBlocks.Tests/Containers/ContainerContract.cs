using SmartBlocks.Containers;
using SmartBlocks.Containers.Storage;
using SmartBlocks.Diagnostics;

namespace SmartBlocks.Tests.Containers;

/// <summary>What holds for every growable container. Elements are told apart by a number from 1 to 255.</summary>
public abstract class ContainerContract<TContainer, TItem>
    where TContainer : unmanaged, IReadOnlyCollection<TItem>, IDisposable
{
    protected virtual bool OwnsElements => true;

    [TestInitialize]
    public void ResetElements() => Tracked.Reset();

    [TestMethod]
    public void CopiesShareGrowthAndDeath()
    {
        TContainer container = Create(SystemAllocator.Shared, 0), copy = container;
        Fill(container, 100);
        Assert.AreEqual(100, copy.Count);
        container.Dispose();
        AssertThrowsEverywhere<ObjectDisposedException>(copy);
    }

    [TestMethod]
    public void DefaultThrowsClearly() => AssertThrowsEverywhere<InvalidOperationException>(default);

    [TestMethod]
    public void DiesWithItsArena()
    {
        using var arena = new ArenaAllocator();
        TContainer container = Fill(Create(arena, 0), 3);
        arena.Reset();
        Fill(Create(arena, 0), 3);
        AssertThrowsEverywhere<ObjectDisposedException>(container);
    }

    [TestMethod]
    public void DiesWithABufferThatGrewInsideAScope()
    {
        using var arena = new ArenaAllocator();
        TContainer container = Create(arena, 0);
        using (arena.Scope())
            Fill(container, 50);
        AssertThrowsEverywhere<ObjectDisposedException>(container);
    }

    [TestMethod]
    public void OutlivesAWrapperThatItCameThrough()
    {
        using var stats = new StatsAllocator(SystemAllocator.Shared);
        var wrapper = new StatsAllocator(stats, leaveOpen: true);
        TContainer container = Create(wrapper, 0);
        wrapper.Dispose();
        Assert.AreEqual(100, Fill(container, 100).Count);
        container.Dispose();
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void EnumerationNoticesChangeAndDeath()
    {
        TContainer container = Fill(Create(SystemAllocator.Shared, 20), 3);
        IEnumerator<TItem> items = container.GetEnumerator();
        Assert.ThrowsExactly<InvalidOperationException>(() => items.Current);
        Assert.IsTrue(items.MoveNext());
        Add(container, 4);
        Assert.ThrowsExactly<InvalidOperationException>(() => items.MoveNext());

        items = container.GetEnumerator();
        Clear(container);
        Fill(container, 4);
        Assert.ThrowsExactly<InvalidOperationException>(() => items.MoveNext());

        items = container.GetEnumerator();
        Assert.IsTrue(items.MoveNext());
        container.Dispose();
        Assert.ThrowsExactly<ObjectDisposedException>(() => items.Current);
        Assert.ThrowsExactly<ObjectDisposedException>(() => items.MoveNext());
    }

    [TestMethod]
    public void ResetStartsAgainUnlessTheContainerChanged()
    {
        TContainer container = Fill(Create(SystemAllocator.Shared, 20), 3);
        IEnumerator<TItem> items = container.GetEnumerator();
        Assert.IsTrue(items.MoveNext());
        TItem first = items.Current;
        Assert.IsTrue(items.MoveNext());
        items.Reset();
        Assert.IsTrue(items.MoveNext());
        Assert.AreEqual(first, items.Current);
        Add(container, 4);
        Assert.ThrowsExactly<InvalidOperationException>(items.Reset);
        container.Dispose();
        Assert.ThrowsExactly<ObjectDisposedException>(items.Reset);
    }

    [TestMethod]
    public void SaysWhatDiedAndWhy()
    {
        string kind = typeof(TContainer).Name.Split('`')[0];
        using var arena = new ArenaAllocator();
        TContainer disposed = Fill(Create(arena, 0), 3), grown = Create(arena, 0);
        disposed.Dispose();
        using (arena.Scope())
            Fill(grown, 50);
        foreach ((TContainer dead, string cause) in new[] { (disposed, "was disposed"), (grown, "arena scope") })
        {
            var error = Assert.ThrowsExactly<ObjectDisposedException>(() => dead.Count);
            Assert.AreEqual(kind, error.ObjectName);
            Assert.Contains(cause, error.Message);
            Assert.DoesNotContain("Block", error.Message);
        }
    }

    [TestMethod]
    public void ItsHeaderFitsIn64Bytes()
    {
        using var pool = new PoolAllocator(64);
        using TContainer container = Create(pool, 0);
        Assert.IsEmpty(container);
    }

    [TestMethod]
    public void DiesWithWhicheverAllocatorHoldsItsBuffer()
    {
        Func<Allocator>[] kinds =
        [
            () => new ArenaAllocator(), () => new StackAllocator(1 << 16), () => new TlsfAllocator(1 << 16),
            () => new SlabAllocator(), () => new HeapAllocator(), () => new PoolAllocator(1 << 15),
            () => new DebugAllocator(new ArenaAllocator(), report: _ => { }), Meddler.NewSource,
            () => new FreeListAllocator(new SlabAllocator(), 65, 1 << 15),
        ];
        foreach (Func<Allocator> create in kinds)
        {
            using Allocator large = create();
            using var both = new Segregator(64, SystemAllocator.Shared, large, leaveOpen: true);
            TContainer container = Fill(Create(both, 1000), 3);
            large.Dispose();
            AssertThrowsEverywhere<ObjectDisposedException>(container);
        }

        Tracked.AssertDisposed();
    }

    [TestMethod]
    [DataRow("read")]
    [DataRow("add")]
    [DataRow("clear")]
    [DataRow("dispose")]
    [DataRow("reset")]
    public void SurvivesAnAllocatorThatCallsBack(string deed)
    {
        for (int moment = 0; ; moment++)
        {
            Tracked.Reset();
            using var arena = new ArenaAllocator();
            using var stats = new StatsAllocator(deed == "reset" ? arena : SystemAllocator.Shared, leaveOpen: true);
            using var meddler = new Meddler(stats);
            TContainer container = Create(meddler, 0);
            List<int> added = [];
            void AddOne(int id)
            {
                Add(container, id);
                added.Add(id);
            }

            meddler.At(moment, deed switch
            {
                "read" => () => Assert.IsLessThanOrEqualTo(added.Count + 1, container.Distinct().Count()),
                "add" => () => AddOne(255),
                "clear" => () => Clear(container),
                "dispose" => () => container.Dispose(),
                _ => () => arena.Reset(),
            });
            for (int id = 1; id <= 100; id++)
                Meddler.Tolerate(() => AddOne(id));
            if (deed is "read" or "add")
                Assert.AreEqual(added.Count, container.Distinct().Count());
            Meddler.Tolerate(() => container.Dispose());

            Assert.AreEqual(0, stats.Snapshot.LiveBlocks, $"moment {moment}");
            if (OwnsElements && deed != "reset")
                Tracked.AssertDisposed([.. added]);
            if (!meddler.HasActed)
                break;
        }
    }

    [TestMethod]
    public void RunningOutOfMemoryChangesNothing()
    {
        for (int served = 1; served < 4; served++)
        {
            using var failing = new FailingAllocator(SystemAllocator.Shared, served);
            using TContainer container = Create(failing, 0);
            int id = 1;
            while (TryAdd(container, id))
                id++;
            TItem[] before = [.. container];
            Assert.HasCount(id - 1, before);
            var error = Assert.ThrowsExactly<InsufficientMemoryException>(() => Add(container, id));
            Assert.Contains("FailingAllocator", error.Message);
            CollectionAssert.AreEqual(before, container.ToArray());
        }
    }

    [TestMethod]
    public void SurvivesTheFailureSweep() =>
        Assert.IsGreaterThan(3, FailureSweep.Run(allocator =>
        {
            using TContainer container = Create(allocator, 2);
            Assert.AreEqual(200, Fill(container, 200).Distinct().Count());
        }));

    [TestMethod]
    [DataRow((1L << 30) + 1)]
    [DataRow((1L << 62) + 1)]
    [DataRow(long.MaxValue)]
    public void RefusesHugeCapacitiesAtOnce(long capacity)
    {
        using var stats = new StatsAllocator(ArenaAllocator.Fixed(4096));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => Create(stats, capacity));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => Create(stats, -capacity));
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void DisposesEachElementOnceEvenIfOneThrows()
    {
        using var stats = new StatsAllocator(SystemAllocator.Shared);
        TContainer container = Fill(Create(stats, 50), 20);
        Tracked.OnDispose = id => _ = id == 7 ? throw new FormatException() : 0;
        foreach (Action<TContainer> end in new Action<TContainer>[] { Clear, c => Fill(c, 20).Dispose() })
        {
            Tracked.Disposed.Clear();
            if (OwnsElements)
                Assert.ThrowsExactly<FormatException>(() => end(container));
            else
                end(container);
            Tracked.AssertDisposed([.. Enumerable.Range(1, OwnsElements ? 20 : 0)]);
        }

        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    [DataRow(true)]
    [DataRow(false)]
    public void ElementsMayComeBackWhileBeingCleared(bool dispose)
    {
        using var stats = new StatsAllocator(SystemAllocator.Shared);
        TContainer container = Fill(Create(stats, 0), 5);
        Tracked.OnDispose = id =>
        {
            if (id == 2 && dispose)
                container.Dispose();
            else if (id == 2)
                Add(container, 6);
        };
        Clear(container);
        container.Dispose();
        Tracked.AssertDisposed([.. Enumerable.Range(1, !OwnsElements ? 0 : dispose ? 5 : 6)]);
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void ElementsFindAContainerDeadOnceItsDisposalBegins()
    {
        using var stats = new StatsAllocator(SystemAllocator.Shared);
        TContainer container = Fill(Create(stats, 0), 2);
        Tracked.OnDispose = _ => Assert.ThrowsExactly<ObjectDisposedException>(() => Add(container, 9));
        container.Dispose();
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void ShowsItsElementsInADebugger()
    {
        TContainer container = Fill(Create(SystemAllocator.Shared, 0), 3);
        var view = new ContainerDebugView<TItem>(container);
        Assert.HasCount(3, view.Items);
        container.Dispose();
        Assert.IsEmpty(view.Items);
    }

    protected abstract TContainer Create(IAllocator allocator, long capacity);

    protected abstract void Add(TContainer container, int id);

    protected abstract bool TryAdd(TContainer container, int id);

    protected abstract void Clear(TContainer container);

    private TContainer Fill(TContainer container, int count)
    {
        for (int id = 1; id <= count; id++)
            Add(container, id);
        return container;
    }

    private void AssertThrowsEverywhere<TException>(TContainer container) where TException : Exception
    {
        Assert.ThrowsExactly<TException>(() => container.Count);
        Assert.ThrowsExactly<TException>(() => Add(container, 1));
        Assert.ThrowsExactly<TException>(() => TryAdd(container, 1));
        Assert.ThrowsExactly<TException>(() => Clear(container));
        Assert.ThrowsExactly<TException>(() => container.GetEnumerator());
        container.Dispose();
    }
}
