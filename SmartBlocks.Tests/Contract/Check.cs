namespace SmartBlocks.Tests.Contract;

/// <summary>Assertions about blocks that many tests share.</summary>
internal static unsafe class Check
{
    public static Block<byte> Filled(this IAllocator allocator, long size, int seed, int alignment = 8)
    {
        Block<byte> block = allocator.AllocateUninitialized<byte>(size, alignment);
        Fill(block, seed);
        return block;
    }

    public static void Fill(Block<byte> block, int seed)
    {
        Span<byte> bytes = block.Span;
        for (int i = 0; i < bytes.Length; i++)
            bytes[i] = Pattern(seed, i);
    }

    public static void Intact(Block<byte> block, int seed, long length = long.MaxValue)
    {
        Span<byte> bytes = block.Window(0, (int)Math.Min(length, block.Length));
        for (int i = 0; i < bytes.Length; i++)
        {
            if (bytes[i] != Pattern(seed, i))
                Assert.Fail($"Byte {i} of {block} (pattern {seed}) changed.");
        }
    }

    public static void Zeroed(Block<byte> block, int from = 0) =>
        Assert.AreEqual(-1, block.Span[from..].IndexOfAnyExcept((byte)0), "A byte is not zero.");

    public static void Aligned(Block<byte> block, int alignment) => Assert.AreEqual(0, block.Address() % alignment);

    public static long Address<T>(this Block<T> block) where T : unmanaged => (long)block.Pointer;

    public static void Stale(Block<byte> block)
    {
        Assert.IsFalse(block.IsAlive);
        Assert.IsFalse(block.IsOwned);
        Assert.ThrowsExactly<ObjectDisposedException>(() => block[0]);
        Assert.ThrowsExactly<ObjectDisposedException>(() => block.Span.Length);
        Assert.ThrowsExactly<ObjectDisposedException>(() => block.Address());
        Assert.ThrowsExactly<ObjectDisposedException>(() => block.Resize(5));
        Assert.ThrowsExactly<ObjectDisposedException>(() => block.Clone());
    }

    public static void Disjoint(IEnumerable<Block<byte>> blocks)
    {
        long end = 0;
        foreach (Block<byte> block in blocks.Where(b => !b.IsEmpty).OrderBy(b => b.Address()))
        {
            Assert.IsGreaterThanOrEqualTo(end, block.Address(), "Two blocks overlap.");
            end = block.Address() + block.Length;
        }
    }

    /// <summary>The GC bytes that the action makes once it has warmed up.</summary>
    /// <remarks>
    /// It is the least of five runs, since the JIT and the collector now and then add to a thread's count.
    /// </remarks>
    public static long Garbage(Action action)
    {
        long least = long.MaxValue;
        for (int run = 0; run < 5; run++)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            action();
            least = Math.Min(least, GC.GetAllocatedBytesForCurrentThread() - before);
        }

        return least;
    }

    /// <summary>Moves a block's counter to its last value, as a billion reuses of the cell would.</summary>
    public static void Age(ref Block<byte> block) => *block.Raw.Cell = block.Raw.Stamp = SmartBlocks.Core.Stamps.Last;

    /// <summary>Runs the action on as many threads, waits for them to end, and rethrows their failures.</summary>
    public static void OnThreads(int count, Action<int> action)
    {
        List<Exception> failures = [];
        Thread[] threads = [.. Enumerable.Range(0, count).Select(index => new Thread(() =>
        {
            try
            {
                action(index);
            }
            catch (Exception exception)
            {
                lock (failures)
                    failures.Add(exception);
            }
        }))];
        Array.ForEach(threads, thread => thread.Start());
        Array.ForEach(threads, thread => thread.Join());
        if (failures.Count != 0)
            throw new AggregateException(failures);
    }

    // Never zero, so that cleared memory does not pass for a pattern.
    private static byte Pattern(int seed, int index) =>
        (byte)(1 + ((uint)((seed * 31) + (index * 7) + (index >> 8)) % 255));
}
