using SmartBlocks;

namespace Tour;

internal static unsafe class Blocks
{
    public static void Visit(IAllocator allocator)
    {
        foreach (int length in new[] { 1, 7, 100, 5000, 40_000 })
        {
            Resize(allocator, length, alignment: 8);
            Resize(allocator, length, alignment: 256);
        }

        Nest(allocator);
    }

    private static void Resize(IAllocator allocator, int length, int alignment)
    {
        Block<int> block = allocator.Allocate<int>(length, alignment);
        Check.That(allocator.Owns(block) && block[length - 1] == 0, "a new block is owned and zeroed");
        block.Span.Fill(length);

        Block<int> copy = block;
        block.Resize(2 * length);
        Check.That(block[length - 1] == length && block[length] == 0, "Resize keeps contents and zeroes the tail");
        Check.That((long)block.Pointer % alignment == 0, "Resize keeps the alignment");
        Check.Throws<ObjectDisposedException>(() => copy.Get(0), "a copy from before Resize");

        using Block<int> clone = block.Clone();
        block.Dispose();
        Check.That(!block.IsAlive && clone[0] == length, "a clone outlives its original");
    }

    private static void Nest(IAllocator allocator)
    {
        Block<Block<byte>> rows = allocator.Allocate<Block<byte>>(3);
        foreach (ref Block<byte> row in rows)
            row = allocator.Allocate<byte>(33);
        Block<byte> last = rows[2];
        rows.Dispose();
        Check.That(!last.IsAlive, "a block disposes the blocks in it");
    }
}
