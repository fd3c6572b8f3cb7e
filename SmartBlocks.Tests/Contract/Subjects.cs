namespace SmartBlocks.Tests.Contract;

[TestClass]
public class SystemContract : AllocatorContract
{
    protected override bool IsThreadSafe => true;

    protected override bool IsShared => true;

    protected override Allocator Create(IAllocator parent) => SystemAllocator.Shared;
}

[TestClass]
public class SharedHeapContract : SystemContract
{
    protected override Allocator Create(IAllocator parent) => HeapAllocator.Shared;
}

[TestClass]
public class HeapContract : AllocatorContract
{
    protected override bool IsThreadSafe => true;

    protected override Allocator Create(IAllocator parent) => new HeapAllocator(parent);
}

[TestClass]
public class SlabContract : AllocatorContract
{
    protected override Allocator Create(IAllocator parent) => new SlabAllocator(parent);
}

[TestClass]
public class PoolContract : AllocatorContract
{
    protected override int MaxSize => 64;

    protected override int MaxAlignment => 64;

    protected override Allocator Create(IAllocator parent) => new PoolAllocator(64, parent);
}

[TestClass]
public class LargeChunkPoolContract : PoolContract
{
    protected override Allocator Create(IAllocator parent) => new PoolAllocator(64, parent, slotsPerChunk: 500);
}

[TestClass]
public class GrowingArenaContract : AllocatorContract
{
    protected override Allocator Create(IAllocator parent) => new ArenaAllocator(chunkSize: 256, parent);
}

[TestClass]
public class FixedArenaContract : AllocatorContract
{
    protected override Allocator Create(IAllocator parent) => ArenaAllocator.Fixed(16 << 20, parent);
}

[TestClass]
public class ArenaOverBufferContract : AllocatorContract
{
    private static readonly Block<byte> s_buffer = SystemAllocator.Shared.Allocate<byte>(16 << 20);

    protected override Allocator Create(IAllocator parent) =>
        ArenaAllocator.Over(s_buffer.Slice(3, s_buffer.Length - 3));
}

[TestClass]
public class FallbackContract : AllocatorContract
{
    protected override Allocator Create(IAllocator parent) =>
        new Fallback(NullAllocator.Shared, new Fallback(ArenaAllocator.Fixed(300, parent), new SlabAllocator(parent)));
}

[TestClass]
public class BucketizerContract : AllocatorContract
{
    protected override int MaxSize => 1024;

    protected override int MaxAlignment => 1024;

    protected override Allocator Create(IAllocator parent) =>
        new Bucketizer(1, 1024, 64, size => new PoolAllocator(size, parent));
}

[TestClass]
public class SegregatorContract : AllocatorContract
{
    protected override Allocator Create(IAllocator parent) => new Segregator(
        threshold: 256,
        small: new Bucketizer(minSize: 1, maxSize: 256, step: 16, size => new PoolAllocator(size, parent)),
        large: new Fallback(ArenaAllocator.Fixed(1 << 20, parent), new HeapAllocator(parent)));
}

[TestClass]
public class ThreadSafeRouterContract : HeapContract
{
    protected override Allocator Create(IAllocator parent) =>
        new Segregator(32, new SynchronizedAllocator(new PoolAllocator(32, parent)), new HeapAllocator(parent));
}

[TestClass]
public class StatsContract : HeapContract
{
    protected override Allocator Create(IAllocator parent) => new StatsAllocator(new HeapAllocator(parent));
}

[TestClass]
public class LimitContract : AllocatorContract
{
    protected override Allocator Create(IAllocator parent) =>
        new LimitAllocator(new ArenaAllocator(parent: parent), 16 << 20);
}

[TestClass]
public class SynchronizedContract : HeapContract
{
    protected override Allocator Create(IAllocator parent) => new SynchronizedAllocator(new SlabAllocator(parent));
}

[TestClass]
public class FailingContract : AllocatorContract
{
    protected override Allocator Create(IAllocator parent) =>
        new FailingAllocator(new SlabAllocator(parent), long.MaxValue);
}

[TestClass]
public class ForeignChildContract : AllocatorContract
{
    protected override Allocator Create(IAllocator parent) =>
        new Fallback(new Spy(new SlabAllocator(new Spy(parent))), NullAllocator.Shared);
}

/// <summary>Implements only the interface, as a user's mock would, and counts the calls.</summary>
internal sealed class Spy(IAllocator inner) : IAllocator, IDisposable
{
    public int Allocations { get; private set; }

    public int Frees { get; private set; }

    public bool IsThreadSafe => false;

    public bool TryAllocate(Layout layout, out Block<byte> block)
    {
        bool served = inner.TryAllocate(layout, out block);
        Allocations += served ? 1 : 0;
        return served;
    }

    public bool TryReallocate(ref Block<byte> block, Layout layout) => inner.TryReallocate(ref block, layout);

    public void Deallocate(ref Block<byte> block)
    {
        inner.Deallocate(ref block);
        Frees++;
    }

    public bool Owns(in Block<byte> block) => inner.Owns(in block);

    public void Dispose() => (inner as IDisposable)?.Dispose();
}
