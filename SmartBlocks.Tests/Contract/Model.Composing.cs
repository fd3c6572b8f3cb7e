namespace SmartBlocks.Tests.Contract;

// Builds the random composition.
internal sealed partial class Model
{
    private Allocator Compose(int depth)
    {
        _nodes.Add(depth == 0 || Next(4) == 0 ? Source(depth) : Wrapper(depth - 1));
        if (_hostile && Next(3) == 0)
            _nodes.Add(new Hooked(_nodes[^1], leaveOpen: false) { Hook = Meddle });
        return _nodes[^1];
    }

    private Allocator Wrapper(int depth) => Next(12) switch
    {
        0 or 1 => new Fallback(Compose(depth), Compose(depth)),
        2 or 3 => new Segregator(Next(300), Compose(depth), Compose(depth)),
        4 => new StatsAllocator(new Spy(Compose(depth))),
        5 => new LimitAllocator(Compose(depth), Next(200_000)),
        6 => new SynchronizedAllocator(Compose(depth)),
        7 => new FailingAllocator(Compose(depth), Next(100), Next(10)),
        8 => new FreeListAllocator(Compose(depth), Next(40), 40 + Next(200), maxCachedBlocks: 1 + Next(8)),
        9 => new DebugAllocator(
            Compose(depth), captureCallSites: false, quarantineBytes: Next(5000), report: _reports.Add),
        10 => new RecordingAllocator(Compose(depth), TextWriter.Null),
        _ => new Bucketizer(Next(3), 200 + Next(200), 128, _ => Compose(depth)),
    };

    private Allocator Source(int depth)
    {
        Allocator parent = _hostile ? Hook(_ground) : _ground;
        if (depth > 0 && Next(2) == 0)
            _parents.Add(parent = Compose(depth - 1));

        // Regions take their memory at once, so they stand where that cannot fail.
        Allocator sure = _ground;
        if (Next(2) == 0)
        {
            _parents.Add(sure = new ArenaAllocator(parent: _ground));
            _nodes.Add(sure);
            sure = _hostile ? Hook(sure) : sure;
        }

        return Next(12) switch
        {
            0 => new SlabAllocator(parent, Next(100_000)),
            1 => new HeapAllocator(parent, Next(2) << 24),
            2 => new PoolAllocator(1 + Next(300), parent, Next(2) * Next(400)),
            3 or 4 => new ArenaAllocator(1 + Next(5000), parent),
            5 => ArenaAllocator.Fixed(Next(30_000), sure),
            6 => new StackAllocator(Next(60_000), sure),
            7 => new TlsfAllocator(Next(200_000), sure),
            8 => new Pool<decimal>(Next(10), parent),
            9 => Callbacks(),
            10 => ArenaAllocator.Virtual(1 + Next(3_000_000)),
            _ => new Bucketizer(1, 256, 4 << Next(4), size => new PoolAllocator(size, parent)),
        };
    }

    private Hooked Hook(Allocator inner)
    {
        _parents.Add(new Hooked(inner) { Hook = Meddle });
        return (Hooked)_parents[^1];
    }

    private CallbackAllocator Callbacks()
    {
        Dictionary<nint, Block<byte>> blocks = [];
        nint Keep(Block<byte> block) => (nint)(blocks[(nint)block.Address()] = block).Address();
        return new CallbackAllocator(
            layout =>
            {
                Meddle(Moment.BeforeAllocate);
                return _ground.TryAllocate(layout, out Block<byte> block) ? Keep(block) : 0;
            },
            (address, _) =>
            {
                Meddle(Moment.BeforeFree);
                Assert.IsTrue(blocks.Remove(address, out Block<byte> block), "An address was freed twice.");
                block.Dispose();
            },
            Next(2) == 0 ? null : (address, _, layout) =>
            {
                Meddle(Moment.BeforeResize);
                Assert.IsTrue(blocks.Remove(address, out Block<byte> block), "A freed address was resized.");
                Assert.IsTrue(_ground.TryReallocate(ref block, layout));
                return Keep(block);
            });
    }
}
