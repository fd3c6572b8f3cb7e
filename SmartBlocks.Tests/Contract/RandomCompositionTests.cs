using CsCheck;

namespace SmartBlocks.Tests.Contract;

/// <summary>Random operations on random compositions, compared with a model of what must be alive and in it.</summary>
[TestClass]
public class RandomCompositionTests
{
    [TestMethod]
    public void ContentsAlignmentOverlapStalenessAndBalanceHold()
    {
        int runs = int.TryParse(Environment.GetEnvironmentVariable("SMARTBLOCKS_MODEL_RUNS"), out int wanted)
            ? wanted
            : 300;
        for (uint run = 1; run <= runs; run++)
        {
            using Model model = new(new PCG(1, run));
            try
            {
                model.Run(steps: 250);
            }
            catch (Exception exception)
            {
                Assert.Fail($"Run {run} on {model}: {exception}");
            }
        }
    }

    private sealed class Model : IDisposable
    {
        private static readonly Gen<int> s_size = Gen.Frequency(
            (30, Gen.Int[0, 80]), (12, Gen.Int[81, 1100]), (3, Gen.Int[1101, 20_000]), (1, Gen.Int[130_000, 140_000]));

        private static readonly Gen<int> s_alignment =
            Gen.Frequency((4, Gen.Int[0, 4]), (1, Gen.Int[5, 12])).Select(shift => 1 << shift);

        private readonly PCG _random;
        private readonly StatsAllocator _ground = new(SystemAllocator.Shared);
        private readonly StatsAllocator _top;
        private readonly Allocator _tree;
        private readonly List<Allocator> _parents = [];
        private readonly List<Allocator> _nodes = [];
        private readonly List<(ArenaAllocator Arena, ArenaAllocator.Marker Marker)> _markers = [];
        private readonly List<(Block<byte> Block, int Seed, bool Counted)> _live = [];
        private readonly List<Block<byte>> _dead = [];
        private readonly List<string> _reports = [];
        private int _seed;

        public Model(PCG random)
        {
            _random = random;
            _tree = Compose(depth: 3);
            _top = new StatsAllocator(_tree);
        }

        public void Run(int steps)
        {
            for (int step = 0; step < steps; step++)
            {
                int choice = Next(100);
                if (choice < 45 || _live.Count == 0)
                    Allocate();
                else if (choice < 70)
                    Resize(Next(_live.Count));
                else if (choice < 95)
                    Free(Next(_live.Count));
                else
                    Rewind();

                Assert.AreEqual(_live.Where(e => e.Counted).Sum(e => e.Block.Length), _top.Snapshot.LiveBytes);
                if (step % 25 == 0)
                    VerifyAll();
            }

            VerifyAll();
            _nodes.OfType<DebugAllocator>().ToList().ForEach(debug => debug.Check());
            Assert.IsEmpty(_reports);
            while (_live.Count > 0 && Next(20) != 0)
                Free(Next(_live.Count));
            Dispose();
            Assert.IsFalse(_live.Exists(e => e.Block.IsAlive));
            Assert.AreEqual(0, _top.Snapshot.LiveBlocks);
            Assert.AreEqual(0, _ground.Snapshot.LiveBlocks);
            Assert.IsTrue(_nodes.OfType<LimitAllocator>().All(limit => limit.LiveBytes == 0));
        }

        public void Dispose()
        {
            // Parents go first half of the time, so that what stands on them has to find out.
            if (Next(2) == 0)
                _top.Dispose();
            _parents.ForEach(parent => parent.Dispose());
            _top.Dispose();
            _ground.Dispose();
        }

        public override string ToString() => _tree.ToString();

        private int Next(int bound) => (int)_random.Next((uint)bound);

        private T Next<T>(Gen<T> gen) => gen.Generate(_random, null, out _);

