using System.Runtime.InteropServices;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Allocators;

[TestClass]
public class CallbackContract : AllocatorContract
{
    private readonly CallbackHeap _heap = new();

    protected override bool IsThreadSafe => true;

    [TestCleanup]
    public void EverythingWasFreed()
    {
        Subject.Dispose();
        Assert.AreEqual(0, _heap.Count);
    }

    protected override Allocator Create(IAllocator parent) =>
        new CallbackAllocator(_heap.Allocate, _heap.Free, _heap.Reallocate, isThreadSafe: true);
}

[TestClass]
public class CallbackAllocatorTests
{
    private readonly CallbackHeap _heap = new();

    [TestCleanup]
    public void EverythingWasFreed() => Assert.AreEqual(0, _heap.Count);

    [TestMethod]
    public void WithoutAReallocateCallbackAResizeCopies()
    {
        using CallbackAllocator allocator = new(_heap.Allocate, _heap.Free);
        using Block<byte> block = allocator.Filled(10, 1, 64);
        block.Resize(500);
        Check.Intact(block, 1, 10);
        Check.Zeroed(block, 10);
        Assert.AreEqual(new Layout(500, 64), _heap.LayoutOf((nint)block.Address()));
        Assert.AreEqual(1, _heap.Count);
    }

    [TestMethod]
    public void NullMeansOutOfMemoryAndKeepsTheOldBlock()
    {
        using CallbackAllocator allocator = new(l => l.Size > 100 ? 0 : _heap.Allocate(l), _heap.Free, (_, _, _) => 0);
        Assert.ThrowsExactly<InsufficientMemoryException>(() => allocator.Allocate<byte>(101));
        using Block<byte> block = allocator.Filled(10, 1);
        Assert.IsFalse(block.TryResize(20));
        Check.Intact(block, 1);
    }

    [TestMethod]
    public void ACallbackThatThrowsLeavesTheBlockAsItWas()
    {
        bool broken = false;
        using CallbackAllocator allocator = new(
            layout => broken ? throw new IOException() : _heap.Allocate(layout),
            (address, layout) => _heap.Free(broken ? throw new IOException() : address, layout),
            (_, _, _) => throw new IOException());
        Block<byte> block = allocator.Filled(10, 1);
        broken = true;
        Assert.ThrowsExactly<IOException>(() => allocator.Allocate<byte>(8));
        Assert.ThrowsExactly<IOException>(() => block.Resize(20));
        Assert.ThrowsExactly<IOException>(() => block.Dispose());
        broken = false;
        Check.Intact(block, 1);
        Assert.AreEqual((10, 1), (block.Length, _heap.Count));
    }

    [TestMethod]
    public void AMisalignedAllocationIsFreedAndReported()
    {
        using CallbackAllocator allocator = new(
            layout => _heap.Allocate(layout) + 1, (address, layout) => _heap.Free(address - 1, layout));
        string message = Assert.ThrowsExactly<InvalidOperationException>(() => allocator.Filled(8, 0)).Message;
        Assert.Contains("misaligned", message);
        Assert.AreEqual(0, _heap.Count);
    }

    [TestMethod]
    public unsafe void AMisalignedReallocationLosesNoContents()
    {
        using CallbackAllocator allocator = new(
            _heap.Allocate,
            (address, layout) => _heap.Free(address & ~1, layout),
            (address, old, wanted) =>
            {
                byte* moved = (byte*)_heap.Reallocate(address, old, wanted);
                Buffer.MemoryCopy(moved, moved + 1, old.Size, old.Size);
                return (nint)(moved + 1);
            });
        using Block<byte> block = allocator.Filled(10, 1);
        block.Resize(40);
        Check.Aligned(block, 8);
        Check.Intact(block, 1, 10);
        Assert.AreEqual(1, _heap.Count);
    }

    [TestMethod]
    public void MissingCallbacksAreRefused()
    {
        Assert.ThrowsExactly<ArgumentNullException>(() => new CallbackAllocator(null, _heap.Free));
        Assert.ThrowsExactly<ArgumentNullException>(() => new CallbackAllocator(_heap.Allocate, null));
    }
}

/// <summary>A heap of up to 1 GiB a block, which checks that each free names a live address and its layout.</summary>
internal sealed unsafe class CallbackHeap
{
    private readonly Dictionary<nint, Layout> _live = [];

    public int Count => _live.Count;

    public Layout LayoutOf(nint address) => _live[address];

    public nint Allocate(Layout layout)
    {
        if (layout.Size > 1 << 30)
            return 0;
        nint address = (nint)NativeMemory.AlignedAlloc((nuint)layout.Size, (nuint)layout.Alignment);
        lock (_live)
            _live.Add(address, layout);
        return address;
    }

    public nint Reallocate(nint address, Layout old, Layout wanted)
    {
        nint moved = Allocate(wanted);
        if (moved == 0)
            return 0;
        Buffer.MemoryCopy((void*)address, (void*)moved, wanted.Size, Math.Min(old.Size, wanted.Size));
        Free(address, old);
        return moved;
    }

    public void Free(nint address, Layout layout)
    {
        lock (_live)
            Assert.IsTrue(_live.Remove(address, out Layout known) && known == layout);
        NativeMemory.AlignedFree((void*)address);
    }
}
