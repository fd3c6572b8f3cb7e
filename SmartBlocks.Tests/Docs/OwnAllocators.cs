using System.Runtime.InteropServices;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Docs;

// These three use only public and protected members, as a user's assembly would.
public sealed unsafe class PageAllocator : Allocator
{
    private const int PageSize = 4096;

    public override bool IsThreadSafe => true;

    protected override void* AllocateCore(Layout layout)
    {
        try
        {
            return NativeMemory.AlignedAlloc(Pages(layout) * PageSize, (nuint)Math.Max(layout.Alignment, PageSize));
        }
        catch (OutOfMemoryException)
        {
            return null;
        }
    }

    protected override void* ReallocateCore(void* pointer, Layout oldLayout, Layout newLayout) =>
        Pages(oldLayout) == Pages(newLayout) && newLayout.Alignment <= PageSize ? pointer : null;

    protected override void DeallocateCore(void* pointer, Layout layout) => NativeMemory.AlignedFree(pointer);

    private static nuint Pages(Layout layout) => (nuint)((layout.Size + PageSize - 1) / PageSize);
}

public sealed unsafe class BumpAllocator : Allocator
{
    private Block<byte> _memory;
    private long _used;

    public BumpAllocator(Block<byte> memory) => DependOn(_memory = memory);

    public void Reset()
    {
        InvalidateBlocks();
        _used = 0;
    }

    protected override void* AllocateCore(Layout layout)
    {
        long start = _used + (-((long)_memory.Pointer + _used) & (layout.Alignment - 1));
        if (layout.Size > _memory.Length - start)
            return null;
        _used = start + layout.Size;
        return _memory.Pointer + start;
    }

    protected override void OnMemoryLost() => _memory = default;
}

public sealed class RoundRobin(IAllocator even, IAllocator odd) : Combinator(leaveOpen: false, even, odd)
{
    private long _turn;

    public long LiveBlocks { get; private set; }

    protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block)
    {
        IAllocator child = _turn++ % 2 == 0 ? even : odd;
        bool served = child.TryAllocate(layout, zeroed, out block);
        LiveBlocks += served ? 1 : 0;
        return served;
    }

    protected override void DeallocateInChild(ref Block<byte> block)
    {
        block.Dispose();
        LiveBlocks--;
    }

    protected override void OnReclaimed(long size) => LiveBlocks--;
}

[TestClass]
public class PageAllocatorContract : AllocatorContract
{
    protected override bool IsThreadSafe => true;

    protected override Allocator Create(IAllocator parent) => new PageAllocator();
}

[TestClass]
public class RoundRobinContract : AllocatorContract
{
    protected override Allocator Create(IAllocator parent) =>
        new RoundRobin(new SlabAllocator(parent), ArenaAllocator.Fixed(16 << 20, parent));
}

[TestClass]
public class OwnAllocatorTests
{
    [TestMethod]
    public void AUsersRegionReleasesInBulkAndFollowsItsMemory()
    {
        Block<byte> memory = SystemAllocator.Shared.Allocate<byte>(256);
        BumpAllocator bump = new(memory);
        using RoundRobin both = new(bump, new SlabAllocator());
        Block<byte>[] blocks = [both.Filled(16, 0), both.Filled(16, 1)];
        Assert.IsTrue(bump.Owns(blocks[0]) && !bump.Owns(blocks[1]) && both.Owns(blocks[1]));
        bump.Reset();
        Check.Stale(blocks[0]);
        Assert.AreEqual(1, both.LiveBlocks);
        Block<byte> later = both.Filled(16, 2);
        memory.Dispose();
        Check.Stale(later);
        Assert.IsFalse(bump.TryAllocate(1, out Block<byte> _));
    }

    [TestMethod]
    public void ACombinatorThatReturnsTheWrongBlockIsCaught()
    {
        StatsAllocator inner = new(SystemAllocator.Shared);
        using Stingy stingy = new(inner);
        Assert.Contains("returned 8 bytes", Assert.ThrowsExactly<InvalidOperationException>(() =>
            stingy.Allocate<byte>(16)).Message);
        Assert.AreEqual(0, inner.Snapshot.LiveBlocks);
    }

    private sealed class Stingy(IAllocator inner) : Combinator(leaveOpen: false, inner)
    {
        protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block) =>
            inner.TryAllocate(8, out block);
    }
}
