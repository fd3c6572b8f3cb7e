using System.Runtime.InteropServices;
using SmartBlocks;
using SmartBlocks.Diagnostics;

namespace Tour;

internal static class Allocators
{
    private const long Region = 8 << 20;

    /// <summary>Allocators and compositions that serve any request.</summary>
    public static readonly Func<Allocator>[] General =
    [
        () => SystemAllocator.Shared,
        () => HeapAllocator.Shared,
        () => VirtualAllocator.Shared,
        () => new SlabAllocator(VirtualAllocator.Shared),
        () => new HeapAllocator(),
        () => new SlabAllocator(),
        () => new ArenaAllocator(chunkSize: 4096),
        () => ArenaAllocator.Virtual(8 * Region),
        () => new StackAllocator(Region),
        () => new TlsfAllocator(Region),
        () => new FreeListAllocator(SystemAllocator.Shared, minSize: 16, maxSize: 128),
        () => new Fallback(new CallbackAllocator(AllocateHGlobal, FreeHGlobal), SystemAllocator.Shared),
        () => new Fallback(NullAllocator.Shared, new Fallback(ArenaAllocator.Fixed(4096), SystemAllocator.Shared)),
        () => new Segregator(256, new Bucketizer(1, 256, 16, size => new PoolAllocator(size)), SystemAllocator.Shared),
        () => new StatsAllocator(new SlabAllocator()),
        () => new LimitAllocator(new ArenaAllocator(), Region),
        () => new SynchronizedAllocator(new SlabAllocator()),
        () => new FailingAllocator(SystemAllocator.Shared, failAfter: 1_000_000),
        () => new DebugAllocator(SystemAllocator.Shared, captureCallSites: false),
        () => DebugAllocator.WithGuardPages(new ArenaAllocator(), captureCallSites: false),
        () => new RecordingAllocator(SystemAllocator.Shared, TextWriter.Null),
    ];

    /// <summary>What only some allocators do.</summary>
    public static void VisitSpecialties()
    {
        ReleaseInBulk();
        Refuse();
        UseScratch();
        FreeOnOtherThreads();

        using Pool<decimal> pool = new();
        Block<decimal> price = pool.Create(1.5m);
        Check.That(price[0] == 1.5m, "a typed pool keeps its value");
        pool.Destroy(ref price);
    }

    private static nint AllocateHGlobal(Layout layout) =>
        layout.Alignment <= IntPtr.Size ? Marshal.AllocHGlobal((nint)layout.Size) : 0;

    private static void FreeHGlobal(nint pointer, Layout layout) => Marshal.FreeHGlobal(pointer);

    private static void ReleaseInBulk()
    {
        using ArenaAllocator arena = new(chunkSize: 1024);
        using PoolAllocator pool = new(32, parent: arena);
        Block<int> pooled = pool.Allocate<int>(8);
        Block<int> scoped;
        using (arena.Scope())
            scoped = arena.Allocate<int>(10_000);
        Check.That(pooled.IsAlive && !scoped.IsAlive, "a scope releases only its own blocks");

        arena.Reset(keepBytes: 0);
        Check.Throws<ObjectDisposedException>(() => pooled.Get(0), "a block from a pool on a reset arena");
        Check.That(pool.Allocate<int>(8)[7] == 0, "the pool carries on");

        SlabAllocator slab = new();
        Block<byte> small = slab.Allocate<byte>(10), large = slab.Allocate<byte>(1 << 20);
        slab.Dispose();
        Check.That(!small.IsAlive && !large.IsAlive, "disposing an allocator frees what is still out");
    }

    private static void Refuse()
    {
        using LimitAllocator limit = new(SystemAllocator.Shared, maxBytes: 100);
        Check.Throws<InsufficientMemoryException>(() => limit.Allocate<byte>(101), "passing a budget");
        long failures = FailureSweep.Run(allocator =>
        {
            using Block<int> first = allocator.Allocate<int>(1), second = allocator.Allocate<int>(2);
        });
        Check.That(failures == 2, "a sweep fails each allocation once");
    }

    private static void UseScratch()
    {
        Block<int> block;
        using (ScratchScope scope = Scratch.Begin())
        {
            block = scope.Allocate<int>(100);
            Blocks.Visit(scope.Allocator);
        }

        Check.That(!block.IsAlive, "scratch memory ends with its scope");
        Scratch.Release();
    }

    private static void FreeOnOtherThreads()
    {
        using HeapAllocator heap = new();
        Block<int>[] blocks = new Block<int>[2000];
        for (int i = 0; i < blocks.Length; i++)
            blocks[i] = heap.Allocate<int>(1 + (i % 50));

        Thread other = new(() => Array.ForEach(blocks, block => block.Dispose()));
        other.Start();
        Blocks.Visit(heap);
        other.Join();
        heap.Trim();
        Check.That(!Array.Exists(blocks, block => block.IsAlive), "another thread can free a heap's blocks");
    }
}
