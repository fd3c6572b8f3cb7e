using SmartBlocks.Interop;

namespace SmartBlocks.Tests.Interop;

[TestClass]
public sealed unsafe class CAllocatorTests
{
    private static readonly int[] s_sizes = [1, 15, 16, 100, 4000, 65_519, 65_520, 65_536, 200_000];

    [TestMethod]
    [DataRow("system")]
    [DataRow("slab")]
    [DataRow("heap")]
    [DataRow("arena")]
    [DataRow("composed")]
    public void TheFourCallbacksKeepContentsAcrossBothHeaderSizes(string kind)
    {
        using StatsAllocator stats = new(kind switch
        {
            "system" => SystemAllocator.Shared,
            "slab" => new SlabAllocator(),
            "heap" => new HeapAllocator(),
            "arena" => new ArenaAllocator(),
            _ => new Segregator(
                128, new PoolAllocator(128), new Fallback(ArenaAllocator.Fixed(100_000), SystemAllocator.Shared)),
        });
        using CAllocator c = new(stats);
        var malloc = (delegate* unmanaged[Cdecl]<nuint, void*>)c.MallocCallback;
        var calloc = (delegate* unmanaged[Cdecl]<nuint, nuint, void*>)c.CallocCallback;
        var realloc = (delegate* unmanaged[Cdecl]<void*, nuint, void*>)c.ReallocCallback;
        var free = (delegate* unmanaged[Cdecl]<void*, void>)c.FreeCallback;
        GC.Collect();
        byte[] pattern = new byte[s_sizes[^1]];
        new Random(3).NextBytes(pattern);

        foreach (int from in s_sizes)
        {
            foreach (int to in s_sizes)
            {
                void* pointer = malloc((nuint)from);
                Assert.AreEqual(from + (from < 65_520 ? 16 : 32), stats.Snapshot.LiveBytes);
                pattern.AsSpan(0, from).CopyTo(new Span<byte>(pointer, from));
                pointer = realloc(pointer, (nuint)to);
                Assert.AreEqual(0, (long)pointer % 16);
                Assert.AreEqual((nuint)to, c.SizeOf(pointer));
                Assert.IsTrue(pattern.AsSpan().StartsWith(new Span<byte>(pointer, Math.Min(from, to))));
                free(pointer);
            }

            void* zeroed = calloc((nuint)from, 1);
            Assert.IsFalse(new Span<byte>(zeroed, from).ContainsAnyExcept((byte)0));
            free(zeroed);
        }

        Assert.IsNull(c.Error);
        Assert.AreEqual(0, stats.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void NullZeroAndOverflowFollowC()
    {
        using StatsAllocator stats = new(SystemAllocator.Shared);
        using CAllocator c = new(stats);
        c.Free(null);
        void* empty = c.Malloc(0);
        byte* one = (byte*)c.Realloc(null, 1);
        *one = 42;

        Assert.IsTrue(empty != null && empty != one);
        Assert.IsTrue(c.Malloc(nuint.MaxValue) == null);
        Assert.IsTrue(c.Calloc((nuint.MaxValue / 2) + 2, 2) == null);
        Assert.IsTrue(c.Realloc(one, nuint.MaxValue - 20) == null);
        Assert.AreEqual(42, *one);
        Assert.IsTrue(c.Realloc(one, 0) == null);
        c.Free(empty);
        Assert.IsNull(c.Error);
        Assert.AreEqual(0, stats.Snapshot.LiveBlocks);
    }

    [TestMethod]
    public void ARefusedShrinkKeepsThePointer()
    {
        using Segregator onlyLarge = new(100, NullAllocator.Shared, SystemAllocator.Shared);
        using CAllocator c = new(onlyLarge);
        void* pointer = c.Malloc(1000);
        pointer = c.Realloc(pointer, 10);
        Assert.IsTrue(pointer != null);
        c.Free(pointer);
    }

    [TestMethod]
    public void AnExceptionStaysOnThisSide()
    {
        SlabAllocator slab = new();
        using CAllocator c = new(slab);
        var alloc = (delegate* unmanaged[Cdecl]<nint, void*, nuint, nuint, void*>)CAllocator.LuaAllocCallback;
        slab.Dispose();

        Assert.IsTrue(alloc(c.UserData, null, 5, 56) == null);
        Assert.IsInstanceOfType<ObjectDisposedException>(c.Error);
    }

    [TestMethod]
    public void ACallAfterDisposeFreesButReachesNoOtherAllocator()
    {
        using StatsAllocator stats = new(SystemAllocator.Shared);
        var zalloc = (delegate* unmanaged[Cdecl]<nint, uint, uint, void*>)CAllocator.ZAllocCallback;
        var zfree = (delegate* unmanaged[Cdecl]<nint, void*, void>)CAllocator.ZFreeCallback;
        CAllocator old = new(stats);
        void* pointer = zalloc(old.UserData, 3, 8);
        Assert.AreEqual(24 + 16, stats.Snapshot.LiveBytes);
        old.Dispose();
        using CAllocator next = new(stats);
        old.Dispose();

        Assert.IsTrue(zalloc(old.UserData, 1, 1) == null);
        Assert.ThrowsExactly<ObjectDisposedException>(() => old.MallocCallback);
        zfree(old.UserData, pointer);
        zfree(next.UserData, zalloc(next.UserData, 1, 1));
        Assert.AreEqual(2, stats.Snapshot.Allocations);
        Assert.AreEqual(0, stats.Snapshot.LiveBytes);
    }
}
