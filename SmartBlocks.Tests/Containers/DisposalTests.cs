using System.Runtime.CompilerServices;
using SmartBlocks.Containers;
using SmartBlocks.Tests.Containers.Interference;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class DisposalTests
{
    private static ArenaAllocator s_arena;

    [TestInitialize]
    public void Reset() => Tracked.Reset();

    [TestMethod]
    [DataRow(40, false)]
    [DataRow(40, true)]
    [DataRow(20_000, false)]
    [DataRow(20_000, true)]
    public void TemporariesOfADeepDisposalAreDisposedBeforeTheirScopeEnds(int depth, bool onArena)
    {
        using ArenaAllocator arena = s_arena = new();
        IAllocator allocator = onArena ? arena : HeapAllocator.Shared;
        DynamicList<Node> chain = default;
        for (int id = 0; id < depth; id++)
            chain = DynamicList<Node>.From(allocator, [new Node(id, chain)]);

        var thread = new Thread(() => chain.Dispose(), 512 * 1024);
        thread.Start();
        thread.Join();
        Assert.IsTrue(Tracked.Disposed.Order().SequenceEqual(Enumerable.Range(0, 2 * depth)));
    }

    [TestMethod]
    public void ANodeMayDisposeTheArenaOfItsChildren()
    {
        Block<Tenant> chain = default;
        Tenant.Arenas.Clear();
        for (int id = 0; id < 100; id++)
        {
            Tenant.Arenas.Add(new ArenaAllocator());
            Block<Tenant> outer = Tenant.Arenas[id].Allocate<Tenant>(1);
            outer[0] = new Tenant(id, chain.Cast<byte>());
            chain = outer;
        }

        chain.Dispose();
        Tenant.Arenas[^1].Dispose();
        Tracked.AssertDisposed([.. Enumerable.Range(0, 100)]);
    }

    [TestMethod]
    public void ADebugAllocatorReportsTheDisposalOfAStaleCopyButNotOfTheSameVariable()
    {
        using UserCode code = new();
        Subject box = new("Box", typeof(Box<Owning>), allocator => Box<Owning>.New(allocator), (_, _) => { });
        foreach (Subject subject in Subject.All.Append(box))
        {
            List<string> reports = [];
            using var debug = new DebugAllocator(SystemAllocator.Shared, report: reports.Add, captureCallSites: false);
            IDisposable container = subject.Filled(debug, 3);
            var copy = (IDisposable)RuntimeHelpers.GetObjectValue(container);
            container.Dispose();
            container.Dispose();
            debug.Check();
            Assert.IsEmpty(reports, subject.Name);
            copy.Dispose();
            debug.Check();
            Assert.HasCount(1, reports, subject.Name);
        }
    }

    [TestMethod]
    public void TheComparerOfAMapThatWentWithItsArenaIsCollected()
    {
        using var kept = DynamicSet<int>.New(
            SystemAllocator.Shared, EqualityComparer<int>.Create((_, _) => true, _ => 0));
        for (int round = 0; round < 2; round++)
        {
            WeakReference comparer = Abandon();
            for (int i = 0; i < 5 && comparer.IsAlive; i++)
            {
                GC.Collect();
                GC.WaitForPendingFinalizers();
            }

            Assert.IsFalse(comparer.IsAlive);
        }

        Assert.IsTrue(kept.Add(1) && kept.Contains(2));

        [MethodImpl(MethodImplOptions.NoInlining)]
        static WeakReference Abandon()
        {
            using var arena = new ArenaAllocator();
            var comparer = EqualityComparer<int>.Create((x, y) => x == y, x => x);
            DynamicMap<int, int>.New(arena, comparer).Add(1, 1);
            return new(comparer);
        }
    }

    private readonly struct Node(int id, DynamicList<Node> children) : IDisposable
    {
        public void Dispose()
        {
            using (s_arena.Scope())
            {
                using var temporaries = DynamicList<DynamicList<Tracked>>.New(s_arena);
                temporaries.Add(DynamicList<Tracked>.From(s_arena, [new(2 * id)]));
                using Block<Tracked> block = s_arena.Allocate<Tracked>(1);
                block[0] = new((2 * id) + 1);
            }

            children.Dispose();
        }
    }

    private readonly struct Tenant(int id, Block<byte> child) : IDisposable
    {
        public static List<ArenaAllocator> Arenas { get; } = [];

        public void Dispose()
        {
            new Tracked(id).Dispose();
            child.Cast<Tenant>().Dispose();
            if (id > 0)
                Arenas[id - 1].Dispose();
        }
    }
}
