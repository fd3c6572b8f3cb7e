namespace SmartBlocks.Bench.Replay;

/// <summary>The allocators that are compared. To try a composition of your own, add it to <see cref="All"/>.</summary>
internal static class Contenders
{
    private static readonly string? s_mimallocVersion = Mimalloc.Load();
    private static readonly StatsAllocator s_countedHeap = new(HeapAllocator.Shared);

    /// <summary>A heap on a budget that all the drivers of <see cref="SharedBudget"/> use.</summary>
    public static HeapAllocator BudgetHeap { get; } = OnABudget(parent: null);

    public static Contender SharedBudget { get; } = new("Budget", "a heap on a budget", setup =>
        new Driver<BlockHeap<BudgetSite>, Block<byte>>(new(BudgetHeap), setup.Slots));

    public static Contender Collector { get; } =
        Contender.Peer<CollectedHeap, ArrayPoolHeap.Rental>("Collector", "arrays on the garbage collector");

    public static Contender NativeMemory { get; } =
        Contender.Peer<NativeMemoryHeap, nint>("NativeMemory", "the C library's malloc, realloc and free");

    public static Contender NativeMimalloc { get; } =
        Contender.Peer<MimallocHeap, nint>("mimalloc", $"libmimalloc {s_mimallocVersion ?? "2"} through P/Invoke") with
        {
            Absence = s_mimallocVersion is null ? "it is not installed (on Debian: apt install libmimalloc2.0)" : null,
        };

    public static Contender Heap { get; } = Contender.Of<HeapSite>(
        "Heap", "HeapAllocator", parent => parent is null ? HeapAllocator.Shared : new HeapAllocator(parent));

    public static Contender[] All { get; } =
    [
        NativeMemory,
        Contender.Peer<ArrayPoolHeap, ArrayPoolHeap.Rental>("ArrayPool", "ArrayPool<byte>.Shared"),
        NativeMimalloc,
        Contender.Peer<TerraFXHeap, nint>("TerraFX", "TerraFX.Interop.Mimalloc, a C# port of mimalloc 1.6"),
        Contender.Of<SlabSite>("Slab", "SlabAllocator", parent => new SlabAllocator(parent)),
        Heap,
        Contender.Of<BudgetSite>("Budget", "HeapAllocator on a budget, as docs/memory-limits.md makes one", OnABudget),
        Contender.Of<PoolsSite>("Pools", "pools up to 256 bytes; above, a 1 MiB arena and then the system", Pools),
        Contender.Of<SystemSite>("System", "SystemAllocator", _ => SystemAllocator.Shared) with { TakesParent = false },
    ];

    /// <summary>Those whose drivers all share one thread-safe allocator.</summary>
    public static Contender[] Threaded { get; } =
    [
        NativeMemory,
        NativeMimalloc,
        Heap,
        new("Stats", "StatsAllocator on the heap", setup =>
            new Driver<BlockHeap<StatsSite>, Block<byte>>(new(s_countedHeap), setup.Slots)),
        SharedBudget,
    ];

    /// <summary>The composition of the example in docs/choosing.md.</summary>
    public static Allocator Pools(IAllocator? parent) => new Segregator(
        threshold: 256,
        small: new Bucketizer(minSize: 1, maxSize: 256, step: 16, size => new PoolAllocator(size, parent)),
        large: new Fallback(ArenaAllocator.Fixed(1 << 20, parent), parent ?? SystemAllocator.Shared));

    /// <summary>Those that are named, or all for null. It reports and leaves out any that cannot run here.</summary>
    public static Contender[] Select(Contender[] offered, string[]? names, TextWriter output)
    {
        StringComparer comparer = StringComparer.OrdinalIgnoreCase;
        string[] known = [.. offered.Select(contender => contender.Name)];
        if (names?.Except(known, comparer).FirstOrDefault() is { } unknown)
            throw CommandException.Usage($"unknown allocator '{unknown}'; choose from {string.Join(", ", known)}");

        List<Contender> chosen = [];
        foreach (Contender contender in offered.Where(contender => names?.Contains(contender.Name, comparer) ?? true))
        {
            if (contender.Absence is null)
                chosen.Add(contender);
            else
                output.WriteLine($"{contender.Name} is left out: {contender.Absence}.");
        }

        return chosen.Count != 0 ? [.. chosen] : throw new CommandException("no allocator is left to run");
    }

    // The budget is never reached, so that every workload can run.
    private static HeapAllocator OnABudget(IAllocator? parent) =>
        new(new StatsAllocator(new LimitAllocator(parent ?? VirtualAllocator.Shared, 1L << 40, leaveOpen: true)));

    private struct SlabSite;

    private struct BudgetSite;

    private struct HeapSite;

    private struct StatsSite;

    private struct PoolsSite;

    private struct SystemSite;
}
