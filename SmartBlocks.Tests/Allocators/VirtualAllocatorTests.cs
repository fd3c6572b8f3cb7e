using System.Globalization;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Allocators;

[TestClass]
public class VirtualContract : AllocatorContract
{
    protected override bool IsThreadSafe => true;

    protected override int MaxAlignment => Layout.MaxAlignment;

    protected override Allocator Create(IAllocator parent) => new VirtualAllocator(hugePages: true);
}

[TestClass]
public class SharedVirtualContract : AllocatorContract
{
    protected override bool IsThreadSafe => true;

    protected override bool IsShared => true;

    protected override Allocator Create(IAllocator parent) => VirtualAllocator.Shared;
}

[TestClass]
public class VirtualAllocatorTests
{
    private static readonly int s_page = VirtualAllocator.PageSize;

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void RandomResizesKeepContentsAndZeroWhatTheyAdd(bool hugePages)
    {
        Random random = new(11);
        using VirtualAllocator allocator = new(hugePages);
        foreach (int alignment in new[] { 1, 4 * s_page, Layout.MaxAlignment })
        {
            using Block<byte> block = allocator.Allocate<byte>(1, alignment);
            for (int round = 0; round < 100; round++)
            {
                block.Span.Fill(7);
                int size = Math.Max(1, (random.Next(round % 20 == 0 ? 800 : 4) * s_page) + random.Next(-2, 3));
                int kept = (int)Math.Min(size, block.Length);
                using Block<byte> neighbour = allocator.Allocate<byte>(1);
                block.Resize(size);
                Check.Aligned(block, Math.Max(alignment, s_page));
                Assert.AreEqual(-1, block.Span[..kept].IndexOfAnyExcept((byte)7));
                Check.Zeroed(block, kept);
            }
        }
    }

    [TestMethod]
    public void ShrinkingNeverMoves()
    {
        using Block<byte> block = VirtualAllocator.Shared.Allocate<byte>(100 * s_page, 1 << 20);
        long address = block.Address();
        block.Resize(1);
        Assert.AreEqual(address, block.Address());
    }

    [TestMethod]
    public void ThePageSizeIsTheSystems() => Assert.AreEqual(Environment.SystemPageSize, VirtualAllocator.PageSize);

    [TestMethod]
    public void OnlyTouchedPagesAreResidentAndTheyGoBack() => ChildProcess.Succeed(TouchAndFree);

    [TestMethod]
    public void GrowingOnLinuxCopiesNothing()
    {
        if (!OperatingSystem.IsLinux())
            Assert.Inconclusive("Only Linux can move pages.");
        ChildProcess.Succeed(Grow);
    }

    [TestMethod]
    public void TheHugePageHintReachesTheKernel()
    {
        if (!Directory.Exists("/sys/kernel/mm/transparent_hugepage") || s_page != 4096)
            Assert.Inconclusive("This needs Linux's huge pages of 2 MiB.");
        ChildProcess.Succeed(AskForHugePages);
    }

    private static void TouchAndFree()
    {
        const long Size = 256 << 20;
        VirtualAllocator allocator = new();
        allocator.Allocate<byte>(1).Dispose();
        long before = Environment.WorkingSet;
        Block<byte> block = allocator.Allocate<byte>(Size);
        Assert.IsLessThan(Size / 8, Environment.WorkingSet - before);
        block.Span.Fill(1);
        Assert.IsGreaterThan(Size * 7 / 8, Environment.WorkingSet - before);
        block.Resize(Size / 2);
        Assert.IsLessThan(Size * 5 / 8, Environment.WorkingSet - before);
        allocator.Dispose();
        Assert.IsLessThan(Size / 8, Environment.WorkingSet - before);
    }

    // A copy would make every page of the target resident.
    private static void Grow()
    {
        long before = Environment.WorkingSet;
        foreach (int alignment in new[] { 8, Layout.MaxAlignment })
        {
            using Block<byte> block = VirtualAllocator.Shared.Allocate<byte>(128 << 20, alignment);
            block[block.Length - 1] = 9;
            block.Resize(512 << 20);
            Assert.AreEqual(9, block[(128 << 20) - 1]);
            Assert.IsLessThan(32 << 20, Environment.WorkingSet - before);
        }
    }

    private static void AskForHugePages()
    {
        using VirtualAllocator huge = new(hugePages: true);
        using Block<byte> plain = VirtualAllocator.Shared.Allocate<byte>(5 << 20);
        using Block<byte> large = huge.Allocate<byte>(5 << 20), grown = huge.Allocate<byte>(100);
        Assert.IsFalse(IsAdvised(plain) || IsAdvised(grown));
        grown.Resize(3 << 20);
        Assert.IsTrue(IsAdvised(large) && IsAdvised(grown));
        Check.Aligned(large, 2 << 20);
        Check.Aligned(grown, 2 << 20);
    }

    private static bool IsAdvised(Block<byte> block) => File.ReadLines("/proc/self/smaps")
        .SkipWhile(line => line.Split(' ')[0].Split('-') is not [_, string end] ||
            long.Parse(end, NumberStyles.HexNumber, CultureInfo.InvariantCulture) <= block.Address())
        .First(line => line.StartsWith("VmFlags", StringComparison.Ordinal))
        .Contains(" hg", StringComparison.Ordinal);
}
