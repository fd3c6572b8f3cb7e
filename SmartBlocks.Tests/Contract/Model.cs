using CsCheck;

namespace SmartBlocks.Tests.Contract;

/// <summary>A random composition, and what must be alive in it and with what contents.</summary>
internal sealed partial class Model : IDisposable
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
    private readonly bool _hostile;
    private int _seed;

    public Model(PCG random, bool hostile)
    {
        _random = random;
        _hostile = hostile;
        _tree = Compose(depth: 3);
        _top = new StatsAllocator(_tree);
    }

    public void Run(int steps)
    {
        _armed = _hostile;
        for (int step = 0; step < steps; step++)
        {
            _mayThrow = true;
            Step();
            Assert.IsEmpty(_swallowed);
            Assert.AreEqual(_live.Where(e => e.Counted).Sum(e => e.Block.Length), _top.Snapshot.LiveBytes);
            if (step % 25 == 0)
                VerifyAll();
        }

        _armed = false;
        VerifyAll();
        _nodes.OfType<DebugAllocator>().Where(debug => !debug.IsDisposed).ToList().ForEach(debug => debug.Check());
        Assert.IsEmpty(_reports.SelectMany(report => report.Split('\n').Skip(1)).Where(IsUnexpected));
        while (_live.Count > 0 && Next(20) != 0)
            Free(Next(_live.Count));
        Dispose();
        Assert.IsFalse(_live.Exists(e => e.Block.IsAlive));
        Assert.AreEqual(0, _top.Snapshot.LiveBlocks);
        Assert.IsTrue(_ground.Snapshot.LiveBlocks == 0 || (_hasDisposed && _hasThrown), "The ground is owed.");
        Assert.IsTrue(_nodes.OfType<LimitAllocator>().All(limit => limit.LiveBytes == 0));
    }

    public void Dispose()
    {
        _armed = false;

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

    private void Step()
    {
        int choice = Next(100), releases = _releases;
        try
        {
            if (choice < 45 || _live.Count == 0)
                Allocate();
            else if (choice < 70)
                Resize(Next(_live.Count));
            else if (choice < 93)
                Free(Next(_live.Count));
            else if (choice < 95)
                Trim();
            else
                Rewind();
        }
        catch (Exception exception) when (IsExpected(exception, releases))
        {
            // What the operation left behind is checked like all else.
        }

        // Blocks go stale unasked only in a bulk release.
        if (releases != _releases)
            ForgetReleased();
    }

    private void ForgetReleased()
    {
        _dead.AddRange(_live.Select(e => e.Block).Where(block => !block.IsAlive));
        _live.RemoveAll(e => !e.Block.IsAlive);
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
        _live.RemoveAt(index);
        Block<byte> old = block;
        int size = Next(s_size), releases = _releases;
        bool? served = null;
        _inFlight.Add(old);
        try
        {
            served = block.TryResize(size);
        }
        finally
        {
            _inFlight.RemoveAt(_inFlight.Count - 1);
            Assert.IsTrue(block.IsAlive || (served is null && releases != _releases), "The block was lost.");
            if (size != old.Length && !old.IsEmpty && served != false && !(served is null && old.IsAlive))
                _dead.Add(old);
            if (block.IsAlive)
            {
                bool resized = served ?? block.Length != old.Length;
                Layout expected = new(resized ? size : old.Length, old.Alignment);
                Assert.AreEqual(expected, new Layout(block.Length, block.Alignment));
                int kept = (int)Math.Min(block.Length, old.Length);
                Check.Intact(block, seed, kept);
                Check.Zeroed(block, kept);
                Keep(block, counted);
            }
        }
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
        (Block<byte> block, int seed, bool counted) = _live[index];
        _live.RemoveAt(index);
        Check.Intact(block, seed);
        Block<byte> old = block;
        Allocator[] owners = [.. _nodes.Where(node => !node.IsDisposed && node.Owns(block))];
        _inFlight.Add(old);
        try
        {
            if (owners.Length != 0 && Next(2) == 0)
                owners[Next(owners.Length)].Deallocate(ref block);
            else
                block.Dispose();
        }
        catch when (old.IsAlive)
        {
            _live.Add((old, seed, counted));
            throw;
        }
        finally
        {
            _inFlight.RemoveAt(_inFlight.Count - 1);
        }

        if (!old.IsEmpty)
            _dead.Add(old);
    }

    private void Trim()
    {
        Allocator node = _nodes[Next(_nodes.Count)];
        (node as SlabAllocator)?.Trim();
        (node as HeapAllocator)?.Trim();
        (node as ArenaAllocator)?.Trim();
        (node as FreeListAllocator)?.Trim();
    }

    private void Rewind()
    {
        ArenaAllocator[] arenas = [.. _nodes.OfType<ArenaAllocator>()];
        if (arenas.Length == 0)
            return;
        ArenaAllocator arena = arenas[Next(arenas.Length)];
        _releases++;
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
            Block<byte>[] owned = [.. _live.Select(e => e.Block).Where(block => !block.IsEmpty && arena.Owns(block))];
            arena.Reset(Next(2) * Next(100_000));
            _dead.AddRange(owned);
        }

        // Whatever still claims to be alive must survive the released memory being written over.
        if (arena.TryAllocateAtLeast(0, 100_000, out Block<byte> scribble))
            scribble.Dispose();
        ForgetReleased();
        VerifyAll();
    }

    private void VerifyAll()
    {
        _live.ForEach(e => Check.Intact(e.Block, e.Seed));
        Check.Disjoint(_live.Select(e => e.Block));
        Assert.IsFalse(_dead.Exists(block => block.IsAlive));
    }
}
