namespace SmartBlocks.Bench.Threads;

/// <summary>What a heap holds at the top of a spike of small blocks, and once they are freed and trimmed.</summary>
/// <param name="PeakBytes">The parent's bytes and all bookkeeping, with every block live.</param>
/// <param name="ParentBytes">What the heap still has from its parent.</param>
/// <param name="BookkeepingBytes">All the bookkeeping of the process, idle stamp cells included.</param>
internal readonly record struct Retention(long PeakBytes, long ParentBytes, long BookkeepingBytes)
{
    public static Retention Measure(long spikeBytes)
    {
        const int MinSize = 64, MaxSize = 256;
        using var parent = new StatsAllocator(SystemAllocator.Shared);
        using var heap = new HeapAllocator(parent);

        // Room for the worst case; the pages that stay unused are never touched.
        Block<byte>[] blocks = GC.AllocateUninitializedArray<Block<byte>>((int)(spikeBytes / MinSize) + 1);
        var random = new Random(1);
        int count = 0;
        for (long live = 0; live < spikeBytes; live += blocks[count++].Length)
        {
            blocks[count] = heap.AllocateUninitialized<byte>(random.Next(MinSize, MaxSize + 1));
            blocks[count][0] = 1;
        }

        long peak = parent.Snapshot.LiveBytes + Bookkeeping.ReservedBytes;
        foreach (ref Block<byte> block in blocks.AsSpan(0, count))
            block.Dispose();
        heap.Trim();
        return new Retention(peak, parent.Snapshot.LiveBytes, Bookkeeping.ReservedBytes);
    }
}
