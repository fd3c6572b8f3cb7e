using SmartBlocks;
using SmartBlocks.Interop;

namespace Tour;

/// <summary>What calls the operating system, and so differs most between platforms.</summary>
internal static unsafe class VirtualMemory
{
    public static void Visit()
    {
        ResizePages(alignment: 8);
        ResizePages(Layout.MaxAlignment);
        GrowInPlace();
        ShrinkAfterASpike();
        Guard();
        string path = Path.Combine(Path.GetTempPath(), Path.GetRandomFileName());
        try
        {
            Map(path);
        }
        finally
        {
            File.Delete(path);
        }
    }

    /// <summary>For proving that guard pages work: the process must end between the two lines that it prints.</summary>
    public static void ReadStaleMemory()
    {
        using DebugAllocator debug = DebugAllocator.WithGuardPages(SystemAllocator.Shared);
        Block<int> block = debug.Allocate<int>(10);
        Span<int> span = block.Span;
        block.Dispose();
        Console.WriteLine("Reading a stale span.");
#pragma warning disable SB0002 // This is the planted mistake.
        Console.WriteLine($"Survived, and read {span[0]}.");
#pragma warning restore SB0002
    }

    private static void ResizePages(int alignment)
    {
        int page = VirtualAllocator.PageSize;
        using VirtualAllocator pages = new(hugePages: true);
        using Block<byte> block = pages.Allocate<byte>(3 * page, alignment);
        block.Span.Fill(7);
        block.Resize(page + 1);
        block.Resize(8 << 20);
        Check.That(block[page] == 7 && block[page + 1] == 0 && block[2 * page] == 0, "regrown pages are zeroed");
        Check.That((long)block.Pointer % Math.Max(alignment, page) == 0, "moved pages are aligned");
        Check.That(!block.TryResize(1L << 47) && block[0] == 7, "a refusal by the system loses nothing");
    }

    private static void GrowInPlace()
    {
        using ArenaAllocator arena = ArenaAllocator.Virtual(64 << 20);
        Block<byte> block = arena.Allocate<byte>(1);
        byte* start = block.Pointer;
        block.Resize(20 << 20);
        block.Span.Fill(7);
        Check.That(block.Pointer == start, "a virtual arena's newest block grows where it is");
        arena.Reset(keepBytes: 0);
        Check.That(arena.Allocate<byte>(20 << 20)[10 << 20] == 0, "decommitted pages can be used again");
    }

    private static void ShrinkAfterASpike()
    {
        using HeapAllocator heap = new();
        Block<long>[] blocks = new Block<long>[50_000];
        for (int i = 0; i < blocks.Length; i++)
            blocks[i] = heap.Allocate<long>(8);
        Array.ForEach(blocks, block => block.Dispose());
        heap.Trim();
        using Block<Block<long>> again = heap.Allocate<Block<long>>(blocks.Length);
        foreach (ref Block<long> block in again)
            block = heap.Allocate<long>(8);
        Check.That(!Array.Exists(blocks, block => block.IsAlive), "pages that went back to the system revive no block");
    }

    private static void Guard()
    {
        string report = "";
        using (DebugAllocator debug = DebugAllocator.WithGuardPages(new SlabAllocator(), report: text => report = text))
        {
            Block<long> block = debug.Allocate<long>(5);
            Check.That((long)(block.Pointer + 5) % VirtualAllocator.PageSize == 0, "a block ends at its guard page");
            Check.That(debug.UnguardedBlocks == 0, "the system grants guard pages");
        }

        Check.That(report.Contains("Leak: block #1", StringComparison.Ordinal), "a leak is reported");
    }

    private static void Map(string path)
    {
        using (Block<int> created = MappedFile.Create<int>(path, 20_000))
        {
            created[19_999] = 42;
            MappedFile.Flush(created);
        }

        Block<int> read = MappedFile.OpenRead<int>(path), copy = read;
        Check.That(read.Length == 20_000 && read[19_999]++ == 42, "a mapped file keeps what was written");
        read.Dispose();
        Check.Throws<ObjectDisposedException>(() => copy.Get(0), "a copy of an unmapped file");

        using Block<int> longer = MappedFile.OpenReadWrite<int>(path, minLength: 30_000);
        Check.That(longer[19_999] == 42 && longer[29_999] == 0, "a write to a file opened for reading stays private");
    }
}