        private Allocator Compose(int depth)
        {
            _nodes.Add(depth == 0 || Next(4) == 0 ? Source(depth) : Wrapper(depth - 1));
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
            Allocator parent = _ground;
            if (depth > 0 && Next(2) == 0)
                _parents.Add(parent = Compose(depth - 1));

            // Regions take their memory at once, so they stand where that cannot fail.
            Allocator sure = _ground;
            if (Next(2) == 0)
            {
                _parents.Add(sure = new ArenaAllocator(parent: _ground));
                _nodes.Add(sure);
            }

            return Next(11) switch
            {
                0 => new SlabAllocator(parent, Next(100_000)),
                1 => new HeapAllocator(parent),
                2 => new PoolAllocator(1 + Next(300), parent, Next(2) * Next(400)),
                3 or 4 => new ArenaAllocator(1 + Next(5000), parent),
                5 => ArenaAllocator.Fixed(Next(30_000), sure),
                6 => new StackAllocator(Next(60_000), sure),
                7 => new TlsfAllocator(Next(200_000), sure),
                8 => new Pool<decimal>(Next(10), parent),
                9 => Callbacks(),
                _ => new Bucketizer(1, 256, 4 << Next(4), size => new PoolAllocator(size, parent)),
            };
        }

        private CallbackAllocator Callbacks()
        {
            Dictionary<nint, Block<byte>> blocks = [];
            return new CallbackAllocator(
                layout => _ground.TryAllocate(layout, out Block<byte> block)
                    ? (nint)(blocks[(nint)block.Address()] = block).Address()
                    : 0,
                (address, _) => blocks[address].Dispose());
        }

        private void Allocate()
        {
            bool counted = Next(2) == 0;
            bool zeroed = Next(2) == 0;
            IAllocator allocator = counted ? _top : _tree;
            Layout layout = new(Next(s_size), Next(s_alignment));
            if (!allocator.TryAllocate(layout, zeroed, out Block<byte> block))
                return;
            Assert.AreEqual(layout, new Layout(block.Length, block.Alignment));
            if (zeroed)
                Check.Zeroed(block);
            Keep(block, counted);
        }

        private void Resize(int index)
        {
            (Block<byte> block, int seed, bool counted) = _live[index];
            Block<byte> old = block;
            int size = Next(s_size);
            if (!block.TryResize(size))
            {
                Check.Intact(block, seed);
                return;
            }

            int kept = (int)Math.Min(size, old.Length);
            Check.Intact(block, seed, kept);
            Check.Zeroed(block, kept);
            Assert.AreEqual(new Layout(size, old.Alignment), new Layout(block.Length, block.Alignment));
            if (size != old.Length && !old.IsEmpty)
                _dead.Add(old);
            _live.RemoveAt(index);
            Keep(block, counted);
        }

        private void Keep(Block<byte> block, bool counted)
        {
            Check.Aligned(block, block.Alignment);
            Assert.AreEqual(counted, _top.Owns(block));
            Check.Fill(block, ++_seed);
            _live.Add((block, _seed, counted));
        }

        private void Free(int index)
        {
            (Block<byte> block, int seed, _) = _live[index];
            _live.RemoveAt(index);
            Check.Intact(block, seed);
            if (!block.IsEmpty)
                _dead.Add(block);
            Allocator[] owners = [.. _nodes.Where(node => node.Owns(block))];
            if (owners.Length != 0 && Next(2) == 0)
                owners[Next(owners.Length)].Deallocate(ref block);
            else
                block.Dispose();
        }

        private void Rewind()
        {
            ArenaAllocator[] arenas = [.. _nodes.OfType<ArenaAllocator>()];
            if (arenas.Length == 0)
                return;
            ArenaAllocator arena = arenas[Next(arenas.Length)];
            _markers.RemoveAll(m => !m.Marker.IsAlive);
            if (Next(3) == 0)
            {
                _markers.Add((arena, arena.Mark()));
            }
            else if (_markers.Count != 0)
            {
                (arena, ArenaAllocator.Marker marker) = _markers[Next(_markers.Count)];
                arena.Restore(marker);
            }
            else
            {
                _dead.AddRange(_live.Select(e => e.Block).Where(block => !block.IsEmpty && arena.Owns(block)));
                arena.Reset(Next(2) * Next(100_000));
            }

            // Whatever still claims to be alive must survive the released memory being written over.
            if (arena.TryAllocateAtLeast(0, 100_000, out Block<byte> scribble))
                scribble.Dispose();
            _dead.AddRange(_live.Select(e => e.Block).Where(block => !block.IsAlive));
            _live.RemoveAll(e => !e.Block.IsAlive);
            VerifyAll();
        }

        private void VerifyAll()
        {
            _live.ForEach(e => Check.Intact(e.Block, e.Seed));
            Check.Disjoint(_live.Select(e => e.Block));
            Assert.IsFalse(_dead.Exists(block => block.IsAlive));
        }
    }
}
