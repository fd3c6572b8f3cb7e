using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Allocators;

[TestClass]
public class TlsfContract : FixedRegionContract
{
    protected override Allocator Create(long capacity, IAllocator parent) => new TlsfAllocator(capacity, parent);
}

[TestClass]
public class TlsfAllocatorTests
{
    [TestMethod]
    public void AFreeMergesWithBothNeighbours()
    {
        using TlsfAllocator tlsf = new(4000);
        Block<byte>[] blocks = [.. Enumerable.Range(0, 4).Select(i => tlsf.Filled(1000, i))];
        blocks[0].Dispose();
        blocks[2].Dispose();
        Assert.AreEqual(2000, tlsf.RemainingBytes);
        Assert.IsFalse(tlsf.TryAllocate(new Layout(1001, 1), out _));
        blocks[1].Dispose();
        tlsf.Filled(3000, 9);
        Check.Intact(blocks[3], 3);
    }

    [TestMethod]
    public void ABlockSlidesDownWhenThatIsTheOnlyRoom()
    {
        using TlsfAllocator tlsf = new(300);
        Block<byte> below = tlsf.Filled(40, 0);
        Block<byte> block = tlsf.Filled(200, 1);
        below.Dispose();
        block.Resize(300);
        Check.Intact(block, 1, 200);
        Check.Zeroed(block, 200);
        block.Resize(8);
        Assert.AreEqual(8, tlsf.UsedBytes);
    }

    [TestMethod]
    public void ASmallHoleIsPreferredToALargeOne()
    {
        using TlsfAllocator tlsf = new(1 << 20);
        Block<byte>[] blocks = [tlsf.Filled(5000, 0), tlsf.Filled(8, 0), tlsf.Filled(600, 0), tlsf.Filled(8, 0)];
        long small = blocks[2].Address();
        blocks[2].Dispose();
        blocks[0].Dispose();
        Assert.AreEqual(small, tlsf.Filled(500, 0).Address());
    }

    [TestMethod]
    public void UnderRandomUseItRefusesOnlyWhatHasNoRoomAndEndsInOnePiece()
    {
        const int Capacity = 64 * 1024;
        using TlsfAllocator tlsf = new(Capacity);
        Block<byte> probe = tlsf.Filled(1, 0);
        long start = probe.Address();
        probe.Dispose();
        Random random = new(7);
        List<(Block<byte> Block, int Seed)> live = [];
        int refusals = 0;
        for (int step = 0; step < 10_000; step++)
        {
            Layout layout = new(1 + random.Next(1 << random.Next(3, 13)), 1 << random.Next(8));
            Block<byte> block;
            if (live.Count == 0 || random.Next(5) < 2)
            {
                if (!tlsf.TryAllocate(layout, out block))
                {
                    refusals++;
                    Assert.IsLessThan(((layout.Size + layout.Alignment) * 33 / 32) + 24, LargestGap());
                    continue;
                }
            }
            else
            {
                int index = random.Next(live.Count);
                (block, int seed) = live[index];
                live.RemoveAt(index);
                long kept = block.Length;
                bool resized = tlsf.TryReallocate(ref block, layout);
                Check.Intact(block, seed, kept);
                Assert.IsTrue(!resized || block.Address() % layout.Alignment == 0);
                if (random.Next(2) == 0)
                {
                    block.Dispose();
                    continue;
                }
            }

            Assert.IsTrue(block.Address() >= start && block.Address() + block.Length <= start + Capacity);
            Check.Fill(block, step);
            live.Add((block, step));
        }

        Assert.IsGreaterThan(50, refusals);
        Check.Disjoint(live.Select(entry => entry.Block));
        live.ForEach(entry => entry.Block.Dispose());
        Assert.AreEqual(0, tlsf.UsedBytes);
        Assert.IsTrue(tlsf.TryAllocate(new Layout(Capacity, 16), out _));

        long LargestGap()
        {
            long end = start;
            long largest = 0;
            foreach (Block<byte> block in live.Select(entry => entry.Block).OrderBy(block => block.Address()))
                (largest, end) = (Math.Max(largest, block.Address() - end), block.Address() + block.Length);
            return Math.Max(largest, start + Capacity - end);
        }
    }
}
