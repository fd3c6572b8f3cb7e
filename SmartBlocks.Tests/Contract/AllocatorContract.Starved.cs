using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Contract;

public abstract partial class AllocatorContract
{
    [TestMethod]
    public void RefusedBookkeepingChangesNothingAndNoFreeFails() => Starvation.Sweep(starve =>
    {
        // A parent that can release in bulk, and a budget above, so that every block needs watching.
        using SlabAllocator ground = new(Parent);
        using Allocator subject = Create(ground);
        using LimitAllocator budget = new(subject, long.MaxValue, leaveOpen: true);
        int[] sizes = [.. s_sizes.Where(size => size <= MaxSize && size is 24 or 64 or 1000 or 8193 or 140_000)];
        Block<byte>[] blocks = new Block<byte>[2 * sizes.Length];
        using (starve())
        {
            for (int step = 0; step < 2 * blocks.Length; step++)
            {
                ref Block<byte> block = ref blocks[step % blocks.Length];
                Block<byte> old = block;
                int size = sizes[(step + (step / blocks.Length)) % sizes.Length];
                bool served = old.IsAlive ? block.TryResize(size) : budget.TryAllocate(size, out block);
                Assert.AreEqual(served ? size : old.Length, block.Length);
                Check.Intact(block, step % blocks.Length, old.Length);
                Check.Fill(block, step % blocks.Length);
                Assert.AreEqual(blocks.Sum(each => each.Length), budget.LiveBytes);
            }

            Check.Disjoint(blocks);
            DynamicList<int>.TryWithCapacity(subject, 0, out DynamicList<int> list);
            for (int i = 0; list.IsAlive && i < Math.Min(MaxSize / 8, 300); i++)
            {
                long count = list.Count;
                Assert.AreEqual(list.TryAdd((int)count) ? count + 1 : count, list.Count);
                Assert.IsTrue(list.Count == 0 || list[list.Count - 1] == list.Count - 1);
            }

            list.Dispose();
            for (int i = 0; i < blocks.Length; i++)
            {
                Check.Intact(blocks[i], i);
                blocks[i].Dispose();
            }
        }

        Assert.AreEqual(0, budget.LiveBytes);
        using Block<byte> after = budget.Filled(64, 1);
        Check.Intact(after, 1);
    });
}
